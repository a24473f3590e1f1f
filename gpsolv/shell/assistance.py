"""What helps while typing: completion and highlighting."""

import re
from collections.abc import Callable, Iterable

from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.lexers import Lexer

from gpsolv.language.tokens import NUMBER
from gpsolv.model.system import OBJECTIVE
from gpsolv.shell.examples import shipped_sessions
from gpsolv.shell.registry import ALIASES, COMMAND_NAMES, find_command
from gpsolv.shell.session import Session

_STARTERS = (
    *COMMAND_NAMES,
    "exit",
    "min",
    "max",
    "const",
    "var",
    "integer",
    "free",
    "set",
    "nonnegative",
    "binary",
    "choose",
)
_PIECES = re.compile(rf"(?P<comment>#.*)|(?P<word>[^\W\d]\w*)|(?P<number>{NUMBER})|(?P<relation>[<>=≤≥]+)|(?P<other>.)")
_STYLES = {"comment": "ansibrightblack", "number": "ansimagenta", "relation": "ansiyellow"}


class Completions(Completer):
    def __init__(self, session: Session) -> None:
        self.session = session

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterable[Completion]:
        line = document.current_line_before_cursor.lstrip()
        first, gap, rest = line.partition(" ")
        is_command = gap and first.lower() in (*COMMAND_NAMES, *ALIASES)
        kinds = find_command(first.lower()).completes if is_command else ("variables",)
        if "files" in kinds:
            typed = Document(rest.lstrip().removeprefix("history "))
            yield from PathCompleter(expanduser=True).get_completions(typed, complete_event)
            return
        start = re.findall(r"(?:[^\W\d]\w*)?$", line[-200:])[0]
        choices = [*(_STARTERS if start == line else ()), *(word for kind in kinds for word in self._words(kind))]
        yield from [Completion(word, -len(start)) for word in choices if word.startswith(start)][:200]

    def _words(self, kind: str) -> Iterable[str]:
        if kind == "methods":
            from gpsolv.solvers.catalogue import method_names

            return method_names()
        if kind == "examples":
            return shipped_sessions()
        system = self.session.system
        return {
            "labels": [OBJECTIVE, *system.constraints, "all"],
            "variables": [*system.variables, *system.constants, *system.substitutions],
            "plots": ["dual", "weights", "trace", "sweep"],
            "commands": list(COMMAND_NAMES),
        }[kind]


class Highlighting(Lexer):
    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        def styled(number: int) -> StyleAndTextTuples:
            pieces: StyleAndTextTuples = []
            for match in _PIECES.finditer(document.lines[number]):
                starts = not pieces and match[0].lower() in _STARTERS
                pieces.append(("bold ansigreen" if starts else _STYLES.get(match.lastgroup or "", ""), match[0]))
            return pieces

        return styled
