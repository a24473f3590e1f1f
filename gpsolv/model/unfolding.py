"""A change to an outline, carried through to the objective, the constraints, the constants and the variables.

A new statement only adds what it makes. One that others depend on has everything made again, and what had been done to
the old members is then carried over: a value that was changed, a member that was deleted, excluded or rearranged.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from gpsolv.algebra.faults import ModelError, UnitMismatch
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import ZERO, Expr, Loop, Member, Sym, is_bare_number, names_in
from gpsolv.model.constraint import OBJECTIVE, Constraint, Objective, is_holding
from gpsolv.model.families import Constraints, Entry, Family, Members, family_key, from_entries
from gpsolv.model.loops import ONCE
from gpsolv.model.making import Maker
from gpsolv.model.outline import EQUATION_KINDS, VARIABLE_KINDS, Made, Outline, Rule
from gpsolv.model.rule_order import in_order
from gpsolv.model.variable import Variable, declared_as


class Unfolding:
    def __init__(
        self,
        outline: Outline,
        objective: Objective | None,
        constraints: Constraints,
        constants: Mapping[str, Expr | None],
        records: Mapping[str, Variable],
    ) -> None:
        self._old = outline
        self._old_constants = constants
        self._entries: dict[str, Entry] = dict(constraints.entries)
        self._constants = dict(constants)
        self._has_new_constants = False
        self.outline = outline.copy()
        self.objective = objective
        self.records = records
        self.rescaled: set[str] = set()  # the names that now have another unit, or stand for a formula
        self._maker = Maker(self.outline, self._constants)

    def constraints(self) -> Mapping[str, Constraint]:
        return from_entries(self._entries, has_families=bool(self.outline.families))

    def constants(self) -> Mapping[str, Expr | None]:
        return self._constants if self._has_new_constants else self._old_constants

    def has_changed(self, label: str) -> bool:
        """Whether a template gave this label before, and does not give the same constraint now."""
        key = family_key(label, self._old.families)
        return key is not None and not _is_alike(label, self._old.families[key], self.outline.families.get(key))

    def revise(self, rules: Sequence[Rule], dropped: Collection[str], afresh: bool) -> None:
        indices = {*self.outline.indices, *(rule.stem for rule in rules if rule.kind == "index")}
        leaving = {self.outline.made[key].rule.stem for key in dropped if key in self.outline.made}
        for rule in rules:
            if rule.kind in ("index", "const", "def", "var") and rule.stem not in leaving:
                self._require_role(rule)
        rules = [self._completed(rule, indices) for rule in rules]
        gone = {*dropped, *(f"var {rule.stem}" for rule in rules if rule.kind == "const")} & self.outline.made.keys()
        gone |= self._second_halves(rules)
        if afresh or gone or any(map(self._disturbs, rules)) or not self._added(rules):
            self._remake(rules, gone)
        self._adopt()

    # One statement

    def _second_halves(self, rules: Sequence[Rule]) -> set[str]:
        """A statement labelled cap_2 stands in for the second half of the chain cap, until cap is stated again."""
        made = self.outline.made
        earlier = [made[rule.key].rule for rule in rules if rule.key in made]
        chains = (rule for rule in (*rules, *earlier) if rule.kind == "constraint" and len(rule.sides) > 2)
        return {key for rule in chains if (key := f"{rule.key}_2") in made}

    def _added(self, rules: Sequence[Rule]) -> bool:
        """Adds them, and tells whether what was there already can stand."""
        try:
            for each in in_order(rules, {}):
                assert isinstance(each, Rule)
                self._add(each)
        except ModelError:
            if any(rule.key in self._old.made for rule in rules):
                return False  # the statement that it replaces may be all that it disagrees with
            raise
        return self._reads_hold() and self._units_hold()

    def _completed(self, rule: Rule, indices: Collection[str]) -> Rule:
        """With `load[parts]` as a loop, and with the unit that its name has already if it gives none."""
        if rule.kind == "constraint":
            return rule
        rule = with_implicit_loops(rule, indices)
        if rule.unit or rule.kind not in ("const", "var"):
            return rule
        declared = self.outline.made.get(f"var {rule.stem}")
        if declared or (rule.key in self.outline.made and all(is_bare_number(side, rule.bound) for side in rule.sides)):
            return replace(rule, unit=self.outline.units.get(rule.stem))
        return rule

    def _require_role(self, rule: Rule) -> None:
        stem, outline = rule.stem, self.outline
        is_constant = stem in self._constants or outline.examples.get(stem) in self._constants
        roles = {"index": stem in outline.indices, "def": stem in outline.formulas, "const": is_constant}
        for kind, holds in roles.items():
            if holds and kind != rule.kind:
                role = {"index": "an index", "def": "a def", "const": "a constant"}[kind]
                raise ModelError(f"{stem} is {role}", "choose another name", stem)
        kinds = (each.rule for each in outline.made.values() if each.rule.kind in VARIABLE_KINDS)
        if rule.kind in ("def", "index") and any(each.stem == stem for each in kinds):
            raise ModelError(f"{stem} is already a variable", "choose another name", stem)

    def _disturbs(self, rule: Rule) -> bool:
        """Whether it may change what the earlier statements made."""
        outline = self.outline
        if rule.kind in EQUATION_KINDS:
            return False
        if rule.key in outline.made or (rule.unit and outline.units.get(rule.stem, rule.unit) != rule.unit):
            return True
        if rule.kind == "var" and rule.stem in outline.examples:
            return True
        is_new_value = rule.kind == "const" and outline.examples.get(rule.stem) in self._constants
        return rule.stem in outline.mentioned and not is_new_value

    def _reads_hold(self) -> bool:
        if not self._has_new_constants:
            return True
        self._maker.values.clear()
        return all(self._maker.value_of(name) == value for name, value in self._old.reads.items())

    def _units_hold(self) -> bool:
        """Whether every name that the earlier statements use has the unit that it had."""
        old, new = self._old.units, self.outline.units
        return all(old.get(stem) == unit for stem, unit in new.items() if stem in self._old.mentioned)

    def _add(self, rule: Rule) -> None:
        self._require_member(rule)
        if rule.kind == "constraint" and not rule.loops and self._overrides_member(rule):
            return
        old = self.outline.made.pop(rule.key, None)
        for key in old.names[1:] if old and rule.kind == "constraint" else ():
            del self.outline.families[key], self._entries[key]
        made = self._made(rule)
        if rule.kind == "constraint":
            self._entries.update((key, Family(self.outline.families[key])) for key in made.names)
        elif rule.kind in VARIABLE_KINDS:
            self._declare(made, made.names)
        self.objective = made.objective or self.objective

    def _made(self, rule: Rule) -> Made:
        free = {name for name, each in self.records.items() if each.sign == "free"} if rule.strict else set()
        made = self.outline.made[rule.key] = self._maker.make(rule, free)
        if rule.kind == "const":
            self._require_no_kind(made)
            self._constants.update(zip(made.names, made.values, strict=True))
            self._maker.values.clear()
            self._has_new_constants = True
        elif rule.kind == "constraint" and isinstance(rule.target, Member):
            self._require_own_labels(made)
        return made

    def _require_no_kind(self, made: Made) -> None:
        for name in self.records.keys() & made.names if self.records else ():
            if "[" in name and not replace(self.records[name], declared=False).is_ordinary:
                raise ModelError(f"{name} is already in use", f'to hold it write "fix {name} = ..."', made.rule.stem)

    def _require_own_labels(self, made: Made) -> None:
        families, stem = self.outline.families, made.rule.stem
        for other in self.outline.made.values():
            is_rival = other.rule.stem == stem and other.rule.kind == "constraint" and other.names and other is not made
            if is_rival and (shared := families[made.names[0]].rows.keys() & families[other.names[0]].labels):
                hint = f'"delete {other.rule.key}" first, or choose another label'
                raise ModelError(f"{min(shared)} is the label of another statement", hint, stem)

    def _require_member(self, rule: Rule) -> None:
        if name := self._stray_member(rule):
            raise self._maker.outside(name)

    def _stray_member(self, rule: Rule) -> str | None:
        """The name in `const load[nut] = 4`, if the family was given over an index that does not have that member."""
        known = self.outline.ranges.get(rule.stem)
        if rule.kind != "const" or not known or rule.loops or not isinstance(rule.target, Member):
            return None
        is_closed = any(loop.is_implicit or isinstance(loop.domain, str) for loop in known.rule.loops)
        (name,) = self._maker.names(rule.target, ONCE)
        return name if is_closed and name not in known.names else None

    def _overrides_member(self, rule: Rule) -> bool:
        """Carries out `slope[3] : ...` if that is the label of a family's member."""
        (label,) = self._maker.names(rule.target, ONCE)
        if family_key(label, self.outline.families) in (None, rule.key):
            return False
        keys = self._maker.make(rule, free=set()).names
        members = [each for key in keys for each in self.outline.families.pop(key).all()]
        self._entries = dict(Constraints(self._entries).with_members(members).entries)
        return True

    def _declare(self, made: Made, names: Sequence[str]) -> None:
        if constant := next((name for name in names if name in self._constants), None):
            raise ModelError(f"{constant} is a constant", "choose another name", stem_of(constant))
        if made.rule.stem in self.outline.formulas:
            raise ModelError(f"{made.rule.stem} is a def", "write a constraint on it", made.rule.stem)
        choices = tuple(each for each in made.values if each)
        records = dict(self.records)
        for name in names:
            records[name] = declared_as(records.get(name) or Variable(name), made.rule.kind, choices)
        self.records = records

    # All statements

    def _remake(self, fresh: Sequence[Rule], gone: Collection[str]) -> None:
        old, stated = self._old, {rule.key: rule for rule in fresh}
        rules = {key: rule for key, rule in old.rules.items() if key not in gone and key not in stated} | stated
        given = old.constants()
        before = self._old_constants
        changed = {name: before[name] for name, value in given.items() if name in before and before[name] != value}
        unfixed = given.keys() - before.keys()
        own = {name: value for name, value in before.items() if name not in given}
        for rule in fresh:
            if rule.kind == "const":
                self._require_member(rule)
                own.pop(rule.stem, None)

        self.outline = Outline(models=old.models, instances=old.instances, waiting=old.waiting - stated.keys())
        self._constants = dict(own)
        self._maker = Maker(self.outline, self._constants)
        self._has_new_constants = True
        for rule in (each for each in in_order(list(rules.values()), own) if isinstance(each, Rule)):
            if not self._stray_member(rule):
                made = self._made_again(rule, is_fresh=rule.key in stated)
                for name in made.names if rule.kind == "const" and rule.key not in stated else ():
                    if name in changed:
                        self._constants[name] = changed[name]
                    elif name in unfixed:
                        self._constants.pop(name, None)
        self.outline.made = {key: self.outline.made[key] for key in rules if key in self.outline.made}
        self._constants = {name: self._constants[name] for name in before if name in self._constants} | self._constants
        self._maker.constants = self._constants
        self._carry_constraints(stated.keys())
        self._carry_records(stated.keys())
        self._carry_objective(OBJECTIVE in stated)

    def _made_again(self, rule: Rule, is_fresh: bool) -> Made:
        try:
            return self._made(rule)
        except ModelError as error:
            if rule.key in self.outline.waiting:
                self.outline.made[rule.key] = Made(rule, is_pending=True)
                return self.outline.made[rule.key]
            if is_fresh:
                raise
            raise error.within(rule.key) from None

    def _carry_constraints(self, fresh: Collection[str]) -> None:
        families = self.outline.families
        made = (self.outline.made.get(each) for each in fresh)
        renewed = {key for each in made if each and each.rule.kind == "constraint" for key in each.names}
        for key in self._old.families.keys() - families.keys():
            if isinstance(self._entries.get(key), Family):
                del self._entries[key]
        for key, members in families.items():
            old = self._entries.get(key)
            if isinstance(old, Family) and key not in renewed:
                self._entries[key] = _carried(old, members)
            else:
                self._entries[key] = Family(members)

    def _carry_records(self, fresh: Collection[str]) -> None:
        def declarations(outline: Outline) -> dict[str, Made]:
            return {key: each for key, each in outline.made.items() if each.rule.kind in VARIABLE_KINDS}

        old, new = declarations(self._old), declarations(self.outline)
        kept = {name for each in new.values() for name in each.names}
        if gone := {name for each in old.values() for name in each.names} - kept:
            self.records = {name: each for name, each in self.records.items() if name not in gone}
        for key, made in new.items():
            done = set(old[key].names) if key in old and key not in fresh and old[key].values == made.values else ()
            self._declare(made, [name for name in made.names if name not in done])

    def _carry_objective(self, is_fresh: bool) -> None:
        old, new = self._old.made.get(OBJECTIVE), self.outline.made.get(OBJECTIVE)
        if new and (is_fresh or not old or self.objective is old.objective or old.objective != new.objective):
            self.objective = new.objective

    # Statements that were plain until a name in them got a unit or a formula

    def _adopt(self) -> None:
        old, new = self._old, self.outline
        stems = {stem for stem, unit in new.units.items() if old.units.get(stem) != unit}
        stems |= new.formulas.keys() - old.formulas.keys()
        self.rescaled |= stems
        if not (stems and (rules := list(self._plain_statements(stems)))):
            return
        constraints = Constraints(dict(self._entries))
        work = Unfolding(new, self.objective, constraints, self._constants, self.records)
        try:
            work.revise(rules, dropped=(), afresh=True)
        except UnitMismatch as error:
            error.hint += "; names that meet in a statement get their units before it, or together on one line"
            raise error if error.is_elsewhere else error.within("an earlier statement") from None
        excluded = [key for key, each in self._entries.items() if isinstance(each, Constraint) and each.excluded]
        result = Constraints(work._entries)
        self._entries = dict(result.with_members(replace(result[key], excluded=True) for key in excluded).entries)
        self.outline, self.objective, self.records = work.outline, work.objective, work.records
        self._constants, self._has_new_constants = work._constants, True

    def _plain_statements(self, stems: set[str]) -> Iterator[Rule]:
        def require_as_typed(label: str, is_reshaped: object) -> None:
            if is_reshaped:
                raise ModelError(f"{label} has been reshaped", "give its names their units and defs before the algebra")

        for name in stems & self.records.keys():
            each = self.records[name]
            ends = [end.value for end in (each.lower, each.upper) if end]
            if name in self.outline.formulas and not replace(each, declared=False).is_ordinary:
                raise ModelError(f"{name} is already a variable", "choose another name", name)
            if any(end != ZERO for end in ends) and self.outline.units[name].dimensions:
                hint = "declare the unit first, and give each bound its unit"
                raise UnitMismatch(f"{name} has bounds that are pure numbers", hint, name)
        if (goal := self.objective) and OBJECTIVE not in self.outline.made and not stems.isdisjoint(goal.names):
            require_as_typed(OBJECTIVE, goal.history or goal.turned)
            yield Rule("max" if goal.maximize else "min", Sym(goal.name or ""), sides=goal.sides)
        for row in self._entries.values():
            if isinstance(row, Constraint) and not stems.isdisjoint(row.names) and not is_holding(row):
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
            is_plain = "[" not in name and f"const {name}" not in self.outline.made
            if value and is_plain and not stems.isdisjoint(names_in(value)):
                yield Rule("const", Sym(name), sides=(value,))


def with_implicit_loops(rule: Rule, indices: Collection[str]) -> Rule:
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


def _is_alike(label: str, old: Members, new: Members | None) -> bool:
    return old is new or (new is not None and label in new.rows and old.member(label) == new.member(label))


def _carried(old: Family, members: Members) -> Family:
    """What was done to every member of a family is done to its new ones too."""
    if old.removed and not old.labels:
        return Family(members, frozenset(members.labels))
    family = Family(members, frozenset(label for label in old.removed if label in members.rows))
    kept = {label: each for label, each in old.overrides.items() if _is_alike(label, old.members, members)}
    excluded = [label for label, each in old.overrides.items() if each.excluded]
    if excluded and len(excluded) == len(old.labels):
        excluded = list(family.labels)
    anew = [replace(members.member(each), excluded=True) for each in excluded if each not in kept and family.has(each)]
    return family.with_members([*kept.values(), *anew])
