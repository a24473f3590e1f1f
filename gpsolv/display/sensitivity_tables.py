"""Constants, constraints and terms, ranked by their effect on the optimum."""

import math
from collections.abc import Iterable

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ONE, names_in, summands
from gpsolv.checking.multiplier_sets import agreed, is_testable
from gpsolv.checking.uniqueness import dependent_constraints
from gpsolv.display.missing_figures import figure, missing_figures
from gpsolv.document.blocks import Block, Blocks, Cell, Table, Toned, listing, say
from gpsolv.model.core.solution import Solution
from gpsolv.model.indexed.member_order import few_of_each_family
from gpsolv.model.system import System
from gpsolv.model.views.typed_members import TypedMembers
from gpsolv.sizes import DENSE_NLP_SIZE
from gpsolv.studies.totals import by_family, by_instance, size_of

_MOST_ROWS = 40
_MOST_UNFOLDED = 24
_MOST_MEMBER_TERMS = 10


def sensitivity_tables(system: System, solution: Solution) -> Blocks:
    reports = (*solution.constraints, *solution.bound_reports)
    equality = ", an equality's right side" if (system.columns.ways == 0).any() else ""
    shares = _shares(system, solution)
    return [
        say(
            f"Each figure is the percent change in the optimum when a constant{equality} or a term's coefficient "
            "rises 1%, or the percent gained when a constraint is eased 1%. It holds for small changes."
        ),
        *_ranked("constant", list(solution.sensitivities.items())),
        *_ranked("constraint", [(each.label, each.sensitivity) for each in reports if each.sensitivity is not None]),
        *_totals(system, solution),
        *_terms(system, shares),
        *missing_figures(solution, [label for label, share in shares.items() if math.isnan(share)]),
        *_caution(system, solution),
    ]


def _shares(system: System, solution: Solution) -> dict[str, float]:
    """Each term's share of the objective. Optima that tie may differ in them, unless the problem is geometric."""
    assert system.objective
    terms, points = summands(system.objective.written), [solution.variables]
    if solution.dual is None and len(terms) > 1 and 0 < len(system.variables) <= DENSE_NLP_SIZE:
        from gpsolv.checking.local_study import tied_optima

        points += tied_optima(system, solution.variables)
    whole = solution.objective or math.nan
    return agreed(
        [
            {f"obj.{n}": evaluate(term, values) / whole for n, term in enumerate(terms, 1)}
            for values in map(system.values, points)
        ]
    )


def _terms(system: System, shares: dict[str, float]) -> list[Block]:
    """They are numbered as `whatif` takes them, and shown as they were typed if no def has added to their count."""
    assert system.objective
    terms = summands(system.objective.written)
    typed = summands(TypedMembers(system).objective() or system.objective.written)
    shown = typed if len(typed) == len(terms) else terms
    is_family = any("[" in name for name in system.objective.names)
    rows = _by_size(shares.items())
    kept = rows[: _MOST_MEMBER_TERMS if is_family else _MOST_ROWS]
    width = max((len(label) for label, _ in kept), default=0)
    term_of = dict(zip(shares, shown, strict=True))
    kept = [(f"{label:{width}}  {brief(term_of[label], stars=system.program_style)}", share) for label, share in kept]
    return _table("term", kept, len(rows))


def _caution(system: System, solution: Solution) -> list[Block]:
    tight = sum(each.tight for each in (*solution.constraints, *solution.bound_reports))
    if not is_testable(tight, len(system.variables)):
        return [say(Toned("Among so many tight constraints, the figures are not shown to be unique.", "faint"))]
    if not (labels := dependent_constraints(system, solution)):
        return []
    return [
        say(
            Toned("The multipliers are not unique", "warn"),
            f": {listing(labels)} hold the optimum in the same direction, so their cost can be split in many ways. "
            "Easing one alone may gain less than tightening it costs.",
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
    # Equalities have signs, and would cancel the other constraints of an instance.
    of_constraints, of_constants = by_instance((label, abs(price)) for label, price in prices), by_instance(given)
    instances = sorted({**of_constraints, **of_constants}, key=lambda name: -size_of(of_constraints.get(name)))
    rows: list[list[Cell]] = [
        [name, *(figure(round(each.get(name, 0.0), 9) + 0.0) for each in (of_constraints, of_constants))]
        for name in instances
    ]
    if rows:
        blocks.append(Table(("instance", "its constraints", "its constants"), rows[:_MOST_ROWS]))
    if len(rows) > _MOST_ROWS:
        blocks.append(say(Toned(f"and {len(rows) - _MOST_ROWS:,} smaller ones", "faint")))
    return blocks
