"""A System being written. Statements change it in place, so that a long file loads in linear time."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from graphlib import CycleError
from typing import Any

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Expr, Sym, names_in, substitute
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.decoding import cleaned
from gpsolv.language.lines import split_lines
from gpsolv.language.preview import Preview
from gpsolv.language.reading import Reader, is_program_style
from gpsolv.language.statements import AddConstraints, Declare, Item, SetObjective, Statement, read_statement
from gpsolv.language.vocabulary import Vocabulary
from gpsolv.model.system import OBJECTIVE, Constraint, Objective, System, values_of_constants
from gpsolv.model.variable import Bound, Variable

_KINDS: dict[str, dict[str, Any]] = {"var": {"declared": True}, "free": {"sign": "free"}, "integer": {"whole": True}}
_SCIENTIFIC = re.compile(r"(?<![^\W\d])[0-9][0-9.]*[eE][-+]?[0-9]+")


def vocabulary_of(system: System, note: Callable[[str], None]) -> Vocabulary:
    own_name = [system.objective.name] if system.objective and system.objective.name else []
    declared = {*system.constants, *own_name}
    declared.update(name for name, each in system.records.items() if each.declared or each.whole or each.sign == "free")
    known = {*system.variables, *system.substitutions, *system.constants}
    return Vocabulary(known, declared, system.program_style, note)


class Draft:
    """A statement that raises an error leaves the draft as it was."""

    def __init__(self, base: System, note: Callable[[str], None] = lambda text: None) -> None:
        self.base = base
        self.note = note
        self.vocabulary = vocabulary_of(base, note)
        self.focus: str | None = None
        self._reader = Reader(self.vocabulary)
        self._objective = base.objective
        self._constraints = dict(base.constraints)
        self._constants = dict(base.constants)
        self._records = dict(base.records)
        self._point = dict(base.point)
        self._last_number = 0
        self._scientific = ""

    def freeze(self) -> System:
        return replace(
            self.base,
            objective=self._objective,
            constraints=dict(self._constraints),
            constants=dict(self._constants),
            records=dict(self._records),
            point=dict(self._point),
            program_style=self.vocabulary.program_style,
        )

    def read(self, text: str, preview: Preview, commands: Collection[str] = ()) -> None:
        words, style = self.vocabulary, self.vocabulary.program_style
        words.program_style = style or preview.program_style or is_program_style(text)
        words.ahead = lambda: preview.names
        first = not (self._objective or self._constraints or preview.has_objective)
        try:
            statement = read_statement(text, self._reader, first, commands)
            if isinstance(statement, SetObjective) and statement.implied and not self._can_imply(statement):
                statement = read_statement(text, self._reader, False, commands)
            self._apply(statement, preview)
        except InputError:
            words.program_style = style
            raise
        if not words.program_style:
            self._warn_of_e(text)

    def _can_imply(self, statement: SetObjective) -> bool:
        used = names_in(statement.expr) - self._constants.keys()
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
            case AddConstraints():
                self._add(statement)
            case Declare("const", items):
                self._define(items)
            case Declare("set", items):
                self._move(items, preview)
            case Declare(keyword, items):
                if constant := next((item for item in items if item.name in self._constants), None):
                    raise InputError(f"{constant.name} is a constant", "choose another name", constant.offset)
                for item in items:
                    self._note_of(item.name, **_KINDS[keyword])
                self.vocabulary.declared.update(item.name for item in items)

    def _variable(self, name: str) -> Variable:
        return self._records.get(name) or Variable(name)

    def _note_of(self, name: str, **facts: Any) -> None:
        self._records[name] = replace(self._variable(name), **facts)

    def _set_objective(self, statement: SetObjective) -> None:
        objective = Objective(self.base.without_eliminated(statement.expr), statement.maximize, statement.name)
        name, old = objective.name, self._objective
        if name and (name in objective.names or name in self.vocabulary.known):
            raise InputError(f"{name} is already in the problem", "give the objective another name, or none")
        self.vocabulary.admit(objective.names)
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

    def _demote(self, implied: Objective) -> None:
        assert implied.name
        self.vocabulary.declared.discard(implied.name)
        lhs = self._reader.expression(implied.name)
        self.vocabulary.admit(names_in(lhs))
        label = self._next_label()
        self._objective, self._constraints[label] = None, Constraint(label, lhs, "=", implied.expr)
        self.note(f"the first equation, for {implied.name}, is now the constraint {label} and not the objective")

    def _add(self, statement: AddConstraints) -> None:
        sides = [self.base.without_eliminated(side) for side in statement.sides]
        # Made at once, since it keeps its names, which spares a large model a second walk through the trees.
        first = self._constraint(statement, sides, 0)
        used, objective = first.names if len(sides) == 2 else names_in(*sides), self._objective
        unchanged = not (objective and objective.name in used)
        if objective and objective.name in used and not objective.implied:
            self.note(f"{objective.name} is the objective, so its expression stands in its place")
            sides = [substitute(side, {objective.name: objective.written}) for side in sides]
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
            self._constraints[constraint.label], self.focus = constraint, constraint.label

    def _constraint(self, statement: AddConstraints, sides: list[Expr], index: int) -> Constraint:
        label = statement.label + "_2" * index if statement.label else self._next_label()
        return Constraint(label, sides[index], statement.relations[index], sides[index + 1], statement.must_have)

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
        self._note_of(name, lower=Bound(low, f"{name} >= {brief(low)}"), upper=Bound(high, f"{name} <= {brief(high)}"))
        return True

    def _next_label(self) -> str:
        """The first of c1, c2, ... that is not in use."""
        while (label := f"c{self._last_number + 1}") in self._constraints or label in self.base.removed:
            self._last_number += 1
        return label

    def _define(self, items: list[Item]) -> None:
        constants = dict(self._constants)
        for name, offset, value in ((item.name, item.offset, item.value) for item in items):
            taken = name in self.base.substitutions or not replace(self._variable(name), declared=False).is_ordinary
            if taken or (self._objective and self._objective.name == name):
                raise InputError(f"{name} is already in use", f'to fix a variable write "sub {name} = ..."', offset)
            if value and (unknown := sorted(names_in(value) - constants.keys())):
                hint = did_you_mean(unknown[0], constants, "a constant may use numbers and earlier constants")
                raise InputError(f"{unknown[0]} is not a constant", hint, offset)
            constants[name] = value
        try:
            redefined = any(item.name in self._constants or (item.value and names_in(item.value)) for item in items)
            values = values_of_constants(constants if redefined else {i.name: i.value for i in items})
        except CycleError:
            raise InputError(f"{items[0].name} would depend on itself", "give it a number", items[0].offset) from None
        if bad := next((name for name, value in values.items() if not math.isfinite(value)), None):
            hint = "look for a division by zero, a negative root, or a value above 1e308"
            raise InputError(f"{bad} would have no finite value", hint, items[0].offset)
        self._constants = constants
        self.vocabulary.declared.update(item.name for item in items)
        self.vocabulary.mention_lookalikes(item.name for item in items if item.name not in self.vocabulary.known)
        self.vocabulary.known.update(item.name for item in items)

    def _move(self, items: list[Item], preview: Preview) -> None:
        words, moves = self.vocabulary, {}
        for item in items:
            name = item.name
            assert item.value
            if name in self._constants:
                raise InputError(f"{name} is a constant", f'write "const {name} = ..."', item.offset)
            if name in self.base.substitutions:
                raise InputError(f"{name} has been eliminated", "set the variables that it depends on", item.offset)
            if words.known and name not in words.known and name not in words.declared and name not in preview.names:
                raise InputError(f"there is no variable {name}", did_you_mean(name, words.known), item.offset)
            moves[name] = evaluate(item.value, self.freeze().values() if names_in(item.value) else {})
            if not math.isfinite(moves[name]):
                raise InputError(f"{brief(item.value)} has no finite value", "give a number", item.offset)
            if moves[name] <= 0 and self._variable(name).sign != "free":
                raise InputError(f"{name} must be positive", f'"free {name}" allows either sign', item.offset)
        self._point.update(moves)


def read_system(text: str) -> System:
    """The problem that these statements give."""
    lines = split_lines(cleaned(text), "<text>", ())
    draft, preview = Draft(System()), Preview(lines)
    for line in lines:
        try:
            draft.read(line.text, preview)
        except InputError as error:
            error.place = line.place(error.offset)
            raise
    return draft.freeze()
