"""The check that a name such as `leg[5].fuel` belongs to an instance that a `use` has made."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import Expr
from gpsolv.document.blocks import listing
from gpsolv.model.loops import ONCE
from gpsolv.model.outline import Outline, Rule
from gpsolv.model.template_scope import Scope


def require_instances(outline: Outline, constants: Mapping[str, Expr | None], unfinished: Collection[str] = ()) -> None:
    """`unfinished` names the families of instances that later statements will add to."""
    families = {stem: each for stem, each in outline.instances.items() if each.members}
    if not families:
        return
    scope = Scope(outline.copy(), constants)
    made = {
        stem: instance_names(each.members, scope)
        for stem, each in families.items()
        if stem.partition(".")[0] not in unfinished
    }
    for owner in sorted({name[: name.rindex("].") + 1] for names in _names(outline) for name in names if "]." in name}):
        known = made.get(stem_of(owner))
        if known is not None and owner not in known:
            raise ModelError(
                f"there is no instance {owner}", f"there are {listing(known) or 'none'}", owner.partition("[")[0]
            )


def instance_names(uses: Iterable[Rule], scope: Scope) -> dict[str, None]:
    return {name: None for use in uses for name in scope.names(use.target, scope.looped(use.loops, ONCE)[0])}


def _names(outline: Outline) -> Iterator[Iterable[str]]:
    yield from (leaf for each in outline.families.values() for leaf in each.leaves)
    for each in outline.made.values():
        if each.objective:
            yield each.objective.names
        elif each.rule.kind != "constraint":
            yield each.names
