"""A person who is waiting for a long solve."""

from collections.abc import Callable
from dataclasses import dataclass

from gpsolv.model.core.solution import Solution


@dataclass(frozen=True)
class Watcher:
    found: Callable[[Solution], None] = lambda solution: None  # is told of the first checked answer
    keeps_best: bool = False  # whether Ctrl-C gives the best so far, or is passed on
