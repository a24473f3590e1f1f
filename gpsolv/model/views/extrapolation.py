"""Whether a point lies beyond the data that a fitted constraint rests on."""

import math
from collections.abc import Iterator, Mapping

from gpsolv.algebra.names import alphabetical, stem_of
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.units import PURE, read_unit
from gpsolv.model.core.fit_record import FitRecord, Series
from gpsolv.model.system import Constraint, System
from gpsolv.model.views.solution_units import formula_values

_AT_THE_EDGE = 1e-6  # relative: a value that a constraint holds at the end of the data is within them


def live_fits(system: System) -> dict[str, FitRecord]:
    """Those whose constraints are in the problem, or were used to eliminate a variable."""
    used = {stem_of(each.source.label) for each in system.eliminations.values()}
    return {label: fit for label, fit in system.fits.items() if label in used or _is_stated(system, label)}


def _is_stated(system: System, label: str) -> bool:
    """An instance that has a `use` of its own, such as leg[1], keeps its subscript in the label."""
    return system.has_label(label) or ("." in label and bool(system.labels_under(label)))


def beyond_the_data(system: System, point: Mapping[str, float]) -> str:
    """A sentence for each input of a fit that is outside its data's range, or "" if none is."""
    if not (system.fits and point):
        return ""
    values = system.values(point)
    defs = system.symbolic.formulas.keys() & {each.stem for fit in system.fits.values() for each in fit.inputs}
    of_defs = formula_values(system, point) if defs else {}  # a def is written out, so no constraint names it
    values |= of_defs
    sentences: list[str] = []
    for label, fit in live_fits(system).items():
        if names := _names_under(system, label):
            for series in fit.inputs:
                own = sorted((name for name in names.union(of_defs) if stem_of(name) == series.stem), key=alphabetical)
                sentences += _outside(system, label, series, {name: values[name] for name in own})
    return " ".join(sentences)


def fitted_constraints(system: System, label: str) -> list[Constraint]:
    """Those of a fit that are in force, or were used to eliminate a variable."""
    labels = [label] if label in system.constraints else system.labels_under(label)
    constraints = [each for each in map(system.constraints.__getitem__, labels) if not each.excluded]
    return constraints + [each.source for each in system.eliminations.values() if stem_of(each.source.label) == label]


def _names_under(system: System, label: str) -> set[str]:
    """Those of the fit's constraints, and the eliminated variables, which may have been among them."""
    constraints = fitted_constraints(system, label)
    return set(system.substitutions).union(*(each.names for each in constraints)) if constraints else set()


def _outside(system: System, label: str, series: Series, values: Mapping[str, float]) -> Iterator[str]:
    unit = system.unit(series.stem) or PURE
    factor = float(read_unit(series.unit, system.symbolic.own_units).factor_to(unit)) if series.unit else 1.0
    low, high = min(series.values) * factor, max(series.values) * factor
    distances = {name: max(value / high, low / value) if value > 0 else math.inf for name, value in values.items()}
    if not (strays := [name for name, distance in distances.items() if distance > 1 + _AT_THE_EDGE]):
        return
    worst = max(strays, key=distances.__getitem__)
    others = f" ({len(strays) - 1:,} more of its family too)" if len(strays) > 1 else ""
    span = f"{rounded_text(low, 4)} to {rounded_text(high, 4)}" + (f" {unit.text}" if unit.symbols else "")
    yield f"{worst} = {rounded_text(values[worst])} is outside the range of the data for {label}, {span}{others}."
