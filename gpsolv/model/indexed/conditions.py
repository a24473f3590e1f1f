"""Whether a loop's condition holds, for each row of a grid. Numbers are compared exactly, with their units."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gpsolv.algebra.evaluate import evaluate_exactly
from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Call, Computed, Expr, Quantity, Sym, Word, walk
from gpsolv.document.blocks import counted
from gpsolv.model.indexed.indexed_expr import trees_of
from gpsolv.model.indexed.loops import Grid, Keys, as_keys, joined, number_of
from gpsolv.numerics.arrays import Flags

if TYPE_CHECKING:
    from gpsolv.model.indexed.template_scope import Scope

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_CLOSE = 1e-12  # relative: floats that differ by less are compared again, as fractions


def holds(scope: Scope, condition: Expr, grid: Grid) -> Flags:
    assert isinstance(condition, Call)
    if condition.function in ("in", "not in"):
        return _are_members(scope, *condition.arguments, grid=grid) == (condition.function == "in")
    if condition.function not in ("and", "or"):
        return _compared(scope, condition, grid)
    # A later test sees only the rows that are still open, so `i > 1 and a[i-1] > 0` never asks for a[0].
    is_and = condition.function == "and"
    result = np.full(grid.size, is_and)
    for part in condition.arguments:
        rows = np.flatnonzero(result == is_and)
        result[rows] = holds(scope, part, grid.take(rows))
    return result


def _are_members(scope: Scope, *arguments: Expr, grid: Grid) -> Flags:
    member, members = arguments
    assert isinstance(member, Call)
    columns = scope.members(Computed(members), grid)
    if len(member.arguments) not in (1, len(columns)):
        message = f"a member of {brief(members)} has {counted(len(columns), 'part')}, not {len(member.arguments)}"
        raise ModelError(message, "give a name for each part", brief(members))
    keys = joined(
        [scope.keys(part, grid, like) for part, like in zip(member.arguments, columns, strict=False)]
    ).tolist()
    if keys and len(member.arguments) < len(columns) and "," not in str(keys[0]):
        raise ModelError(
            f"the members of {brief(members)} have {len(columns)} parts", 'write "(i, j) in"', brief(members)
        )
    if len(columns) == 1 and keys:
        _doubt_strangers_in_set(scope, members, columns[0], set(keys))
    return np.fromiter(map(set(joined(columns).tolist()).__contains__, keys), bool, grid.size)


def _doubt_strangers_in_set(scope: Scope, members: Expr, column: Keys, tested: set[int | str]) -> None:
    """A word that only this set has, and that is never tested, may be misspelt."""
    if not (words := {key for key in column.tolist() if isinstance(key, str)} - tested):
        return
    others = (part for index in scope.symbolic.indices.values() for part in index if part is not column)
    if strangers := words.difference(scope.symbolic.member_constants.values(), *(part.tolist() for part in others)):
        scope.doubt(f"{min(strangers)}, in {brief(members)}, is a member of no other index; check the spelling")


def _compared(scope: Scope, condition: Call, grid: Grid) -> Flags:
    typed, compare = condition.arguments, _COMPARISONS[condition.function]
    columns = [grid.columns.get(side.name) if isinstance(side, Sym) else None for side in typed]
    left, right = (scope.named_keys(side, grid, like) for side, like in zip(typed, columns[::-1], strict=True))
    words = [keys for keys in (left, right) if keys is not None and keys.dtype == object]
    if all(number_of(key) is not None for keys in words for key in set(keys.tolist())) and not _has_word(typed):
        return _compared_as_numbers(scope, typed, compare, grid)
    left, right = (
        scope.numbers(e, grid) if keys is None else keys for e, keys in zip(typed, (left, right), strict=True)
    )
    if condition.function not in ("=", "!="):
        left, right = _ranks(scope, left, right, condition)
    elif grid.size:
        _doubt_stranger(scope, typed, (left, right), columns)
    return np.asarray(compare(left, right), dtype=bool)


def _has_word(sides: Sequence[Expr]) -> bool:
    return any(isinstance(side, Word) for side in sides)


def _compared_as_numbers(scope: Scope, sides: Sequence[Expr], compare: Callable[[Any, Any], Any], grid: Grid) -> Flags:
    if scope.symbolic.units or any(isinstance(node, Quantity) for side in sides for node in walk(side)):
        bound = frozenset(grid.columns)
        sides = scope.converter.alike([scope.converter.measured(side, bound) for side in sides])[0]
    left, right = (scope.numbers(side, grid) for side in sides)
    result = np.asarray(compare(left, right), dtype=bool)
    with np.errstate(invalid="ignore"):
        is_close = np.abs(left - right) <= _CLOSE * np.maximum(np.maximum(np.abs(left), np.abs(right)), 1.0)
    rows = np.flatnonzero(is_close & ((left != np.rint(left)) | (right != np.rint(right))))
    close = grid.take(rows)
    trees = (trees_of(scope.indexed(side, close), close.size) for side in sides) if close.size else ((), ())
    for row, *pair in zip(rows.tolist(), *trees, strict=True):
        exact = [evaluate_exactly(tree, scope.constants) for tree in pair]
        is_rounding = abs(left[row] - right[row]) <= _CLOSE * abs(left[row])
        if None not in exact or is_rounding:
            result[row] = compare(0, 0) if None in exact else compare(*exact)
    return result


def _ranks(scope: Scope, left: Keys, right: Keys, condition: Call) -> tuple[Keys, Keys]:
    """Named members are in the order of the first index that lists them all."""
    keys = {*left.tolist(), *right.tolist()}
    for columns in scope.symbolic.indices.values():
        rank = {key: place for place, key in enumerate(columns[0].tolist())}
        if len(columns) == 1 and keys <= rank.keys():
            return as_keys([rank[key] for key in left.tolist()]), as_keys([rank[key] for key in right.tolist()])
    hint = "compare them with = or !=, or take both from one index"
    raise ModelError("these members have no order", hint, brief(condition.arguments[0], stars=True))


def _doubt_stranger(scope: Scope, typed: Sequence[Expr], keys: Sequence[Keys], columns: Sequence[Keys | None]) -> None:
    """`if p != nut` does nothing where no index has both nut and the values of p."""
    for side, own, column, others in zip(typed, keys, columns, keys[::-1], strict=True):
        if not isinstance(side, Sym | Word) or column is not None or len(set(own.tolist())) > 1:
            continue
        together = {own[0], *others.tolist()}
        parts = (part for index in scope.symbolic.indices.values() for part in index)
        is_held = own[0] in scope.symbolic.member_constants.values()
        if (
            not is_held
            and own[0] not in others.tolist()
            and not any(together.issubset(part.tolist()) for part in parts)
        ):
            other = brief(typed[1] if side is typed[0] else typed[0], stars=True)
            scope.doubt(f"{other} is never {own[0]}, which is no member of its index; check the spelling")
