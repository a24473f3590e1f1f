"""What the other lines of a file say about how to read this one."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from gpsolv.algebra.tree import Quantity
from gpsolv.algebra.units import Unit, read_unit
from gpsolv.errors import InputError
from gpsolv.language.names.name_usage import NameUsage
from gpsolv.language.syntax.expressions import is_program_style
from gpsolv.language.syntax.line import Line
from gpsolv.language.syntax.notation import MODEL_HEAD, outermost
from gpsolv.language.syntax.scalar_grammar import body_start, is_objective
from gpsolv.language.text.keywords import DECLARATION
from gpsolv.language.text.tokens import WORD
from gpsolv.model.indexed.symbolic_model import Rule

_GIVE_ANSWERS = frozenset(
    (
        "solve",
        "poscon",
        "multicon",
        "sigcon",
        "why",
        "sensitivity",
        "whatif",
        "robustness",
        "sweep",
        "explain",
        "compare",
    )
)


class Declarations:
    """What some statements declare, which an earlier one may already need."""

    def __init__(self, texts: Sequence[str]) -> None:
        self._texts = texts

    @cached_property
    def constants(self) -> set[str]:
        stated = (outermost(text) for text in self._texts if re.match(r"(?i)\s*const\s", text))
        return {name for text in stated for name in re.findall(rf"(?i)(?:^\s*const\s|,)\s*({WORD})[][\s~]*=", text)}

    @cached_property
    def units(self) -> dict[str, tuple[int, Unit]]:
        """Each name that is given a unit: its place among them, and the unit."""
        from gpsolv.language.syntax.template_grammar import read_template_statements

        found: dict[str, tuple[int, Unit]] = {}
        for text in (text for text in self._texts if '"' in text and DECLARATION.match(text)):
            with suppress(InputError):
                for rule in (x for x in read_template_statements(text, lambda note: None) if isinstance(x, Rule)):
                    last = rule.sides[-1] if rule.sides else None
                    if unit := rule.unit or (read_unit(last.unit) if isinstance(last, Quantity) else None):
                        found.setdefault(rule.stem, (len(found), unit))
        return found


class Preview:
    """The statements of one problem in a file: those up to the next `new`."""

    def __init__(self, lines: Sequence[Line], start: int = 0) -> None:
        self.texts: list[str] = []
        self._is_modelling = False
        self._declarations: dict[int, Declarations] = {}  # by the line's identity
        is_saved, is_current, stretch = False, False, list[str]()
        declarations = Declarations(stretch)
        for index in range(start, len(lines)):
            line = lines[index]
            if line.command == "new":
                break
            is_saved = is_saved or line.command == "restore"
            is_current = is_current or (line.command == "restore" and '"listed_units"' in line.text)
            self._is_modelling = self._is_modelling or line.is_modelling or line.command == "fit"
            if line.command in _GIVE_ANSWERS:
                declarations = Declarations(stretch := [])
            self._declarations[id(line)] = declarations
            if line.is_modelling and line.statements and MODEL_HEAD.fullmatch(line.statements[0].text):
                continue  # its names are its own
            self.texts += (texts := line.texts)
            stretch += () if line.run else texts
        self.usage = NameUsage(self._bodies, is_saved, lambda: len(self.texts) > 1 and self.has_objective)
        self.has_released_units = is_saved and not is_current  # it was saved before units were listed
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

    def until_answer(self, line: Line) -> Declarations:
        """A declaration reaches back only as far as the last command that gave an answer."""
        return self._declarations.get(id(line)) or Declarations(())

    def _bodies(self) -> list[str]:
        return [text[body_start(text) :] for text in self.texts if not re.match(r"(?i)\s*set\s", text)]
