"""Tokens to a tree, by recursive descent.

sum     = signed (("+" | "-") signed)*
signed  = ("+" | "-") signed | product
product = power (["*"] power | "/" power+)*
power   = atom ["^" ("+" | "-")* power] | ("√" | function) power
"""

import math
import re
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

from gpsolv.algebra.printer import brief, without_minus
from gpsolv.algebra.tree import ONE, PI, Call, Div, Expr, Num, Pow, Sym, negative, number, product, quotient, total
from gpsolv.errors import Doubt, InputError
from gpsolv.language.text.tokens import Token, exact_value
from gpsolv.limits import NESTING

_STARTS_FACTOR = frozenset(("number", "name", "function", "(", "[", "√", "∛", "∜"))
_ROOTS = {"√": 2, "∛": 3, "∜": 4}
_CLOSING = {"(": ")", "[": "]"}


class Parser:
    def __init__(self, tokens: list[Token], note: Callable[[str], None]) -> None:
        self.tokens = tokens
        self.note = note
        self.position = 0
        self.depth = 0
        self._last_power: Pow | None = None  # while it is the last thing that was read
        self._habits: set[str] = set()  # that have had their note

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def _note_once(self, habit: str, text: str) -> None:
        if habit not in self._habits:
            self._habits.add(habit)
            self.note(text)

    def finish(self) -> None:
        token = self.next
        if token.kind == ",":
            raise self._stray_comma()
        if token.kind in (")", "]"):
            raise InputError(f'this "{token.text}" closes nothing', "remove it, or open a bracket before", token.offset)
        if token.kind != "end":
            raise InputError(f'"{token.text}" cannot stand here', "put each statement on its own line", token.offset)

    def _stray_comma(self) -> InputError:
        before, comma, after = self.tokens[self.position - 1 : self.position + 2]
        hint = "put each statement on its own line"
        if before.kind == after.kind == "number" and not after.spaced:
            hint = f"write {before.text}.{after.text}"
            if len(after.text.partition(".")[0]) == 3 and before.text != "0":
                hint = f"write {before.text}{after.text} with no thousands separator, or {hint[6:]} for a decimal"
        return InputError("a comma only separates the arguments of max and min", hint, comma.offset)

    def sides(self) -> tuple[list[Expr], list[Token]]:
        """Sums, and the relations between them."""
        sums, relations = [self.sum()], []
        while self.next.kind == "relation":
            relations.append(self.take())
            sums.append(self.sum())
        return sums, relations

    def sum(self) -> Expr:
        terms = [self._signed(self._product)]
        while self.next.kind in ("+", "-"):
            terms.append(self._signed(self._product))
        return total(terms)

    def _signed(self, operand: Callable[[], Expr]) -> Expr:
        minuses = 0
        while self.next.kind in ("+", "-"):
            minuses += self.take().kind == "-"
        expr = operand()
        return negative(expr) if minuses % 2 else expr

    def _deeper(self) -> None:
        self.depth += 1
        if self.depth > NESTING:
            raise InputError(
                f"this is nested more than {NESTING} levels deep", "write it more flatly", self.next.offset
            )

    def _product(self) -> Expr:
        factors, depth = [self._power()], self.depth
        while True:
            if self.next.kind == "*":
                self.take()
                factors.append(self._signed(self._power))
            elif self.next.kind == "/":
                self._deeper()
                factors = [quotient(product(factors), self._denominator())]
            elif self.next.kind in _STARTS_FACTOR:
                factors.append(self._juxtaposed())
            else:
                self.depth = depth
                return product(factors)

    def _juxtaposed(self) -> Expr:
        before, token = self.tokens[self.position - 1], self.next
        if token.kind == "number" and (before.kind == "number" or (before.kind == "name" and token.text[0] == ".")):
            hint = "put an operator between them; a number has no spaces and one decimal point"
            raise InputError(f"nothing joins {before.text} and {token.text}", hint, token.offset)
        if token.kind == "number" and before.kind == "name" and re.fullmatch("[0-9]", token.text):
            name, digit = before.text, token.text  # which a PDF makes of a power or a subscript
            others = f"for a power write {name}^{digit}, and for a name {name}{digit}"
            self._note_once("digit", Doubt(f"read {name} {digit} as {name}*{digit}; {others}"))
        return self._power()

    def _denominator(self) -> Expr:
        before, slash, above = self.tokens[self.position - 1], self.take(), self._last_power
        first = self.next
        factors = [self._signed(self._power)]
        numbers = before.kind == first.kind == "number" and isinstance(factors[0], Num)
        if numbers and not above:
            if self.next.kind == "name" and not self.next.spaced:
                ratio, name = f"{before.text}/{first.text}", self.next.text
                other = f"to divide by {name} write {before.text}/({first.text}{name})"
                self._note_once("ratio", Doubt(f"read {ratio}{name} as ({ratio})·{name}; {other}"))
            return factors[0]
        if numbers and above and not slash.spaced and _looks_like_fraction(before.text, first.text):
            size = without_minus(above.exponent)
            fraction = quotient(size or above.exponent, factors[0])
            power, meant = brief(above), brief(Pow(above.base, negative(fraction) if size else fraction))
            self.note(
                Doubt(f"read {power}/{first.text} as ({power})/{first.text}; for a fractional power write {meant}")
            )
        while self.next.kind in _STARTS_FACTOR and not self.next.spaced:
            factors.append(self._juxtaposed())
        if len(factors) > 1:
            self.note(f"read /{brief(product(factors))} as /({'·'.join(map(brief, factors))})")
        if self.next.kind == "name" and first.kind == "name":
            divisor, name = brief(product(factors)), self.next.text
            self._note_once(
                "gap",
                Doubt(f"read /{divisor} {name} as /{divisor}*{name}; to divide by both write /({divisor} {name})"),
            )
        return product(factors)

    def _power(self) -> Expr:
        base = self._atom()
        self._last_power = None
        if self.next.kind != "^":
            return base
        self.take()
        self._deeper()
        exponent = self._signed(self._power)
        self.depth -= 1
        self._last_power = Pow(base, exponent)
        self._mention_longer_exponent(self._last_power)
        return self._last_power

    def _mention_longer_exponent(self, power: Pow) -> None:
        """In `x^n-1 + y` the spacing suggests that the exponent goes on."""
        sign = self.next
        if sign.kind not in ("+", "-") or sign.spaced or self.tokens[self.position - 1].kind != "name":
            return
        if self._spaces_its_signs:
            other = f"for a longer one write {brief(power.base)}^(...)"
            self._note_once(
                "exponent", Doubt(f"read {brief(power)} as the whole power, up to the {sign.text}; {other}")
            )

    @cached_property
    def _spaces_its_signs(self) -> bool:
        return any(token.kind in ("+", "-") and token.spaced and after.spaced for token, after in pairwise(self.tokens))

    def _atom(self) -> Expr:
        token = self.next
        if token.kind not in _STARTS_FACTOR:
            where = "at the end of the line" if token.kind == "end" else f'before "{token.text}"'
            raise InputError(f"a number or a name is missing {where}", "add one, or remove the operator", token.offset)
        self.take()
        if token.kind == "number":
            return Num(exact_value(token.text, token.offset))
        if token.kind == "name":
            return Sym(token.text)
        if token.kind in _ROOTS:
            operand = self._operand(token)
            return (
                Call("sqrt", (operand,))
                if token.kind == "√"
                else Pow(operand, quotient(ONE, number(_ROOTS[token.kind])))
            )
        if token.kind != "function":
            return self._bracketed(token, several=False)[0]
        if token.text == "pi":
            return PI
        if token.text in ("max", "min"):
            arguments = self._bracketed(self.take(), several=True)
            if len(arguments) == 1:
                raise InputError(f"{token.text} needs two or more arguments", f"write {token.text}(a, b)", token.offset)
            return Call(token.text, tuple(arguments))
        function, _, base = token.text.partition("_")
        call = Call(function, (self._operand(token),))
        return Div(call, Call("ln", (number(int(base)) if base.isdigit() else Sym(base),))) if base else call

    def _operand(self, sign: Token) -> Expr:
        """What a root sign or a function acts on. With no brackets, that must be one factor beyond doubt."""
        if self.next.kind in _CLOSING:
            return self._bracketed(self.take(), several=False)[0]
        self._deeper()
        operand = self._power()
        self.depth -= 1
        after = self.next
        is_root = sign.kind in _ROOTS
        is_factor = after.kind in ("number", "name") or after.text == "pi" or (after.kind == "(" and not is_root)
        if is_factor and not (is_root and after.spaced):
            name, first = sign.text.replace("ln_", "log_"), brief(operand)
            second = "(...)" if after.kind == "(" else after.text
            raise InputError(
                f"without brackets, {name} could end before {second} or after it",
                f"write {name}({first})*{second} or {name}({first}*{second})",
                sign.offset,
            )
        is_open = after.kind in ("/", "*", "name", "number") or (after.kind in ("+", "-") and _starts_a_root(operand))
        if is_root and is_open:  # the bar over a root is lost in pasting
            covered = f"{sign.text}({brief(operand)})"
            self._note_once("root", Doubt(f"read {covered} as the whole root; for a longer one write {sign.text}(...)"))
        return operand

    def _bracketed(self, opening: Token, several: bool) -> list[Expr]:
        self._deeper()
        items = [self.sum()]
        while self.next.kind == ",":
            before, after = self.tokens[self.position - 1], self.tokens[self.position + 1]
            if not several or (before.kind == after.kind == "number" and not after.spaced):
                raise self._stray_comma()
            self.take()
            items.append(self.sum())
        self._close(opening)
        self.depth -= 1
        return items

    def _close(self, opening: Token, advice: str = "") -> None:
        closing, token = {**_CLOSING, "{": "}"}[opening.kind], self.next
        if token.kind == closing:
            self.take()
            return
        later = [each.kind for each in self.tokens[self.position :]]
        if later.count(closing) <= later.count(opening.kind):
            raise InputError(f'this "{opening.text}" is never closed', f'add "{closing}"{advice}', opening.offset)
        hint = "write the constraint without them" if token.kind == "relation" else f"remove it{advice}"
        raise InputError(f'"{token.text}" cannot stand within these brackets', hint, token.offset)


def _starts_a_root(operand: Expr) -> bool:
    """√x² + y² and √1 + x make sense only if the root goes on."""
    return isinstance(operand, Pow) or operand == ONE


def _looks_like_fraction(top: str, bottom: str) -> bool:
    """x^1/3 and x^3/2 may be slips; x^2/2, d^2/4 and x^2/600 are not."""
    if not (top.isdigit() and bottom.isdigit() and int(bottom)):
        return False
    return top == "1" or (1 < int(bottom) < 10 and math.gcd(int(top), int(bottom)) == 1)
