"""What the other lines of a file say about how to read this one."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from gpsolv.language.names.name_usage import NameUsage
from gpsolv.language.syntax.expressions import is_program_style
from gpsolv.language.syntax.line import Line
from gpsolv.language.syntax.notation import MODEL_HEAD, outermost
from gpsolv.language.syntax.scalar_grammar import body_start, is_objective
from gpsolv.language.text.tokens import WORD


class Preview:
    """The statements of one problem in a file: those up to the next `new`."""

    def __init__(self, lines: Sequence[Line], start: int = 0) -> None:
        self.texts: list[str] = []
        self._is_modelling = False
        is_saved = False
        for index in range(start, len(lines)):
            line = lines[index]
            if line.command == "new":
                break
            is_saved = is_saved or line.command == "restore"
            self._is_modelling = self._is_modelling or line.is_modelling or line.command == "fit"
            if line.is_modelling and line.statements and MODEL_HEAD.fullmatch(line.statements[0].text):
                continue  # its names are its own
            self.texts += line.texts
        self.usage = NameUsage(self._bodies, is_saved, lambda: len(self.texts) > 1 and self.has_objective)
        self.starts_problem = False  # the constraints that are there already were typed after an earlier reading

    @cached_property
    def program_style(self) -> bool:
        return self._is_modelling or any(map(is_program_style, self.texts))

    @cached_property
    def has_objective(self) -> bool:
        return any(map(is_objective, self.texts))

    @cached_property
    def instances(self) -> Counter[str]:
        """The names that `use` statements give, and how many give each."""
        return Counter(match[1] for text in self.texts if (match := re.match(rf"(?i)\s*use\s+({WORD})", text)))

    @cached_property
    def instances_in_parts(self) -> set[str]:
        return {name for name, count in self.instances.items() if count > 1}

    @cached_property
    def constants(self) -> set[str]:
        """The names that `const` statements give."""
        stated = (outermost(text) for text in self.texts if re.match(r"(?i)\s*const\s", text))
        return {name for text in stated for name in re.findall(rf"(?i)(?:^\s*const\s|,)\s*({WORD})[][\s~]*=", text)}

    def _bodies(self) -> list[str]:
        return [text[body_start(text) :] for text in self.texts if not re.match(r"(?i)\s*set\s", text)]
