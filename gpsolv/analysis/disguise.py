"""A geometric program in disguise: equalities with sums that, relaxed to inequalities, come out tight."""

from dataclasses import replace

from gpsolv.model.form import form_of
from gpsolv.model.system import System


def relaxed_to_geometric(system: System) -> tuple[System, list[str]] | None:
    """The geometric program that relaxes the problem, if there is one, and the labels of what was relaxed."""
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
