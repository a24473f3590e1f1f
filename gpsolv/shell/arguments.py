"""What follows a command's name, read so that an error can point at it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Expr, names_in
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.draft_parts import vocabulary_of
from gpsolv.language.reading import read_expression, typed_expression
from gpsolv.language.traced import Traced
from gpsolv.model.system import OBJECTIVE
from gpsolv.shell.paths import typed_path
from gpsolv.shell.session import Session

_VECTOR = re.compile(r"(?:\w+\*?\s*=\s*)?[(\[{](.*)[)\]}]")
_LAST_OPTION = re.compile(r"(?:^|\s)([A-Za-z]\w*) ?= ?([^\s=]+)$")


@dataclass(frozen=True)
class Arguments:
    session: Session
    text: str  # with look-alike characters replaced, and without its comment
    offset: int  # of the text in its line
    raw: str  # the same stretch as it was typed

    @property
    def words(self) -> list[str]:
        return self.text.replace(",", " ").split()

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
        vocabulary = vocabulary_of(
            self.session.system, lambda text: None if " makes it one" in text else self.session.note(text)
        )
        vocabulary.declared |= {"lhs", "rhs"}
        expr = typed_expression(Traced.of(self.text[start:end], self.offset + start), vocabulary)
        known = vocabulary.known | vocabulary.declared
        if not new_names and (unknown := sorted(names_in(expr) - known)):
            word = re.search(rf"[^\W\d]*{re.escape(unknown[0])}\w*", self.text[start:end])
            name, offset = (word[0], word.start()) if word else (unknown[0], 0)
            hint = did_you_mean(name, known, '"show" lists the variables')
            raise InputError(f"the problem has no {name}", hint, self.offset + start + offset)
        return expr

    def variable(self) -> str:
        name, variables = self.text.strip(), self.session.system.variables
        if name not in variables:
            hint = did_you_mean(name, variables, '"show" lists the variables')
            raise self.error(f"there is no variable {name}" if name else "a variable's name is missing", hint)
        return name

    def number(self, text: str) -> float:
        place = self.offset + max(self.text.rfind(text), 0)
        try:
            value = evaluate(read_expression(text, stars=True), self.session.system.constant_values)
        except InputError as error:
            raise InputError(error.message, error.hint, place + (error.offset or 0)) from None
        if not math.isfinite(value):
            raise InputError(f'"{text}" is not a finite number', "write one such as 2.5 or 1e-6", place)
        return value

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
        for word in self.words or [self.session.workspace.focus]:
            label = word if word in known else next((each for each in known if each.lower() == word.lower()), None)
            if label is None and system.objective and word == system.objective.name:
                label = OBJECTIVE
            if label is None:
                hint = system.removed.get(word) or did_you_mean(word, known, '"show" lists the labels')
                raise InputError(f"there is no equation {word}", hint, self.offset + max(self.text.find(word), 0))
            labels.append(label)
        return list(dict.fromkeys(labels))
