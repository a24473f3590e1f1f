"""An expression with subscripts, loops, units or defs, as the ordinary tree that it stands for in a System."""

from collections.abc import Sequence

from gpsolv.algebra.dimensions import Measured
from gpsolv.algebra.names import SUBSCRIPTS, keys_of
from gpsolv.algebra.tree import ZERO, Expr, Loop, Member, Sym, Word, is_bare_number, is_plain, number, substitute
from gpsolv.algebra.units import PURE
from gpsolv.model.indexed.indexed_expr import trees_of
from gpsolv.model.indexed.loops import ONCE
from gpsolv.model.indexed.model_update import with_implicit_loops
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.indexed.template_scope import Scope
from gpsolv.model.system import Objective, System


def scope_of(system: System) -> Scope:
    return with_objective_unit(Scope(system.symbolic.copy(), system.constants), system.objective)


def with_objective_unit(scope: Scope, objective: Objective | None) -> Scope:
    if objective and objective.name and scope.symbolic.objective_unit:
        scope.symbolic.units[objective.name] = scope.symbolic.objective_unit
    return scope


def _converted(expr: Expr, scope: Scope, like: str | Measured | None, bound: frozenset[str]) -> Measured:
    part = scope.converter.measured(expr, bound)
    if like is None or is_bare_number(expr, bound):
        return part
    model = Measured(Sym(like), ZERO, scope.symbolic.units.get(like, PURE)) if isinstance(like, str) else like
    return Measured(expr, scope.converter.like(part, model), model.unit)


def written_out(system: System, expr: Expr, like: Measured | None = None) -> Measured:
    """In the unit of `like`, if that is given. A bare number is taken to be in that unit already."""
    if not system.symbolic and is_plain(expr):
        return Measured(expr, expr, PURE)
    scope = scope_of(system)
    part = _converted(expr, scope, like, frozenset())
    return part._replace(expr=trees_of(scope.indexed(part.expr, ONCE), 1)[0])


def assigned(scope: Scope, target: Sym | Member, loops: Sequence[Loop], value: Expr | None) -> dict[str, Expr | None]:
    """For `w[i] = 2*i for i in seg`: each member, with its value in its own unit."""
    rule = with_implicit_loops(Rule("const", target, tuple(loops)), scope.symbolic.indices)
    grid = scope.looped(rule.loops, ONCE)[0]
    names = scope.names(rule.target, grid)
    if value is None:
        return dict.fromkeys(names)
    indexed = scope.indexed(_converted(value, scope, rule.stem, rule.bound).expr, grid)
    return dict(zip(names, trees_of(indexed, grid.size), strict=True))


def typed_values(scope: Scope, target: Sym | Member, loops: Sequence[Loop], value: Expr) -> dict[str, Expr]:
    """As `assigned`, but each value keeps its units and its sums, and has only the loops' members put in."""
    rule = with_implicit_loops(Rule("const", target, tuple(loops)), scope.symbolic.indices)
    grid = scope.looped(rule.loops, ONCE)[0]
    columns = {name: column.tolist() for name, column in grid.columns.items()}
    return {
        member: substitute(value, {name: _key_tree(column[row]) for name, column in columns.items()})
        for row, member in enumerate(scope.names(rule.target, grid))
    }


def as_template(name: str) -> Sym | Member:
    """A member's name as a statement would have it."""
    keys = [int(key) if key.removeprefix("-").isdecimal() else key for key in keys_of(name)]
    pattern = SUBSCRIPTS.sub(lambda group: f"[{','.join('{}' for _ in keys_of(group[0]))}]", name)
    return Member(pattern, tuple(map(_key_tree, keys))) if keys else Sym(name)


def _key_tree(key: int | str) -> Expr:
    return Word(key) if isinstance(key, str) else number(key)
