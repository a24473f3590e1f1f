"""The commands by name. A command's module is imported when it is first needed, which keeps start-up quick."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from gpsolv.document.blocks import Blocks

if TYPE_CHECKING:
    from gpsolv.shell.arguments import Arguments
    from gpsolv.shell.session import Session

    Handler = Callable[[Session, Arguments], Blocks]

MODULES: dict[str, tuple[str, ...]] = {
    "look": ("show", "signs", "matrices", "dual", "eval", "history"),
    "edit": ("focus", "delete", "exclude", "include", "undo", "redo", "new"),
    "algebra": (
        "expand",
        "gather",
        "simp",
        "factor",
        "cancel",
        "add",
        "subtract",
        "multiply",
        "divide",
        "isolate",
        "diff",
        "gpform",
    ),
    "substitute": ("sub", "tight", "let", "condense"),
    "preprocess": ("kirk", "separate", "systems", "select", "merge", "subsets"),
    "solve": ("solve", "poscon", "multicon", "sigcon", "why"),
    "kkt": ("kkt",),
    "study": ("sensitivity", "whatif", "robustness"),
    "sweep": ("sweep",),
    "designs": ("keep", "versus"),
    "fit": ("fit",),
    "teach": ("explain", "hint", "formula", "check", "bracket", "practice"),
    "report": ("report",),
    "tutorial": ("tutorial",),
    "plot": ("plot",),
    "compare": ("compare",),
    "files": ("read", "reload", "edit", "save", "recover", "restore"),
    "export": ("export",),
    "script": ("expect", "echo", "pause", "quit"),
    "window": ("screen", "clear"),
    "help": ("help", "examples", "example"),
}
ALIASES = {"?": "help", "exit": "quit"}
_MODULE_OF = {name: module for module, names in MODULES.items() for name in names}
COMMAND_NAMES = tuple(_MODULE_OF)


@dataclass(frozen=True)
class Command:
    name: str
    usage: str
    summary: str
    example: str  # a whole script, which the tests run
    completes: tuple[str, ...]
    run: Handler


_loaded: dict[str, Command] = {}


def command(
    name: str, *, usage: str, summary: str, example: str, completes: tuple[str, ...] = ()
) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        _loaded[name] = Command(name, usage, summary, example, completes, handler)
        return handler

    return register


def find_command(name: str) -> Command:
    name = ALIASES.get(name, name)
    import_module(f"gpsolv.shell.commands.{_MODULE_OF[name]}")
    return _loaded[name]
