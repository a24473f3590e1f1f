"""Rules that are kept as templates: checked against the names that the problem has, and written into a draft."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError

from gpsolv.algebra.faults import ModelError, UnitMismatch
from gpsolv.algebra.names import is_compound, stem_of
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Expr, Listed, Member, Num, Quantity, Sym, Word, names_in, substitute, walk
from gpsolv.algebra.units import read_unit
from gpsolv.errors import Doubt, did_you_mean
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.resolving.scalar_declarations import NOT_FINITE
from gpsolv.language.resolving.scalar_equations import demote
from gpsolv.language.syntax.preview import Preview
from gpsolv.language.syntax.template_grammar import labelled, with_lone_member
from gpsolv.model.core.constraint import OBJECTIVE
from gpsolv.model.indexed.instances import require_instances
from gpsolv.model.indexed.model_update import ModelUpdate
from gpsolv.model.indexed.symbolic_model import EQUATION_KINDS, VARIABLE_KINDS, Rule, SymbolicModel, stems_in


def state_rules(draft: DraftState, rules: Sequence[Rule], preview: Preview) -> None:
    old = draft.objective
    if old and old.implied and (rules[0].key == OBJECTIVE or old.name in rules[0].mentions):
        demote(draft, old)
    rules = [labelled(rule, draft.next_labels()[0]) if rule.kind == "constraint" else rule for rule in rules]
    key = rules[0].key
    replaces = key in draft.constraints or (key == OBJECTIVE and draft.objective is not None)
    writer = RuleWriter(draft, preview)
    writer.write(rules)
    writer.admit()
    if replaces:
        draft.note_replacement("the objective" if key == OBJECTIVE else key)
    if rules[0].kind in EQUATION_KINDS:
        draft.stated_together.add(key)
        draft.focus = key


class RuleWriter:
    """Writes the rules of one statement. The vocabulary cannot be rolled back, so it is told last, by `admit`."""

    def __init__(self, draft: DraftState, preview: Preview) -> None:
        self._draft = draft
        self._words = draft.vocabulary
        self._preview = preview
        self._rules: Sequence[Rule] = ()

    def write(self, rules: Sequence[Rule], dropped: Sequence[str] = (), was_awaited: bool = False) -> None:
        """`was_awaited` says that earlier statements have named members of the instances that these make."""
        draft = self._draft
        if any(rule.kind == "index" for rule in rules):
            indices = {*draft.symbolic.indices, *(rule.stem for rule in rules if rule.kind == "index")}
            rules = [with_lone_member(rule, indices) for rule in rules]
        if self._preview.usage.is_saved:
            rules = [replace(rule, was_saved=True) if rule.kind == "def" else rule for rule in rules]
        self._rules = rules = list(map(self._spelled_out, self._with_members_held(rules)))
        for rule in rules:
            try:
                self._check_names(rule)
            except ModelError as error:
                error.place = rule.place
                raise
        remarks = [text for rule in rules if rule.kind == "constraint" for text in self._pure_numbers(rule)]
        with draft.transaction():
            update = self._stated_with_units_ahead(rules, dropped)
            self._require_instances(update, was_awaited)
            self._require_finite(update)
        if update.has_remade:
            draft.has_only_grown = False
            draft.instance_names.clear()
        for text in remarks:
            draft.note(Doubt(text))
        for rule in rules:
            made = draft.symbolic.instantiations.get(rule.key)
            for text in made.doubts if made else ():
                draft.mention(Doubt(text))  # its rule keeps it
        for rule in rules:
            if rule.kind != "constraint" and len(rule.sides) > 1:
                self._mention_last_unit(rule)

    def admit(self) -> None:
        """Tells the vocabulary the plain names, which a later line in any style may use."""
        draft, words, symbolic = self._draft, self._words, self._draft.symbolic
        named = {rule.stem for rule in self._rules if rule.kind != "constraint" and isinstance(rule.target, Sym)}
        declared = {name for name in named if name and not is_compound(name)}
        used = {name for rule in self._rules for name in names_in(*rule.sides) & rule.mentions}
        apart = (symbolic.words, symbolic.formulas, symbolic.indices, symbolic.examples, symbolic.member_stems)
        words.declared |= declared
        words.admit(name for name in used if not (is_compound(name) or any(name in table for table in apart)))
        words.admit_constants(draft.constants.keys() & declared, is_quiet=True)
        words.known -= symbolic.formulas.keys() & declared
        words.objective = draft.objective.name if draft.objective else None

    def _stated(self, rules: Sequence[Rule], dropped: Sequence[str]) -> ModelUpdate:
        def is_used(name: str) -> bool:
            return name in (self._draft.base.variable_set if is_compound(name) else self._words.known)

        return self._draft.state(rules, dropped, is_used=is_used)

    def _stated_with_units_ahead(self, rules: Sequence[Rule], dropped: Sequence[str]) -> ModelUpdate:
        """A file may declare a unit below the first statement that needs it."""
        try:
            return self._stated(rules, dropped)
        except UnitMismatch as error:
            first, ahead = error, self._draft.ahead.units
        mentioned = {stem for rule in rules for stem in rule.mentions}
        stems = ahead if first.is_elsewhere else sorted(ahead.keys() & mentioned, key=lambda stem: ahead[stem][0])
        if not (later := self._declarations(stems)):
            raise first
        try:
            return self._stated([*later, *rules], dropped)
        except UnitMismatch as second:
            # An earlier statement may need the other units too; if that fails as well, the fault is this one's.
            if first.is_elsewhere or not second.is_elsewhere:
                raise
        with suppress(UnitMismatch):
            return self._stated([*self._declarations(ahead), *rules], dropped)
        raise first

    def _declarations(self, stems: Iterable[str]) -> list[Rule]:
        ahead = self._draft.ahead.units
        own = {rule.stem for rule in self._rules if rule.kind != "constraint"}
        known = (own, self._draft.symbolic.units, self._draft.constants)
        return [Rule("var", Sym(stem), unit=ahead[stem][1]) for stem in stems if not any(stem in x for x in known)]

    def _require_instances(self, update: ModelUpdate, was_awaited: bool) -> None:
        if self._draft.symbolic.instances:
            with self._draft.trial_scope() as scope:
                among = None if was_awaited or update.has_remade else update.added
                require_instances(scope, among, unfinished=self._preview.instances_in_parts)

    def _require_finite(self, update: ModelUpdate) -> None:
        new = [name for made in update.added if made.rule.kind == "const" for name in made.names]
        subject = self._rules[0].stem if self._rules else ""
        try:
            if (new or update.has_remade) and (
                bad := self._draft.evaluate_constants(None if update.has_remade else new)
            ):
                raise ModelError(f"{bad} would have no finite value", NOT_FINITE, subject)
        except CycleError as error:
            raise ModelError(f"{error.args[1][0]} would depend on itself", "give it a number", subject) from None

    def _pure_numbers(self, rule: Rule) -> Iterator[str]:
        """In `angle <= 30` the 30 is a pure number, which is to say radians, whatever the unit of the angle."""
        units = [self._draft.unit(next(stems_in(side), "")) for side in rule.sides if isinstance(side, Sym | Member)]
        unit = next((unit for unit in units if unit and not unit.dimensions and unit.scale != 1), None)
        for side in rule.sides:
            if unit and isinstance(side, Num) and side.value:
                meant = f'{rounded_text(side.value / unit.scale)} "{unit.text}"'
                yield f'{brief(side)} is a pure number, so it is {meant}; otherwise write {brief(side)} "{unit.text}"'

    def _mention_last_unit(self, rule: Rule) -> None:
        """In `1, 2, 3 "in"` only the 3 is in inches, if the name has another unit."""
        *others, last = rule.sides
        if not (isinstance(last, Quantity) and all(isinstance(each, Num) for each in others)):
            return
        if (own := self._draft.unit(rule.stem)) and own.scale != read_unit(last.unit).scale:
            told = f'only the last value is in "{last.unit}"; a bare number is in "{own.text}", the unit of {rule.stem}'
            self._words.note(Doubt(told))

    def _with_members_held(self, rules: Sequence[Rule]) -> Iterator[Rule]:
        """A `const` whose values are members of an index, such as `INV, NAND`, holds those."""
        symbolic = self._draft.symbolic
        listed = (rule.loops[0].domain for rule in rules if rule.kind == "index")
        words = {key for each in listed if isinstance(each, Listed) for member in each.members for key in member}

        def is_word(side: Expr, bound: frozenset[str]) -> bool:
            if not isinstance(side, Sym) or side.name in bound or side.name in self._draft.constants:
                return False
            return side.name in symbolic.words or side.name in words

        def is_held(side: Expr) -> bool:
            return isinstance(side, Word) or (isinstance(side, Sym | Member) and next(stems_in(side)) in stems)

        stems = symbolic.member_stems
        for rule in rules:
            named = [side for side in rule.sides if type(side) is not Num] if rule.kind == "const" else []
            if any(is_word(side, rule.bound) or is_held(side) for side in named):
                sides = (Word(x.name) if isinstance(x, Sym) and is_word(x, rule.bound) else x for x in rule.sides)
                yield replace(rule, kind="members", sides=tuple(sides))
            else:
                yield rule

    def _spelled_out(self, rule: Rule) -> Rule:
        """With the objective's name replaced by what was typed for it."""
        draft, objective = self._draft, self._draft.objective
        if not (objective and objective.name in rule.mentions) or rule.kind not in ("constraint", "def"):
            return rule
        assert objective.name
        self._words.note(f"{objective.name} is the objective, so its expression stands in its place")
        if made := draft.symbolic.instantiations.get(OBJECTIVE):
            sides = [substitute(side, {objective.name: made.rule.sides[0]}) for side in rule.sides]
        else:
            sides = list(map(replace(draft.base, objective=objective).with_objective_spelled_out, rule.sides))
        return replace(rule, sides=tuple(sides))

    def _check_names(self, rule: Rule) -> None:
        draft, words, stem = self._draft, self._words, rule.stem
        own = [] if rule.kind in EQUATION_KINDS else [rule.target]
        nodes = [node for part in (*own, *rule.sides) if type(part) is not Num for node in walk(part)]
        for family in {stem_of(node.pattern) for node in nodes if isinstance(node, Member)}:
            if family in words.known or family == words.objective:
                raise ModelError(f"{family} is not a family", f"write {family} alone, or choose another name", family)
        for name in sorted(rule.mentions | ({stem} if own else set())):
            self._check_instance(name, is_new=name == stem and rule.kind == "def")
        is_variable = stem in words.known and stem not in draft.constants
        if rule.kind in ("min", "max") and (
            stem in words.known or stem in rule.mentions or draft.symbolic.concerns(stem)
        ):
            raise ModelError(f"{stem} is already in the problem", "give the objective another name, or none", stem)
        is_taken = stem == words.objective or stem in draft.base.substitutions
        record = draft.variable(stem)
        has_kind = not replace(record, declared=False).is_ordinary
        is_taken = is_taken or has_kind or (rule.kind in ("index", "members") and is_variable)
        if rule.kind in ("const", "members", "def", "index") and is_taken:
            hint = f'to hold a variable write "fix {stem} = ..."' if rule.kind == "const" else "choose another name"
            raise ModelError(f"{stem} is already in use", hint, stem)
        if rule.kind in VARIABLE_KINDS and isinstance(rule.target, Sym) and stem in draft.symbolic.examples:
            hint = f'give its members, as in "{rule.kind} {draft.symbolic.examples[stem]}" or with an index'
            raise ModelError(f"{stem} is a family", hint, stem)
        if rule.kind in VARIABLE_KINDS and stem == words.objective:
            raise ModelError(f"{stem} stands for an expression", "write a constraint on it", stem)
        if rule.kind == "var" and stem == words.objective:
            raise ModelError(f"{stem} is the objective", f'give its unit as in min {stem} "USD" = ...', stem)

    def _check_instance(self, name: str, is_new: bool) -> None:
        head, instances = name.partition(".")[0], self._draft.symbolic.instances
        if self._preview.usage.is_saved:
            return
        if name in instances:
            example = min(instances[name].names, default=f"{name}.x")
            raise ModelError(f"{name} is an instance of a model", f"name a part of it, as in {example}", name)
        if head != name and head not in instances and head in self._preview.instances:
            self._draft.awaited.setdefault(head, set()).add(name)
        elif head != name:
            require_dotted_name(self._draft.symbolic, name, is_new)


def require_dotted_name(symbolic: SymbolicModel, name: str, is_new: bool = False) -> None:
    """Each part but the last is an instance, whose model has the next."""
    owner, _, last = name.rpartition(".")
    if owner not in symbolic.instances:
        if "." in owner and owner.rpartition(".")[0] not in symbolic.instances:
            require_dotted_name(symbolic, owner)
        typed = owner.rpartition(".")[2]
        known = (each.rpartition(".")[2] for each in symbolic.instances)
        hint = did_you_mean(typed, set(known) - {typed}, f'write "use {typed} = ..." first, or "*" for a product')
        raise ModelError(f"there is no instance {owner}", hint, typed)
    instance = symbolic.instances[owner]
    if not (is_new or name in instance.names or symbolic.concerns(name)):
        raise ModelError(
            f"there is no {name}", did_you_mean(name, instance.names, f"{instance.model} does not have it"), last
        )
