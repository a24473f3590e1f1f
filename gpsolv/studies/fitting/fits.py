"""From data to a constraint in the problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import Expr, Loop, Member, Sym
from gpsolv.algebra.units import Unit, read_unit
from gpsolv.document.blocks import counted, listing
from gpsolv.errors import InputError
from gpsolv.model.core.fit_record import FitRecord, Series
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.studies.fitting.convexity import highest_bump
from gpsolv.studies.fitting.power_laws import power_laws, sides_of
from gpsolv.studies.fitting.regression import best_surface
from gpsolv.studies.fitting.surfaces import Kind

_NOTABLE_BUMP = 2e-3  # in the logarithm; rounding the data to four digits makes smaller ones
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
    """Where the data are furthest from log-convex."""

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


def fit_constraint(
    system: System,
    inputs: Sequence[Samples],
    output: Samples,
    kind: Kind,
    terms: int,
    loops: Sequence[Loop] = (),
    report: Callable[[str], None] = lambda text: None,
) -> Fit:
    """Adds the constraint that the output is at least the fitted function, or replaces an earlier fit of it."""
    x, y = np.log(np.column_stack([each.values for each in inputs])), np.log(output.values)
    _require_enough(inputs, x, kind, terms)
    laws = power_laws(best_surface(x, y, kind, terms, report), x, y)
    fitted = laws.surface.heights(np.column_stack((np.ones(len(y)), x)))

    columns = [*inputs, output]
    units = [_text_of(each.unit or system.unit(each.stem)) for each in columns]
    label = "fit_" + output.stem.replace(".", "_")
    rule = _rule(label, loops, sides_of(laws, [each.name for each in columns], units))
    system = system.with_rules([*_declarations(system, columns), rule])
    record = _record(columns, units, np.exp(fitted))

    index, height = highest_bump(x, y, fitted)
    return Fit(
        system=replace(system, fits={**system.fits, label: record}, program_style=True),
        label=label,
        terms=len(laws.coefficients),
        points=len(y),
        mean_error=float(np.sqrt(np.mean((fitted - y) ** 2))),
        largest_error=float(np.abs(fitted - y).max()),
        bump=Bump({each.stem: each.values[index] for each in inputs}, height) if height > _NOTABLE_BUMP else None,
    )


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


def _rule(label: str, loops: Sequence[Loop], sides: tuple[Expr, Expr]) -> Rule:
    counters = tuple(Sym(name) for loop in loops for name in loop.names)
    target = Member(f"{label}[{','.join(['{}'] * len(counters))}]", counters) if loops else Sym(label)
    return Rule("constraint", target, tuple(loops), sides, relation=">=")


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
