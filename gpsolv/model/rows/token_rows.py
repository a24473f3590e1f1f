"""A run of scalar constraints, held as their tokens and the shape of each row."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from operator import attrgetter
from typing import TYPE_CHECKING

from gpsolv.algebra.tree import ZERO, Relation
from gpsolv.model.core.constraint import Constraint
from gpsolv.model.rows.blocks import FLIPPED, Block, SimpleLimit, TreeRows
from gpsolv.model.rows.term_shapes import NAME, NUMBER, Leaves, RowShape, side_trees

if TYPE_CHECKING:
    from gpsolv.model.rows.flat_terms import ColumnFinder, FlatPart
    from gpsolv.model.rows.flat_tokens import TokenTerms


@dataclass(frozen=True, eq=False)
class TokenRows(Block):
    """Each row has two sides. None is strict or excluded."""

    labels: Sequence[str]
    shapes: Sequence[RowShape]
    starts: Sequence[int]  # each row's first token
    tokens: Sequence[str]

    @cached_property
    def terms(self) -> TokenTerms:
        from gpsolv.model.rows.flat_tokens import flat_terms_of

        return flat_terms_of(self.shapes, self.starts, self.tokens)

    def relations(self) -> Iterable[Relation]:
        return [relation for (relation,) in map(attrgetter("relations"), self.shapes)]

    def name_groups(self) -> Iterable[Collection[str]]:
        return [self.terms.names]

    def flat(self, finder: ColumnFinder) -> FlatPart:
        return self.terms.with_columns(finder.of_list(self.terms.names))

    def limits(self, constants: Set[str]) -> Iterable[SimpleLimit]:
        has_constants = bool(constants) and not constants.isdisjoint(self.terms.names)
        others: list[int] = []
        for row in self._rows_with({shape for shape in set(self.shapes) if _may_limit(shape, has_constants)}):
            shape, start = self.shapes[row], self.starts[row]
            own = [{self.tokens[start + at] for at in side.name_offsets} for side in shape.sides]
            others += [row] if any(names <= constants for names in own) else []
        found = [each for each in self._against_numbers if each.name not in constants]
        found += TreeRows(self.part(others).trees()).limits(constants)
        return sorted(found, key=lambda each: self.rows[each.label]) if others else found

    def admissions(self) -> Iterable[str]:
        return (name for _, name, relation, value in self._against_numbers if relation == ">=" and value == ZERO)

    @cached_property
    def _against_numbers(self) -> list[SimpleLimit]:
        """The rows that set a lone name against a lone number. They need no trees."""
        forms = {}
        for shape in set(self.shapes):
            left, right = shape.sides
            if (left.lone, right.lone) == (NAME, NUMBER):
                forms[shape] = left.offsets[0], shape.relations[0], right.offsets[0]
            elif (left.lone, right.lone) == (NUMBER, NAME):
                forms[shape] = right.offsets[0], FLIPPED[shape.relations[0]], left.offsets[0]
        found, leaves = [], Leaves()
        for row in self._rows_with(forms):
            (name, relation, number), start = forms[self.shapes[row]], self.starts[row]
            value = leaves[self.tokens[start + number]]
            found.append(SimpleLimit(self.labels[row], self.tokens[start + name], relation, value))
        return found

    def _rows_with(self, shapes: Collection[RowShape]) -> Iterable[int]:
        return compress(range(len(self.shapes)), map(shapes.__contains__, self.shapes)) if shapes else ()

    def part(self, rows: Sequence[int]) -> TokenRows:
        labels, shapes = [self.labels[row] for row in rows], [self.shapes[row] for row in rows]
        return TokenRows(labels, shapes, [self.starts[row] for row in rows], self.tokens)

    def _new_trees(self) -> Iterator[Constraint]:
        lefts, rights = (
            side_trees([each.sides[side] for each in self.shapes], self.starts, self.tokens) for side in (0, 1)
        )
        for label, shape, lhs, rhs in zip(self.labels, self.shapes, lefts, rights, strict=True):
            yield Constraint(label, lhs, shape.relations[0], rhs, shape.must_have)


def _may_limit(shape: RowShape, has_constants: bool) -> bool:
    """Whether it sets a lone name against more than a lone number, which may yet have no variable."""
    pairs = (shape.sides, shape.sides[::-1])
    return any(
        one.lone == NAME and other.lone != NUMBER and (has_constants or not other.name_offsets) for one, other in pairs
    )
