"""The grammar of scalar statements, as a textbook prints them (docs/language.md)."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import cast

from gpsolv.algebra.names import alphabetical
from gpsolv.algebra.tree import ZERO, Relation, Sym
from gpsolv.document.blocks import listing
from gpsolv.errors import Doubt, InputError, did_you_mean
from gpsolv.language.names.name_usage import UNIT_AT_END
from gpsolv.language.names.vocabulary import RESERVED, Vocabulary, function_ending
from gpsolv.language.syntax.commands import LATER_COMMANDS
from gpsolv.language.syntax.expressions import Reader, Sides
from gpsolv.language.syntax.statements import Setting, Sign, Statement
from gpsolv.language.text.keywords import (
    ARGUMENTS,
    DECLARATION,
    LATER_DECLARATION,
    RELATION,
    SUBJECT_TO,
    WHERE,
    is_lead_alone,
)
from gpsolv.language.text.tokens import NUMBER, WORD
from gpsolv.model.indexed.symbolic_model import Kind, Rule
from gpsolv.regex import regex

_FLAGS = re.IGNORECASE
_SENSE = r"(min|max)(?:imi[sz]e)?\b\s*:?"
_OBJECTIVE = regex(rf"\s*(?:obj\s*:\s*(?:{_SENSE}(?!\())?|{_SENSE})", _FLAGS)
_CALL = regex(r"\s*(?:min|max)\s*\(", _FLAGS)
_NAMED = regex(rf"\s*({WORD})\s*=(?![<>=])")
_CHOICE = regex(r"(.+?)\sfrom\b\s*", _FLAGS | re.DOTALL)
_SUBJECT_TO = regex(
    rf"\s*(?:{SUBJECT_TO}|s\.\s?t\.|s\.t\b|st(?=\s*:|\s+[^\s<>=≤≥*/^+-]|\s+-\S)|(?:{WHERE}|and)(?=\s+(?:[\w(.√]|-\S)))\s*:?",
    _FLAGS,
)
_NAMED_OBJECTIVE = regex(rf"\s*({WORD})(?:\s?{ARGUMENTS})?\s*=(?![<>=])")
_ABOVE_ZERO = r"\s*(?:>=?|≥)\s*0"
_MEMBER = rf"{WORD}(?:\([0-9]+\))?"
_ALL_POSITIVE = regex(rf"\s*{_MEMBER}(?:(?:{_ABOVE_ZERO})?\s*,\s*(?:{_MEMBER}|\.\.\.))+{_ABOVE_ZERO}\s*")
_FAMILY_SIGN = regex(rf"\s*([^\W\d_])(?:_?[ijk]|\([ijk]\))?{_ABOVE_ZERO}\s*")
_FAMILY_LIMIT = regex(rf"\s*(?:{NUMBER}\s*[<>=≤≥]+\s*)?([^\W\d_](?:_?[ijk])?)\s*[<>=≤≥]+\s*{NUMBER}\s*")
_NAME_OR_ABOVE = regex(rf"({_MEMBER})|>=|≥|>")
_LABEL = regex(rf"\s*({WORD})\s*(:|!(?!=))")
_SENSE_AS_LABEL = regex(r"\s*(?:min|max)\w*\s*(?::[^<>≤≥]*[<>≤≥]|!)", _FLAGS)
_NAMED_SIDE = regex(rf"\s*({WORD})\s*(=)(?=[^<>=≤≥]+(?:[<>≤≥]|=\s*0\s*$))")
_FUNCTION = regex(rf"\s*({WORD}){ARGUMENTS}\s*=(?![<>=])")
_GIVES_VALUE = regex(rf"\s*{WHERE}")
_RUN_ON = regex(rf"\s*{WORD}\s*[<>=≤≥]+\s*({NUMBER} {WORD})\s*[<>=≤≥]+\s*{NUMBER}\s*")
_WORD_THEN_LETTER = regex(r"\s*([A-Za-z]{3,}) +[A-Za-z]")
_SENTENCE = regex(r"(?<!\w)(?:the|is|are|must|that|which)\s+[a-z]{2}")
_FORMS = {
    "index": 'write "index seg = 1..n" or "index parts = bolt, nut"',
    "def": 'write "def area = pi*r^2"',
    "data": 'write data parts from "parts.csv"',
    "use": 'write "use wing = Wing(load = W)"',
    "int": 'write "integer n"',
    "fix": 'write "fix x = 3", or "fix x" for its present value',
    "unfix": 'write "unfix x"',
    "end": 'it closes a line such as "model Wing(load)"',
}
_KEYWORDS = ("min", "max", "minimize", "maximize", "const", "var", "integer", "free", "set")


def is_objective(text: str) -> bool:
    if not _OBJECTIVE.match(text) or _SENSE_AS_LABEL.match(text):
        return False
    return not (_CALL.match(text) and RELATION.search(text))


def body_start(text: str) -> int:
    """Where the mathematics starts, after any keyword, label or objective's name."""
    if is_objective(text):
        return _objective_head(text)[2]
    declaration = DECLARATION.match(text) or LATER_DECLARATION.match(text)
    return declaration.end() if declaration else _constraint_head(text)[1]


def read_scalar_statements(
    text: str, reader: Reader, may_imply: bool, commands: Collection[str]
) -> Sequence[Statement]:
    """With `may_imply`, `z = EXPR` is taken as the objective."""
    if is_objective(text):
        maximize, name, start = _objective_head(text)
        return [Rule("max" if maximize else "min", Sym(name or ""), sides=(reader.expression(text, start),))]
    if declaration := DECLARATION.match(text):
        return list(_declarations(text, declaration.end(), declaration[1].lower(), reader))
    if not RELATION.search(text):
        if declaration := LATER_DECLARATION.match(text):
            keyword = declaration[1].lower()
            if keyword == "choose":
                return _choice(text, declaration.end(), reader)
            return list(_declarations(text, declaration.end(), keyword, reader))
        if is_lead_alone(text):
            return []
        raise _neither(text, commands)
    named = (_NAMED.match(text) or _new_function(text, 0, reader)) if may_imply else None
    if named and not RELATION.search(text, named.end()):
        return [Rule("min", Sym(named[1]), sides=(reader.expression(text, named.end()),), is_implied=True)]
    return _constraints(text, reader, commands)


def _constraints(text: str, reader: Reader, commands: Collection[str]) -> Sequence[Statement]:
    label, start = _constraint_head(text)
    if ("," in text and _ALL_POSITIVE.fullmatch(text, start)) or (not label and _is_family_sign(text, start, reader)):
        return _signs(text, start, reader.vocabulary)
    if "(" in text and (function := _new_function(text, start, reader)):
        head = function[0].strip()
        hint = f'write "min {head} ..." or "{head} ... <= 1", or put the expression where it is used'
        raise InputError(f"{function[1]} cannot be defined as a function", hint, function.start(1))
    if label and label[1] == "obj":
        raise InputError("obj is the objective's label", "give the constraint another", label.start(1))
    if not label and (label := _name_of_side(text, start, reader.vocabulary)):
        start = label.end()
    _refuse_mistyped_keyword(text, start, reader, commands)
    _mention_unit(text, start, reader.vocabulary)
    _mention_family(text, start, reader.vocabulary)
    sides = reader.sides(text, start)
    relations = [cast(Relation, token.text) for token in sides.relations]
    names_side = relations[0] == "=" and isinstance(sides.expressions[0], Sym)  # s = P/A <= 3
    if len(relations) > 2 or (len(set(relations)) > 1 and not names_side):
        hint = "write a <= b <= c, or put each constraint on its own line"
        if named := _NAMED.match(text, start):
            hint = f'to name a constraint write "{named[1]} : ..."; otherwise {hint}'
        raise InputError("a chain has two relations at most, both the same way", hint, sides.relations[-1].offset)
    if len(relations) == 2 and (run_on := _RUN_ON.fullmatch(text, start)):
        reader.vocabulary.note(Doubt(f'read "{run_on[1]}" as a product within one chain; ";" parts two constraints'))
    rule = Rule(
        "constraint",
        Sym(label[1] if label else ""),
        sides=tuple(sides.expressions),
        relation=relations[-1],
        must_have=bool(label and label[2] == "!"),
        strict=_is_strict(sides),
        is_given=start > 0 and not label and _GIVES_VALUE.match(text) is not None,
    )
    if relations[0] == relations[-1]:
        return [rule]
    second = replace(rule, target=Sym(f"{label[1]}_2" if label else ""), sides=rule.sides[1:], is_given=False)
    return [replace(second, target=rule.target, sides=rule.sides[:2], relation="="), second]


def _is_strict(sides: Sides) -> bool:
    """Strictness matters only just above 0, so this looks at the relation there, or else at the lowest."""
    rising = sides.relations[-1].text == "<="
    relations, smaller = (
        (sides.relations, sides.expressions) if rising else (sides.relations[::-1], sides.expressions[::-1])
    )
    return next((each for each, side in zip(relations, smaller, strict=False) if side == ZERO), relations[0]).is_strict


def _new_function(text: str, start: int, reader: Reader) -> re.Match[str] | None:
    """The head of `f(x) = ...`, unless f stands plainly somewhere, which makes this a product."""
    head = _FUNCTION.match(text, start)
    if not head or function_ending(head[1], ()) or not re.search(r"[^\W\d]", text[head.end() :]):
        return None
    words = reader.vocabulary
    return None if words.stands_plainly(head[1], words.program_style) else head


def _name_of_side(text: str, start: int, words: Vocabulary) -> re.Match[str] | None:
    """The head of `g = x/y <= 1`, which is a label unless g has some other use."""
    head = _NAMED_SIDE.match(text, start)
    if not head or words.has(head[1]) or not words.ahead.stands_once(head[1]):
        return None
    words.guess(
        "named side", f'took {head[1]} for a label, as in "{head[1]} : ..."; "var {head[1]}" makes it a variable'
    )
    return head


def _mention_unit(text: str, start: int, words: Vocabulary) -> None:
    limit = UNIT_AT_END.search(text, start)
    if not limit:
        return
    number, unit = limit.groups()
    for parts in (re.findall(WORD, unit), filter(str.isalpha, unit)):
        if all(words.stands_plainly(part, words.program_style) for part in parts):
            return
    is_value = _GIVES_VALUE.match(text) is not None
    if (is_value or len(unit) > 1 or text.rstrip().endswith("]")) and words.ahead.is_whole():
        hint = f'write {number} if all the units match, or else {number} "{unit}"; a product is {number}*{unit}'
        raise InputError(f'"{unit}" after {number} seems to be a unit', hint, limit.start(2))
    words.note(Doubt(f'read "{unit}" after {number} as a variable; a unit stands in quotes, as in {number} "{unit}"'))


def _family(name: str, words: Vocabulary) -> list[str]:
    """The variables x1, x2, ... that x, xi or x_i stands for, unless it is a name itself."""
    return [] if words.stands_plainly(name, words.program_style) else _members(name, words)


def _members(name: str, words: Vocabulary) -> list[str]:
    if not re.fullmatch(r"[^\W\d_](?:_?[ijk])?", name):
        return []
    member = re.compile(f"{name[0]}_?[0-9]+")
    return sorted(filter(member.fullmatch, words.known | words.ahead.plain_pieces), key=alphabetical)


def _with_note(name: str, family: list[str], words: Vocabulary) -> list[str]:
    if family:
        words.note(f'took {name} for {listing(family)}; "var {name}" makes it a variable of its own')
    return family


def _mention_family(text: str, start: int, words: Vocabulary) -> None:
    """`x_i <= 5` may be meant for each of x_1, x_2 and so on."""
    limit = _FAMILY_LIMIT.fullmatch(text, start)
    if not limit or words.has(name := limit[1]) or not words.ahead.stands_once(name):
        return
    if family := _members(name, words):
        words.note(
            Doubt(f"read {name} as a variable of its own; to limit {listing(family)}, write a statement for each")
        )


def _is_family_sign(text: str, start: int, reader: Reader) -> bool:
    if not _FAMILY_SIGN.fullmatch(text, start):
        return False
    return bool(_family(re.split(r"[\s(>≥]", text[start:].lstrip())[0], reader.vocabulary))


def _signs(text: str, start: int, words: Vocabulary) -> list[Sign]:
    """Each name takes the first relation after it."""
    signs: list[Sign] = []
    is_strict = True
    text = re.sub(r"\([ijk]\)", "   ", text)
    for match in reversed(list(_NAME_OR_ABOVE.finditer(text, start))):
        if match[1]:
            name = re.sub("[()]", "", match[1])
            family = _with_note(name, _family(name, words), words)
            if not family and text[: match.start()].rstrip(", ").endswith("..."):  # x1, ..., x5
                family = _family(name[0], words)
            signs += [
                Sign(each, "positive" if is_strict else "nonnegative", match.start()) for each in family or [name]
            ]
        else:
            is_strict = match[0] == ">"
    return signs


def _choice(text: str, start: int, reader: Reader) -> list[Rule]:
    head = _CHOICE.match(text, start)
    if not head:
        raise InputError("choose needs a name and its values", 'write "choose d from 16, 20, 25"', start)
    stretches = _stretches(text, head.end(), at_every_comma=True)
    names = cast(list[Rule], list(_declarations(text[: head.end(1)], start, "var", reader)))
    choices = tuple(reader.expression(text, first, last) for first, last in stretches)
    return [replace(each, kind="choose", sides=choices, sides_offset=head.end()) for each in names]


def sense_of(text: str) -> tuple[bool, int]:
    """For an objective: whether it is a maximum, and where its keyword ends."""
    head = _OBJECTIVE.match(text)
    assert head
    return (head[1] or head[2] or "").lower() == "max", head.end()


def lead_end(text: str) -> int:
    """Where "subject to" or the like ends; 0 if there is none."""
    lead = _SUBJECT_TO.match(text)
    return lead.end() if lead else 0


def _objective_head(text: str) -> tuple[bool, str | None, int]:
    maximize, start = sense_of(text)
    named = _NAMED_OBJECTIVE.match(text, start)
    return (maximize, named[1], named.end()) if named else (maximize, None, start)


def _constraint_head(text: str) -> tuple[re.Match[str] | None, int]:
    start = lead_end(text)
    label = _LABEL.match(text, start)
    return label, label.end() if label else start


def _refuse_mistyped_keyword(text: str, start: int, reader: Reader, commands: Collection[str]) -> None:
    """`cosnt k = 2` and `expcet z = 3` would otherwise become constraints on new variables."""
    match = _WORD_THEN_LETTER.match(text) if start == 0 else None
    commands = [name for name in commands if name not in LATER_COMMANDS] if match else ()
    if match and not reader.vocabulary.is_one_name(word := match[1]) and not set(word) <= reader.vocabulary.known:
        from difflib import get_close_matches

        if close := get_close_matches(
            word.lower(), [*commands, *_KEYWORDS], n=1, cutoff=0.66 if len(word) == 3 else 0.8
        ):
            hint = f'did you mean "{close[0]}"? For a variable, write "var {word}" first'
            raise InputError(f'"{word}" is not a command', hint, match.start(1))


def _neither(text: str, commands: Collection[str]) -> InputError:
    if re.search(r"(?i)\.alg['\"]?\s*$", text) and not re.match(r"\s*[a-z]+ ", text):
        return InputError("this is a file's name", 'write "read" before it')
    word = re.match(r"\s*([^\W\d_]{2,})(?!\S)", text)
    if "≠" in text:
        return InputError('"≠" cannot be a constraint', "the relations are <=, >= and =", text.index("≠"))
    if _SENTENCE.search(text):
        return InputError(
            "this is a sentence, and no statement", 'put "#" before it, and state what it says in symbols'
        )
    if word and (form := _FORMS.get(word[1].lower())):
        return InputError(f'this is not how "{word[1]}" is written', form)
    if word and (hint := did_you_mean(word[1], [*commands, *_KEYWORDS, "nonnegative", "binary", "choose"])):
        return InputError(f'"{word[1]}" is not a command', f'{hint} A title needs "#"' if text.count(" ") > 1 else hint)
    if word:
        return InputError(f'"{word[1]}" is not a command', '"help" lists them; a title or a comment starts with "#"')
    hint = 'a constraint needs <=, >= or =; an objective starts with "min" or "max"; a title starts with "#"'
    return InputError("this line is neither a statement nor a command", hint)


def _stretches(text: str, start: int, at_every_comma: bool = False) -> Iterator[tuple[int, int]]:
    """Between the commas that stand outside brackets. One between digits is left for the parser to explain."""
    depth = 0
    for index in range(start, len(text)):
        depth += (text[index] in "([") - (text[index] in ")]")
        if text[index] == "," and not depth and (at_every_comma or not text[index + 1 : index + 2].isdigit()):
            yield start, index
            start = index + 1
    yield start, len(text)


def _declarations(text: str, start: int, keyword: str, reader: Reader) -> Iterator[Rule | Setting]:
    takes_values = keyword in ("const", "set")
    example = f'write "{keyword} k = 2"' if takes_values else f'write "{keyword} width, height"'
    for first, last in _stretches(text, start):
        named = _NAMED.match(text, first, last) if takes_values else None
        words = [named] if named else list(re.compile(r"\s*(\S+)").finditer(text, first, last))
        if not words or (takes_values and len(words) > 1) or (keyword == "set" and not named):
            raise InputError(f"{keyword} needs a name" + " and a value" * (keyword == "set"), example, first)
        for word in words:
            if word[1] in RESERVED or not re.fullmatch(WORD, word[1]):
                why = "is built in" if word[1] in RESERVED else "is not a name"
                raise InputError(f'"{word[1]}" {why}', example, word.start(1))
            value = reader.expression(text, named.end(), last) if named else None
            is_kind = not takes_values and keyword != "var"
            for name in _bearers_of_kind(word[1], reader.vocabulary) if is_kind else [word[1]]:
                if keyword == "set":
                    yield Setting(keyword, Sym(name), value=value, offset=word.start(1))
                else:
                    yield Rule(cast(Kind, keyword), Sym(name), sides=(value,) if value else (), offset=word.start(1))


def _bearers_of_kind(name: str, words: Vocabulary) -> list[str]:
    """`x_i integer` is said of x_1, x_2 and so on, if the problem has no x_i."""
    if words.has(name) or not (words.ahead.is_whole() and words.ahead.stands_once(name)):
        return [name]
    return _with_note(name, _members(name, words), words) or [name]
