"""The check that a name such as `leg[5].fuel` belongs to an instance that a `use` has made."""

from collections.abc import Collection, Iterable

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import stem_of
from gpsolv.document.blocks import listing
from gpsolv.model.indexed.loops import ONCE
from gpsolv.model.indexed.symbolic_model import Instantiation, Rule, SymbolicModel
from gpsolv.model.indexed.template_scope import Scope


def require_instances(
    scope: Scope, among: Iterable[Instantiation] | None = None, unfinished: Collection[str] = ()
) -> None:
    """In what these rules made, or else all. `unfinished` names the families that later statements will add to."""
    symbolic = scope.symbolic
    if not symbolic.instances:
        return
    groups = (
        names
        for made in (symbolic.instantiations.values() if among is None else among)
        for names in _names(made, symbolic)
    )
    members: dict[str, dict[str, None]] = {}
    for owner in sorted({name[: name.rindex("].") + 1] for names in groups for name in names if "]." in name}):
        stem = stem_of(owner)
        family = symbolic.instances.get(stem)
        if not (family and family.members) or stem.partition(".")[0] in unfinished:
            continue
        if stem not in members:
            members[stem] = instance_names(family.members, scope)
        if owner not in members[stem]:
            hint = f"there are {listing(members[stem]) or 'none'}"
            raise ModelError(f"there is no instance {owner}", hint, owner.partition("[")[0])


def instance_names(uses: Iterable[Rule], scope: Scope) -> dict[str, None]:
    return {name: None for use in uses for name in scope.names(use.target, scope.looped(use.loops, ONCE)[0])}


def _names(made: Instantiation, symbolic: SymbolicModel) -> Iterable[Iterable[str]]:
    if made.rule.kind == "constraint":
        return [leaf for key in made.names if key in symbolic.families for leaf in symbolic.families[key].leaves]
    return [made.objective.names if made.objective else made.names]
