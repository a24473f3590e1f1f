"""The statements of docs/modelling.md carried out. Each gives a new System, so one that fails changes nothing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError
from pathlib import Path
from typing import cast

import numpy as np

from gpsolv.algebra.faults import ModelError, UnitMismatch
from gpsolv.algebra.names import is_compound, stem_of
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ONE, Expr, Member, Num, Quantity, Sym, names_in, number, substitute, walk
from gpsolv.algebra.units import read_unit
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.keywords import DECLARATION
from gpsolv.language.lines import Line
from gpsolv.language.modelling import DataFile, Request, Setting, read_requests, with_lone_member
from gpsolv.language.preview import Preview
from gpsolv.language.settings import moves
from gpsolv.language.statements import AddConstraints, Choose, Declare, Item, SetObjective, Statement
from gpsolv.language.vocabulary import Vocabulary
from gpsolv.model.constraint import OBJECTIVE
from gpsolv.model.expressions import assigned
from gpsolv.model.holding import fixed, members_named, unfixed
from gpsolv.model.instances import instance_names, require_instances
from gpsolv.model.loops import ONCE
from gpsolv.model.outline import EQUATION_KINDS, VARIABLE_KINDS, Instance, Kind, Model, Rule, Use, stems_in
from gpsolv.model.submodels import Expected, instantiated
from gpsolv.model.system import System
from gpsolv.model.template_scope import Scope
from gpsolv.model.unfolding import with_implicit_loops

Locator = Callable[[str], Path]  # finds a data file, or refuses it


def as_requests(statement: Statement | None, system: System) -> list[Request]:
    """A statement in the notation of a textbook as rules, if it touches what rules have made; otherwise none."""
    outline = system.outline
    requests: list[Request] = []
    match statement:
        case SetObjective(expr, maximize, name):
            requests = [Rule("max" if maximize else "min", Sym(name or ""), sides=(expr,))]
        case AddConstraints(sides, relations, label, must_have, strict):
            is_strict = strict[0 if relations[0] == "<=" else -1]
            rule = Rule("constraint", Sym(label or ""), (), tuple(sides), None, relations[0], must_have, is_strict)
            requests = [rule]
        case Declare("set", items):
            requests = [Setting("set", Sym(item.name), (), item.value) for item in items]
        case Declare("const", items):
            requests = [Rule("const", Sym(item.name), sides=(item.value,) if item.value else ()) for item in items]
        case Declare(keyword, items) if keyword != "var":
            if any(item.name in outline.examples or item.name in outline.formulas for item in items):
                return [Rule(cast(Kind, keyword), Sym(item.name)) for item in items]
        case Choose(items, choices):
            requests = [Rule("choose", Sym(item.name), sides=tuple(choices)) for item in items]

    def is_concerned(request: Request) -> bool:
        rule = Rule("const", request.target, sides=(request.value or ONE,)) if isinstance(request, Setting) else request
        assert isinstance(rule, Rule)
        names = {*rule.mentions, "" if rule.kind == "constraint" else rule.stem}
        if OBJECTIVE in outline.made and outline.made[OBJECTIVE].rule.stem in rule.mentions:
            return True
        is_replaced = rule.key in outline.made or rule.key in outline.families
        return is_replaced or any(outline.concerns(name) or name in outline.instances for name in names)

    return requests if any(map(is_concerned, requests)) else []


def with_model(system: System, model: Model, note: Callable[[str], None]) -> System:
    old = system.outline.models.get(model.name)
    if old and old != model and any(each.model == model.name for each in system.outline.instances.values()):
        note(f'this replaces the model {model.name}; an instance keeps the old one until its "use" is typed again')
    return replace(system, outline=replace(system.outline, models={**system.outline.models, model.name: model}))


def data_rules(
    system: System, request: DataFile, line: Line, locate: Locator | None, note: Callable[[str], None]
) -> list[Rule]:
    """The line keeps what was read, so that undo never looks at the file again."""
    from gpsolv.language.data_files import rule_of_grid, rules_of_records
    from gpsolv.language.sheets import read_sheet

    if line.data and request in line.data:
        return line.data[request]
    try:
        if locate is None:
            raise InputError("no file can be read here")
        sheet = read_sheet(locate(request.file), note, request.sheet)
        if request.rule.kind == "index":
            rules = rules_of_records(sheet, request.rule.stem, request.keys, request.skipped, note)
        else:
            rules = [rule_of_grid(sheet, request.rule, _axes(system, request.rule))]
    except ModelError:
        raise
    except InputError as error:
        raise ModelError(error.message, error.hint, request.file) from None
    for rule in rules if request.rule.kind == "index" else ():
        known = system.outline.ranges.get(rule.stem)
        if known and request.rule.stem not in known.rule.mentions and not known.names.isdisjoint(rule.listed_for):
            note(f"{request.file} gives {rule.stem} new values; to keep both, rename its column")
    line.data = {**(line.data or {}), request: rules}
    return rules


def _axes(system: System, rule: Rule) -> list[list[int | str]]:
    scope, loops = (
        Scope(system.outline.copy(), system.constants),
        with_implicit_loops(rule, system.outline.indices).loops,
    )
    subscripts = rule.target.subscripts if isinstance(rule.target, Member) else ()
    for each in subscripts:
        if isinstance(each, Sym) and not each.name.startswith("#"):
            scope.members(each.name, ONCE)
    columns = [column for loop in loops for column in scope.members(loop.domain, ONCE)]
    if len(columns) != len(subscripts) or len(columns) not in (1, 2):
        hint = 'write const G[a, b] from "FILE" with two indices, or "data" for a list of pairs'
        raise ModelError("a table has one index down the side, and one along the top", hint, rule.stem)
    return [column.tolist() for column in columns]


class Stating:
    """Checks rules against the names that the problem has, and adds them."""

    def __init__(self, system: System, vocabulary: Vocabulary, preview: Preview) -> None:
        self._system = system
        self._words = vocabulary
        self._preview = preview

    def use(self, use: Use) -> System:
        system, outline = self._system, self._system.outline
        prefix = Rule("var", use.target).stem
        if prefix in self._words.known or outline.concerns(prefix):
            raise ModelError(f"{prefix} is already in the problem", "give the instance another name", prefix)

        def is_shared(stem: str) -> bool:
            is_constant = outline.examples.get(stem, stem) in system.constants
            return is_constant or stem in outline.indices or stem in self._preview.constants

        rules, instances, expected = instantiated(use, outline, is_shared)
        dropped = self._replaced_by(use)
        for stem, each in instances.items():
            if (earlier := outline.instances.get(stem)) and isinstance(use.target, Member):
                kept = [member for member in earlier.members if not _is_replaced(member, use)]
                instances[stem] = Instance(each.model, earlier.names | each.names, (*kept, *each.members))
        if dropped:
            self._words.note(f"this replaces {prefix if use.loops else brief(use.target, stars=True)}")
        self._system = replace(system, outline=replace(outline, instances=outline.instances | instances))
        try:
            changed = self.rules([*self._units_for_arguments(expected, rules), *rules], dropped)
        except UnitMismatch:
            known = [each for each in expected if outline.units.keys() >= set(stems_in(each.value))]
            _require_units(known, system)  # a wrong argument is the likelier cause, and the easier to see
            raise
        _require_units(expected, changed)
        return changed

    def _replaced_by(self, use: Use) -> list[str]:
        """The keys of the rules that an earlier `use` of the same name brought."""
        outline, own = self._system.outline, Rule("var", use.target, use.loops)
        earlier = outline.instances[own.stem].members if own.stem in outline.instances else ()
        if isinstance(use.target, Member):
            others = [each for each in earlier if not _is_replaced(each, use)]
            scope = Scope(outline.copy(), self._system.constants)
            if shared := instance_names([own], scope).keys() & instance_names(others, scope):
                raise ModelError(f"{min(shared)} is an instance already", "leave it out of the loop", own.stem)
            if len(others) == len(earlier):
                return []
        return [
            key
            for key, rule in outline.rules.items()
            if rule.stem.startswith(f"{own.stem}.") and _is_replaced(rule, use)
        ]

    def _units_for_arguments(self, expected: Sequence[Expected], rules: Sequence[Rule]) -> Iterator[Rule]:
        """A variable with no unit gets the one that the model declares for the argument which it is."""
        system = self._system
        settled = {*system.outline.units, *system.outline.formulas, *system.outline.indices, *system.constants}
        settled.update(rule.stem for rule in rules if rule.kind != "constraint")
        for _, value, unit, _ in expected:
            stem = next(stems_in(value), "")
            is_settled = stem in settled or system.outline.examples.get(stem) in system.constants
            if isinstance(value, Sym | Member) and not (is_settled or stem in self._preview.constants):
                settled.add(stem)
                yield Rule("var", Sym(stem), unit=unit)

    def rules(self, rules: Sequence[Rule], dropped: Sequence[str] = ()) -> System:
        system = self._system
        indices = {*system.outline.indices, *(rule.stem for rule in rules if rule.kind == "index")}
        rules = [self._spelled_out(with_lone_member(rule, indices)) for rule in rules]
        for rule in rules:
            self._check_names(rule)
        try:
            changed = system.with_rules(rules, dropped)
        except UnitMismatch as error:
            mentioned = {stem for rule in rules for stem in rule.mentions}
            if not (
                later := [each for each in self._units_ahead(rules) if error.is_elsewhere or each.stem in mentioned]
            ):
                raise
            try:
                changed = system.with_rules([*later, *rules], dropped)
            except UnitMismatch as second:
                # An earlier statement may need the other units too; if that fails as well, the fault is this one's.
                if error.is_elsewhere or not second.is_elsewhere:
                    raise
                changed = self._with_all_units(rules, dropped, error)
        require_instances(changed.outline, changed.constants, unfinished=self._preview.instances_in_parts)
        if changed.constants is not system.constants:
            _require_finite(changed, rules[0].stem)
        for rule in rules:
            if rule.kind == "constraint":
                self._mention_pure_number(rule)
            elif len(rule.sides) > 1:
                self._mention_last_unit(rule, changed)
        self._admit(rules, changed)
        return changed

    def _with_all_units(self, rules: Sequence[Rule], dropped: Sequence[str], error: UnitMismatch) -> System:
        try:
            return self._system.with_rules([*self._units_ahead(rules), *rules], dropped)
        except UnitMismatch:
            raise error from None

    def _mention_pure_number(self, rule: Rule) -> None:
        """In `angle <= 30` the 30 is a pure number, which is to say radians, whatever the unit of the angle."""
        units = [self._system.unit(next(stems_in(side), "")) for side in rule.sides if isinstance(side, Sym | Member)]
        unit = next((unit for unit in units if unit and not unit.dimensions and unit.scale != 1), None)
        for side in rule.sides:
            if unit and isinstance(side, Num) and side.value:
                meant = f'{rounded_text(side.value / unit.scale)} "{unit.text}"'
                self._words.note(
                    f'{brief(side)} is a pure number, so it is {meant}; otherwise write {brief(side)} "{unit.text}"'
                )

    def _mention_last_unit(self, rule: Rule, system: System) -> None:
        """In `1, 2, 3 "in"` only the 3 is in inches, if the name has another unit."""
        *others, last = rule.sides
        if not (isinstance(last, Quantity) and all(isinstance(each, Num) for each in others)):
            return
        if (own := system.unit(rule.stem)) and own.scale != read_unit(last.unit).scale:
            self._words.note(
                f'only the last value is in "{last.unit}"; a bare number is in "{own.text}", the unit of {rule.stem}'
            )

    def _spelled_out(self, rule: Rule) -> Rule:
        """With the objective's name replaced by what was typed for it."""
        system, objective = self._system, self._system.objective
        if not (objective and objective.name in rule.mentions) or rule.kind not in ("constraint", "def"):
            return rule
        assert objective.name
        self._words.note(f"{objective.name} is the objective, so its expression stands in its place")
        if made := system.outline.made.get(OBJECTIVE):
            sides = [substitute(side, {objective.name: made.rule.sides[0]}) for side in rule.sides]
        else:
            sides = list(map(system.with_objective_spelled_out, rule.sides))
        return replace(rule, sides=tuple(sides))

    def _check_names(self, rule: Rule) -> None:
        system, words, stem = self._system, self._words, rule.stem
        own = [] if rule.kind in EQUATION_KINDS else [rule.target]
        nodes = [node for part in (*own, *rule.sides) if type(part) is not Num for node in walk(part)]
        for family in {stem_of(node.pattern) for node in nodes if isinstance(node, Member)}:
            if family in words.known or family == words.objective:
                raise ModelError(f"{family} is not a family", f"write {family} alone, or choose another name", family)
        for name in sorted(rule.mentions | ({stem} if own else set())):
            self._check_instance(name, is_new=name == stem and rule.kind == "def")
        is_variable = stem in words.known and stem not in system.constants
        if rule.kind in ("min", "max") and (
            stem in words.known or stem in rule.mentions or system.outline.concerns(stem)
        ):
            raise ModelError(f"{stem} is already in the problem", "give the objective another name, or none", stem)
        is_taken = stem == words.objective or stem in system.substitutions
        record = system.variable(stem)
        has_kind = not replace(record, declared=False).is_ordinary
        if rule.kind in ("const", "def", "index") and (is_taken or has_kind or (rule.kind == "index" and is_variable)):
            hint = f'to hold a variable write "fix {stem} = ..."' if rule.kind == "const" else "choose another name"
            raise ModelError(f"{stem} is already in use", hint, stem)
        if rule.kind in VARIABLE_KINDS and isinstance(rule.target, Sym) and stem in system.outline.examples:
            hint = f'give its members, as in "{rule.kind} {system.outline.examples[stem]}" or with an index'
            raise ModelError(f"{stem} is a family", hint, stem)
        if rule.kind in VARIABLE_KINDS and stem == words.objective:
            raise ModelError(f"{stem} stands for an expression", "write a constraint on it", stem)
        if rule.kind == "var" and stem == words.objective:
            raise ModelError(f"{stem} is the objective", f'give its unit as in min {stem} "USD" = ...', stem)

    def _check_instance(self, name: str, is_new: bool) -> None:
        head, instances = name.partition(".")[0], self._system.outline.instances
        if self._preview.outlook.is_saved:
            return
        if head == name:
            if name in instances:
                example = min(instances[name].names, default=f"{name}.x")
                raise ModelError(f"{name} is an instance of a model", f"name a part of it, as in {example}", name)
        elif head not in instances:
            if head not in self._preview.instances:
                hint = did_you_mean(head, instances, f'write "use {head} = ..." first, or "*" for a product')
                raise ModelError(f"there is no instance {head}", hint, head)
        elif not (is_new or name in instances[head].names or self._system.outline.concerns(name)):
            hint = did_you_mean(name, instances[head].names, f"{instances[head].model} does not have it")
            raise ModelError(f"there is no {name}", hint, name.rpartition(".")[2])

    def _units_ahead(self, rules: Sequence[Rule]) -> Iterator[Rule]:
        """A file may declare a unit below the first statement that needs it."""
        known = {*self._system.outline.units, *(rule.stem for rule in rules if rule.kind != "constraint")}
        for text in self._preview.texts:
            with suppress(InputError):
                for each in read_requests(text, lambda text: None) if '"' in text and DECLARATION.match(text) else ():
                    if isinstance(each, Rule) and each.stem not in known and each.stem not in self._system.constants:
                        last = each.sides[-1] if each.sides else None
                        if unit := each.unit or (read_unit(last.unit) if isinstance(last, Quantity) else None):
                            known.add(each.stem)
                            yield Rule("var", Sym(each.stem), unit=unit)

    def _admit(self, rules: Sequence[Rule], system: System) -> None:
        """Tells the vocabulary the plain names, which a later line in any style may use."""
        words, outline = self._words, system.outline
        named = {rule.stem for rule in rules if rule.kind != "constraint" and isinstance(rule.target, Sym)}
        declared = {name for name in named if name and not is_compound(name)}
        used = {name for rule in rules for name in names_in(*rule.sides) & rule.mentions}
        apart = (outline.formulas, outline.indices, outline.examples)
        plain = {
            name for name in used if not (is_compound(name) or name in outline.words or any(name in x for x in apart))
        }
        words.declared |= declared
        words.admit(plain)
        words.known |= declared & system.constants.keys()
        words.known -= outline.formulas.keys()


def _is_replaced(rule: Rule, use: Use) -> bool:
    """Of a rule under the instance's name. `use leg[1]` replaces that member, and a loop what a loop has made."""
    if isinstance(use.target, Sym) or isinstance(rule.target, Sym):
        return True
    subscripts = rule.target.subscripts[: len(use.target.subscripts)]
    return bool(names_in(*subscripts) & rule.bound) if use.loops else subscripts == use.target.subscripts


def _require_units(arguments: Sequence[Expected], system: System) -> None:
    converter = Scope(system.outline.copy(), system.constants).converter
    for parameter, value, unit, loops in arguments:
        given = converter.measured(value, frozenset(name for loop in loops for name in loop.names)).unit
        if given and given.dimensions != unit.dimensions:
            text = brief(value, stars=True)
            message = f"{parameter} is {unit.dimension_text}, but {text} is {given.dimension_text}"
            raise UnitMismatch(message, f'pass something that could be in "{unit.text}"', text)


def _require_finite(system: System, subject: str) -> None:
    try:
        values = system.constant_values
    except CycleError as error:
        raise ModelError(f"{error.args[1][0]} would depend on itself", "give it a number", subject) from None
    for place in np.flatnonzero(~np.isfinite(np.fromiter(values.values(), float, len(values))))[:1]:
        hint = "look for a division by zero, a negative root, or a value above 1e308"
        raise ModelError(f"{list(values)[place]} would have no finite value", hint, subject)


def after_setting(system: System, setting: Setting, words: Vocabulary, preview: Preview) -> System:
    given = assigned(system, setting.target, setting.loops, setting.value)
    values = {member: value for name, value in given.items() for member in members_named(system, name)}
    if not values:
        return system
    if setting.keyword == "unfix":
        return unfixed(system, list(values))
    stated: dict[str, Expr] = {name: value or number(system.point.get(name, 1.0)) for name, value in values.items()}
    try:
        point = moves([Item(name, 0, value) for name, value in stated.items()], words, preview, system)
    except InputError as error:
        raise ModelError(error.message, error.hint, stem_of(next(iter(values)))) from None
    if setting.keyword == "fix":
        # A value in constants follows them. One that uses variables is taken at the present point.
        constants = system.constants.keys()
        system = fixed(
            system, {name: x if names_in(x) <= constants else number(point[name]) for name, x in stated.items()}
        )
    return replace(system, point={**system.point, **point})
