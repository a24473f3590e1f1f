"""Lazy imports of heavy modules, and a clock that leaves their loading out of a solve's time."""

import sys
import time
from importlib import import_module
from typing import Any

_spent = 0.0


def library(name: str) -> Any:
    global _spent
    if name not in sys.modules:
        started = time.perf_counter()
        import_module(name)
        _spent += time.perf_counter() - started
    return sys.modules[name]


def working_seconds() -> float:
    """A clock that stands still while `library` loads something."""
    return time.perf_counter() - _spent
