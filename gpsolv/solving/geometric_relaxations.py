"""Geometric programs within other problems, whose proofs carry over."""

from collections.abc import Iterable
from dataclasses import replace

from gpsolv.algebra.tree import ONE
from gpsolv.lowering.form import form_of
from gpsolv.model.system import Constraint, Objective, System


def relaxed_to_geometric(system: System) -> tuple[System, list[str]] | None:
    """The geometric program that relaxes the problem, if there is one, and the equalities that became inequalities."""
    relaxed = []
    for equality in (each for each in system.included if each.relation == "="):
        ways = (equality, replace(equality, relation="<="), replace(equality, relation=">="))
        fits = (way for way in ways if not form_of(replace(system, constraints={way.label: way})).obstacle)
        if (way := next(fits, None)) is None:
            return None
        if way is not equality:
            relaxed.append(way)
    program = system.with_constraints(*relaxed)
    return (program, [each.label for each in relaxed]) if relaxed and not form_of(program).obstacle else None


def geometric_constraints(system: System) -> System:
    """Only the constraints that a geometric program allows, with nothing to minimise. If they clash, so do all."""

    def alone(constraints: Iterable[Constraint]) -> System:
        kept = {each.label: each for each in constraints}
        return System(Objective(ONE), kept, system.constants, system.records).without_bounds(system.free)

    return alone(each for each in system.included if not form_of(alone([each])).obstacle)
