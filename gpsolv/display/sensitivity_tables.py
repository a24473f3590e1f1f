"""Constants, constraints and terms, ranked by their effect on the optimum."""

import math

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ONE, names_in, summands
from gpsolv.checking.uniqueness import sharing_constraints
from gpsolv.document.blocks import Block, Blocks, Cell, Table, Toned, listing, say
from gpsolv.model.solution import Solution
from gpsolv.model.system import System
from gpsolv.studies.totals import by_family, by_instance

_MOST_ROWS = 40


def sensitivity_tables(system: System, solution: Solution) -> Blocks:
    assert system.objective
    values, written = system.values(solution.variables), system.objective.written
    terms = enumerate(summands(written), 1)
    reports = (*solution.constraints, *solution.bound_reports)
    return [
        say(
            "Each figure is the percent change in the optimum when a constant or a term's coefficient rises 1%, "
            "or the percent gained when a constraint is eased 1%. It holds for small changes."
        ),
        *_ranked("constant", list(solution.sensitivities.items())),
        *_ranked("constraint", [(each.label, each.sensitivity) for each in reports if each.sensitivity is not None]),
        *_totals(system, solution),
        *_caution(system, solution),
        *_ranked(
            "term",
            [
                (
                    f"obj.{n}  {brief(t, stars=system.program_style)}",
                    evaluate(t, values) / (solution.objective or math.nan),
                )
                for n, t in terms
            ],
        ),
    ]


def _caution(system: System, solution: Solution) -> list[Block]:
    if not (labels := sharing_constraints(system, solution)):
        return []
    return [
        say(
            Toned("The multipliers are not unique", "warn"),
            f": {listing(labels)} hold the optimum in the same direction, so their cost can be split in many ways. "
            "Easing one alone may gain less than is shown, and tightening it may cost more.",
        )
    ]


def _ranked(kind: str, items: list[tuple[Cell, float]]) -> list[Block]:
    rows = sorted(
        ((name, round(value, 9) + 0.0) for name, value in items if math.isfinite(value)), key=lambda row: -abs(row[1])
    )
    more = [say(Toned(f"and {len(rows) - _MOST_ROWS:,} smaller ones", "faint"))] * (len(rows) > _MOST_ROWS)
    return [Table((kind, "sensitivity"), rows[:_MOST_ROWS]), *more] if rows else []


def _totals(system: System, solution: Solution) -> list[Block]:
    """A constant that is worked out from others is left out, since its effect is counted in theirs."""
    prices = [(each.label, each.sensitivity) for each in solution.constraints if each.sensitivity is not None]
    constants = list(solution.sensitivities.items())
    given = [(name, value) for name, value in constants if not names_in(system.constants[name] or ONE)]
    blocks = _ranked("family of constants", list(by_family(constants).items()))
    blocks += _ranked("family of constraints", list(by_family(prices).items()))
    of_constraints, of_constants = by_instance(prices), by_instance(given)
    instances = sorted({**of_constraints, **of_constants}, key=lambda name: -of_constraints.get(name, 0.0))
    rows: list[list[Cell]] = [
        [name, *(round(each.get(name, 0.0), 9) + 0.0 for each in (of_constraints, of_constants))] for name in instances
    ]
    if rows:
        blocks.append(Table(("instance", "its constraints", "its constants"), rows[:_MOST_ROWS]))
    if len(rows) > _MOST_ROWS:
        blocks.append(say(Toned(f"and {len(rows) - _MOST_ROWS:,} smaller ones", "faint")))
    return blocks
