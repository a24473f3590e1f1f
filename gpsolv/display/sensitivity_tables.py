"""Constants, constraints and terms, ranked by their effect on the optimum."""

import math
from collections.abc import Iterable

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ONE, names_in, summands
from gpsolv.checking.uniqueness import sharing_constraints
from gpsolv.document.blocks import Block, Blocks, Cell, Table, Toned, listing, say
from gpsolv.model.member_order import few_of_each_family
from gpsolv.model.solution import Solution
from gpsolv.model.system import System
from gpsolv.model.typed_members import TypedMembers
from gpsolv.studies.totals import by_family, by_instance

_MOST_ROWS = 40
_MOST_UNFOLDED = 24
_MOST_MEMBER_TERMS = 10


def sensitivity_tables(system: System, solution: Solution) -> Blocks:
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
        *_terms(system, solution),
    ]


def _terms(system: System, solution: Solution) -> list[Block]:
    """They are numbered as `whatif` takes them, and shown as they were typed if no def has added to their count."""
    assert system.objective
    values, terms = system.values(solution.variables), summands(system.objective.written)
    typed = summands(TypedMembers(system).objective() or system.objective.written)
    shown = typed if len(typed) == len(terms) else terms
    shares = {f"obj.{n}": evaluate(term, values) / (solution.objective or math.nan) for n, term in enumerate(terms, 1)}
    is_family = any("[" in name for name in system.objective.names)
    rows = _by_size(shares.items())
    kept = rows[: _MOST_MEMBER_TERMS if is_family else _MOST_ROWS]
    width = max((len(label) for label, _ in kept), default=0)
    term_of = dict(zip(shares, shown, strict=True))
    kept = [(f"{label:{width}}  {brief(term_of[label], stars=system.program_style)}", share) for label, share in kept]
    return _table("term", kept, len(rows))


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


def _by_size(items: Iterable[tuple[str, float]]) -> list[tuple[str, float]]:
    rows = ((name, round(value, 9) + 0.0) for name, value in items if math.isfinite(value))
    return sorted(rows, key=lambda row: -abs(row[1]))


def _ranked(kind: str, items: Iterable[tuple[str, float]]) -> list[Block]:
    """One large family does not crowd out the other names, since its total follows."""
    values = dict(_by_size(items))
    names = few_of_each_family(list(values), beyond=_MOST_UNFOLDED)[:_MOST_ROWS]
    return _table(kind, [(name, values[name]) for name in names], len(values))


def _table(kind: str, rows: list[tuple[str, float]], count: int) -> list[Block]:
    blocks: list[Block] = [Table((kind, "sensitivity"), rows)] if rows else []
    if count > len(rows):
        blocks.append(say(Toned(f"and {count - len(rows):,} smaller ones", "faint")))
    return blocks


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
