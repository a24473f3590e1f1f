"""A template checked for its dimensions, and given the numbers that convert between its units.

Every name's value stays in its own unit. With x in m and y in ft, `x + y` becomes `x + 0.3048*y`, which is in m.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from gpsolv.algebra.faults import UnitMismatch
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import (
    ONE,
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Member,
    Mul,
    Neg,
    Num,
    Over,
    Pow,
    Quantity,
    Sym,
    children,
    product,
    summands,
    with_children,
)
from gpsolv.algebra.units import PURE, OwnUnits, Unit, read_unit


class Measured(NamedTuple):
    typed: Expr
    expr: Expr  # with its conversions, and no Quantity
    unit: Unit | None  # None for zero, which fits any


def scaled(expr: Expr, factor: Fraction) -> Expr:
    """The factor goes into each term, so that a sum of terms stays one."""
    if factor == 1:
        return expr
    match expr:
        case Num(value):
            return Num(value * factor)
        case Add() | Neg() | Call("max" | "min"):
            return with_children(expr, tuple(scaled(child, factor) for child in children(expr)))
        case Over("sum" | "max" | "min" as function, body, loops):
            return Over(function, scaled(body, factor), loops)
        case Div(top, bottom):
            return Div(scaled(top, factor), bottom)
        case Mul((Num() | Div() as first, *rest)):
            return product(rest if (lead := scaled(first, factor)) == ONE else (lead, *rest))
        case Mul(factors):
            return Mul((Num(factor), *factors))
    return Mul((Num(factor), expr))


class Converter:
    def __init__(
        self, units: Mapping[str, Unit | None], exponent_of: Callable[[Expr], Fraction | None], own_units: OwnUnits
    ) -> None:
        self._own_units = own_units
        self._units = units  # by stem
        self._counters: set[str] = set()  # the loops' names that have been met, which can be given no unit
        self._exponent_of = exponent_of  # the exact value of an expression in constants

    def measured(self, expr: Expr, bound: frozenset[str] = frozenset()) -> Measured:
        """`bound` has the names of the loops that it stands in."""
        match expr:
            case Sym(name) if name in bound:
                self._counters.add(name)
                return Measured(expr, expr, PURE)
            case Sym(name):
                return Measured(expr, expr, self._units.get(stem_of(name), PURE))
            case Member(pattern):
                return Measured(expr, expr, self._units.get(stem_of(pattern), PURE))
            case Quantity(value, text):
                inner = self.measured(value, bound)
                if inner.unit and inner.unit.dimensions:
                    hint = 'a unit follows a number; a name\'s own comes before "=", as in const q "Pa" = ...'
                    raise UnitMismatch(f"{_described(inner)} already", hint, text)
                return Measured(expr, inner.expr, (inner.unit or PURE).times(read_unit(text, self._own_units)))
            case Call("len"):
                return Measured(expr, expr, PURE)
            case Over(function, body, loops):
                inner = self.measured(body, bound.union(*(loop.names for loop in loops)))
                if function == "prod":
                    return Measured(expr, Over(function, self._pure(inner, "a factor of prod"), loops), PURE)
                return Measured(expr, Over(function, inner.expr, loops), inner.unit)
        parts = [self.measured(child, bound) for child in children(expr)]
        if not parts:
            return Measured(expr, expr, None if expr == ZERO else PURE)
        operands, unit = self._combined(expr, parts)
        is_bare_unit = [isinstance(part.typed, Quantity) and part.expr == ONE for part in parts]  # as in D/(1 "in")
        if isinstance(expr, Div) and is_bare_unit[1]:
            return Measured(expr, operands[0], unit)
        if isinstance(expr, Mul) and any(is_bare_unit):
            return Measured(
                expr, product(x for x, is_one in zip(operands, is_bare_unit, strict=True) if not is_one), unit
            )
        return Measured(expr, with_children(expr, tuple(operands)), unit)

    def _combined(self, expr: Expr, parts: list[Measured]) -> tuple[list[Expr], Unit | None]:
        operands, first = [part.expr for part in parts], parts[0].unit
        match expr:
            case Mul() | Div():
                unit = PURE
                for place, part in enumerate(parts):
                    if part.unit is None:
                        return operands, None
                    unit = unit.times(part.unit.raised(-1 if place and isinstance(expr, Div) else 1))
                return operands, unit
            case Call("sqrt"):
                return operands, first and first.raised(Fraction(1, 2))
            case Pow():
                exponent = self._pure(parts[1], "an exponent")
                if first and first.dimensions and (power := self._exponent_of(exponent)) is not None:
                    return [operands[0], exponent], first.raised(power)
                return [self._pure(parts[0], "the base of a power that is not an exact number"), exponent], PURE
            case Call("exp" | "ln" | "log10" | "floor" | "ceil" as function):
                return [self._pure(parts[0], f"the argument of {function}")], PURE
        return self.alike(parts)

    def alike(self, parts: Sequence[Measured], lead: int = 0) -> tuple[list[Expr], Unit | None]:
        """All in the unit of the leading one, or else of the first that has one."""
        model = next((part for part in (parts[lead], *parts) if part.unit), None)
        return [self.like(part, model) if model else part.expr for part in parts], model.unit if model else None

    def like(self, part: Measured, model: Measured) -> Expr:
        if part.unit is None or model.unit is None:
            return part.expr
        if part.unit.dimensions != model.unit.dimensions:
            message = f"the units do not match: {_described(model)}, but {_described(part)}"
            raise UnitMismatch(message, self._mend(model, part), _term_text(part))
        return scaled(part.expr, part.unit.factor_to(model.unit))

    def _pure(self, part: Measured, role: str) -> Expr:
        if part.unit and part.unit.dimensions:
            hint = f'divide it by a value in that unit, as in ({_term_text(part)}/(1 "{part.unit.text}"))'
            raise UnitMismatch(f"{role} must be a pure number, but {_described(part)}", hint, _term_text(part))
        return scaled(part.expr, part.unit.factor_to(PURE)) if part.unit else part.expr

    def _mend(self, first: Measured, second: Measured) -> str:
        """The unit that a bare number, or a name that has none, would need."""
        assert first.unit
        assert second.unit
        for part, rest, other in ((second, first, first.unit), (first, second, second.unit)):
            if isinstance(part.typed, Num):
                return f'give the number its unit, as in {brief(part.typed)} "{other.text}"'
            if isinstance(part.typed, Quantity) and isinstance(part.typed.value, Num) and self._is_settled(rest):
                return f'give the number a unit such as "{other.text}"'
        powers: dict[str, Fraction] = {}
        _add_powers(summands(first.typed)[0], Fraction(1), powers)
        _add_powers(summands(second.typed)[0], Fraction(-1), powers)
        ratio = second.unit.times(first.unit.raised(-1))
        units = {**self._units, **{part.typed.name: part.unit for part in (first, second) if type(part.typed) is Sym}}
        names = [name for name, power in powers.items() if power and name not in self._counters]
        suspects = [name for name in names if name not in self._units] or names
        mends = []
        for name in suspects[:3]:
            needed = (units.get(name) or PURE).times(ratio.raised(1 / powers[name]))
            text = needed.text if len(needed.symbols) <= len(needed.dimensions) else needed.base_text
            if all(power.denominator <= 2 for _, power in needed.dimensions):  # no one's variable is in m^(17/7)
                mends.append(f'{name} in "{text}"' if needed.dimensions else f"{name} as a pure number")
        if not mends and any(power.denominator > 2 for power in powers.values()):
            return 'in an empirical law, divide each name by its unit, as in (D/(1 "in"))^0.7'
        return f"they would match with {', or '.join(mends)}" if mends else "check the units of the numbers"

    def _is_settled(self, part: Measured) -> bool:
        """Whether it is one name that has been given a unit."""
        return isinstance(part.typed, Sym | Member) and bool(part.unit and part.unit.dimensions)


def _add_powers(term: Expr, power: Fraction, powers: dict[str, Fraction]) -> None:
    match term:
        case Sym(name) | Member(name):
            powers[stem_of(name)] = powers.get(stem_of(name), 0) + power
        case Mul(factors):
            for factor in factors:
                _add_powers(factor, power, powers)
        case Div(top, bottom):
            _add_powers(top, power, powers)
            _add_powers(bottom, -power, powers)
        case Pow(base, Num(exponent)):
            _add_powers(base, power * exponent, powers)
        case Call("sqrt", (base,)):
            _add_powers(base, power / 2, powers)
        case Neg(inner) | Over("sum" | "max" | "min", inner):
            _add_powers(inner, power, powers)


def _term_text(part: Measured) -> str:
    return brief(summands(part.typed)[0], stars=True)


def _described(part: Measured) -> str:
    assert part.unit
    if not part.unit.dimensions:
        return f"{_term_text(part)} is a pure number"
    return f'{_term_text(part)} is {part.unit.dimension_text} ("{part.unit.text}")'
