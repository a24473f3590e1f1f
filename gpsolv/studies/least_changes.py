"""The least change of named constants that makes a problem feasible, found as the optimum of another problem.

A constant c becomes the variable c0·t, and the largest of t and 1/t is minimised under the problem's constraints.
In a geometric program that is another one. A constant that may reach 0, or pass it, becomes c0 + |c0|·u instead,
and 1 + |u| is minimised.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.tree import ONE, Add, Div, Expr, Mul, Neg, Sym, names_in, number
from gpsolv.checking.rays import Undecided
from gpsolv.diagnosis.feasibility import Clash, infimum
from gpsolv.errors import GpsolvError
from gpsolv.lowering.signomial.lower import lower_if_possible
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.core.memo import Memo
from gpsolv.model.core.variable import Variable
from gpsolv.model.indexed.constraints import Constraints, as_constraints
from gpsolv.model.indexed.families import Family, Members
from gpsolv.model.indexed.indexed_expr import Names, Node, Scalar
from gpsolv.model.system import Constraint, Objective, System
from gpsolv.numerics.tolerances import GLOBAL_GAP
from gpsolv.sizes import FEW_VARIABLES
from gpsolv.solvers.catalogue import AUTO
from gpsolv.solvers.interface import Options
from gpsolv.solving.routes import LOCAL, solve

SEARCH_SECONDS = 2.0  # for each problem that is no geometric program
_LARGEST = "#largest"  # no user can type such a name

Suspects = Mapping[str, Sequence[str]]  # each name, with the constants that change with it


class Trial(NamedTuple):
    steps: dict[str, float]  # by suspect: its t, or its u
    weights: dict[str, float]  # each one's part in holding the largest step up
    point: Mapping[str, float]


def geometric(system: System) -> Lowered | None:
    """The problem as a geometric program, if it is one."""
    lowered = lower_if_possible(system)
    return lowered if lowered and not lowered.obstacle and not system.admits_zero else None


def least_change(system: System, suspects: Suspects, options: Options, by_amount: bool = False) -> Trial | None:
    """None if no change of these constants was found to mend the problem. Raises Undecided if time ran out first."""
    share = options.within(SEARCH_SECONDS)
    with suppress(GpsolvError, Undecided):
        trial = _with_suspects_free(system, suspects, by_amount)
        if trial is None:
            return None
        if lowered := geometric(trial):
            share = options
            found = None if lowered.contradictions else _geometric_optimum(lowered, options)
        else:
            found = _searched_optimum(trial, share)
        if found:
            point, prices = found
            weights = {key: prices.get(f"#rise {key}", 0.0) + prices.get(f"#fall {key}", 0.0) for key in suspects}
            return Trial({key: point[_step_of(key)] for key in suspects}, weights, point)
    if share.out_of_time:
        raise Undecided
    return None


_Optimum = tuple[Mapping[str, float], Mapping[str, float]]  # the point, and each constraint's price


def _geometric_optimum(lowered: Lowered, options: Options) -> _Optimum | None:
    """The steps are those of the infimum, which the point may not reach."""
    if isinstance(answer := infimum(lowered.program.with_bounds_as_rows, options, GLOBAL_GAP), Clash):
        return None
    prices = dict(zip(answer.program.labels, answer.multipliers.tolist(), strict=True))
    return lowered.point(np.exp(answer.log_point)), prices


def _searched_optimum(trial: System, options: Options) -> _Optimum | None:
    solution = solve(trial, AUTO if len(trial.variables) <= FEW_VARIABLES else LOCAL, options)
    if solution.found_minimum:
        return solution.variables, {each.label: each.sensitivity or 0.0 for each in solution.constraints}
    point = solution.runaway.limit_point if solution.runaway else solution.variables
    return (point, {}) if all(name in point for name in trial.variables if name.startswith(_step_of(""))) else None


def _step_of(suspect: str) -> str:
    return f"#step of {suspect}"


def _present_value_of(name: str) -> str:
    return f"#present {name}"


def _scaled_family(names: Sequence[str], step: Sym) -> Family:
    """The rows c[i] = c0[i]·t, held by one template."""
    scaled = Node(Mul((ONE, ONE)), (Names(list(map(_present_value_of, names))), Scalar(step)))
    return Family(Members([f"#{name}" for name in names], Names(names), "=", scaled))


def _with_suspects_free(system: System, suspects: Suspects, by_amount: bool) -> System | None:
    """None if a list of choices uses one of them, since that cannot hold a variable."""
    values, largest = system.constant_values, Sym(_LARGEST)
    formulas: dict[str, Expr] = {}
    varied: set[str] = set()  # the constants that become variables
    present: dict[str, Expr | None] = {}
    limits, families = [], {}
    for key, names in suspects.items():
        step = Sym(_step_of(key))
        rise, fall = (Add((ONE, step)), Add((ONE, Neg(step)))) if by_amount else (step, Div(ONE, step))
        limits += [Constraint(f"#rise {key}", rise, "<=", largest), Constraint(f"#fall {key}", fall, "<=", largest)]
        varied.update(names)
        if len(names) > 1 and not by_amount:
            families[f"#{key}"] = _scaled_family(names, step)
            present.update((_present_value_of(name), system.constants[name]) for name in names)
            continue
        for name in names:
            now, size = number(values[name]), number(abs(values[name]) or 1.0)
            formulas[name] = Add((now, Mul((size, step)))) if by_amount else Mul((now, step))
    for name in values:  # each comes after those that it uses
        if name not in varied and (formula := system.constants[name]) and not varied.isdisjoint(names_in(formula)):
            formulas[name] = formula
            varied.add(name)
    if any(not varied.isdisjoint(names_in(*each.choices)) for each in system.records.values()):
        return None
    definitions = [Constraint(f"#{name}", Sym(name), "=", formula) for name, formula in formulas.items()]
    bounded = {name for each in system.bounds if not varied.isdisjoint(each.names) for name in names_in(each.lhs)}
    bounds = [each for each in system.bounds if names_in(each.lhs) <= bounded]
    steps = dict.fromkeys(map(_step_of, suspects), 0.0) if by_amount else {}
    signed = [*steps, *(name for name in values if name in varied and (by_amount or values[name] <= 0))]
    trial = system.without_bounds(bounded).with_constraints(*bounds, *definitions, *limits)
    return replace(
        trial.with_variables(*(Variable(name, "free") for name in signed)),
        objective=Objective(largest),
        constraints=Constraints({**as_constraints(trial.constraints).entries, **families}),
        constants={name: value for name, value in system.constants.items() if name not in varied} | present,
        point={**system.point, **{name: values[name] for name in varied}, **steps},
        memo=Memo(),
    )
