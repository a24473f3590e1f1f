"""Forms whose meaning depends on the problem's names: `9 x 10^2`, `x(1)`, `f(x)`, `2pir`, `lnx`, `x_1x_2`, `e^x`.

A word that stands plainly anywhere in the problem is a name everywhere. Each guess gets a note.
"""

import re
from collections.abc import Collection

from gpsolv.algebra import names
from gpsolv.algebra.tree import Call, Expr, Pow, Sym, map_children, names_in, walk
from gpsolv.errors import Doubt
from gpsolv.language.names.name_usage import SUBSCRIPTED_PIECE, is_run_together
from gpsolv.language.names.vocabulary import Vocabulary, function_ending, no_function
from gpsolv.language.text.tokens import Token
from gpsolv.regex import regex

_E = Sym("e")
_LONGEST_FORM = 12  # tokens
_CODES = {"number": "n", "word": "w", "relation": "=", "end": "$"}
_WHOLE_POWER = regex(r"n\^(?:[-+]?n|\([-+]?n\))(?!\^)")
_INDICES = regex(r"\(n(?:,n)*\)")
_ARGUMENTS = regex(r"\(w(?:,w)*\)")
_NO_ARGUMENTS = regex(r"\(\)")
_SQUARE_OR_CUBE = regex(r"([^\W\d_][0-9]?)([23])(?![0-9_])")
_MOST_AFTER_PI = 2  # letters, as in pirh
_MAY_BE_MORE = regex(r"\n(e|(?i:inf|infinity|nan)|pi\w+|\w\w?_[0-9]+\w_\w+)(?=\n)")
_RUN_IN_FUNCTION = regex(r"(ln|log|exp|sqrt)([^\W\d_][0-9]*)")


class Guesser:
    def __init__(self, tokens: list[Token], vocabulary: Vocabulary, program_style: bool) -> None:
        self._tokens = tokens
        self._words = vocabulary
        self._program_style = program_style
        self._position = 0  # of the first token after the word in hand
        self._result: list[Token] = []

    def settled(self) -> list[Token]:
        """The tokens, with each doubtful form spelled out."""
        while self._position < len(self._tokens):
            token = self._tokens[self._position]
            self._position += 1
            if token.kind != "word":
                self._result.append(token)
            elif token.text in ("PI", "pi") and self._ahead(_NO_ARGUMENTS):  # as a spreadsheet has it
                self._position += len("()")
                self._result.append(token._replace(text="pi"))
            elif not (self._takes_for_times(token) or self._takes_for_cross(token)):
                self._mention_doubtful_pieces(token.text)
                if self._next.kind == "(":
                    token = self._before_bracket(token)
                self._result += self._parts_of(token)
        return self._result

    @property
    def _next(self) -> Token:
        return self._tokens[self._position]

    def _ahead(self, shape: re.Pattern[str], first: Token | None = None) -> list[Token]:
        """The coming tokens that have this shape, in which n is a number and w a word; none if they do not."""
        coming = [*filter(None, [first]), *self._tokens[self._position : self._position + _LONGEST_FORM]]
        match = shape.match("".join(_CODES.get(token.kind, token.kind) for token in coming))
        return coming[: match.end()] if match else []

    def _stands(self, name: str) -> bool:
        return self._words.stands_plainly(name, self._program_style)

    def _takes_for_times(self, word: Token) -> bool:
        if word.text not in ("x", "X", "x10", "X10") or not self._result or self._result[-1].kind != "number":
            return False
        before = self._result[-1]
        letter = word.text[0]
        if word.text == letter:
            ten = self._next
            is_power = ten.text == "10" and self._tokens[self._position + 1].kind == "^"
            if not (is_power or (ten.kind == "number" and word.spaced and not self._stands(letter))):
                return False
            self._position += 1
        else:
            ten = Token("number", "10", word.offset + 1)
            if self._next.kind != "^" or self._stands(word.text) or self._keeps_x10(word.text):
                return False
        self._words.guess(
            "times", f"read the {letter} after {before.text} as times; for a variable write {before.text}*{word.text}"
        )
        power = self._ahead(_WHOLE_POWER, first=ten) if ten.text == "10" else []
        exponent = "".join(token.text for token in power[2:]).strip("()")
        is_exponent = any(token.kind == "^" for token in self._result[-3:-1])
        if re.fullmatch("[-+]?[0-9]+", exponent) and "e" not in before.text.lower() and not is_exponent:
            self._result[-1] = before._replace(text=f"{before.text}e{exponent}")  # one number, under a slash too
            self._position += len(power) - 1
        else:
            self._result += [Token("*", "*", word.offset), ten]
        return True

    def _takes_for_cross(self, word: Token) -> bool:
        """`2 x L x W` is a product of three. Where x is between factors and no more is known, it stays a variable."""
        words, letter = self._words, word.text
        if letter not in ("x", "X") or not (word.spaced and self._next.spaced) or words.has(letter):
            return False
        is_repeated = words.ahead.letters_for_times.get(letter)
        if is_repeated:
            words.guess("times", f'read {letter} between factors as times; "var {letter}" makes it a variable')
        elif is_repeated is not None and words.ahead.is_whole():
            words.guess("times", Doubt(f"read {letter} between factors as a variable; for times write *"))
        return bool(is_repeated)

    def _mention_doubtful_pieces(self, text: str) -> None:
        """r2 beside r, with no r1, is likely to be a square that a PDF has dropped onto the line."""
        words = self._words
        if self._program_style or "_" in text or words.has(text):
            return
        if "Δ" in text[:-1] and self._stands("Δ"):
            words.guess("Δ", "read Δ with the letter after it as one name; for a product put a space between them")
        for base, power in _SQUARE_OR_CUBE.findall(text):
            if self._stands(base) and not self._stands(f"{base}1") and not function_ending(text, ()):
                words.guess(
                    "power",
                    Doubt(
                        f"{base}{power} and {base} are two names; for a power that lost its place, write {base}^{power}"
                    ),
                )

    def _keeps_x10(self, word: str) -> bool:
        """It is a variable among others of its family, and in a problem that would have no other."""
        others = (self._words.known | self._words.ahead.plain_pieces) - {""}
        if others and not any(re.fullmatch(f"{word[0]}[0-9]+", name) for name in others):
            return False
        self._words.guess(word, f"read {word} as a variable; for a power of ten write *10^")
        return True

    def _before_bracket(self, word: Token) -> Token:
        """A word before a bracket has an index, is the objective with its arguments, or is a factor."""
        text = word.text
        if text in ("pi", "π") or text.lower() in names.MISSING_FUNCTIONS or function_ending(text, self._words.known):
            return word
        arguments = self._ahead(_ARGUMENTS)
        if text == self._words.objective and arguments and not self._next.spaced:
            self._position += len(arguments)
            return word
        is_cut = not (self._program_style or self._words.is_one_name(text) or names.reads_as_word(text))
        factors = names.pieces(text.replace("pi", "")) or [text] if is_cut else [text]
        indices = [] if self._next.spaced else [token.text for token in self._ahead(_INDICES)]
        if indices and all(map(str.isdigit, indices[1::2])):
            typed = text + "".join(indices)
            if self._stands(factors[-1]):
                self._words.guess(
                    f"{text}(", Doubt(f"read {typed} as a product; for an index write {text}{indices[1]}")
                )
                return word
            name = text + ("_" if text[-1].isdigit() else "") + "_".join(indices[1::2])
            self._words.guess(f"{text}(", f"read {typed} as the variable {name}; for a product write {text}*(...)")
            self._position += len(indices)
            return word._replace(text=name)
        if (self._next.spaced and not arguments) or self._stands(text) or all(map(self._stands, factors)):
            return word
        if len(arguments) > len("(w)") or (self._program_style and len(text) > 2 and not self._words.is_one_name(text)):
            raise no_function(word)
        self._words.guess(
            f"{text}(", Doubt(f"there is no function {text}, so {text}(...) is read as the product {text}*(...)")
        )
        return word

    def _parts_of(self, word: Token) -> list[Token]:
        text = word.text
        if self._words.has(text) or len(text) < len("pir"):
            return [word]
        parts = self._subscripted(text) if "_" in text else self._around_pi(text) or self._function_first(text)
        if not parts:
            return [word]
        self._words.guess("run together", f'read {text} as {" ".join(parts)}; "var {text}" makes it one name')
        tokens: list[Token] = []
        offset = word.offset
        for part in parts:
            tokens.append(Token("word", part, offset, word.spaced and not tokens))
            offset += len(part)
        return tokens

    def _subscripted(self, text: str) -> list[str]:
        parts = SUBSCRIPTED_PIECE.findall(text)
        if len(parts) < 2 or "".join(parts) != text:
            return []
        return parts if is_run_together(text) or (not self._program_style and all(map(self._stands, parts))) else []

    def _around_pi(self, text: str) -> list[str]:
        before, pi, after = text.partition("pi")
        if not pi or names.is_greek(text) or after[:1].isdigit() or (self._stands("p") and self._stands("i")):
            return []
        pieces = names.pieces(before + after)
        if self._program_style or names.reads_as_word(before + after):
            is_product = False
        elif names.reads_as_word(text):  # pirh may be a product, where pipe is a name
            words = self._words.ahead.plain_words
            is_habit = any("pi" in other and not names.reads_as_word(other) for other in words)
            follows_number = not before and bool(self._result) and self._result[-1].kind == "number"
            is_product = all(map(self._stands, pieces)) or (
                is_habit and follows_number and any(map(self._stands, pieces))
            )
        else:
            is_product = True
        if is_product:
            return [*filter(None, (before, pi, after))]
        if not before and any(map(self._stands, pieces)) and len(pieces) <= _MOST_AFTER_PI:
            self._words.guess(text, f"read {text} as one name; for a product write {'*'.join(['pi', *pieces])}")
        return []

    def _function_first(self, text: str) -> list[str]:
        match = None if self._program_style else _RUN_IN_FUNCTION.fullmatch(text)
        if not match:
            return []
        plain = self._words.known | self._words.ahead.plain_words
        return [match[1], match[2]] if match[2] in plain and plain.isdisjoint(match[1]) else []


def are_plain_names(words: Collection[str], vocabulary: Vocabulary) -> bool:
    """Whether each word, between operators and in program style, is one name with nothing to be said about it."""
    for word in _MAY_BE_MORE.findall("\n" + "\n".join(words) + "\n"):
        if word == "e" or (not vocabulary.has(word) and _is_doubtful(word, vocabulary)):
            return False
    return True


def _is_doubtful(word: str, vocabulary: Vocabulary) -> bool:
    if "_" in word:
        return is_run_together(word)
    if not word.startswith("pi"):
        return True
    pieces = names.pieces(word.removeprefix("pi"))
    return len(pieces) <= _MOST_AFTER_PI and any(vocabulary.stands_plainly(piece, True) for piece in pieces)


def with_euler(sides: list[Expr], vocabulary: Vocabulary, program_style: bool) -> list[Expr]:
    """e is Euler's number if it never stands plainly, and somewhere has a variable in its power."""
    powers = [node for side in sides for node in walk(side) if isinstance(node, Pow) and node.base == _E]
    if not powers or "e" in vocabulary.declared:
        return sides
    used = names_in(*(power.exponent for power in powers)) | vocabulary.ahead.exponents_of_e
    varies = any(name not in vocabulary.constants for name in used)
    is_variable = vocabulary.ahead.is_saved or vocabulary.stands_plainly("e", program_style)
    if varies and not is_variable:
        vocabulary.guess("e", 'read e as Euler\'s number, so e^x is exp(x); "var e" makes it a variable')
        return [_with_exp(side) for side in sides]
    if varies or not is_variable:
        vocabulary.guess(
            "e", Doubt('read e as a variable; for Euler\'s number write exp(...), and "var e" silences this')
        )
    return sides


def _with_exp(expr: Expr) -> Expr:
    if isinstance(expr, Pow) and expr.base == _E:
        return Call("exp", (_with_exp(expr.exponent),))
    return map_children(expr, _with_exp)
