"""Expressions with subscripts, loops and units. Every word is one name.

atom   = name ("[" subscript, ... "]" | "." word)* | ("sum" | "prod" | "max" | "min") "(" sum loops ")" | ...
power  = ... [unit]
loops  = "for" loop (("," | "for") loop)*
loop   = (word | "(" word, ... ")") "in" domain ["if" condition]
domain = index | sum ".." sum ["by" sum] | member, ... | "{" member, ... "}" | "{" tuple loops "}"
       | "union(" domain, ... ")"
test   = sum relation sum | tuple ["not"] "in" domain
"""

import re
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

from gpsolv.algebra import names
from gpsolv.algebra.tree import (
    INDEX_FUNCTIONS,
    Call,
    Computed,
    Domain,
    Expr,
    Listed,
    Loop,
    Member,
    Num,
    Over,
    Quantity,
    Span,
    Sym,
    Word,
    map_children,
    set_of,
)
from gpsolv.algebra.unit_vocabulary import DOUBTFUL, TEMPERATURE_SCALES, remark_on
from gpsolv.algebra.units import Unit, read_unit
from gpsolv.document.blocks import counted
from gpsolv.errors import Doubt, InputError
from gpsolv.language.names.vocabulary import RESERVED, function_ending, no_function
from gpsolv.language.syntax.instance_loops import INSTANCES, over
from gpsolv.language.syntax.parser import Parser
from gpsolv.language.syntax.temperatures import side_in_kelvin
from gpsolv.language.text.tokens import WORD, Token, normalised, tokenize

_ENDS_OPERAND = ("name", "field", "number", "quoted", ")", "]", "}")
_CODE = re.compile(r"0[0-9]{1,14}|[0-9]{0,30}\.[0-9]{1,30}")
_YEAR, _DAY = "(?:19|20)[0-9]{2}", "[0-3]?[0-9]"
_DATE = re.compile(rf"{_YEAR}([-/.]){_DAY}\1{_DAY}|{_DAY}([-/.]){_DAY}\2{_YEAR}|{_YEAR}-(?:0[1-9]|1[0-2])")
_REDUCTIONS = ("sum", "prod", "max", "min")


def _classified(tokens: list[Token]) -> list[Token]:
    """A keyword is one only where no name could stand, so `for`, `in` and `if` still serve as names."""
    is_in_loop = has_range = False
    for place, token in enumerate(tokens):
        has_range = has_range or token.kind == ".."
        if token.kind != "word":
            continue
        word, after = token.text, tokens[place + 1]
        follows_operand = place > 0 and (tokens[place - 1].kind in _ENDS_OPERAND or tokens[place - 1].text == "pi")
        kind = "name"
        if word == "for" and follows_operand and starts_loop(tokens, place + 1):
            kind, is_in_loop = word, True
        elif (
            (follows_operand and ((is_in_loop and word in ("if", "and", "or", "in")) or word == "from"))
            or (follows_operand and token.spaced and _is_joint(word, after, is_in_loop, has_range))
            or (word == "in" and place and tokens[place - 1].kind == "not")
        ):
            kind = word
        elif after.kind == "(" and not after.spaced and word in INDEX_FUNCTIONS:
            kind = "function"
        elif word in ("pi", "π"):
            kind, word = "function", "pi"
        elif after.kind == "(" and word in ("sum", "prod"):
            kind = "function"
        elif after.kind == "(" and (ending := function_ending(word, ())) and not ending[0]:
            kind, word = "function", ending[1]
        elif after.kind == "(" and not after.spaced and word in names.MISSING_FUNCTIONS:
            raise no_function(token)
        tokens[place] = token._replace(kind=kind, text=word)
    return tokens


def _is_joint(word: str, after: Token, is_in_loop: bool, has_range: bool) -> bool:
    if word == "not":
        return is_in_loop and after.text == "in"
    leads_on = after.spaced and after.kind in ("word", "number", "(", "-", "√")
    return leads_on and (word == "and" or (word == "by" and has_range))


def starts_loop(tokens: list[Token], place: int) -> bool:
    """Whether `i in` or `(i, j) in` stands here."""
    if tokens[place].kind == "(":
        place += 1
        while tokens[place].kind in ("word", "name", "number", "quoted", ","):
            place += 1
        if tokens[place].kind != ")":
            return False
    elif tokens[place].kind not in ("word", "name"):
        return False
    return tokens[place + 1].text == "in"


def key_of(text: str) -> int | str:
    return names.as_key(" ".join(normalised(text).split()))


class TemplateParser(Parser):
    def __init__(self, text: str, start: int, note: Callable[[str], None]) -> None:
        super().__init__(_classified(tokenize(text, start, is_template=True)), note)
        self._note_on_unit = note

    def accept(self, kind: str, text: str | None = None) -> Token | None:
        return self.take() if self.next.kind == kind and text in (None, self.next.text) else None

    def expect(self, kind: str, what: str, hint: str, text: str | None = None) -> Token:
        if not (token := self.accept(kind, text)):
            raise InputError(f"{what} is missing here", hint, self.next.offset)
        return token

    def finish(self) -> None:
        if self.next.kind == "quoted":
            raise InputError("a unit cannot stand here", 'write it after its number, as in 5 "m"', self.next.offset)
        super().finish()

    def unit(self) -> Unit | None:
        if not (token := self.accept("quoted")):
            return None
        if (text := token.text.strip()) in TEMPERATURE_SCALES:
            return Unit(typed=text)  # for temperatures.py to convert; anywhere else the text is refused
        try:
            unit = read_unit(text)
        except InputError as error:
            error.offset = token.offset + 1
            raise
        for symbol, _ in unit.symbols:
            if meaning := remark_on(symbol, DOUBTFUL):
                self._note_on_unit(Doubt(f'took "{symbol}" for {meaning}'))
        return unit

    # Names

    def name(self, implicit: list[Loop] | None = None) -> Sym | Member:
        """With `implicit`, a subscript may be a range or a list, and its loop is put there."""
        token = self.next
        if token.text in RESERVED and self.tokens[self.position + 1].kind not in (":", "!"):
            hint = f"write {token.text}(x)" if token.text in names.FUNCTIONS else "choose another name"
            raise InputError(f'"{token.text}" is built in', hint, token.offset)
        pattern = self.expect("name", "a name", "write one such as x, w[i] or wing.area").text
        subscripts: list[Expr] = []
        while self.next.kind == "field" or (self.next.kind == "[" and not self.next.spaced):
            if (opening := self.take()).kind == "field":
                pattern += f".{opening.text}"
                continue
            if pattern.endswith("]"):
                raise InputError("subscripts share one pair of brackets", "write G[i, j]", opening.offset)
            first = len(subscripts)
            self._deeper()
            while len(subscripts) == first or self.accept(","):
                subscripts.append(self._subscript(implicit, len(subscripts)))
            self.depth -= 1
            self._close(opening, '; a range goes after "for i in"')
            pattern += f"[{','.join(['{}'] * (len(subscripts) - first))}]"
        return Member(pattern, tuple(subscripts)) if subscripts else Sym(pattern)

    def _subscript(self, implicit: list[Loop] | None, place: int) -> Expr:
        if shown := self._as_shown():
            return shown
        if implicit is None:
            return self.key()
        domain: Domain
        if self.next.kind == "{":
            domain = self.domain()
        else:
            first = self.key()
            if not self.accept(".."):
                return first
            domain = self._span(first)
        implicit.append(Loop((f"#{place}",), domain))
        return Sym(f"#{place}")

    def _as_shown(self) -> Word | None:
        """A subscript whose spelling matters: 010, 0.50, or a date, which is no subtraction."""
        end = self.position
        while self.tokens[end].kind in ("number", "-", "/"):
            end += 1
        text = "".join(" " * token.spaced + token.text for token in self.tokens[self.position : end]).strip()
        if self.tokens[end].kind not in (",", "]") or not (_CODE.fullmatch(text) or _DATE.fullmatch(text)):
            return None
        self.position = end
        return Word(text if _CODE.fullmatch(text) else f'"{text}"')

    def key(self) -> Expr:
        if not (token := self.accept("quoted")):
            return self.sum()
        key = key_of(token.text)
        return Word(key) if isinstance(key, str) else Num(Fraction(key))

    # Expressions

    def _power(self) -> Expr:
        start = self.position
        expr = super()._power()
        while start and self.tokens[start - 1].kind in ("+", "-"):
            start -= 1
        before = [token.kind for token in self.tokens[max(start - 2, 0) : start]]
        # In 10^3 "m" and 1/2 "in", the unit belongs to the whole number.
        if before[-1:] == ["^"] or (before == ["number", "/"] and not self.tokens[start].spaced):
            return expr
        return self._with_unit(expr)

    def _product(self) -> Expr:
        return self._with_unit(super()._product())

    def _with_unit(self, expr: Expr) -> Expr:
        if self.next.kind != "quoted" or self.tokens[self.position - 1].kind == "quoted":
            return expr
        text = self.next.text.strip()
        self.unit()
        return Quantity(expr, text)

    def _atom(self) -> Expr:
        token = self.next
        if token.kind == "name":
            if token.text.lower() in ("inf", "infinity", "nan"):
                raise InputError(f"{token.text} is not a number", "leave out a bound that does not exist", token.offset)
            name = self.name()
            if self.next.kind == "(" and not self.next.spaced and isinstance(name, Sym) and len(name.name) > 2:
                raise no_function(token)
            return name
        if token.kind == "function" and token.text in INDEX_FUNCTIONS:
            return self._index_function()
        if token.kind != "function" or token.text not in _REDUCTIONS:
            return super()._atom()
        self.take()
        opening = self.take()
        self._deeper()
        items = [self.sum()]
        loops = self.loops()
        while not loops and token.text in ("max", "min") and self.accept(","):
            items.append(self.sum())
        self._close(opening, '; a loop is written "for i in 1..n"')
        self.depth -= 1
        if not loops and len(items) == 1:
            raise InputError(f"{token.text} needs a loop", f'write "{token.text}(x[i] for i in 1..n)"', token.offset)
        return over(token.text, items[0], loops) if loops else Call(token.text, tuple(items))

    def _index_function(self) -> Expr:
        function, opening = self.take(), self.take()
        if function.text == "len":
            members = set_of(self.domain())
            self._close(opening)
            return Call("len", (members,))
        arguments = [self.sum()]
        while self.accept(","):
            arguments.append(self.sum())
        self._close(opening)
        if len(arguments) != (2 if function.text == "mod" else 1):
            hint = "write mod(i, 2), floor(n/2) or ceil(n/2)"
            raise InputError(
                f"{function.text} cannot take {counted(len(arguments), 'argument')}", hint, function.offset
            )
        return Call(function.text, tuple(arguments))

    # Loops

    def loops(self) -> tuple[Loop, ...]:
        """None if no "for" comes next."""
        loops: list[Loop] = []
        while self.next.kind == "for" or (loops and self._another_loop()):
            self.take()
            is_pair, offset = self.accept("("), self.next.offset
            variables = [self._part_of_tuple() if is_pair else self.take().text]
            while is_pair and self.accept(","):
                variables.append(self._part_of_tuple())
            if is_pair:
                self.expect(")", '")"', 'write "for (i, j) in pairs"')
            if len(set(variables)) < len(variables) or any([*loop.names] == variables for loop in loops):
                raise InputError(f"{variables[-1]} is used for two loops", "give each its own name", offset)
            if not RESERVED.isdisjoint(variables) or not any(re.fullmatch(WORD, name) for name in variables):
                raise InputError("a loop needs a name for its variable", 'write "for i in 1..n"', offset)
            self.take()
            domain = self._instances(variables[0]) or self._domain_for(len(variables))
            loops.append(Loop(tuple(variables), domain, self._condition("or") if self.accept("if") else None))
        return tuple(loops)

    def _part_of_tuple(self) -> str:
        """A loop's variable, or a member that picks."""
        if self.next.kind in ("number", "quoted"):
            key = self._member()
            return f'"{key}"' if isinstance(key, str) and key[0] != '"' else str(key)
        return self.expect("name", "a name", 'write "for (i, j) in pairs"').text

    def _instances(self, variable: str) -> Computed | None:
        """Those of `for c in (skin, spar)`, if the statement has a name such as c.W."""
        pairs = pairwise(self.tokens)
        if self.next.kind not in ("(", "{") or not any(a.text == variable and b.kind == "field" for a, b in pairs):
            return None
        opening = self.take()
        instances = [self.name()]
        while self.accept(","):
            instances.append(self.name())
        self._close(opening)
        return Computed(Call(INSTANCES, tuple(instances)))

    def _domain_for(self, parts: int) -> Domain:
        """For one name, `(a, b)` lists two members, and is no pair."""
        is_bracketed, domain = self.next.kind == "(", self.domain()
        if parts == 1 and is_bracketed and isinstance(domain, Listed) and len(domain.members) == 1:
            return Listed(tuple((key,) for key in dict.fromkeys(domain.members[0])), domain.quoted)
        return domain

    def _span(self, first: Expr) -> Span:
        return Span(first, self.sum(), self.sum() if self.accept("by") else None)

    def _another_loop(self) -> bool:
        return self.next.kind == "," and starts_loop(self.tokens, self.position + 1)

    def domain(self, is_list: bool = False) -> Domain:
        """A lone word names an index. Bare members run on only if this is known to be a list."""
        start, depth, first = self.position, self.depth, None
        if self.accept("{"):
            listed = self._comprehension() or self._listed()
            self.expect("}", '"}"', "part the members with commas")
            return listed
        if self.next.text == "union" and self.tokens[start + 1].kind == "(":
            _, opening, parts = self.take(), self.take(), [set_of(self.domain())]
            while self.accept(","):
                parts.append(set_of(self.domain()))
            self._close(opening)
            return Computed(Call("union", tuple(parts)))
        if is_list and (computed := self._comprehension()):
            return computed
        with suppress(InputError):
            first = self.sum()
        if first and self.accept(".."):
            return self._span(first)
        if isinstance(first, Sym) and not (is_list and self.next.kind == ","):
            return first.name
        self.position, self.depth = start, depth
        return self._listed()

    def _comprehension(self) -> Computed | None:
        """`i for i in a if ...`, if that comes next."""
        start, depth = self.position, self.depth
        with suppress(InputError):
            member = self._tuple()
            if self.next.kind == "for":
                return Computed(Over("set", member, self.loops()))
        is_set = self.next.kind == "for" or any(each.kind == "for" for each in self.tokens[start : self.position])
        self.position, self.depth = start, depth
        return Computed(Over("set", self._tuple(), self.loops())) if is_set else None  # this raises the error again

    def _tuple(self) -> Call:
        """One subscript, or several in brackets."""
        start, depth = self.position, self.depth
        if self.accept("("):
            parts = [self.key()]
            while self.accept(","):
                parts.append(self.key())
            if len(parts) > 1:
                self._close(self.tokens[start])
                return Call("tuple", tuple(parts))
        self.position, self.depth = start, depth
        return Call("tuple", (self.key(),))

    def _listed(self) -> Listed:
        members: dict[tuple[int | str, ...], None] = {}
        start = self.position
        while not members or (not self._another_loop() and self.accept(",")):
            offset, is_pair = self.next.offset, self.accept("(")
            member = [self._member()]
            while is_pair and self.accept(","):
                member.append(self._member())
            if is_pair:
                self.expect(")", '")"', "write a pair as (1, 2)")
            if tuple(member) in members:
                raise InputError(f"{', '.join(map(str, member))} is listed twice", "remove one", offset)
            if members and len(member) != len(next(iter(members))):
                raise InputError("this member has another number of parts than the first", "make them alike", offset)
            members[tuple(member)] = None
        quoted = (each.text for each in self.tokens[start : self.position] if each.kind == "quoted")
        return Listed(tuple(members), frozenset(word for word in quoted if word[:1].isalpha() and key_of(word) == word))

    def _member(self) -> int | str:
        sign = "-" if self.accept("-") else ""
        token = self.next
        is_word = token.kind in ("name", "quoted", "function") and token.text.strip() and not sign
        if not (is_word or token.kind == "number"):
            hint = 'members are numbers, words or "quoted text"; a range is written 1..n'
            raise InputError("this is not a member of an index", hint, token.offset)
        return key_of(sign + self.take().text)

    def _condition(self, joint: str) -> Expr:
        parts: list[Expr] = []
        while not parts or self.accept(joint):
            parts.append(self._condition("and") if joint == "or" else self._comparison())
        return Call(joint, tuple(parts)) if len(parts) > 1 else parts[0]

    def _comparison(self) -> Expr:
        if self.next.kind == "(" and self._brackets_a_condition():
            self.take()
            self._deeper()
            condition = self._condition("or")
            self.depth -= 1
            self.expect(")", '")"', "close the condition's bracket")
            return condition
        tests: list[Expr] = []
        member = self._tuple()
        if self.next.kind in ("not", "in") or len(member.arguments) > 1:
            function = "not in" if self.accept("not") else "in"
            self.expect("in", '"in"', 'write "if (i, j) in wires"')
            return Call(function, (member, set_of(self._domain_for(len(member.arguments)))))
        (left,) = member.arguments
        while not tests or self.next.kind == "relation":
            relation = self.expect("relation", "a comparison", 'write one such as "if j != i"')
            right = self.key()
            tests.append(Call(relation.text[0] if relation.is_strict else relation.text, (left, right)))
            left = right
        return Call("and", tuple(tests)) if len(tests) > 1 else tests[0]

    def _brackets_a_condition(self) -> bool:
        depth = 0
        for place in range(self.position, len(self.tokens)):
            kind = self.tokens[place].kind
            depth += (kind == "(") - (kind == ")")
            if not depth or kind in ("relation", "in", "for"):
                return kind in ("relation", "in")
        return False


def literal(expr: Expr) -> Expr:
    """With each member whose subscripts are written out, as in `x[bolt]`, as the plain name that it is."""
    if not isinstance(expr, Member):
        return map_children(expr, literal)
    keys = []
    for each in expr.subscripts:
        if not isinstance(each, Sym | Word | Num):
            raise InputError("a subscript here must be a number or a word")
        keys.append(each.name if isinstance(each, Sym) else each.spelling if isinstance(each, Word) else each.value)
    return Sym(expr.pattern.format(*keys))


def read_template(text: str, note: Callable[[str], None] = lambda text: None) -> Expr:
    parser = TemplateParser(text, 0, note)
    expr = parser.sum()
    parser.finish()
    return side_in_kelvin(expr, note)
