"""Geometric programs that relax other problems, so that their proofs carry over."""

from dataclasses import replace

import numpy as np

from gpsolv.algebra.tree import ONE
from gpsolv.lowering.signomial.form import form_of
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.core.solution import Solution
from gpsolv.model.core.variable import Variable
from gpsolv.model.system import Constraint, Objective, System
from gpsolv.solvers.interface import Options
from gpsolv.solving.geometric_route import solve_geometric


def relaxed_to_geometric(lowered: Lowered) -> tuple[System, list[str]] | None:
    """The geometric program that relaxes the problem, if there is one, and the equalities that became inequalities."""
    system, program = lowered.system, lowered.program
    larger = program.row_sums(np.where(program.signs < 0, 1.0, 0.0)) + (program.right_sides > 0)
    if (larger[1:] > 1)[~program.equalities[1:]].any():
        return None
    relaxed = []
    for row in np.flatnonzero(program.equalities & (np.diff(program.starts) > 1)):
        equality = system.constraints[program.labels[row]]
        ways = (replace(equality, relation="<="), replace(equality, relation=">="))
        if (way := next((way for way in ways if _is_geometric(way, system)), None)) is None:
            return None
        relaxed.append(way)
    problem = system.with_constraints(*relaxed)
    return (problem, [each.label for each in relaxed]) if relaxed and not form_of(problem).obstacle else None


def geometric_clash(system: System, options: Options) -> Solution | None:
    """The answer, if the geometric constraints are infeasible by themselves. Their conflict says what would mend it."""
    if options.out_of_time or (part := lower(_geometric_constraints(system))).contradictions:
        return None
    clash = solve_geometric(part, replace(options, iterations=None, report=lambda iteration: None))
    if not clash.conflict or clash.evidence.on_a_knife_edge:
        return None
    return replace(clash, conflict=clash.conflict._replace(in_part=True))


def _geometric_constraints(system: System) -> System:
    """Only the constraints that a geometric program allows, with nothing to minimise. If they clash, so do all."""
    unsigned = system.free | system.admits_zero
    kept = [each for each in system.included if unsigned.isdisjoint(each.names) and _is_geometric(each, system)]
    records = {
        name: Variable(name, lower=each.lower, upper=each.upper)
        for name, each in system.records.items()
        if name not in unsigned
    }
    return System(Objective(ONE), {each.label: each for each in kept}, system.constants, records)


def _is_geometric(constraint: Constraint, system: System) -> bool:
    alone = System(Objective(ONE), {constraint.label: constraint}, system.constants)
    return not form_of(alone).obstacle
