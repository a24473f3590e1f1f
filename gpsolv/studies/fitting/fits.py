"""From data to a constraint in the problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import Expr, Loop, Member, Relation, Sym
from gpsolv.algebra.units import Unit, read_unit
from gpsolv.document.blocks import counted, listing
from gpsolv.errors import InputError
from gpsolv.model.core.fit_record import FitRecord, Series, Side
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.studies.fitting.convexity import highest_bump
from gpsolv.studies.fitting.power_laws import PowerLaws, power_laws, sides_of
from gpsolv.studies.fitting.regression import best_surface
from gpsolv.studies.fitting.surfaces import Kind

_NOTABLE_BUMP = 2e-3  # in the logarithm; rounding the data to four digits makes smaller ones
_MUCH_WORSE = 2.0  # times the error of the other shape, for which a geometric program is given up
_NO_GAIN = 1e-3  # the share of the error that further terms must remove
_ROUNDING = 1e-9  # an error in the logarithm
_MOST_KEPT = 400  # points, in the record
_INDEPENDENT = 1e-9  # the least singular value of the inputs' logarithms, relative to the largest


class Samples(NamedTuple):
    """A name's positive values, one for each point."""

    name: Sym | Member
    values: Floats
    unit: Unit | None = None  # None stands for the name's own

    @property
    def stem(self) -> str:
        return stem_of(self.name.name if isinstance(self.name, Sym) else self.name.pattern)


class Bump(NamedTuple):
    """Where the data are furthest from log-convex, or from log-concave if they are nearer to that."""

    place: dict[str, float]
    height: float  # in the logarithm


@dataclass(frozen=True)
class Fit:
    system: System  # with the constraint
    label: str
    terms: int  # which may be fewer than were asked for
    points: int
    mean_error: float  # the root mean square, in the logarithm, of the constraint as it is written
    largest_error: float
    bump: Bump | None
    side: Side
    is_geometric: bool


class _Shape(NamedTuple):
    """A log-convex function, or with a sign of -1 the reciprocal of one."""

    laws: PowerLaws
    sign: int
    fitted: Floats  # the logarithm of the output at each point
    error: float  # the root mean square


def fit_constraint(
    system: System,
    inputs: Sequence[Samples],
    output: Samples,
    kind: Kind,
    terms: int,
    loops: Sequence[Loop] = (),
    report: Callable[[str], None] = lambda text: None,
    side: Side = "lower",
    sources: Sequence[tuple[str, str]] = (),
) -> Fit:
    """Adds the constraint that bounds the output by the fitted function, or replaces an earlier fit of it."""
    x, y = np.log(np.column_stack([each.values for each in inputs])), np.log(output.values)
    _require_enough(inputs, x, kind, terms)
    laws, sign, fitted, error = _best_shape(x, y, kind, terms, side, report)

    columns = [*inputs, output]
    units = [_text_of(each.unit or system.unit(each.stem)) for each in columns]
    label = "fit_" + output.stem.replace(".", "_")
    relation: Relation = "=" if side == "both" else "<=" if side == "upper" and sign > 0 else ">="
    rule = _rule(label, loops, sides_of(laws, [each.name for each in columns], units, sign), relation)
    system = system.with_rules([*_declarations(system, columns), rule])
    record = _record(columns, units, np.exp(fitted))._replace(side=side, sources=tuple(sources))

    index, height = highest_bump(x, y, fitted)
    if side != "lower":
        index, height = min((index, height), highest_bump(x, -y, -fitted), key=lambda bump: bump[1])
    return Fit(
        system=replace(system, fits={**system.fits, label: record}, program_style=True),
        label=label,
        terms=len(laws.coefficients),
        points=len(y),
        mean_error=error,
        largest_error=float(np.abs(fitted - y).max()),
        bump=Bump({each.stem: each.values[index] for each in inputs}, height) if height > _NOTABLE_BUMP else None,
        side=side,
        is_geometric=relation == ">=" or len(laws.coefficients) == 1,
    )


def _best_shape(x: Floats, y: Floats, kind: Kind, terms: int, side: Side, report: Callable[[str], None]) -> _Shape:
    """A geometric program can bound the output below by a log-convex function, and above by a log-concave one."""

    def shape(sign: int, terms: int) -> _Shape:
        laws = power_laws(best_surface(x, sign * y, kind, terms, report), x, sign * y)
        fitted = sign * laws.surface.heights(np.column_stack((np.ones(len(y)), x)))
        return _Shape(laws, sign, fitted, float(np.sqrt(np.mean((fitted - y) ** 2))))

    convex = shape(1, terms)
    if side == "lower" or terms == 1:
        return convex
    single, concave = shape(1, 1), shape(-1, terms)
    best = min(convex, concave, key=lambda each: each.error)
    if single.error <= best.error * (1 + _NO_GAIN) + _ROUNDING:
        return single  # a power law is both
    if side == "upper" and concave.error <= _MUCH_WORSE * best.error:
        return concave if len(concave.laws.coefficients) > 1 else single
    return best


def _text_of(unit: Unit | None) -> str:
    return unit.text if unit and unit.symbols else ""


def _require_enough(inputs: Sequence[Samples], x: Floats, kind: Kind, terms: int) -> None:
    for each in inputs:
        if each.values.min() == each.values.max():
            raise InputError(f"{each.stem} has the same value at every point", "leave it out of the fit")
    needed = terms * (len(inputs) + 1)
    if terms > 1:
        needed += {"softmax": 1, "implicit": terms}.get(kind, 0)
    if (count := len(np.unique(x, axis=0))) < needed:
        message = f"this fit has {needed} numbers to find, and the data have only {counted(count, 'different point')}"
        raise InputError(message, "give more points, or fewer terms")
    sizes = np.linalg.svd((x - x.mean(axis=0)) / x.std(axis=0), compute_uv=False)
    if sizes.min() < _INDEPENDENT * sizes.max():
        names = listing(each.stem for each in inputs)
        raise InputError(f"in these data, one of {names} is a power law in the others", "leave that one out")


def _rule(label: str, loops: Sequence[Loop], sides: tuple[Expr, Expr], relation: Relation) -> Rule:
    counters = tuple(Sym(name) for loop in loops for name in loop.names)
    target = Member(f"{label}[{','.join(['{}'] * len(counters))}]", counters) if loops else Sym(label)
    return Rule("constraint", target, tuple(loops), sides, relation=relation)


def _declarations(system: System, columns: Sequence[Samples]) -> list[Rule]:
    """A name that is new to the problem takes the unit of its data."""
    symbolic = system.symbolic
    known = {*map(stem_of, (*system.variables, *system.constants, *system.substitutions)), *symbolic.formulas}
    new = [each for each in columns if each.stem not in known and each.stem not in symbolic.units]
    return [
        Rule("var", Sym(each.stem), unit=read_unit(each.unit.text)) for each in new if each.unit and each.unit.symbols
    ]


def _record(columns: Sequence[Samples], units: Sequence[str], fitted: Floats) -> FitRecord:
    """Of many points it keeps an even sample, and the ends of each range."""
    ends = [end for each in columns for end in (each.values.argmin(), each.values.argmax())]
    kept = np.union1d(np.linspace(0, len(fitted) - 1, _MOST_KEPT).astype(int), ends)
    *inputs, output = (
        Series(each.stem, unit, tuple(each.values[kept].tolist())) for each, unit in zip(columns, units, strict=True)
    )
    return FitRecord(tuple(inputs), output, tuple(fitted[kept].tolist()))
