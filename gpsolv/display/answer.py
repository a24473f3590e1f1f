"""A Solution on the screen, and the reasons behind it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress

from gpsolv.algebra.names import stem_of
from gpsolv.display.mends import mend_lines
from gpsolv.display.missing_figures import figure, missing_figures
from gpsolv.display.tabulation import family_tables, objective_unit, unit_of
from gpsolv.document.blocks import Block, Blocks, Cell, Table, Tone, Toned, counted, listing, say
from gpsolv.model.core.infeasibility import Mend
from gpsolv.model.core.solution import ConstraintReport, Solution
from gpsolv.model.system import System
from gpsolv.model.views.as_stated import unit_of_sides
from gpsolv.studies.totals import by_family, size_of
from gpsolv.teaching.reasons import likely_cause, remarks, why_no_optimum

_MOST_ROWS = 40
_MOST_WEIGHTS = 16
_EVAL = '"eval NAME" shows any of them'
_TONES: dict[str, Tone] = {"optimal": "good", "local": "good", "failed": "bad", "infeasible": "bad"}


def answer(solution: Solution, system: System, most_rows: int = _MOST_ROWS) -> Blocks:
    blocks: list[Block] = [_headline(solution, system), say(solution.message)]
    for heading, values in (("variable", solution.variables), ("def", solution.definitions)):
        rows = [
            (Toned(name, "name"), value, unit_of(name, system)) for name, value in values.items() if "[" not in name
        ]
        columns = 3 if any(row[2] for row in rows) else 2
        if rows:
            blocks += _table((heading, "value", "unit")[:columns], [row[:columns] for row in rows], _EVAL, most_rows)
    blocks += family_tables({**solution.variables, **solution.definitions}, system, _EVAL)
    reports = [*solution.constraints, *(bound for bound in solution.bound_reports if bound.tight)]
    if len(reports) > _MOST_ROWS // 2 and any("[" in each.label for each in reports):
        blocks += _families([each for each in reports if "[" in each.label])
        reports = [each for each in reports if "[" not in each.label]
    if reports:
        blocks += _constraints(reports, system.as_typed, most_rows)
    # In a model with families, defs or units, no one could tell which term a weight belongs to.
    if (
        solution.weights
        and len(solution.weights) <= _MOST_WEIGHTS
        and solution.status != "failed"
        and not system.symbolic
    ):
        rounded = [f"{round(weight, 9) + 0.0:.6g}" for weight in solution.weights]
        exact = [str(weight) for weight in solution.exact_weights or ()]
        blocks.append(say("Weights: ", ", ".join(exact if exact and max(map(len, exact)) <= 11 else rounded)))
    blocks += remarks(solution)
    facts = [f"method {solution.method}"]
    facts += [counted(solution.iterations, "iteration")] if solution.iterations else []
    facts += [f"gap {solution.gap:.1g}"] if solution.gap is not None else []
    facts += ['"why" says more'] if solution.conflict or solution.runaway else []
    return [*blocks, say(Toned(", ".join(facts), "faint"))]


def _constraints(reports: Sequence[ConstraintReport], system: System, most_rows: int) -> list[Block]:
    units = [unit_of_sides(system, each.label) for each in reports]
    is_priced = any(each.sensitivity is not None for each in reports)
    headers = ("constraint", "left", "right", "unit", "", "sensitivity")
    shown = (True, True, True, any(units), True, is_priced)
    rows = [list(compress(_row(each, unit), shown)) for each, unit in zip(reports, units, strict=True)]
    return _table(list(compress(headers, shown)), rows, '"why" ranks them', most_rows)


def _families(reports: Sequence[ConstraintReport]) -> list[Block]:
    families: dict[str, list[ConstraintReport]] = defaultdict(list)
    for each in reports:
        families[stem_of(each.label) if each.label[-1] == "]" or "]." in each.label else "bounds"].append(each)
    rows: list[Sequence[Cell]] = []
    for stem, own in families.items():
        prices = [each.sensitivity or 0.0 for each in own]
        priced: tuple[Cell, Cell] = ("", "")
        if any(prices):
            largest = max(own, key=lambda each: size_of(each.sensitivity))
            priced = (figure(sum(prices)), largest.label if size_of(largest.sensitivity) else "")
        rows.append((Toned(stem, "name"), len(own), sum(each.tight for each in own), *priced))
    return _table(("constraints", "members", "tight", "total sensitivity", "largest at"), rows, '"why" ranks them')


def so_far(solution: Solution, system: System) -> Blocks:
    told = "Looking for a better one, and for a proof; Ctrl-C keeps the best so far."
    return [_headline(solution, system), say(Toned(told, "faint"))]


def reasons(solution: Solution, system: System, mends: Sequence[Mend] = ()) -> Blocks:
    """Why there is no optimum, or what holds the optimum back."""
    if not solution.found_minimum:
        told = [say(solution.message), *why_no_optimum(solution, system, is_mended=bool(mends))]
        first = [*likely_cause(solution, system), *mend_lines(mends, system.as_typed)]
        return [_headline(solution, system), *first, *told]
    reports = [*solution.constraints, *solution.bound_reports]
    binding = [(each.label, each.sensitivity or 0.0) for each in reports if each.tight and each.sensitivity]
    columns = system.as_typed.columns
    equalities = set(compress(columns.labels, columns.ways == 0))
    blocks: list[Block] = [_headline(solution, system)]
    if any(size_of(price) for _, price in binding):
        blocks.append(say("These constraints hold the optimum back, the most costly first."))
        if rows := _ranked([each for each in binding if each[0] not in equalities]):
            blocks += _table(("constraint", "% gained by easing it 1%"), rows, "they cost less")
        if rows := _ranked([each for each in binding if each[0] in equalities]):
            blocks += _table(("equality", "% change from raising its right side 1%"), rows, "they cost less")
    elif any(each.tight for each in reports):
        blocks.append(say(f"Tight at the optimum: {listing(each.label for each in reports if each.tight)}."))
    else:
        blocks.append(say("No constraint holds the optimum back: the objective's own terms balance there."))
    if slack := [each.label for each in solution.constraints if not each.tight and each.sensitivity is not None]:
        blocks.append(say(f"There is room to spare in {listing(slack)}."))
    if rows := _ranked(list(solution.sensitivities.items())):
        blocks += _table(("constant", "% change from raising it 1%"), rows, "they matter less")
    return [*blocks, *missing_figures(solution)]


def _ranked(items: list[tuple[str, float]]) -> list[tuple[Cell, float]]:
    """The largest first. In a long list, a family counts as one. Those with no single value are left out."""
    if len(items) > _MOST_ROWS:
        totals = {stem: total for stem, total in by_family(items).items() if math.isfinite(total)}
        apart = [item for item in items if "[" not in item[0] or stem_of(item[0]) not in totals]
        items = [*((f"{stem}, all members", total) for stem, total in totals.items()), *apart]
    items = [item for item in items if math.isfinite(item[1])]
    return [(Toned(name, "name"), value) for name, value in sorted(items, key=lambda item: -abs(item[1]))]


def _headline(solution: Solution, system: System) -> Block:
    status = Toned(solution.status.capitalize(), _TONES.get(solution.status, "warn"))
    if solution.objective is None or not math.isfinite(solution.objective):
        return say(status)
    name = (system.objective and system.objective.name) or "objective"
    relation = "tends to" if solution.status in ("unattained", "unbounded") else "="
    return say(status, f": {name} {relation} ", Toned(f"{solution.objective:.8g}", "strong"), objective_unit(system))


def _row(report: ConstraintReport, unit: str) -> tuple[Cell, ...]:
    state = Toned("Tight", "warn") if report.tight else ""
    sensitivity = "" if report.sensitivity is None else figure(report.sensitivity)
    return Toned(report.label, "name"), report.lhs, report.rhs, unit, state, sensitivity


def _table(headers: Sequence[Cell], rows: Sequence[Sequence[Cell]], rest: str, most: int = _MOST_ROWS) -> list[Block]:
    if len(rows) <= most:
        return [Table(headers, rows)]
    shown = most // 2
    return [Table(headers, rows[:shown]), say(Toned(f"and {len(rows) - shown:,} more; {rest}", "faint"))]
