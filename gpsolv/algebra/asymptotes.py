"""SymPy's limits at infinity (Gruntz 1996), with a clock on them."""

import sys
import time
from collections.abc import Callable
from typing import Any

import sympy
from sympy.series.gruntz import limitinf, sign

from gpsolv.algebra.bridge import to_sympy
from gpsolv.algebra.tree import Expr, Sym

_SECONDS = 3.0


class _TooSlow(BaseException):
    """No Exception, which SymPy would catch."""


def _in_time(work_out: Callable[[], Any]) -> Any:
    """None if SymPy cannot say, or takes too long. A trace hook works in any thread and on any system."""
    deadline, previous = time.perf_counter() + _SECONDS, sys.gettrace()

    def watch(*_: object) -> None:
        if time.perf_counter() > deadline:
            raise _TooSlow

    sys.settrace(watch)
    try:
        return work_out()
    except (_TooSlow, Exception):  # SymPy gives up with errors of many kinds
        return None
    finally:
        sys.settrace(previous)


def _converted(expr: Expr, name: str) -> tuple[Any, Any]:
    return to_sympy(expr, ()), to_sympy(Sym(name), ())


def limit_at_infinity(expr: Expr, name: str) -> float | None:
    """As the one name in the expression grows without end."""
    return _in_time(lambda: float(sympy.N(limitinf(*_converted(expr, name)), 30)))


def sign_at_infinity(expr: Expr, name: str) -> int | None:
    """The sign that the expression keeps once its one name is large."""
    return _in_time(lambda: int(sign(*_converted(expr, name))))


def side_of_limit(expr: Expr, name: str) -> int | None:
    """+1 if the expression ends up above its finite limit, -1 if below, and 0 if on it."""

    def side() -> int:
        function, variable = _converted(expr, name)
        return int(sign(function - limitinf(function, variable), variable))

    return _in_time(side)
