"""Reduced gradient with cutting planes (Yan 1976, algorithm 4.2), for any smooth objective.

1. Condense the constraints at the current feasible point. In z = ln x they now bound a convex set.
2. Linearise them there, which gives a polyhedron around that set.
3. Minimise the objective, which is never approximated, over the polyhedron by the reduced gradient method.
4. If that point breaks a condensed constraint, cut it off with the tangent of the worst one, step back inside
   the polyhedron, and go to 3.
5. Otherwise it is the new current point: go to 1, until it no longer moves.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpsolv.algebra.tree import ONE
from gpsolv.document.blocks import listing
from gpsolv.errors import NotApplicable
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.lowering.nonlinear.tape import UNDEFINED, Tape
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.ratios import Ratios, log_bounds, log_start
from gpsolv.model.system import OBJECTIVE, Constraint, Objective, System
from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.norms import largest
from gpsolv.solvers.interface import Iteration, Options, Result, shown_values
from gpsolv.solvers.signomial.basis import Basis
from gpsolv.solvers.signomial.condensation import over_geometric_mean
from gpsolv.solvers.signomial.reduced_gradient import Function, ReducedGradient
from gpsolv.solvers.signomial.successive import MOVE_LIMIT, phase_one
from gpsolv.solvers.stopping import RAN_AWAY, RUNAWAY, SINGULAR, Stopped, not_converged

_MOST_VARIABLES = 1000  # the basis is dense, and beyond this one step takes a second
_ITERATIONS = 500
_STILL = 1e-9  # a relative move that counts as none, unless `tol` gives another
_RESOLUTION = 0.01  # of the inner steps, as a share of that
_REACH = 3.0  # a box this many times the last move saves the cuts that far corners would need
_CUTS_PER_VARIABLE = 60
_NO_FALL = 1e-13  # relative; a move that gains no more is only wandering within the accuracy of the cuts
_NO_RISE = 1e-10  # relative; getting back inside a row that rounding broke may cost this much
_INSIDE = 1e-12  # a row broken by no more than this holds
_ROUNDING_ROOM = 1.01  # times what the anchor itself breaks a row by, which no cut can take back


def solve(system: System, options: Options) -> Result:
    if labels := [each.label for each in system.included if each.relation == "="]:
        raise NotApplicable(f"cuts takes no equality, such as {listing(labels)}", 'try "solve multipliers"')
    program = feasible_set(system)
    objective = in_logarithms(NonlinearProblem(system).objective)
    try:
        z = feasible_start(program, objective, options)
    except Stopped as stop:
        return Result(np.exp(log_start(program)), stopped=stop.reason)

    def report(number: int, z: Floats, cuts: int) -> None:
        working = {**shown_values(program.names, np.exp(z)), "cuts": str(cuts)}
        options.report(Iteration(number, objective(z)[0], working))

    return minimise(objective, program, z, options, report)


def in_logarithms(tape: Tape) -> Function:
    """The objective as a function of z.

    Infinite where the function is undefined, so that a line search steps back from there.
    """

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
    if len(system.variables) > _MOST_VARIABLES:
        message = (
            f"Yan's methods take up to {_MOST_VARIABLES:,} variables, and this problem has {len(system.variables):,}"
        )
        raise NotApplicable(message, 'try plain "solve"')
    # What is excluded has no row, but its variables keep their columns.
    aside = [replace(each, excluded=True) for each in system.included if each.relation == "="]
    aside.append(Constraint(OBJECTIVE, system.objective.expr, "<=", ONE, excluded=True))
    reduced = replace(system.with_constraints(*aside), objective=Objective(ONE))
    lowered = lower(reduced)
    if lowered.auxiliaries:
        raise NotApplicable("Yan's methods need each inequality to be a sum of terms", 'try plain "solve"')
    return lowered.program


def feasible_start(program: Program, objective: Function, options: Options) -> Floats:
    """A feasible point. Raises Stopped if phase I finds none."""
    return phase_one(program, Ratios.of(program), over_geometric_mean, options, lambda z: objective(z)[0])


def minimise(
    objective: Function,
    program: Program,
    z: Floats,
    options: Options,
    report: Callable[[int, Floats, int], None] | None = None,
) -> Result:
    """Minimises from the feasible point z. `report` is given each iteration's number, point and count of cuts."""
    ratios = Ratios.of(program)
    low, high = log_bounds(program)
    limit = options.iterations or _ITERATIONS
    tolerance = options.tolerance or _STILL
    reach = 1.0
    for number in range(1, limit + 1):
        basis = Basis(z, np.maximum(low, z - reach), np.minimum(high, z + reach))
        search = ReducedGradient(objective, z, _RESOLUTION * tolerance, options)
        try:
            moved, cuts = _over_convex_set(search, basis, _Condensed(ratios, z))
        except Stopped as stop:
            return Result(np.exp(z), number - 1, stopped=stop.reason)
        except np.linalg.LinAlgError:
            return Result(np.exp(z), number - 1, stopped=SINGULAR)
        change = largest(moved - z)
        value, slope = objective(z)
        fall = (value - objective(moved)[0]) / ((abs(value) + largest(slope)) or 1.0)
        if fall >= -_NO_RISE:  # otherwise the cuts led over a ridge of the objective, into a worse valley
            z = moved
        reach = min(_REACH * change, MOVE_LIMIT) if fall > _NO_FALL else change / _REACH
        if report:
            report(number, z, cuts)
        if change <= tolerance:
            return Result(np.exp(z), number)
        if largest(z) > RUNAWAY:
            return Result(np.exp(z), number, stopped=RAN_AWAY)
    return Result(np.exp(z), limit, stopped=not_converged(limit))


class _Condensed:
    """The constraints with each ln Q replaced by its tangent at the anchor, which is its geometric mean's logarithm."""

    def __init__(self, ratios: Ratios, anchor: Floats) -> None:
        self.anchor = anchor
        self._ratios = ratios
        self._tops = np.arange(2, 2 * ratios.rows, 2)
        sides, shares = ratios.log_sides(ratios.log_terms(anchor))
        self._log_bottoms = sides[self._tops + 1]
        self._bottom_slopes = ratios.side_gradients(shares).rows(self._tops + 1)

    def values(self, z: Floats) -> Floats:
        sides = self._ratios.log_sides(self._ratios.log_terms(z))[0]
        return sides[self._tops] - self._log_bottoms - self._bottom_slopes.times(z - self.anchor)

    def normals(self, z: Floats, rows: Indices) -> Floats:
        shares = self._ratios.log_sides(self._ratios.log_terms(z))[1]
        return self._ratios.side_gradients(shares).rows(self._tops[rows]).dense - self._bottom_slopes.rows(rows).dense


def _over_convex_set(search: ReducedGradient, basis: Basis, condensed: _Condensed) -> tuple[Floats, int]:
    """Steps 2 to 4: the minimum under the condensed constraints, and the number of cuts that it took."""
    anchor = condensed.anchor
    values = condensed.values(anchor)
    allowed = np.maximum(_ROUNDING_ROOM * values, _INSIDE)
    basis.add_rows(condensed.normals(anchor, np.arange(len(values))), np.maximum(-values, 0.0))
    for cuts in range(_CUTS_PER_VARIABLE * len(anchor) + 1):
        search.minimise(basis)
        values = condensed.values(basis.z)
        if (values <= allowed).all():
            return basis.z, cuts
        worst = np.array([np.argmax(values - allowed)])
        normal = condensed.normals(basis.z, worst)
        basis.add_rows(normal, -values[worst])
        if not search.meet_cut(basis, normal[0]):
            break
    # The set is convex and holds the anchor, so the way back leads into it.
    z = basis.z
    while (condensed.values(z) > allowed).any() and largest(z - anchor) > _INSIDE:
        z = anchor + 0.5 * (z - anchor)
    return z, cuts
