"""The members of a loop's domain, and the grid of values that loops run over."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import as_key
from gpsolv.algebra.printer import domain_text
from gpsolv.algebra.tree import ONE, Call, Computed, Domain, Expr, Listed, Loop, Over, Span, Sym, names_in
from gpsolv.document.blocks import counted, listing
from gpsolv.errors import did_you_mean
from gpsolv.limits import MEMBERS, TESTED_MEMBERS
from gpsolv.model.indexed.conditions import holds
from gpsolv.model.indexed.loops import (
    ONCE,
    Grid,
    Keys,
    TooManyMembers,
    as_keys,
    every_pair,
    joined,
    listed_columns,
    matching_pairs,
    require_few,
    rows_of,
    spans,
)
from gpsolv.numerics.arrays import Indices

if TYPE_CHECKING:
    from gpsolv.model.indexed.template_scope import Scope


def members(scope: Scope, domain: Domain, grid: Grid) -> tuple[Keys, ...]:
    """A column for each part of a member. A range is that of the grid's first row."""
    if isinstance(domain, Span):
        return (_spanned(scope, domain, grid)[1],)
    if isinstance(domain, Listed):
        words = [key for member in domain.members for key in member if isinstance(key, str)]
        scope.symbolic.words.update(words)
        _doubt_names_as_members(scope, [word for word in words if word not in domain.quoted])
        return listed_columns(domain)
    if isinstance(domain, Computed):
        return _computed(scope, domain.members, grid)
    if domain not in scope.symbolic.indices:
        hint = did_you_mean(domain, scope.symbolic.indices, f'define it first, as in "index {domain} = 1..5"')
        raise ModelError(f"there is no index {domain}", hint, domain)
    return scope.symbolic.indices[domain]


def _doubt_names_as_members(scope: Scope, words: Sequence[str]) -> None:
    """A word among other words may be a constant's name by chance, as n is in `n, s, e, w`."""
    if indices := [word for word in words if word in scope.symbolic.indices]:
        meant = f"union({', '.join(indices)})" if len(indices) > 1 else indices[0]
        scope.doubt(
            f'took {listing(indices)} for new members; write {meant} for the members, or "{indices[0]}" for a word'
        )
    elif words and all(word in scope.constants for word in words):
        fix = f'"if i = {words[0]}" picks its value, and "{words[0]}" in quotes is a word'
        scope.doubt(f"took {listing(words)} for {'words' if words[1:] else 'a word'}, and not the constant; {fix}")


def _spanned(scope: Scope, span: Span, grid: Grid) -> tuple[Indices, Indices]:
    steps = scope.whole(span.step, grid) if span.step else None
    if steps is not None and not steps.all():
        raise ModelError("a step cannot be 0", 'write "1..9 by 2", or "9..1 by -1"', "by")
    return spans(scope.whole(span.first, grid), scope.whole(span.last, grid), steps)


def _computed(scope: Scope, expr: Expr, grid: Grid) -> tuple[Keys, ...]:
    """Each member once, where it first comes."""
    if isinstance(expr, Over) and expr.body == ONE:
        return members(scope, expr.loops[0].domain, grid)
    if isinstance(expr, Over):
        assert isinstance(expr.body, Call)
        _refuse_outer_names(expr, grid)
        inner = looped(scope, expr.loops, ONCE)[0]
        parts = [[scope.keys(part, inner) for part in expr.body.arguments]]
    else:
        assert isinstance(expr, Call)
        parts = [list(_computed(scope, each, grid)) for each in expr.arguments]
    if len({len(columns) for columns in parts}) > 1:
        raise ModelError("the members of these have different numbers of parts", "make them alike", "union")
    found = dict.fromkeys(member for columns in parts for member in rows_of(columns))
    return tuple(as_keys([member[place] for member in found]) for place in range(len(parts[0])))


def _refuse_outer_names(expr: Over, grid: Grid) -> None:
    own = {name for loop in expr.loops for name in loop.names}
    if outer := sorted(names_in(expr).intersection(grid.columns) - own):
        hint = f'put the condition on the loop itself, as in "for j in nodes if j < {outer[0]}"'
        raise ModelError(f"a set cannot depend on the outer loop's {outer[0]}", hint, outer[0])


def looped(scope: Scope, loops: Sequence[Loop], grid: Grid) -> tuple[Grid, Indices]:
    """The grid within the loops, and for each of its rows the row of the outer grid that it came from."""
    owners = np.arange(grid.size)
    for loop in loops:
        grid, rows = _filtered(scope, loop, grid)
        owners = owners[rows]
    return grid, owners


def _filtered(scope: Scope, loop: Loop, outer: Grid) -> tuple[Grid, Indices]:
    """A condition may leave few of very many candidates, which are then tested a part at a time."""
    try:
        grid, rows = _entered(scope, loop, outer)
    except TooManyMembers as error:
        if not loop.condition or outer.size < 2 or error.count > TESTED_MEMBERS:
            raise
        return _in_parts(scope, loop, outer, min(outer.size, math.ceil(2 * error.count / MEMBERS)))
    if not loop.condition:
        return grid, rows
    kept = np.flatnonzero(holds(scope, loop.condition, grid))
    return grid.take(kept), rows[kept]


def _in_parts(scope: Scope, loop: Loop, outer: Grid, count: int) -> tuple[Grid, Indices]:
    grids, owners = [], []
    for part in np.array_split(np.arange(outer.size), count):
        grid, rows = _filtered(scope, loop, outer.take(part))
        grids.append(grid)
        owners.append(part[rows])
        require_few(sum(map(len, owners)))
    columns = {name: np.concatenate([grid.columns[name] for grid in grids]) for name in grids[0].columns}
    return Grid(sum(map(len, owners)), columns), np.concatenate(owners)


def _entered(scope: Scope, loop: Loop, grid: Grid) -> tuple[Grid, Indices]:
    equated = _equated(loop.condition, loop.names, grid)
    if isinstance(span := loop.domain, Span) and len(loop.names) == 1:
        varies = not names_in(span.first, span.last, span.step or ONE).isdisjoint(grid.columns)
        if varies or not equated:
            rows, keys = _spanned(scope, span, grid)
            return Grid(len(rows), {**grid.take(rows).columns, loop.names[0]: keys}), rows
    columns = members(scope, loop.domain, ONCE if isinstance(loop.domain, Span) else grid)
    columns = (joined(columns),) if len(loop.names) == 1 else columns  # one name for a whole pair
    if len(loop.names) != len(columns):
        index = domain_text(loop.domain)[:40]
        message = f"a member of {index} has {counted(len(columns), 'part')}, not {len(loop.names)}"
        raise ModelError(message, "give the loop a name for each part", index)
    own = dict(zip(loop.names, columns, strict=True))
    wanted = _picking(scope, own, grid) if len(own) > 1 else {}
    if not wanted and equated and (equal := _keys_to_match(scope, equated[1], own[equated[0]], grid)) is not None:
        wanted = {equated[0]: equal}
    if wanted:
        rows, places = matching_pairs(list(wanted.values()), [own[name] for name in wanted])
    else:
        rows, places = every_pair(grid.size, len(columns[0]))
    return Grid(len(rows), {**grid.take(rows).columns, **{name: own[name][places] for name in own}}), rows


def _picking(scope: Scope, own: Mapping[str, Keys], grid: Grid) -> dict[str, Keys]:
    """In a tuple, an outer loop's variable, a member, a number or a constant picks the members that agree with it."""
    bound = {name: grid.columns[name] for name in own if name in grid.columns}
    literal = {name: as_key(name.strip('"')) for name in own if not name[0].isalpha() and name[0] != "#"}
    named = [name for name in own if name not in bound and name not in literal and _is_value(scope, name, own)]
    if len(named) + len(bound) == len(own):  # `for (a, b) in pairs` has two variables, though a and b are members
        named = []
    for name, key in literal.items():
        if key not in own[name].tolist():
            scope.doubt(f"no member has {name} in that place, so this loop is over nothing")
    picks = {name: as_keys([key] * grid.size) for name, key in literal.items()}
    return bound | picks | {name: scope.keys(Sym(name), grid, like=own[name]) for name in named}


def _is_value(scope: Scope, name: str, own: Mapping[str, Keys]) -> bool:
    if name in scope.symbolic.member_constants or (name in scope.constants and own[name].dtype != object):
        return True
    return name in scope.symbolic.words and any(name in column.tolist() for column in own.values())


def _equated(condition: Expr | None, names: Sequence[str], grid: Grid) -> tuple[str, Expr] | None:
    """A new variable and the formula in outer ones that the condition needs it to equal, as in `j = i + 1`."""
    match condition:
        case Call("and", (first, *others)):
            simple = (each for each in others if isinstance(each, Call) and all(type(x) is Sym for x in each.arguments))
            return next(filter(None, (_equated(part, names, grid) for part in (first, *simple))), None)
        case Call("=", sides):
            for inner, outer in (sides, sides[::-1]):
                used = names_in(outer)
                if isinstance(inner, Sym) and inner.name in names and used.isdisjoint(names):
                    return None if used.isdisjoint(grid.columns) else (inner.name, outer)
    return None


def _keys_to_match(scope: Scope, formula: Expr, column: Keys, grid: Grid) -> Keys | None:
    """They only narrow the search; the condition itself decides."""
    if (named := scope.named_keys(formula, grid)) is not None:
        return named
    if column.dtype == object:
        return None
    return np.rint(np.clip(np.nan_to_num(scope.numbers(scope.pure(formula, grid), grid)), -1e18, 1e18)).astype(np.intp)
