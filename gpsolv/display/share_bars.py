"""A breakdown as bars, with each part's own parts indented under it."""

from collections.abc import Iterator, Sequence

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Div, Expr, Mul, Num, Sym, product
from gpsolv.display.charts import require_optimum
from gpsolv.display.tabulation import objective_unit, unit_of
from gpsolv.document.figures import Bars
from gpsolv.errors import NotApplicable
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.views.as_stated import unit_of_sides
from gpsolv.studies.breakdown import Breakdown, Part

_MOST_BARS = 20  # for the terms of the whole
_MOST_INNER = 6  # for those of one part
_MOST_IN_ALL = 36
_LABEL_WIDTH = 40


def share_bars(system: System, solution: Solution, subject: str = OBJECTIVE) -> Bars:
    """The subject is the objective, a constraint's label, a variable or a def."""
    assert system.objective
    require_optimum(solution)
    breakdown = Breakdown(system, solution)
    whole: Expr
    typed: Expr  # a multiple of the whole, in which the defs have their names
    if subject == OBJECTIVE:
        whole, typed = system.objective.written, breakdown.objective()
        name, unit = "the optimum", objective_unit(system)
    elif subject in system.constraints:
        whole = breakdown.summed_side(system.constraints[subject])
        typed = breakdown.with_defs(subject, whole)
        name, unit = f"the sum in {subject}", f" {unit_of_sides(system, subject)}".rstrip()
    else:
        whole = typed = Sym(subject)
        name, unit = subject, f" {unit_of(subject, system)}".rstrip()
    if not (value := evaluate(whole, breakdown.values)):
        raise NotApplicable(f"{name} is 0, so its terms have no shares", '"show" gives the values')
    rows = list(_rows(breakdown.parts_of(typed, used=[subject]), system))
    while len(rows) > _MOST_IN_ALL:
        deepest = max(depth for depth, _, _ in rows)
        rows = [row for row in rows if row[0] < deepest]
    return Bars(
        title=f"Each term's share of {name}, {rounded_text(value)}{unit}",
        labels=["  " * depth + label for depth, label, _ in rows],
        sizes=[share for _, _, share in rows],
        measure=f"percent of {name}",
    )


def _rows(parts: Sequence[Part], system: System, depth: int = 0) -> Iterator[tuple[int, str, float]]:
    """Each bar's depth, label and share. The largest parts are shown, in the order in which they were typed."""
    by_size = sorted(range(len(parts)), key=lambda place: -abs(parts[place].share))
    most = _MOST_INNER if depth else _MOST_BARS
    for place in sorted(by_size[:most]):
        terms, share, inner = parts[place]
        more = f" and {len(terms) - 1:,} like it" if len(terms) > 1 else ""
        yield depth, _label(terms[0], system) + more, share
        yield from _rows(inner, system, depth + 1)
    if rest := by_size[most:]:
        yield depth, f"{len(rest):,} others", sum(parts[place].share for place in rest)


def _label(term: Expr, system: System) -> str:
    """With units, a term's numbers are mostly conversions, and would not help to recognise it."""
    return brief(_without_number(term) if system.symbolic.units else term, _LABEL_WIDTH, system.program_style)


def _without_number(term: Expr) -> Expr:
    match term:
        case Mul(factors) if named := [each for each in factors if not isinstance(each, Num)]:
            return product(map(_without_number, named))
        case Div(top, bottom):
            return Div(_without_number(top), bottom)
    return term
