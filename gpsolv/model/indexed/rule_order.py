"""An order in which each statement comes after those that give it what it uses."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.tree import Expr, Listed
from gpsolv.model.indexed.symbolic_model import VARIABLE_KINDS, Rule, stems_in

_GIVING = ("index", "const", "members", "def", "var", "choose")  # a choice may give its variable a unit


def in_order(rules: Sequence[Rule], constants: Mapping[str, Expr | None]) -> list[Rule | str]:
    """The rules, and the names of these constants, which no rule gives. Otherwise the order stays as stated."""
    givers: dict[str, list[Rule]] = defaultdict(list)
    for rule in rules:
        if _gives(rule):
            givers[rule.stem].append(rule)
    ordered: list[Rule | str] = []
    done: set[str] = set()
    open_: set[str] = set()

    def visit(stem: str) -> None:
        if stem in done:
            return
        if stem in open_:
            raise ModelError(f"{stem} would depend on itself", "give it a number, or make it a variable", stem)
        open_.add(stem)
        value = constants.get(stem)
        used = set(stems_in(value)) if value else set()
        for other in sorted(used.union(*(rule.mentions for rule in givers.get(stem, ()))) - {stem}):
            visit(other)
        ordered.extend([stem] if stem in constants else [])
        ordered.extend(givers.get(stem, ()))
        done.add(stem)

    listing_words = (rule.stem for rule in rules if rule.kind == "index" and isinstance(rule.loops[0].domain, Listed))
    for stem in (*constants, *listing_words, *givers):
        visit(stem)
    return [*ordered, *(rule for rule in rules if not _gives(rule))]


def _gives(rule: Rule) -> bool:
    """`integer k[parts]` gives k its range, as `var` does."""
    return rule.kind in _GIVING or (rule.kind in VARIABLE_KINDS and any(loop.is_implicit for loop in rule.loops))
