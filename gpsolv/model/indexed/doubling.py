"""Defs that double at each level, found before they are written out.

A def's level is the Strahler number of the tree of the defs that it uses: the highest level among them, and one more if
it uses that level twice. So a running total stays at one level, and a def at level k writes out at least 2^k others.
"""

from collections import Counter
from collections.abc import Iterator

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import Expr, Member, Over, Sym, children
from gpsolv.limits import DOUBLINGS
from gpsolv.model.indexed.loops import Grid
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.indexed.template_scope import Scope


def doubling_level(rule: Rule, grid: Grid, scope: Scope) -> int:
    """That of the def's members on this grid. Raises ModelError if they double too often."""
    if scope.symbolic.formulas.keys().isdisjoint(rule.mentions):
        return 0
    uses = Counter(_levels_used(rule.sides[0], grid, scope))
    highest = max(uses, default=0)
    level = highest + (uses[highest] > grid.size)
    # A tree of different defs, as in a clock network, has many levels too, but has as many defs as it writes out.
    if level > DOUBLINGS and 2**level > len(scope.symbolic.defined) and not rule.was_saved:
        message = f"written out, {rule.stem} doubles at each level of defs, past the limit of {DOUBLINGS} such levels"
        raise ModelError(message, 'make it a variable, with a constraint such as ">=" in place of the def', rule.stem)
    return level


def _levels_used(expr: Expr, grid: Grid, scope: Scope) -> Iterator[int]:
    """One for each use of a def, in each member."""
    formulas = scope.symbolic.formulas
    match expr:
        case Over(_, body, loops):
            yield from _levels_used(body, scope.looped(loops, grid)[0], scope)
        case Sym(name) if name in formulas and name not in grid.columns:
            yield from formulas[name][0].levels[:1] * grid.size
        case Member(pattern) if stem_of(pattern) in formulas:
            own = formulas[stem_of(pattern)]
            for name in scope.names(expr, grid):
                yield next((each.levels[each.rows[name]] for each in own if name in each.rows), 0)
        case Member():
            pass
        case _:
            for child in children(expr):
                yield from _levels_used(child, grid, scope)
