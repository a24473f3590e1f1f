"""One member of a rule in the user's own terms: written out for its subscripts, with each def still under its name."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import Expr
from gpsolv.model.indexed.indexed_expr import trees_of
from gpsolv.model.indexed.loops import ONCE, Grid
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.indexed.template_scope import Scope
from gpsolv.model.system import OBJECTIVE, System


class TypedMembers:
    """The trees are for reading, with their units in quotes, unless `converted` asks for ones that can be evaluated.

    Each side is then in the unit of its own first term.
    """

    def __init__(self, system: System, converted: bool = False) -> None:
        self._system = system
        self._is_converted = converted
        self._scope = Scope(replace(system.symbolic.copy(), formulas={}), system.constants)
        self._grids: dict[str, Grid] = {}  # by the rule's key

    def objective(self) -> Expr | None:
        """None if no rule states it as it now is."""
        made, objective = self._system.symbolic.instantiations.get(OBJECTIVE), self._system.objective
        if not (made and made.objective and objective and made.objective.expr == objective.written):
            return None
        return self._written_out(made.rule, made.rule.sides, 0)[0]

    def sides(self, label: str) -> Sequence[Expr] | None:
        """Of a constraint; None if no rule states it as it now is."""
        if not (key := self._system.stating_key(label)):
            return None
        symbolic = self._system.symbolic
        rule, members = symbolic.rule_of_family(key), symbolic.families[key]
        return self._written_out(rule, rule.sides[:2] if rule.key == key else rule.sides[1:], members.rows[label])

    def formula(self, name: str) -> Expr | None:
        """None if the name is no def."""
        for made in reversed(self._system.symbolic.instantiations.values()):
            if made.rule.kind == "def" and made.rule.stem == stem_of(name) and name in made.names:
                return self._written_out(made.rule, made.rule.sides, made.names.index(name))[0]
        return None

    def _written_out(self, rule: Rule, sides: Sequence[Expr], row: int) -> list[Expr]:
        scope = self._scope
        if rule.key not in self._grids:
            self._grids[rule.key] = scope.looped(rule.loops, ONCE)[0]
        grid = self._grids[rule.key].take(np.array([row]))
        if self._is_converted:
            sides = [scope.converter.measured(side, rule.bound).expr for side in sides]
        return [trees_of(scope.indexed(side, grid), 1)[0] for side in sides]
