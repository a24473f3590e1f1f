"""A change to the symbolic model, carried through to the objective, constraints, constants and variables.

A new statement only adds what it makes. One that others depend on has everything made again, and what had been done to
the old members is then carried over: a value that was changed, a member that was deleted, excluded or rearranged.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from gpsolv.algebra.faults import ModelError, UnitMismatch
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import ZERO, Loop, Member, Sym, is_bare_number, names_in
from gpsolv.model.core.constraint import OBJECTIVE, Constraint, holding_label, is_holding
from gpsolv.model.core.variable import declared_as
from gpsolv.model.indexed.constraints import Constraints
from gpsolv.model.indexed.families import Family, Members
from gpsolv.model.indexed.instantiator import Instantiator
from gpsolv.model.indexed.loops import ONCE
from gpsolv.model.indexed.rule_order import in_order
from gpsolv.model.indexed.symbolic_model import EQUATION_KINDS, VARIABLE_KINDS, Instantiation, Rule, SymbolicModel

if TYPE_CHECKING:
    from gpsolv.model.builder import SystemBuilder


class ModelUpdate:
    """It writes to a builder's tables, within a transaction that the builder has opened."""

    def __init__(self, builder: SystemBuilder, is_used: Callable[[str], bool]) -> None:
        self._builder, self._is_used = builder, is_used
        self.symbolic, self._entries, self._constants = builder.symbolic, builder.constraints, builder.constants
        self._instantiator = Instantiator(self.symbolic, self._constants)
        self._has_overwritten = False  # a constant, or a member of a def
        self.has_remade = False  # if so, anything may have changed, and not only what `added` holds
        self.added: list[Instantiation] = []
        self.rescaled: set[str] = set()  # the names that now have another unit, or stand for a formula

    def revise(self, rules: Sequence[Rule], dropped: Collection[str], afresh: bool) -> None:
        symbolic = self.symbolic
        subscripts = names_in(*(rule.target for rule in rules if isinstance(rule.target, Member)))
        indices = (symbolic.indices.keys() & subscripts).union(rule.stem for rule in rules if rule.kind == "index")
        leaving = {symbolic.instantiations[key].rule.stem for key in dropped if key in symbolic.instantiations}
        for rule in rules:
            if rule.kind in ("index", "const", "members", "def", "var") and rule.stem not in leaving:
                self._require_role(rule)
        rules = [self._completed(rule, indices) for rule in rules]
        gone = symbolic.instantiations.keys() & {
            *dropped,
            *(f"var {rule.stem}" for rule in rules if _is_whole_constant(rule)),
        }
        gone |= self._second_halves(rules)
        settling = {f"var {rule.stem}" for rule in rules if self._only_gives_value(rule)}
        others = (rule for rule in rules if f"var {rule.stem}" not in settling)
        if afresh or gone - settling or any(map(self._disturbs, others)) or not self._added(rules, settling):
            self._remake(rules, gone)
        self._restate_scalars()

    # One statement

    def _second_halves(self, rules: Sequence[Rule]) -> set[str]:
        """A statement labelled cap_2 stands in for the second half of the chain cap, until cap is stated again."""
        made = self.symbolic.instantiations
        earlier = [made[rule.key].rule for rule in rules if rule.key in made]
        chains = (rule for rule in (*rules, *earlier) if rule.kind == "constraint" and len(rule.sides) > 2)
        return {key for rule in chains if (key := f"{rule.key}_2") in made}

    def _only_gives_value(self, rule: Rule) -> bool:
        """Whether it makes a constant of a name that has had the same unit so far, which changes no equation."""
        symbolic = self.symbolic
        if rule.kind != "const" or isinstance(rule.target, Member) or f"var {rule.stem}" not in symbolic.instantiations:
            return False
        return rule.stem not in symbolic.leading and rule.unit == symbolic.units.get(rule.stem)

    def _added(self, rules: Sequence[Rule], superseded: Collection[str]) -> bool:
        """Adds them, if what was there already can stand. Otherwise it changes nothing."""
        symbolic, savepoint = self.symbolic, self._builder.savepoint()
        stems = {rule.stem for rule in rules if rule.kind not in EQUATION_KINDS}
        units = {stem: symbolic.units.get(stem) for stem in stems}
        mentioned, formulas = stems & symbolic.mentioned, symbolic.formulas.keys() & stems
        replaces = any(rule.key in symbolic.instantiations for rule in rules)
        try:
            for key in superseded:
                del symbolic.instantiations[key]
            for each in in_order(rules, {}):
                assert isinstance(each, Rule)
                self._add(each)
            rescaled = {stem for stem in stems if symbolic.units.get(stem) != units[stem]}
            if rescaled.isdisjoint(mentioned) and not self._has_overwritten:
                self.rescaled |= rescaled | ((symbolic.formulas.keys() & stems) - formulas)
                return True
        except ModelError:
            if not replaces:  # the statement that it replaces may be all that it disagrees with
                raise
        self._builder.roll_back(savepoint)
        self._instantiator.values.clear()
        return False

    def _completed(self, rule: Rule, indices: Container[str]) -> Rule:
        """With `load[parts]` as a loop, and with the unit that its name has already if it gives none."""
        if rule.kind == "constraint":
            return rule
        rule = with_implicit_loops(rule, indices)
        if rule.unit or rule.kind not in ("const", "var"):
            return rule
        declared = self.symbolic.instantiations.get(f"var {rule.stem}")
        if declared or (
            rule.key in self.symbolic.instantiations and all(is_bare_number(side, rule.bound) for side in rule.sides)
        ):
            return replace(rule, unit=self.symbolic.units.get(rule.stem))
        return rule

    def _require_role(self, rule: Rule) -> None:
        stem, symbolic = rule.stem, self.symbolic
        is_constant = stem in self._constants or symbolic.examples.get(stem) in self._constants
        roles = {"index": stem in symbolic.indices, "def": stem in symbolic.formulas, "const": is_constant}
        roles["members"] = stem in symbolic.member_stems
        if rule.kind == "var" and stem in symbolic.ranges and not symbolic.ranges[stem].rule.loops and rule.loops:
            del roles["const"]  # `const s[0] = 0` may start a family of variables
        for kind, holds in roles.items():
            if holds and kind != rule.kind:
                role = {"index": "an index", "def": "a def", "members": "a constant that holds members"}.get(
                    kind, "a constant"
                )
                raise ModelError(f"{stem} is {role}", "choose another name", stem)
        if rule.kind in ("def", "index") and stem in symbolic.kinded:
            raise ModelError(f"{stem} is already a variable", "choose another name", stem)

    def _disturbs(self, rule: Rule) -> bool:
        """Whether it may change what the earlier statements made."""
        symbolic = self.symbolic
        if rule.kind in EQUATION_KINDS:
            return False
        if rule.key in symbolic.instantiations:
            return rule.kind != "var" or symbolic.instantiations[rule.key].rule != rule
        if rule.unit and symbolic.units.get(rule.stem, rule.unit) != rule.unit:
            return True
        if rule.kind == "var" and rule.stem in symbolic.examples:
            return rule.stem not in symbolic.ranges  # a first range bears on the members that have been used
        if rule.stem not in symbolic.mentioned:
            return False
        # More members for a family leave its others as they were, and only `free` changes what a constraint says.
        if rule.kind in ("const", "def"):
            return symbolic.examples.get(rule.stem) not in (
                self._constants if rule.kind == "const" else symbolic.defined
            )
        return rule.kind not in ("integer", "binary", "nonnegative") or bool(rule.loops)

    def _add(self, rule: Rule) -> None:
        self._require_member(rule)
        if rule.kind == "constraint" and not rule.loops and self._overrides_member(rule):
            return
        old = self.symbolic.instantiations.pop(rule.key, None) if rule.kind != "var" else None
        for key in old.names[1:] if old and rule.kind == "constraint" else ():
            del self.symbolic.families[key], self._entries[key]
        if rule.kind == "def" and rule.stem in self.symbolic.formulas and rule.stem in self.symbolic.mentioned:
            names = self._instantiator.names(rule.target, self._instantiator.looped(rule.loops, ONCE)[0])
            self._has_overwritten |= not self.symbolic.defined.isdisjoint(names)
        made = self._made(rule)
        self.added.append(made)
        if rule.kind == "constraint":
            self._entries.update((key, Family(self.symbolic.families[key])) for key in made.names)
        elif rule.kind in VARIABLE_KINDS:
            self._declare(made, made.names)
        self._builder.objective = made.objective or self._builder.objective

    def _made(self, rule: Rule) -> Instantiation:
        builder = self._builder
        try:
            made = self._instantiator.make(rule, lambda name: builder.variable(name).sign == "free")
        except ModelError as error:
            error.place = error.place or rule.place
            raise
        self.symbolic.instantiations[rule.key] = made
        if rule.kind == "const":
            self._require_no_kind(made)
            is_overwriting = not self._constants.keys().isdisjoint(made.names)
            self._constants.update(zip(made.names, made.values, strict=True))
            self._instantiator.values.clear()
            self._has_overwritten |= is_overwriting and not self.has_remade and not self._reads_hold()
        elif rule.kind == "constraint":
            self._register_labels(made)
        return made

    def _reads_hold(self) -> bool:
        """Whether each constant that decided what was made still has the value that it had."""
        return all(self._instantiator.value_of(name) == value for name, value in list(self.symbolic.reads.items()))

    def _require_no_kind(self, made: Instantiation) -> None:
        records = self._builder.records
        for name in records.keys() & made.names if records else ():
            if "[" in name and not replace(records[name], declared=False).is_ordinary:
                raise ModelError(f"{name} is already in use", f'to hold it write "fix {name} = ..."', made.rule.stem)

    def _register_labels(self, made: Instantiation) -> None:
        """No other statement may have given one of them."""
        symbolic, stem = self.symbolic, made.rule.stem
        for key in made.names:
            labels = symbolic.families[key].labels
            if isinstance(made.rule.target, Member) and key == made.rule.key:
                rivals = {stem, *map(symbolic.keys_by_label.get, symbolic.keys_by_label.keys() & labels)} - {key}
                for rival in sorted(
                    each for each in rivals if each in symbolic.families and each in symbolic.instantiations
                ):
                    if shared := symbolic.families[rival].rows.keys() & labels:
                        hint = f'"delete {rival}" first, or choose another label'
                        raise ModelError(f"{min(shared)} is the label of another statement", hint, stem)
            if "[" in key:
                symbolic.keys_by_label.update(dict.fromkeys(labels, key))

    def _require_member(self, rule: Rule) -> None:
        if name := self._stray_member(rule):
            raise self._instantiator.outside(name)

    def _stray_member(self, rule: Rule) -> str | None:
        """The name in `const load[nut] = 4`, if the family was given over an index that does not have that member."""
        known = self.symbolic.ranges.get(rule.stem)
        if (
            rule.keyword != "const"
            or not known
            or known.rule.kind == "var"
            or rule.loops
            or not isinstance(rule.target, Member)
        ):
            return None
        is_closed = any(loop.is_implicit or isinstance(loop.domain, str) for loop in known.rule.loops)
        (name,) = self._instantiator.names(rule.target, ONCE)
        return name if is_closed and name not in known.names else None

    def _holds_lost_member(self, rule: Rule) -> bool:
        """Whether `fix` gave it for a member that the family no longer has."""
        if rule.kind != "constraint" or rule.loops or not isinstance(member := rule.sides[0], Member):
            return False
        stem = stem_of(member.pattern)
        known = self.symbolic.ranges.get(stem) if rule.stem == holding_label(stem) else None
        return known is not None and self._instantiator.names(member, ONCE)[0] not in known.names

    def _overrides_member(self, rule: Rule) -> bool:
        """Carries out `slope[3] : ...` if that is the label of a family's member."""
        (label,) = self._instantiator.names(rule.target, ONCE)
        if self.symbolic.family_key(label) in (None, rule.key):
            return False
        keys = self._instantiator.make(rule, is_free=lambda name: False).names
        families = [self.symbolic.families.pop(key) for key in keys]
        self._put_members([each for family in families for each in family.trees()])
        self.has_remade = True
        return True

    def _put_members(self, members: Sequence[Constraint]) -> None:
        self._entries.load(Constraints(self._entries.frozen()).with_members(members).entries)

    def _declare(self, made: Instantiation, names: Sequence[str]) -> None:
        if constant := next((name for name in names if name in self._constants), None):
            raise ModelError(f"{constant} is a constant", "choose another name", stem_of(constant))
        if made.rule.stem in self.symbolic.formulas:
            raise ModelError(f"{made.rule.stem} is a def", "write a constraint on it", made.rule.stem)
        choices = tuple(each for each in made.values if each)
        builder = self._builder
        builder.records.update({name: declared_as(builder.variable(name), made.rule.kind, choices) for name in names})

    # All statements

    def _remake(self, fresh: Sequence[Rule], gone: Collection[str]) -> None:
        old, before = self._builder.frozen_symbolic(), self._constants.frozen()
        stated = {rule.key: rule for rule in fresh}
        rules = {key: rule for key, rule in old.rules.items() if key not in gone and key not in stated} | stated
        given = old.constants()
        changed = {name: before[name] for name, value in given.items() if name in before and before[name] != value}
        unfixed = given.keys() - before.keys()
        own = {name: value for name, value in before.items() if name not in given}
        for rule in fresh:
            if rule.keyword == "const":
                self._require_member(rule)
                own.pop(rule.stem, None)

        self.has_remade = True
        self._builder.load_symbolic(
            SymbolicModel(
                models=old.models, instances=old.instances, own_units=old.own_units, waiting=old.waiting - stated.keys()
            )
        )
        self._constants.load(own)
        self._instantiator.values.clear()
        for rule in (each for each in in_order(list(rules.values()), own) if isinstance(each, Rule)):
            if not (self._stray_member(rule) or (rule.key not in stated and self._holds_lost_member(rule))):
                made = self._made_again(rule, is_fresh=rule.key in stated)
                names = made.names if rule.kind == "const" and rule.key not in stated else ()
                self._constants.update({name: changed[name] for name in names if name in changed})
                if lost := unfixed.intersection(names):
                    self._constants.load({name: value for name, value in self._constants.items() if name not in lost})
        symbolic, now = self.symbolic, self._constants
        self._builder.reorder_rules(rules)
        now.load({name: now[name] for name in before if name in now} | now)
        self._carry_constraints(old, stated.keys())
        self._carry_records(old, stated.keys())
        self._carry_objective(old, OBJECTIVE in stated)
        self.rescaled.update(stem for stem, unit in symbolic.units.items() if old.units.get(stem) != unit)
        self.rescaled |= symbolic.formulas.keys() - old.formulas.keys()

    def _made_again(self, rule: Rule, is_fresh: bool) -> Instantiation:
        try:
            return self._made(rule)
        except ModelError as error:
            if rule.key in self.symbolic.waiting:
                self.symbolic.instantiations[rule.key] = Instantiation(rule, is_pending=True)
                return self.symbolic.instantiations[rule.key]
            if is_fresh:
                raise
            raise error.within(rule.key) from None

    def _carry_constraints(self, before: SymbolicModel, fresh: Collection[str]) -> None:
        families = self.symbolic.families
        made = (self.symbolic.instantiations.get(each) for each in fresh)
        renewed = {key for each in made if each and each.rule.kind == "constraint" for key in each.names}
        if gone := {key for key in before.families.keys() - families.keys() if type(self._entries.get(key)) is Family}:
            self._entries.load({key: entry for key, entry in self._entries.items() if key not in gone})
        for key, members in families.items():
            old = self._entries.get(key)
            if isinstance(old, Family) and key not in renewed:
                self._entries[key] = _carried(old, members)
            else:
                self._entries[key] = Family(members)

    def _carry_records(self, before: SymbolicModel, fresh: Collection[str]) -> None:
        def declarations(symbolic: SymbolicModel) -> dict[str, Instantiation]:
            return {key: each for key, each in symbolic.instantiations.items() if each.rule.kind in VARIABLE_KINDS}

        old, new = declarations(before), declarations(self.symbolic)
        kept = {name for each in new.values() for name in each.names}
        if gone := {name for each in old.values() for name in each.names} - kept:
            self._builder.records.load({name: each for name, each in self._builder.records.items() if name not in gone})
        for key, made in new.items():
            done = set(old[key].names) if key in old and key not in fresh and old[key].values == made.values else ()
            self._declare(made, [name for name in made.names if name not in done])

    def _carry_objective(self, before: SymbolicModel, is_fresh: bool) -> None:
        old, new = before.instantiations.get(OBJECTIVE), self.symbolic.instantiations.get(OBJECTIVE)
        if new and (is_fresh or not old or self._builder.objective is old.objective or old.objective != new.objective):
            self._builder.objective = new.objective

    # Statements that were plain until a name in them got a unit or a formula

    def _restate_scalars(self) -> None:
        """A scalar statement is kept as its own trees, which are right only while its names have no unit or formula."""
        if not (self.rescaled and (rules := list(self._plain_statements(self.rescaled)))):
            return
        excluded = [key for key, each in self._entries.items() if isinstance(each, Constraint) and each.excluded]
        try:
            ModelUpdate(self._builder, self._is_used).revise(rules, dropped=(), afresh=True)
        except UnitMismatch as error:
            error.hint += "; names that meet in a statement get their units before it, or together on one line"
            raise error if error.is_elsewhere else error.within("an earlier statement") from None
        self.has_remade = True
        result = Constraints(self._entries.frozen())
        self._put_members([replace(result[key], excluded=True) for key in excluded])

    def _plain_statements(self, stems: set[str]) -> Iterator[Rule]:
        def require_as_typed(label: str, is_reshaped: object) -> None:
            if is_reshaped:
                raise ModelError(f"{label} has been reshaped", "give its names their units and defs before the algebra")

        for name in self._builder.records.keys() & stems:
            each = self._builder.records[name]
            ends = [end.value for end in (each.lower, each.upper) if end]
            if name in self.symbolic.formulas and not replace(each, declared=False).is_ordinary:
                raise ModelError(f"{name} is already a variable", "choose another name", name)
            if any(end != ZERO for end in ends) and self.symbolic.units[name].dimensions:
                hint = "declare the unit first, and give each bound its unit"
                raise UnitMismatch(f"{name} has bounds that are pure numbers", hint, name)
        if not (stems := set(filter(self._is_used, stems))):
            return
        if (
            (goal := self._builder.objective)
            and OBJECTIVE not in self.symbolic.instantiations
            and not stems.isdisjoint(goal.names)
        ):
            require_as_typed(OBJECTIVE, goal.history or goal.turned)
            yield Rule("max" if goal.maximize else "min", Sym(goal.name or ""), sides=goal.sides)
        for key, entry in self._entries.items():
            row = entry if isinstance(entry, Constraint | Family) else entry.member(key)
            if isinstance(row, Constraint) and not stems.isdisjoint(row.names) and not _is_held_at_number(row):
                require_as_typed(row.label, row.history or row.serves or row.definition)
                yield Rule(
                    "constraint",
                    Sym(row.label),
                    sides=row.sides,
                    relation=row.relation,
                    must_have=row.must_have,
                    strict=row.strict,
                )
        for name, value in self._constants.items():
            is_plain = "[" not in name and f"const {name}" not in self.symbolic.instantiations
            if value and is_plain and not stems.isdisjoint(names_in(value)):
                yield Rule("const", Sym(name), sides=(value,))


def _is_held_at_number(row: Constraint) -> bool:
    """A bare number after `fix` is in the variable's unit, whenever that is declared."""
    return is_holding(row) and not names_in(row.rhs)


def _is_whole_constant(rule: Rule) -> bool:
    """And not one member, which may be the start of a family of variables."""
    return rule.kind == "const" and (bool(rule.loops) or isinstance(rule.target, Sym))


def with_implicit_loops(rule: Rule, indices: Container[str]) -> Rule:
    """`G[links, links]` stands for each pair of members."""
    if not isinstance(rule.target, Member):
        return rule
    subscripts, loops = list(rule.target.subscripts), []
    by_name = {loop.names[0]: loop for loop in rule.loops if loop.is_implicit}
    for place, subscript in enumerate(subscripts):
        if isinstance(subscript, Sym) and subscript.name in by_name:
            loops.append(by_name[subscript.name])
        elif isinstance(subscript, Sym) and subscript.name in indices and subscript.name not in rule.bound:
            subscripts[place] = Sym(f"#index{place}")
            loops.append(Loop((f"#index{place}",), subscript.name))
    explicit = [loop for loop in rule.loops if not loop.is_implicit]
    return replace(rule, target=Member(rule.target.pattern, tuple(subscripts)), loops=(*explicit, *loops))


def _carried(old: Family, members: Members) -> Family:
    """What was done to every member of a family is done to its new ones too."""
    if old.removed and not old.labels:
        return Family(members, frozenset(members.labels))
    family = Family(members, frozenset(label for label in old.removed if label in members.rows))
    kept = {label: each for label, each in old.overrides.items() if old.members.gives_the_same(label, members)}
    excluded = [label for label, each in old.overrides.items() if each.excluded]
    if excluded and len(excluded) == len(old.labels):
        excluded = list(family.labels)
    anew = [replace(members.member(each), excluded=True) for each in excluded if each not in kept and family.has(each)]
    return family.with_members([*kept.values(), *anew])
