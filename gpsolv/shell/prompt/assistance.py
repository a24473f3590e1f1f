"""What helps while typing: completion and highlighting."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.lexers import Lexer

from gpsolv.language.text.tokens import NUMBER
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
    "index",
    "def",
    "unit",
    "data",
    "model",
    "end",
    "use",
    "fix",
    "unfix",
)
_PIECES = re.compile(
    r'(?P<quoted>"[^"]*")|'
    rf"(?P<comment>#.*)|(?P<word>[^\W\d]\w*)|(?P<number>{NUMBER})|(?P<relation>[<>=≤≥]+)|(?P<other>.)"
)
_MEMBER_SO_FAR = r"(?:[^\W\d][\w.]*(?:\[[^][]*\][\w.]*)*(?:\[[^][]*)?)?$"
_WORD_SO_FAR = r"(?:[^\W\d]\w*)?$"
_DATA_FILE = re.compile(r'(?i)^(?:data|const)\s.*\sfrom\s+"([^"]*)$')
_MOST_COMPLETIONS = 200
_STYLES = {"comment": "ansibrightblack", "number": "ansimagenta", "relation": "ansiyellow", "quoted": "ansicyan"}


def _up_to_subscript(word: str, typed: int) -> str:
    """A family is offered once, and its members when its bracket has been typed."""
    bracket = word.find("[", typed)
    return word if bracket < 0 else word[:bracket]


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
        if file := _DATA_FILE.search(line):
            yield from PathCompleter(expanduser=True).get_completions(Document(file[1]), complete_event)
            return
        words = [word for kind in kinds for word in self._words(kind)]
        # Within a subscript, first the members that go on from it, and failing those, any name.
        for start in dict.fromkeys(re.findall(pattern, line[-200:])[0] for pattern in (_MEMBER_SO_FAR, _WORD_SO_FAR)):
            choices = [*(_STARTERS if start == line else ()), *words]
            found = dict.fromkeys(_up_to_subscript(word, len(start)) for word in choices if word.startswith(start))
            if found:
                yield from (Completion(word, -len(start)) for word in islice(found, _MOST_COMPLETIONS))
                return

    def _words(self, kind: str) -> Iterable[str]:
        if kind == "methods":
            from gpsolv.solvers.catalogue import method_names

            return method_names()
        if kind == "commands":
            from gpsolv.shell.commands.help import topics

            return topics()
        if kind == "kept":
            return self.session.kept
        if kind == "examples":
            return shipped_sessions()
        system = self.session.system
        formulas = [name for pieces in system.symbolic.formulas.values() for piece in pieces for name in piece.rows]
        return {
            "labels": [OBJECTIVE, *system.constraints, *system.symbolic.instances, "all"],
            "variables": [
                *system.variables,
                *system.constants,
                *system.substitutions,
                *formulas,
                *system.symbolic.indices,
                *system.symbolic.models,
            ],
            "plots": ["dual", "weights", "trace", "sweep", "fit"],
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
