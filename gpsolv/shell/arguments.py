"""What follows a command's name, read so that an error can point at it."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from gpsolv.algebra.dimensions import Measured
from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import is_compound, respelled
from gpsolv.algebra.tree import ZERO, Expr, Member, Sym, names_in
from gpsolv.algebra.units import PURE, Unit, read_unit
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.resolving.draft_state import vocabulary_of
from gpsolv.language.syntax.expressions import read_expression, typed_expression
from gpsolv.language.syntax.notation import is_modelling, offset_of, outermost, plain_template
from gpsolv.language.syntax.template_parser import read_template
from gpsolv.language.text.traced import Traced
from gpsolv.model.system import OBJECTIVE
from gpsolv.regex import regex
from gpsolv.shell.paths import typed_path
from gpsolv.shell.session import Session

_WORD = regex(r"""(?:(?<=\w)\[(?:"[^"]*"|[^]"])*+\]|[^\s,])+""")  # a subscript may hold spaces and commas
_VECTOR = regex(r"(?:\w+\*?\s*=\s*)?[(\[{](.*)[)\]}]")
_LAST_OPTION = regex(r"(?:^|\s)([A-Za-z]\w*) ?= ?([^\s=]+)$")


@dataclass(frozen=True)
class Arguments:
    session: Session
    text: str  # with look-alike characters replaced, and without its comment
    offset: int  # of the text in its line
    raw: str  # the same stretch as it was typed

    @property
    def words(self) -> list[str]:
        return _WORD.findall(self.text)

    @property
    def clauses(self) -> list[str]:
        """Between the commas that stand outside brackets, and before no digit."""
        cuts = [match.start() for match in re.finditer(r",(?![0-9])", outermost(self.text))]
        return [self.text[start + 1 : end] for start, end in pairwise([-1, *cuts, len(self.text)])]

    def error(self, message: str, hint: str = "") -> InputError:
        return InputError(message, hint, self.offset)

    def none(self) -> None:
        if self.text:
            raise self.error("this command takes no arguments", f'remove "{self.text}"')

    def tail(self, skipped: int) -> Arguments:
        skipped = len(self.text) - len(self.text[skipped:].lstrip())
        return Arguments(self.session, self.text[skipped:], self.offset + skipped, self.raw[skipped:])

    def unbracketed(self) -> Arguments:
        """Without the brackets of a vector, as in `(1/2, 1/2)` or `w = [0.5 0.5]`."""
        match = _VECTOR.fullmatch(self.text)
        if not match or re.match(r"[^(]*\)", match[1]):  # (1/2) (1/2) has two pairs
            return self
        start, end = match.span(1)
        return Arguments(self.session, self.text[start:end], self.offset + start, self.raw[start:end])

    def split_options(self, *allowed: str) -> tuple[Arguments, dict[str, str]]:
        """Takes the allowed `name=value` options off the end."""
        text, options = self.text, {}
        while (match := _LAST_OPTION.search(text)) and match[1].lower() in allowed:
            options[match[1].lower()] = match[2]
            text = text[: match.start()].rstrip()
        return replace(self, text=text, raw=self.raw[: len(text)]), options

    def expression(self, start: int = 0, end: int | None = None, new_names: bool = False) -> Expr:
        """Its value is in the unit of its first term."""
        return self.measured(start, end, new_names).expr

    def measured(
        self, start: int = 0, end: int | None = None, new_names: bool = False, like: Measured | None = None
    ) -> Measured:
        """An expression with its unit, which is that of `like` if one is given."""
        from gpsolv.model.views.expressions import written_out

        system, text = self.session.system, self.text[start:end]
        vocabulary = vocabulary_of(system, lambda note: None if " makes it one" in note else self.session.note(note))
        vocabulary.declared |= {"lhs", "rhs"}
        typed = Traced.of(text, self.offset + start)
        if is_modelling(text):
            typed = plain_template(typed, self.session.note)
        else:
            expr = typed_expression(typed, vocabulary)
        try:
            expr = read_template(typed.text, self.session.note) if is_modelling(text) else expr
            result = written_out(system, expr, like)
        except InputError as error:
            error.offset = typed.origin(offset_of(error, typed.text))
            raise
        known = vocabulary.known.union(vocabulary.declared, system.variables, system.constants, system.substitutions)
        unknown = sorted(names_in(result.expr) - known)
        if unknown := [name for name in unknown if not new_names or is_compound(name)]:
            word = re.search(rf"[^\W\d]*{re.escape(unknown[0])}\w*", text)
            name, offset = (word[0], word.start()) if word else (unknown[0], 0)
            hint = did_you_mean(name, known, '"show" lists the variables')
            raise InputError(f"the problem has no {name}", hint, self.offset + start + offset)
        return result

    def name(self, text: str) -> str:
        """A name or a label as it is held: `w[n]` gives `w[20]`."""
        from gpsolv.model.views.expressions import assigned, scope_of

        text = text.strip()
        with suppress(InputError):
            if "[" in text and isinstance(target := read_template(text), Member):
                return next(iter(assigned(scope_of(self.session.system), target, (), None)))
        return respelled(text)

    def variable(self) -> str:
        name, system = self.name(self.text), self.session.system
        if name in system.symbolic.examples:
            raise self.error(f"{name} is a family", f"name a member, such as {system.symbolic.examples[name]}")
        if name not in system.variables:
            hint = did_you_mean(name, system.variables, '"show" lists the variables')
            raise self.error(f"there is no variable {name}" if name else "a variable's name is missing", hint)
        return name

    def number(self, text: str, unit_of: str | None = None) -> float:
        """With `unit_of`, the value is in the unit of that name, or of the objective."""
        from gpsolv.model.views.expressions import written_out

        place, system = self.offset + max(self.text.rfind(text), 0), self.session.system
        unit = system.unit(unit_of or "") or (system.symbolic.objective_unit if unit_of == OBJECTIVE else None)
        like = Measured(Sym(unit_of), ZERO, unit or PURE) if unit_of else None
        try:
            expr = read_template(text) if is_modelling(text) else read_expression(text, stars=True)
            value = evaluate(written_out(system, expr, like).expr, system.constant_values)
        except InputError as error:
            raise InputError(error.message, error.hint, place + (error.offset or 0)) from None
        if not math.isfinite(value):
            raise InputError(f'"{text}" is not a finite number', "write one such as 2.5 or 1e-6", place)
        return value

    def unit(self, text: str) -> Unit:
        try:
            return read_unit(text)
        except InputError as error:
            raise InputError(error.message, error.hint, self.offset + max(self.text.rfind(text), 0)) from None

    def whole_number(self, name: str, text: str, least: int, most: int) -> int:
        if not re.fullmatch("[0-9]{1,20}", text) or not least <= int(text) <= most:
            raise self.error(f"{name} must be a whole number from {least:,} to {most:,}", f"write {name}={least}")
        return int(text)

    def path(self) -> Path:
        if not self.raw.strip(" \t'\""):
            raise self.error("a file's name is missing", "add one, such as box.alg")
        return typed_path(self.raw.strip())

    def labels(self, default_all: bool = False) -> list[str]:
        system = self.session.system
        known = dict.fromkeys([OBJECTIVE, *system.constraints] if system.objective else system.constraints)
        if not known:
            raise self.error("there is no problem yet", 'type an objective, such as "min x + 1/x"')
        if (self.text.lower() == "all" and "all" not in known) or (default_all and not self.text):
            return list(known)
        labels = []
        for word in map(self.name, self.words or [self.session.workspace.focus]):
            if word not in known and (members := system.labels_under(word)):
                labels += members
                continue
            label = word if word in known else next((each for each in known if each.lower() == word.lower()), None)
            if label is None and system.objective and word == system.objective.name:
                label = OBJECTIVE
            if label is None:
                hint = system.removed.get(word) or did_you_mean(word, known, '"show" lists the labels')
                raise InputError(f"there is no equation {word}", hint, self.offset + max(self.text.find(word), 0))
            labels.append(label)
        return list(dict.fromkeys(labels))
