"""How a front end follows a long solve: it hears of the first answer, and may keep the best after Ctrl-C."""

from collections.abc import Callable
from dataclasses import dataclass

from gpsolv.model.core.solution import Solution


@dataclass(frozen=True)
class Watcher:
    found: Callable[[Solution], None] = lambda solution: None  # is told of the first checked answer
    keeps_best: bool = False  # whether Ctrl-C gives the best so far, or is passed on
