"""A System being written. Statements change it in place, so that a long file loads in linear time."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from graphlib import CycleError
from itertools import groupby
from typing import TYPE_CHECKING, Any

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.faults import UnitMismatch
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ZERO, Expr, Sym, names_in, number
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.decoding import cleaned
from gpsolv.language.draft_parts import Constants, ConstraintEntries, Part, vocabulary_of
from gpsolv.language.lines import Line, split_lines
from gpsolv.language.notation import MODEL_HEAD, offset_of, unit_without_quotes, usual_spelling
from gpsolv.language.preview import Preview
from gpsolv.language.reading import Reader, is_program_style
from gpsolv.language.settings import moves
from gpsolv.language.statements import (
    AddConstraints,
    Choose,
    Declare,
    Item,
    SetObjective,
    Statement,
    StateSigns,
    read_statement,
)
from gpsolv.model.outline import EQUATION_KINDS, Rule, Use
from gpsolv.model.system import OBJECTIVE, Constraint, Objective, System
from gpsolv.model.variable import Bound, Variable, declared_as

if TYPE_CHECKING:
    from gpsolv.language.modelling import Request
    from gpsolv.language.requests import Locator

_SCIENTIFIC = re.compile(r"(?<![^\W\d])[0-9][0-9.]*[eE][-+]?[0-9]+")


class Draft:
    """A statement that raises an error leaves the draft as it was."""

    def __init__(self, base: System, note: Callable[[str], None] = lambda text: None) -> None:
        self.base = base
        self.note = note
        self.vocabulary = vocabulary_of(base, note)
        self.focus: str | None = None
        self._reader = Reader(self.vocabulary)
        self._objective = base.objective
        self.locate: Locator | None = None
        self.presets: Mapping[str, float] = {}  # for constants that are declared with no value
        self._constraints = ConstraintEntries(base)
        self._constants = Constants(base)
        self.vocabulary.constants = self._constants
        self._records = Part(base.records)
        self._point = Part(base.point)
        self.has_replaced = False  # if so, the vocabulary may hold names that have left the problem
        self._last_number = 0
        self._scientific = ""

    def freeze(self) -> System:
        """The System so far. A part that has not changed is the same object as before, which the memo relies on."""
        self.base = replace(
            self.base,
            objective=self._objective,
            constraints=self._constraints.constraints(),
            constants=self._constants.frozen(),
            records=self._records.frozen(),
            point=self._point.frozen(),
            program_style=self.vocabulary.program_style,
        )
        return self.base

    def fits(self, system: System) -> bool:
        """Whether the system is the one last frozen, but for its point, so that this draft can go on from it."""
        ours = (*self.base.equations, self.base.constants, self.base.removed, self.base.outline)
        theirs = (*system.equations, system.constants, system.removed, system.outline)
        return not self.has_replaced and all(a is b for a, b in zip(ours, theirs, strict=True))

    def resume(self, system: System) -> None:
        """Goes on from a system that fits."""
        if system.point is not self.base.point:
            self._point = Part(system.point)
        self.base = system
        self.focus = None
        self.vocabulary.program_style = system.program_style
        self.vocabulary.forget_warnings()

    def read_line(self, line: Line, preview: Preview, commands: Collection[str] = ()) -> None:
        """An error's offset is into the line as typed. The line's earlier statements stay after an error."""
        if line.is_flat and self._adds_flat(line.text, preview):
            return
        if line.refusal:
            raise line.refusal
        for text in line.notes:
            self.note(text)
        if line.is_modelling and line.statements and MODEL_HEAD.fullmatch(line.statements[0].text):
            self._define_model(line)
            return
        for statement in line.statements:
            try:
                self._read(statement.text, line, preview, commands)
            except InputError as error:
                error.offset = statement.origin(offset_of(error, statement.text))
                if isinstance(error, UnitMismatch) or statement.text.lstrip().startswith("const "):
                    error.hint = unit_without_quotes(statement.text, self.vocabulary.known) or error.hint
                error.hint = usual_spelling(statement.text) or error.hint
                raise

    def _adds_flat(self, text: str, preview: Preview) -> bool:
        """Adds a generated row such as `2*x^-1 + y <= 1` by the shortest way. False if it needs any more thought."""
        objective = self._objective
        if self.base.substitutions or self.base.outline or (objective and objective.implied):
            return False
        self.vocabulary.ahead = preview.outlook
        if not (sides := self._reader.flat_sides(text)):
            return False
        constraint = Constraint(self._next_label(), sides[0], "<=", sides[1])
        if objective and objective.name in constraint.names:
            return False
        self.vocabulary.admit(constraint.names)
        self._constraints.put(constraint.label, constraint)
        self.focus = constraint.label
        return True

    def _read(self, text: str, line: Line, preview: Preview, commands: Collection[str]) -> None:
        words, style = self.vocabulary, self.vocabulary.program_style
        words.program_style = style or preview.program_style or is_program_style(text)
        words.ahead = preview.outlook
        first = not (self._objective or (self._constraints and not preview.starts_problem) or preview.has_objective)
        try:
            if line.is_modelling:
                from gpsolv.language.modelling import read_requests

                self._request(read_requests(text, self.note), line, preview)
                return
            statement = read_statement(text, self._reader, first, commands)
            if isinstance(statement, SetObjective) and statement.implied and not self._can_imply(statement):
                statement = read_statement(text, self._reader, False, commands)
            if not (self.base.outline and self._applies_as_rules(statement, line, preview)):
                self._apply(statement, preview)
        except InputError:
            words.program_style = style
            raise
        if not words.program_style:
            self._warn_of_e(text)

    def _can_imply(self, statement: SetObjective) -> bool:
        used = {name for name in names_in(statement.expr) if name not in self._constants}
        return bool(used) and statement.name not in used and statement.name not in self.vocabulary.known

    def _warn_of_e(self, text: str) -> None:
        if self._scientific == "told":
            return
        match = _SCIENTIFIC.search(text)
        self._scientific = match[0] if match else self._scientific
        if self._scientific and (letter := re.sub("[^eE]", "", self._scientific)) in self.vocabulary.known:
            self.note(
                f"read {self._scientific} as one number; to use the variable {letter} there, put a space before it"
            )
            self._scientific = "told"

    def _apply(self, statement: Statement | None, preview: Preview) -> None:
        match statement:
            case SetObjective():
                self._set_objective(statement)
            case AddConstraints() if statement.after_where and (item := self._given_value(statement)):
                self._define([item])
                self.vocabulary.guess("where", f'took {item.name} for a constant; without "where" it is a constraint')
            case AddConstraints():
                self._add(statement)
            case Declare("const", items):
                self._define(items)
            case Declare("set", items):
                self._move(items, preview)
            case Declare(keyword, items):
                self._declare(keyword, items)
            case Choose():
                self._choose(statement)
            case StateSigns():
                self._state_signs(statement)

    def _given_value(self, statement: AddConstraints) -> Item | None:
        """The name and value of `a = 18`, if a could be a constant with that value."""
        name, value = statement.sides[0], statement.sides[-1]
        if statement.relations != ["="] or not isinstance(name, Sym) or self._is_taken(name.name):
            return None
        return Item(name.name, 0, value) if all(used in self._constants for used in names_in(value)) else None

    def _check_not_assignment(self, statement: AddConstraints) -> None:
        """`a = 8` after `const a = 2` was meant to change a."""
        item = self._given_value(statement)
        if not (item and item.value and item.name in self._constants):
            return
        hint = f'to change it write "const {item.name} = {brief(item.value, stars=True)}"'
        value = self._constants.numbers.get(item.name)
        if (
            value is not None
            and not math.isclose(value, evaluate(item.value, self._constants.numbers))
            and not names_in(item.value)
        ):
            raise InputError(f"{item.name} is a constant, {rounded_text(value)}, so this could never hold", hint)
        self.note(f"{item.name} is a constant, so this is a constraint with no variable; {hint}")

    def _require_variables(self, items: list[Item]) -> None:
        if constant := next((item for item in items if item.name in self._constants), None):
            raise InputError(f"{constant.name} is a constant", "choose another name", constant.offset)

    def _declare(self, keyword: str, items: list[Item]) -> None:
        self._require_variables(items)
        names = [item.name for item in items]
        if keyword in ("binary", "nonnegative"):
            self._require_present(items)
        self.vocabulary.declared.update(names)
        if keyword == "binary":
            self.vocabulary.admit(names)
        for name in names:
            self._records.put(name, declared_as(self._variable(name), keyword))
        if keyword == "free":
            self._close_at_zero(self.vocabulary.known.intersection(names))

    def _require_present(self, items: list[Item]) -> None:
        """A kind would have no effect on a name that stands for an expression."""
        for item in items:
            if self._stands_for_expression(item.name):
                raise InputError(f"{item.name} stands for an expression", "write a constraint on it", item.offset)

    def _stands_for_expression(self, name: str) -> bool:
        """A variable that the user eliminated does not count, since it comes back when its kind changes."""
        is_gone = name in self.base.substitutions and name not in self.base.eliminations
        return is_gone or (self._objective is not None and self._objective.name == name)

    def _close_at_zero(self, names: set[str]) -> None:
        """`x > 0` on a free variable is `x >= 0`, whichever of the two statements came first."""
        for name in names:
            if (lower := self._variable(name).lower) and lower.strict and lower.value == ZERO:
                self._note_of(name, lower=replace(lower, strict=False))
        singles = (each for each in self._constraints.values() if isinstance(each, Constraint))
        for constraint in [each for each in singles if each.strict] if names else ():
            if (closed := replace(constraint, strict=False)).admitted_zero in names:
                self._constraints.put(closed.label, closed)

    def _choose(self, statement: Choose) -> None:
        self._require_variables(statement.items)
        self._require_present(statement.items)
        self._require_constants(names_in(*statement.choices), self._constants.numbers, statement.offset, "a choice")
        values = [evaluate(choice, self._constants.numbers) for choice in statement.choices]
        if not all(map(math.isfinite, values)):
            raise InputError("a choice has no finite value", "give a number", statement.offset)
        names = [item.name for item in statement.items]
        self.vocabulary.declared.update(names)
        self.vocabulary.admit(names)
        for name in names:
            self._records.put(
                name, declared_as(self._variable(name), "choose", tuple(statement.choices), min(values) < 0)
            )

    def _state_signs(self, statement: StateSigns) -> None:
        for item in statement.positive:
            if self._variable(item.name).sign == "free":
                raise InputError(f"{item.name} is free", f'write "{item.name} >= 0" on its own line', item.offset)
        for item in statement.nonnegative:
            if not (item.name in self._constants or self._stands_for_expression(item.name)):
                self._note_of(item.name, sign="nonnegative")
                self.vocabulary.declared.add(item.name)

    def _variable(self, name: str) -> Variable:
        return self._records.get(name) or Variable(name)

    def _note_of(self, name: str, **facts: Any) -> None:
        self._records.put(name, replace(self._variable(name), **facts))

    def _set_objective(self, statement: SetObjective) -> None:
        objective = Objective(self.base.without_eliminated(statement.expr), statement.maximize, statement.name)
        name, old = objective.name, self._objective
        if name and (name in objective.names or name in self.vocabulary.known):
            raise InputError(f"{name} is already in the problem", "give the objective another name, or none")
        self.vocabulary.admit(objective.names)
        self.has_replaced |= old is not None
        if old and old.implied:
            self._demote(old)
        elif old:
            self.note("this replaces the objective")
        if name:
            self.vocabulary.declared.add(name)
        if statement.implied:
            self.note(f'took the first equation as the objective, to be minimised; "min {name} = ..." says so')
            objective = replace(objective, implied=True)
        self._objective, self.focus = objective, OBJECTIVE
        self.vocabulary.objective = name

    def _demote(self, implied: Objective) -> None:
        assert implied.name
        self.vocabulary.declared.discard(implied.name)
        lhs = self._reader.expression(implied.name)
        self.vocabulary.admit(names_in(lhs))
        label = self._next_label()
        self._objective = None
        self._constraints.put(label, Constraint(label, lhs, "=", implied.expr))
        self.note(f"the first equation, for {implied.name}, is now the constraint {label} and not the objective")

    def _add(self, statement: AddConstraints) -> None:
        if statement.relations[0] == "=" and not statement.label:
            self._check_not_assignment(statement)
        sides = [self.base.without_eliminated(side) for side in statement.sides]
        # Made at once, since it keeps its names, which spares a large model a second walk through the trees.
        first = self._constraint(statement, sides, 0)
        used, objective = first.names if len(sides) == 2 else names_in(*sides), self._objective
        unchanged = not (objective and objective.name in used)
        if objective and objective.name in used and not objective.implied:
            self.note(f"{objective.name} is the objective, so its expression stands in its place")
            sides = list(map(replace(self.base, objective=objective).with_objective_spelled_out, sides))
            used = names_in(*sides)
        self.vocabulary.admit(used)
        if objective and objective.implied and objective.name in used:
            self._demote(objective)
        if len(sides) == 3 and self._set_bounds(sides, statement):
            return
        for index in range(len(statement.relations)):
            constraint = first if unchanged and not index else self._constraint(statement, sides, index)
            if constraint.label in self._constraints:
                self.note(f"this replaces {constraint.label}")
                self.has_replaced = True
            self._constraints.put(constraint.label, constraint)
            self.focus = constraint.label

    def _constraint(self, statement: AddConstraints, sides: list[Expr], index: int) -> Constraint:
        label = statement.label + "_2" * index if statement.label else self._next_label()
        constraint = Constraint(label, sides[index], statement.relations[index], sides[index + 1], statement.must_have)
        if statement.strict[index] and (name := constraint.admitted_zero) and self._is_signed(name):
            return replace(constraint, strict=True)
        return constraint

    def _is_signed(self, name: str) -> bool:
        """Whether this is a variable that cannot be negative, so that `> 0` differs from `>= 0`."""
        return name not in self._constants and self._variable(name).sign != "free"

    def _set_bounds(self, sides: list[Expr], statement: AddConstraints) -> bool:
        low, middle, high = sides if statement.relations[0] == "<=" else sides[::-1]
        if statement.relations[0] == "=" or names_in(low, high):
            return False
        if not isinstance(middle, Sym) or middle.name in self._constants:
            return False
        if not all(math.isfinite(evaluate(end, {})) for end in (low, high)):
            raise InputError(
                f"a bound on {middle.name} is not a finite number", "leave out a bound that does not exist"
            )
        if self._variable(middle.name).lower or self._variable(middle.name).upper:
            self.note(f"this replaces the bounds on {middle.name}")
        name = middle.name
        typed_strict = statement.strict[0 if statement.relations[0] == "<=" else 1]
        lower = Bound(low, f"{name} >= {brief(low)}", strict=typed_strict and low == ZERO and self._is_signed(name))
        self._note_of(name, lower=lower, upper=Bound(high, f"{name} <= {brief(high)}"))
        return True

    def _next_label(self) -> str:
        """The first of c1, c2, ... that is not in use."""
        while (label := f"c{self._last_number + 1}") in self._constraints or label in self.base.removed:
            self._last_number += 1
        return label

    @staticmethod
    def _require_constants(names: set[str], constants: Collection[str], offset: int, user: str) -> None:
        if unknown := sorted(name for name in names if name not in constants):
            hint = did_you_mean(unknown[0], constants, f"{user} may use numbers and earlier constants")
            raise InputError(f"{unknown[0]} is not a constant", hint, offset)

    def _is_taken(self, name: str) -> bool:
        """Whether the name has a part in the problem that a constant could not play."""
        record = self._variable(name)
        if record.sign == "nonnegative":  # `a, b >= 0` may come before their values
            record = replace(record, sign="positive")
        is_objective = self._objective is not None and self._objective.name == name
        return is_objective or name in self.base.substitutions or not replace(record, declared=False).is_ordinary

    def _define(self, items: list[Item]) -> None:
        new: dict[str, Expr | None] = {}
        for item in items:
            if self._is_taken(item.name):
                hint = f'to hold a variable write "fix {item.name} = ..."'
                raise InputError(f"{item.name} is already in use", hint, item.offset)
            if item.value:
                self._require_constants(
                    names_in(item.value).difference(new), self._constants, item.offset, "a constant"
                )
            is_preset = item.value is None and item.name in self.presets
            new[item.name] = number(self.presets[item.name]) if is_preset else item.value
        before = self.freeze() if self.base.outline.reads or self.base.outline.waiting else None
        try:
            bad = self._constants.define(new)
        except CycleError:
            raise InputError(f"{items[0].name} would depend on itself", "give it a number", items[0].offset) from None
        if bad:
            hint = "look for a division by zero, a negative root, or a value above 1e308"
            raise InputError(f"{bad} would have no finite value", hint, items[0].offset)
        if before:
            try:
                self._take_up(self.freeze().resized())
            except InputError:
                self._take_up(before)
                raise
        for name in new:
            if self._variable(name).sign == "nonnegative":
                self._records.remove(name)
        self.vocabulary.declared.update(item.name for item in items)
        self.vocabulary.mention_lookalikes(item.name for item in items if item.name not in self.vocabulary.known)
        self.vocabulary.known.update(item.name for item in items)

    def _move(self, items: list[Item], preview: Preview) -> None:
        for name, value in moves(items, self.vocabulary, preview, self.freeze()).items():
            self._point.put(name, value)

    # Statements with indices, units or submodels. Each is carried out on the frozen System, which is then taken up.
    # What they need is imported here, so that other problems start no slower.

    def _define_model(self, line: Line) -> None:
        from gpsolv.language.modelling import read_model
        from gpsolv.language.requests import with_model

        self._take_up(with_model(self.freeze(), read_model(line.statements, self.note), self.note))
        self.vocabulary.program_style = True

    def _applies_as_rules(self, statement: Statement | None, line: Line, preview: Preview) -> bool:
        """Carries out a plain statement, if it has a name with a unit, a def or a family in it."""
        from gpsolv.language.requests import as_requests

        if requests := as_requests(statement, self.base):
            self._request(requests, line, preview)
        return bool(requests)

    def _take_up(self, system: System) -> None:
        old = self.freeze()
        self.base = system
        self._objective = system.objective
        if system.constraints is not old.constraints:
            self._constraints = ConstraintEntries(system)
        if system.constants is not old.constants:
            self.vocabulary.constants = self._constants = Constants(system)
        self._records = Part(system.records)
        self._point = Part(system.point)
        self.vocabulary.objective = system.objective.name if system.objective else None

    def _request(self, requests: list[Request], line: Line, preview: Preview) -> None:
        from gpsolv.language.modelling import DataFile, Setting
        from gpsolv.language.requests import Stating, after_setting, data_rules

        before = self.freeze()
        try:
            for is_rule, group in groupby(requests, lambda each: isinstance(each, Rule)):
                if is_rule:
                    self._state_rules([each for each in group if isinstance(each, Rule)], preview)
                    continue
                for request in group:
                    match request:
                        case Use():
                            self._take_up(Stating(self.freeze(), self.vocabulary, preview).use(request))
                        case DataFile():
                            self._state_rules(data_rules(self.freeze(), request, line, self.locate, self.note), preview)
                        case Setting():
                            self._take_up(after_setting(self.freeze(), request, self.vocabulary, preview))
        except InputError:
            self._take_up(before)
            raise

    def _state_rules(self, rules: list[Rule], preview: Preview) -> None:
        from gpsolv.language.modelling import labelled
        from gpsolv.language.requests import Stating

        rules = [labelled(rule, self._next_label()) if rule.kind == "constraint" else rule for rule in rules]
        for place, rule in enumerate(rules):
            if rule.kind == "const" and not rule.sides and isinstance(rule.target, Sym) and rule.stem in self.presets:
                rules[place] = replace(rule, sides=(number(self.presets[rule.stem]),))
        first, old = rules[0], self._objective
        replaces = first.key in self._constraints or (first.key == OBJECTIVE and old is not None)
        if old and old.implied and (first.key == OBJECTIVE or old.name in first.mentions):
            self._demote(old)
            return self._state_rules(rules, preview)
        self._take_up(Stating(self.freeze(), self.vocabulary, preview).rules(rules))
        if replaces:
            self.note(f"this replaces {'the objective' if first.key == OBJECTIVE else first.key}")
            self.has_replaced = True
        if first.kind in EQUATION_KINDS:
            self.focus = first.key
        return None


def read_system(text: str) -> System:
    """The problem that these statements give."""
    lines = split_lines(cleaned(text), "<text>", ())
    draft, preview = Draft(System()), Preview(lines)
    for line in lines:
        try:
            draft.read_line(line, preview)
        except InputError as error:
            error.place = line.place(error.offset)
            raise
    return draft.freeze()
