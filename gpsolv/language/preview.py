"""What the lines still to come say about how to read this one."""

import re
from collections.abc import Sequence
from functools import cached_property

from gpsolv.algebra import names
from gpsolv.language.lines import Line
from gpsolv.language.reading import is_program_style
from gpsolv.language.statements import body_start, is_objective
from gpsolv.language.tokens import NUMBER, WORD


class Preview:
    """The statements of one problem in a file: those up to the next `new`."""

    def __init__(self, lines: Sequence[Line], start: int = 0) -> None:
        self._texts = []
        for index in range(start, len(lines)):
            if lines[index].command == "new":
                break
            if not lines[index].command:
                self._texts.append(lines[index].text)

    @cached_property
    def program_style(self) -> bool:
        return any(map(is_program_style, self._texts))

    @cached_property
    def has_objective(self) -> bool:
        return any(map(is_objective, self._texts))

    @cached_property
    def names(self) -> set[str]:
        """The words that stand in objectives and constraints, and the pieces of the short ones."""
        scan = re.compile(rf"{NUMBER}|({WORD})")
        texts = (text for text in self._texts if not re.match(r"(?i)\s*set\s", text))
        words = {word for text in texts for word in scan.findall(text, body_start(text))}
        whole = {word for word in words if "_" in word or names.reads_as_word(word) or names.is_greek(word)}
        return words.union(*map(names.pieces, words - whole - {"pi", *names.FUNCTIONS}))
