"""Reduced gradient with cutting planes (Yan 1976, algorithm 4.2), for any smooth objective.

1. Condense the constraints at the current feasible point. In z = ln x they now bound a convex set.
2. Linearise them there, which gives a polyhedron around that set.
3. Minimise the objective, which is never approximated, over the polyhedron by the reduced gradient method.
4. If that point breaks a condensed constraint, cut it off with the tangent of the worst one, and go to 3.
5. Otherwise it is the new current point: go to 1, until it no longer moves.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpsolv.algebra.tree import ONE
from gpsolv.document.blocks import listing
from gpsolv.errors import NotApplicable
from gpsolv.lowering.lower import lower
from gpsolv.lowering.program import Program
from gpsolv.lowering.ratios import Posynomial, constraint_ratios, log_bounds, log_start, over_geometric_mean
from gpsolv.lowering.smooth import Smooth
from gpsolv.lowering.tape import UNDEFINED, Tape
from gpsolv.model.system import OBJECTIVE, Constraint, Objective, System
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.interface import Iteration, Options, Result
from gpsolv.solvers.signomial.reduced_gradient import Function, ReducedGradient
from gpsolv.solvers.signomial.successive import MOVE_LIMIT, NO_FEASIBLE_POINT, RUNAWAY, phase_one

_INSIDE = 1e-12


def solve(system: System, options: Options) -> Result:
    if labels := [each.label for each in system.included if each.relation == "="]:
        raise NotApplicable(f"cuts takes no equality, such as {listing(labels)}", 'try "solve multipliers"')
    program = feasible_set(system)
    if (z := feasible_start(program, options)) is None:
        return Result(np.exp(log_start(program)), stopped=NO_FEASIBLE_POINT)
    objective = in_logarithms(Smooth(system).objective)

    def report(number: int, z: Floats, cuts: int) -> None:
        working = {**dict(zip(program.names[:8], np.exp(z).tolist(), strict=False)), "cuts": str(cuts)}
        options.report(Iteration(number, objective(z)[0], working))

    return minimise(objective, program, z, options, report)


def in_logarithms(tape: Tape) -> Function:
    """Infinite where the function is undefined, so that a line search steps back from there."""

    def function(z: Floats) -> tuple[float, Floats]:
        x = np.exp(z)
        try:
            values = tape.values(x.tolist())
            return values[-1], tape.gradient(values) * x
        except UNDEFINED:
            return np.inf, np.zeros(len(z))

    return function


def feasible_set(system: System) -> Program:
    """The inequalities and bounds alone; the objective need not be a signomial."""
    assert system.objective
    # What is excluded has no row, but its variables keep their columns.
    aside = [replace(each, excluded=True) for each in system.included if each.relation == "="]
    aside.append(Constraint(OBJECTIVE, system.objective.expr, "<=", ONE, excluded=True))
    reduced = replace(system.with_constraints(*aside), objective=Objective(ONE))
    lowered = lower(reduced)
    if lowered.auxiliaries:
        raise NotApplicable("Yan's methods need each inequality to be a sum of terms", 'try plain "solve"')
    return lowered.program


def feasible_start(program: Program, options: Options) -> Floats | None:
    return phase_one(constraint_ratios(program), over_geometric_mean, log_start(program), log_bounds(program), options)


def minimise(
    objective: Function,
    program: Program,
    z: Floats,
    options: Options,
    report: Callable[[int, Floats, int], None] | None = None,
) -> Result:
    ratios, (low, high) = constraint_ratios(program), log_bounds(program)
    limit, tolerance = options.iterations or 500, options.tolerance or 1e-9
    reach = 1.0  # a box that follows the steps saves the cuts that far corners would need
    for number in range(1, limit + 1):
        condensed = [ratio.top.times(over_geometric_mean(ratio.bottom, z)) for ratio in ratios]
        box = np.maximum(low, z - reach), np.minimum(high, z + reach)
        moved, cuts = _over_convex_set(ReducedGradient(objective, z, 0.01 * tolerance), condensed, z, box)
        change, z = np.abs(moved - z).max(initial=0.0), moved
        reach = min(3 * change, MOVE_LIMIT)
        if report:
            report(number, z, cuts)
        if change <= tolerance:
            return Result(np.exp(z), number)
        if np.abs(z).max() > RUNAWAY:
            return Result(np.exp(z), number, stopped="the variables ran away while the objective kept falling")
        if options.out_of_time:
            return Result(np.exp(z), number, stopped="its time ran out")
    return Result(np.exp(z), limit, stopped=f"it had not converged after {limit} iterations")


def _over_convex_set(
    search: ReducedGradient, condensed: list[Posynomial], anchor: Floats, box: tuple[Floats, Floats]
) -> tuple[Floats, int]:
    normals, limits = np.vstack((-np.eye(len(anchor)), np.eye(len(anchor)))), np.concatenate((-box[0], box[1]))
    new, z = condensed, anchor
    # The anchor may be outside by a rounding error, which no cut can take back.
    allowed = np.array([max(1.01 * constraint.log_value(anchor), _INSIDE) for constraint in condensed])
    for cuts in range(60 * len(anchor) + 1):
        for constraint in new:
            gradient = constraint.log_gradient(z)
            normals, limits = np.vstack((normals, gradient)), np.append(limits, gradient @ z - constraint.log_value(z))
        # The anchor satisfies every cut, so the way back to it leads into the polyhedron.
        rates, room = normals @ (z - anchor), np.maximum(limits - normals @ anchor, 0.0)
        share = np.divide(room, rates, out=np.ones(len(rates)), where=rates > room + 1e-14).min(initial=1.0)
        z = search.minimise(normals, limits, anchor + share * (z - anchor))
        values = np.array([constraint.log_value(z) for constraint in condensed]) - allowed
        if values.max(initial=0.0) <= 0:
            return z, cuts
        new = [condensed[int(np.argmax(values))]]
    while any(each.log_value(z) > limit for each, limit in zip(condensed, allowed, strict=True)):
        z = anchor + 0.5 * (z - anchor)
    return z, cuts
