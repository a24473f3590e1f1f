"""The named constants that would make an infeasible problem feasible, each by the least change.

A constant c becomes the variable c0·t, and the largest of t and 1/t is minimised under the problem's constraints.
In a geometric program that is another one. Doing so for all the suspects at once first tells which are worth trying.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.names import alphabetical, stem_of
from gpsolv.algebra.tree import ONE, Div, Mul, Sym, names_in, number
from gpsolv.checking.rays import Undecided, vanishing_terms
from gpsolv.diagnosis.feasibility import Face, find_face, settle
from gpsolv.errors import GpsolvError
from gpsolv.lowering.lower import lower_if_possible
from gpsolv.model.families import family_key
from gpsolv.model.infeasibility import Conflict, Mend
from gpsolv.model.system import Constraint, Objective, System
from gpsolv.numerics.tolerances import GLOBAL_GAP
from gpsolv.solvers.interface import Options
from gpsolv.solving.routes import LOCAL, solve

_MOST_TRIED = 12
_MOST_MEMBERS = 4  # of a family, that are also tried one at a time
_MOST_EASED = 5000  # members of a family of constraints, since each is written out
_SECONDS = 20.0
_SEARCH_SECONDS = 1.0  # for each trial that is no geometric program
_DIGITS = (4, 7, 10)
_SOLVED_DIGITS = 8
_LARGEST = "#largest"  # no user can type such a name
_ROOM = "#room"


class _Trial(NamedTuple):
    factors: dict[str, float]  # by suspect
    weights: dict[str, float]  # each one's part in holding the largest factor up
    is_geometric: bool


def mends(system: System, conflict: Conflict, report: Callable[[str], None] = lambda text: None) -> list[Mend]:
    """Beyond geometric programs each one mends, but a smaller change may too."""
    deadline = time.monotonic() + _SECONDS
    suspects = _suspects(system, conflict)
    found = []
    with np.errstate(all="ignore"):
        for count, name in enumerate(_most_promising(system, suspects), 1):
            report(f"trying constant {count}, {name}")
            if trial := _least_change(system, {name: suspects[name]}):
                found.append(_mend(system, name, trial))
            if time.monotonic() > deadline:
                break
        return found or list(_family_easings(system, conflict, deadline, report))


def _family_easings(
    system: System, conflict: Conflict, deadline: float, report: Callable[[str], None]
) -> Iterator[Mend]:
    """Where several members of `x[i] <= 10` fail, easing one is not enough, and the limit is no named constant."""
    keys = dict.fromkeys(family_key(label, system.outline.families) for label in conflict.labels)
    for key in filter(None, keys):
        family = system.grouped.family(key)
        if family.members.relation == "=" or not 1 < len(family.labels) <= _MOST_EASED or time.monotonic() > deadline:
            continue
        report(f"easing {key}")
        eased = system.with_constraints(*map(_with_room, family.constraints()))
        trial = _least_change(replace(eased, constants={**eased.constants, _ROOM: ONE}), {key: [_ROOM]})
        if trial and trial.factors[key] > 1:
            yield Mend(key, trial.factors[key], None, is_easing=True)


def _with_room(constraint: Constraint) -> Constraint:
    small, large = constraint.small_and_large
    return replace(constraint, lhs=small, relation="<=", rhs=Mul((Sym(_ROOM), large)))


def _suspects(system: System, conflict: Conflict) -> dict[str, list[str]]:
    """The given numbers that the conflict rests on, each with the constants that change with it.

    A constant that is worked out from others is no choice of the designer's, and one that sizes an index cannot vary.
    """
    bounds = {each.label: each for each in system.bounds}
    members = filter(None, (system.constraints.get(label) or bounds.get(label) for label in conflict.labels))
    names = [name for each in members for name in each.names if name in system.constants]
    seen: set[str] = set()
    while names:
        if (name := names.pop()) not in seen:
            seen.add(name)
            names += names_in(system.constants[name] or ONE)

    def is_given(name: str) -> bool:
        is_number = not names_in(system.constants[name] or ONE) and system.constant_values.get(name, 0.0) > 0
        return is_number and name not in system.outline.reads

    involved: dict[str, list[str]] = defaultdict(list)
    for name in sorted(filter(is_given, seen), key=alphabetical):
        involved[stem_of(name)].append(name)
    suspects = {name: [name] for own in involved.values() if len(own) <= _MOST_MEMBERS for name in own}
    for name in filter(is_given, system.constants):
        if len(involved.get(stem := stem_of(name), ())) > 1:
            suspects.setdefault(stem, []).append(name)
    return suspects


def _most_promising(system: System, suspects: Mapping[str, list[str]]) -> list[str]:
    """By convexity, a suspect with a small weight when all change together needs a large change when alone."""
    names = list(suspects)
    if len(names) <= _MOST_TRIED:
        return names
    apart = {name: own for name, own in suspects.items() if name == stem_of(name) or stem_of(name) not in suspects}
    if trial := _least_change(system, apart):
        names.sort(key=lambda name: -trial.weights.get(name, trial.weights.get(stem_of(name), 0.0)))
    return names[:_MOST_TRIED]


def _factor_of(suspect: str) -> str:
    return f"#factor of {suspect}"


def _with_suspects_free(system: System, suspects: Mapping[str, Sequence[str]]) -> System:
    values, largest = system.constant_values, Sym(_LARGEST)
    formulas = {name: Mul((number(values[name]), Sym(_factor_of(key)))) for key in suspects for name in suspects[key]}
    definitions = [Constraint(f"#{name}", Sym(name), "=", formula) for name, formula in formulas.items()]
    freed = set(formulas)
    for name in values:  # each comes after those that it uses
        if (formula := system.constants[name]) and not freed.isdisjoint(names_in(formula)):
            freed.add(name)
            definitions.append(Constraint(f"#{name}", Sym(name), "=", formula))
    limits = []
    for key in suspects:
        limits.append(Constraint(f"#rise of {key}", Sym(_factor_of(key)), "<=", largest))
        limits.append(Constraint(f"#fall of {key}", Div(ONE, Sym(_factor_of(key))), "<=", largest))
    bounded = {name for each in system.bounds if not freed.isdisjoint(each.names) for name in names_in(each.lhs)}
    bounds = [each for each in system.bounds if names_in(each.lhs) <= bounded]
    return replace(
        system.without_bounds(bounded).with_constraints(*bounds, *definitions, *limits),
        objective=Objective(largest),
        constants={name: value for name, value in system.constants.items() if name not in freed},
        point={**system.point, **{name: values[name] for name in freed}},
    )


def _least_change(system: System, suspects: Mapping[str, Sequence[str]]) -> _Trial | None:
    """None if no change of these constants was found to mend the problem."""
    with suppress(GpsolvError, Undecided):
        trial = _with_suspects_free(system, suspects)
        lowered = lower_if_possible(trial)
        if lowered and lowered.contradictions:
            return None
        is_geometric = lowered is not None and not lowered.obstacle and not trial.admits_zero
        if lowered and is_geometric:
            program = lowered.program.with_bounds_as_rows
            answer = settle(program.keeping(~vanishing_terms(program)), Options(seconds=_SECONDS), GLOBAL_GAP)
            point = lowered.point(np.exp(answer.log_point))
            prices = dict(zip(answer.program.labels, answer.multipliers.tolist(), strict=True))
        else:
            solution = solve(trial, LOCAL, Options(seconds=_SEARCH_SECONDS))
            if not solution.found_minimum:
                return None
            point = dict(solution.variables)
            prices = {each.label: each.sensitivity or 0.0 for each in solution.constraints}
        weights = {key: prices.get(f"#rise of {key}", 0.0) + prices.get(f"#fall of {key}", 0.0) for key in suspects}
        return _Trial({key: point[_factor_of(key)] for key in suspects}, weights, is_geometric)
    return None


def _mend(system: System, name: str, trial: _Trial) -> Mend:
    factor = trial.factors[name]
    if name not in system.constants:
        return Mend(name, factor, None)
    values = list(_roundings(system.constant_values[name] * factor, is_rise=factor > 1))
    if not trial.is_geometric:
        return Mend(name, factor, values[0])
    # An equality may allow only a narrow range, which a short decimal misses.
    value = next((value for value in values if _is_feasible(system.with_constant_values({name: value}))), None)
    return Mend(name, factor, values[0] if value is None else value, is_reached=value is not None)


def _roundings(value: float, is_rise: bool) -> Iterator[float]:
    """Away from the present value, once the solver's last digits are gone: 8.99999999 is 9."""
    for digits in _DIGITS:
        solved = Context(prec=max(_SOLVED_DIGITS, digits)).create_decimal_from_float(value)
        yield float(Context(prec=digits, rounding=ROUND_CEILING if is_rise else ROUND_FLOOR).plus(solved))


def _is_feasible(system: System) -> bool:
    with suppress(GpsolvError, Undecided):
        if (lowered := lower_if_possible(system)) and not lowered.contradictions:
            return isinstance(find_face(lowered.program.with_bounds_as_rows, Options(seconds=_SECONDS)), Face)
    return False
