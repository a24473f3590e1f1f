"""Trees as text that reads back as the same tree."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction

from gpsolv.algebra import names
from gpsolv.algebra.numerals import exact_text, rounded_text
from gpsolv.algebra.tree import (
    ONE,
    PI,
    Add,
    Call,
    Computed,
    Div,
    Domain,
    Expr,
    Listed,
    Loop,
    Member,
    Mul,
    Neg,
    Num,
    Over,
    Pow,
    Quantity,
    Span,
    Sym,
    Word,
    is_decimal,
    names_in,
)

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_RESERVED_ENDINGS = (*names.FUNCTIONS, *names.MISSING_FUNCTIONS, *names.GREEK, "log2", "st", "inf", "nan")
_LONGEST_SHOWN_NUMBER = 13


class Precedence(IntEnum):
    SUM = 1
    SIGNED = 2
    QUOTIENT = 3
    PRODUCT = 4
    POWER = 5
    ATOM = 6


def precedence(expr: Expr) -> Precedence:
    match expr:
        case Num(value):
            return Precedence.SIGNED if value < 0 else Precedence.ATOM if is_decimal(value) else Precedence.QUOTIENT
        case Pow():
            return Precedence.POWER
        case Mul() | Quantity():
            return Precedence.PRODUCT
        case Div():
            return Precedence.QUOTIENT
        case Neg():
            return Precedence.SIGNED
        case Add():
            return Precedence.SUM
    return Precedence.ATOM


def without_minus(expr: Expr) -> Expr | None:
    """What follows the minus sign, if the expression is written with one in front."""
    if isinstance(expr, Neg):
        return expr.operand
    return Num(-expr.value) if isinstance(expr, Num) and expr.value.numerator < 0 else None


@dataclass(frozen=True)
class Style:
    stars: bool = False  # program style; names longer than a letter and its digits force it
    pretty: bool = False  # real superscripts and signs
    rounded: bool = False  # long numbers cut to seven digits


PLAIN = Style()
STARRED = Style(stars=True)


def to_text(expr: Expr, style: Style = PLAIN) -> str:
    stars = style.stars or not all(map(names.is_piece, names_in(expr)))
    return _Printer(Style(stars, style.pretty, style.rounded)).text(expr)


def brief(expr: Expr, width: int = 60, stars: bool = False) -> str:
    """Text for a message: rounded, and shortened in the middle when long."""
    text = to_text(expr, Style(stars, rounded=True))
    return text if len(text) <= width else f"{text[: width // 2]} ... {text[-width // 3 :]}"


def loops_text(loops: Iterable[Loop]) -> str:
    """As in " for i in a, j in b if j != i", with its leading space; "" if there are none."""
    texts = []
    for loop in loops:
        variables = loop.names[0] if len(loop.names) == 1 else f"({', '.join(loop.names)})"
        condition = f" if {_condition_text(loop.condition)}" if loop.condition else ""
        texts.append(f"{variables} in {_enclosed(loop.domain)}{condition}")
    return f" for {', '.join(texts)}" if texts else ""


def domain_text(domain: Domain) -> str:
    if isinstance(domain, Span):
        step = f" by {to_text(domain.step, STARRED)}" if domain.step else ""
        return f"{to_text(domain.first, STARRED)}..{to_text(domain.last, STARRED)}{step}"
    if isinstance(domain, Computed):
        return to_text(domain.members, STARRED)
    if isinstance(domain, Listed):
        spelled = ([f'"{key}"' if key in domain.quoted else str(key) for key in member] for member in domain.members)
        texts = map(", ".join, spelled)
        return ", ".join(texts if len(domain.members[0]) == 1 else (f"({text})" for text in texts))
    return domain


def _enclosed(domain: Domain) -> str:
    return f"{{{domain_text(domain)}}}" if isinstance(domain, Listed) else domain_text(domain)


def _condition_text(condition: Expr) -> str:
    assert isinstance(condition, Call)
    if condition.function not in ("and", "or"):
        return f" {condition.function} ".join(to_text(side, STARRED) for side in condition.arguments)
    parts = (
        f"({_condition_text(part)})" if isinstance(part, Call) and part.function == "or" else _condition_text(part)
        for part in condition.arguments
    )
    return f" {condition.function} ".join(parts)


class _Printer:
    def __init__(self, style: Style) -> None:
        self.style = style

    def text(self, expr: Expr) -> str:
        if type(expr) is Sym:
            return expr.name
        if (operand := without_minus(expr)) is not None:
            return "-" + self.operand(operand, Precedence.QUOTIENT)
        match expr:
            case Num(value):
                return self.number(value)
            case Add(terms):
                return self.operand(terms[0], Precedence.SIGNED) + "".join(map(self.later_term, terms[1:]))
            case Mul(factors):
                return self.starred(factors) if self.style.stars else self.juxtaposed(factors)
            case Div(top, bottom):
                return f"{self.operand(top, Precedence.QUOTIENT)}/{self.operand(bottom, Precedence.POWER)}"
            case Pow(Sym("e"), exponent) if names_in(exponent):
                return "(e)" + self.exponent(exponent)  # a bare e^x is read as exp(x)
            case Pow(base, exponent):
                return self.operand(base, Precedence.ATOM) + self.exponent(exponent)
            case Call("tuple", parts):
                return self.text(parts[0]) if len(parts) == 1 else f"({', '.join(map(self.text, parts))})"
            case Over("set", body, loops):
                return _enclosed(loops[0].domain) if body == ONE else f"{{{self.text(body)}{loops_text(loops)}}}"
            case Call(function, arguments) if arguments:
                return f"{function}({', '.join(map(self.text, arguments))})"
            case Member(pattern, subscripts):
                return pattern.format(*(self.subscript(each) for each in subscripts))
            case Word(spelling):
                return spelling if spelling.startswith('"') or expr.is_numeral else f'"{spelling}"'
            case Quantity(value, unit):
                return f'{self.operand(value, Precedence.ATOM)} "{unit}"'
            case Over(function, body, loops):
                return f"{function}({self.text(body)}{loops_text(loops)})"
        assert expr == PI, expr
        return "π" if self.style.pretty else "pi"

    def subscript(self, expr: Expr) -> str:
        text = to_text(expr, STARRED)
        return text if '"' in text else text.replace(" + ", "+").replace(" - ", "-")

    def number(self, value: Fraction) -> str:
        text = exact_text(value)
        return rounded_text(value, 7) if self.style.rounded and len(text) > _LONGEST_SHOWN_NUMBER else text

    def operand(self, expr: Expr, least: Precedence) -> str:
        return self.text(expr) if precedence(expr) >= least else f"({self.text(expr)})"

    def later_term(self, term: Expr) -> str:
        operand = without_minus(term)
        return (" + " if operand is None else " - ") + self.operand(operand or term, Precedence.QUOTIENT)

    def exponent(self, exponent: Expr) -> str:
        unsigned = without_minus(exponent) or exponent
        if not isinstance(unsigned, Num | Sym) or precedence(unsigned) < Precedence.ATOM:
            return f"^({self.text(exponent)})"
        text = self.text(exponent)
        if self.style.pretty and text.lstrip("-").isdigit():
            return text.translate(_SUPERSCRIPTS)
        return f"^{text}"

    def starred(self, factors: tuple[Expr, ...]) -> str:
        texts = [self.operand(factor, Precedence.POWER) for factor in factors]
        if isinstance(factors[0], Div):
            texts[0] = self.text(factors[0])
        return ("·" if self.style.pretty else "*").join(texts)

    def juxtaposed(self, factors: tuple[Expr, ...]) -> str:
        written = ""
        word = ""  # the name that the text ends with so far, as the reader will see it before cutting
        may_extend = True
        for factor in factors:
            text = self.operand(factor, Precedence.POWER)
            base = factor.base if isinstance(factor, Pow) else factor
            if word and text.isdigit():
                text = f"*{text}"  # x(2) may be an index
            elif written and text[0].isdigit():
                text = f"({text})"
            elif written and text[0] != "(" and not (may_extend and _can_follow(written, word, base)):
                written, word = written + " ", ""
            written += text
            word = word + factor.name if isinstance(factor, Sym) else ""
            may_extend = isinstance(factor, Sym) or not _ends_with_name(factor)
        return written


def _ends_with_name(factor: Expr) -> bool:
    if isinstance(factor, Pow):
        return isinstance(without_minus(factor.exponent) or factor.exponent, Sym)
    return factor == PI


def _can_follow(written: str, word: str, base: Expr) -> bool:
    """Whether a factor that starts with a letter can be written with no gap before it."""
    if not isinstance(base, Sym):
        return not word and base != PI
    if base.name[0] in "eE" and written[-1].isdigit():
        return False
    joined = word + base.name
    stem = joined.lower().rstrip("0123456789")
    return not word or not (names.reads_as_word(joined) or stem.endswith(_RESERVED_ENDINGS))
