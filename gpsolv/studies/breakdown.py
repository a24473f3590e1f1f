"""What a quantity is made of at the optimum: its terms, and under each the terms of a def, a bracket or the active
constraint that bounds its lone variable from below.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.rewrite import expand
from gpsolv.algebra.tree import Add, Expr, Mul, names_in, summands, total
from gpsolv.errors import GpsolvError
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import Constraint, System
from gpsolv.model.views.solution_units import formula_values
from gpsolv.model.views.typed_members import TypedMembers
from gpsolv.reshape.rearranging import signed_names
from gpsolv.studies.totals import size_of

_MOST_OPENED = 20  # terms that a lone product is multiplied out into
_MOST_APART = 8  # terms of a sum, beyond which those over one family are taken together
_DEEPEST = 4
_LONGEST_CHAIN = 20  # of rows with one term, such as W >= W_start
_LEAST_FOLLOWED = 0.02  # of the whole
_PROPORTIONAL = 1e-9


class Part(NamedTuple):
    terms: tuple[Expr, ...]  # one, or those over the members of a family
    share: float  # of the whole
    parts: Sequence["Part"] = ()


class Breakdown:
    def __init__(self, system: System, solution: Solution) -> None:
        self.system = system
        self.solution = solution
        self.values = system.values(solution.variables) | formula_values(system, solution.variables)
        self._typed = TypedMembers(system, converted=True)

    def objective(self) -> Expr:
        assert self.system.objective
        return self._typed.objective() or self.system.objective.written

    def summed_side(self, constraint: Constraint) -> Expr:
        """The side with more terms, or else the smaller."""
        return max(constraint.small_and_large, key=lambda side: len(summands(side)))

    def with_defs(self, label: str, side: Expr) -> Expr:
        """A side of a constraint, with each def in it under its name. Its value may be in another unit."""
        sides = self._typed.sides(label) if label in self.system.constraints else None
        return sides[self.system.constraints[label].sides.index(side)] if sides else side

    def parts_of(self, whole: Expr, used: Iterable[str] = ()) -> list[Part]:
        """`used` has the labels of rows that are not to be followed. The whole must not be 0."""
        used = set(used)
        opened = whole if len(self._terms(whole)) > 1 else self._followed(whole, used)
        return self._parts(opened, 1.0, used, depth=1)

    def _parts(self, expr: Expr, share: float, used: set[str], depth: int) -> list[Part]:
        scale = share / evaluate(expr, self.values)
        groups = _grouped(self._terms(expr))
        parts = [Part(terms, scale * evaluate(total(terms), self.values)) for terms in groups]
        for place in sorted(range(len(parts)), key=lambda place: -parts[place].share):
            part = parts[place]
            if depth < _DEEPEST and len(part.terms) == 1 and part.share > _LEAST_FOLLOWED:
                inner = self._followed(part.terms[0], used)
                if inner is not part.terms[0]:
                    parts[place] = part._replace(parts=self._parts(inner, part.share, used, depth + 1))
        return parts

    def _terms(self, expr: Expr) -> tuple[Expr, ...]:
        """A lone product is multiplied out, one layer of brackets at a time, while that gives few terms."""
        if len(summands(expr)) == 1:
            with suppress(GpsolvError):
                opened = expr
                while (deeper := expand(opened, signed_names(self.system))) != opened:
                    if len(summands(opened := deeper)) > _MOST_OPENED:
                        return (expr,)
                return summands(opened) if len(summands(opened)) > 1 else (expr,)
        return summands(expr)

    def _followed(self, term: Expr, used: set[str]) -> Expr:
        """The sum that the term is a multiple of, through any defs and rows of one term; otherwise the term itself."""
        expr = term
        passed: set[str] = set()
        for _ in range(_LONGEST_CHAIN):
            if bracket := self._lone_bracket(expr):
                used |= passed
                return bracket
            name = self._lone_variable(expr) or ""
            rows = (row for row in self._holding.get(name, ()) if row[0] not in used and row[0] not in passed)
            if formula := self._typed.formula(name):
                expr = formula
            elif row := next(rows, None):
                passed.add(row[0])
                expr = self.with_defs(*row)
            else:
                break
            if len(self._terms(expr)) > 1:
                used |= passed
                return expr
        return term

    def _lone_bracket(self, expr: Expr) -> Expr | None:
        """The sum that the expression is a multiple of, as in price*(a + b)."""
        if not isinstance(expr, Mul):
            return None
        varying = [factor for factor in expr.factors if not names_in(factor) <= self.system.constants.keys()]
        return varying[0] if len(varying) == 1 and isinstance(varying[0], Add) else None

    def _lone_variable(self, expr: Expr) -> str | None:
        """The variable, or the def, that the expression is a multiple of."""
        names = [name for name in names_in(expr) if name not in self.system.constants]
        if len(names) != 1 or not (value := evaluate(expr, self.values)):
            return None
        own = {name: self.values[name] for name in names_in(expr)}
        doubled = evaluate(expr, {**own, names[0]: 2 * own[names[0]]})
        return names[0] if abs(doubled / value - 2) < _PROPORTIONAL else None

    @cached_property
    def _holding(self) -> dict[str, list[tuple[str, Expr]]]:
        """By variable: the tight rows with it alone on the larger side, dearest first, each with its other side."""
        rows = defaultdict(list)
        tight = [each for each in self.solution.constraints if each.tight and each.sensitivity != 0]
        for report in sorted(tight, key=lambda each: -size_of(each.sensitivity)):
            if constraint := self.system.constraints.get(report.label):
                small, large = constraint.small_and_large
                for one, other in [(large, small), (small, large)] if constraint.relation == "=" else [(large, small)]:
                    if len(summands(one)) == 1 and (name := self._lone_variable(one)):
                        rows[name].append((report.label, other))
        for name, formula in self.system.substitutions.items():
            rows[name].append((name, formula))
        return rows


def _grouped(terms: Sequence[Expr]) -> list[tuple[Expr, ...]]:
    """In a long sum, terms that differ only in their members and numbers go together, if there are several kinds."""
    groups: dict[object, list[Expr]] = defaultdict(list)
    for place, term in enumerate(terms):
        names = names_in(term)
        stems = frozenset(map(stem_of, names))
        groups[stems if stems != names else place].append(term)
    if len(terms) <= _MOST_APART or len(groups) == 1:
        return [(term,) for term in terms]
    return list(map(tuple, groups.values()))
