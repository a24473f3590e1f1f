"""A value in degC or degF alone is a temperature, and becomes kelvin. Only a whole side can be known for one."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import Expr, Neg, Num, Quantity, number
from gpsolv.algebra.unit_vocabulary import TEMPERATURE_SCALES
from gpsolv.algebra.units import read_unit
from gpsolv.errors import Doubt
from gpsolv.language.syntax.statements import DataFile, Setting, Statement
from gpsolv.model.indexed.symbolic_model import Rule, Use

_Note = Callable[[str], None]


def _reading(expr: Expr) -> tuple[Fraction | None, str]:
    """The value of a signed number, and the text of its unit."""
    match expr:
        case Num(exact):
            return exact, ""
        case Neg(operand):
            value, unit = _reading(operand)
            return value and -value, unit
        case Quantity(operand, unit):
            return _reading(operand)[0], unit
    return None, ""


def _converted(value: Fraction, symbol: str, note: _Note) -> Num:
    scale, typed = TEMPERATURE_SCALES[symbol], f'{rounded_text(value)} "{symbol}"'
    kelvins = scale.in_kelvin(value)
    if kelvins < 0:
        raise ModelError(f"{typed} is below absolute zero", f'a difference is in "{scale.degree}"', symbol)
    taken = f'took {typed} for the temperature {rounded_text(kelvins)} "K"'
    note(Doubt(f'{taken}; write that, or "{scale.degree}" for a difference'))
    return Num(kelvins)


def side_in_kelvin(side: Expr, note: _Note) -> Expr:
    value, unit = _reading(side)
    return Quantity(_converted(value, unit, note), "K") if value is not None and unit in TEMPERATURE_SCALES else side


def in_kelvin(statement: Statement, note: _Note) -> Statement:
    match statement:
        case Setting(value=value) if value:
            return replace(statement, value=side_in_kelvin(value, note))
        case Use(arguments=arguments):
            return replace(statement, arguments=tuple((name, side_in_kelvin(x, note)) for name, x in arguments))
        case DataFile(rule=Rule(unit=unit)) if unit:
            read_unit(unit.text)  # refuses degC
        case Rule():
            return _rule_in_kelvin(statement, note)
    return statement


def _as_difference(side: Expr) -> Expr:
    value, unit = _reading(side)
    scale = TEMPERATURE_SCALES.get(unit)
    return Quantity(number(value), scale.degree) if scale and value is not None else side


def _rule_in_kelvin(rule: Rule, note: _Note) -> Rule:
    readings = list(map(_reading, rule.sides))
    is_list = rule.kind in ("const", "choose") and readings and not any(unit for _, unit in readings[:-1])
    symbol = rule.unit.text if rule.unit else readings[-1][1] if is_list else ""  # as in 20, 30 "degC"
    if symbol.startswith(("delta_", "Δ")):  # the name is a difference, so its value is one
        return replace(rule, sides=tuple(map(_as_difference, rule.sides)))
    if symbol not in TEMPERATURE_SCALES:
        return replace(rule, sides=tuple(side_in_kelvin(side, note) for side in rule.sides))
    values = [value for value, unit in readings if value is not None and unit in ("", symbol)]
    if rule.kind not in ("const", "choose") or not values or len(values) < len(readings):
        read_unit(symbol)  # refuses it
    sides = [_converted(value, symbol, (lambda text: None) if place else note) for place, value in enumerate(values)]
    if rule.unit:
        return replace(rule, sides=tuple(sides), unit=read_unit("K"))
    return replace(rule, sides=tuple(Quantity(side, "K") for side in sides))
