"""What the other lines of a file say about how to read this one."""

import re
from collections.abc import Sequence
from functools import cached_property

from gpsolv.language.lines import Line
from gpsolv.language.outlook import Outlook
from gpsolv.language.reading import is_program_style
from gpsolv.language.statements import body_start, is_objective


class Preview:
    """The statements of one problem in a file: those up to the next `new`."""

    def __init__(self, lines: Sequence[Line], start: int = 0) -> None:
        self.texts: list[str] = []
        is_saved = False
        for index in range(start, len(lines)):
            line = lines[index]
            if line.command == "new":
                break
            is_saved = is_saved or line.command == "restore"
            for statement in line.statements:
                self.texts.append(statement.text)
        self.outlook = Outlook(self._bodies, is_saved)
        self.starts_problem = False  # the constraints that are there already were typed after an earlier reading

    @cached_property
    def program_style(self) -> bool:
        return any(map(is_program_style, self.texts))

    @cached_property
    def has_objective(self) -> bool:
        return any(map(is_objective, self.texts))

    def _bodies(self) -> list[str]:
        return [text[body_start(text) :] for text in self.texts if not re.match(r"(?i)\s*set\s", text)]
