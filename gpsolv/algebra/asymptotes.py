"""SymPy's limits at infinity (Gruntz 1996), with a clock on them."""

import sys
import time
from collections.abc import Callable
from inspect import CO_GENERATOR
from itertools import count
from types import FrameType
from typing import Any

import sympy
from sympy.series.gruntz import limitinf, sign

from gpsolv.algebra.bridge import is_huge_power, to_sympy
from gpsolv.algebra.tree import Expr, Sym
from gpsolv.deadline import check_deadline

_SECONDS = 3.0  # of the processor's time, so that a busy machine gives the same answers
_CALLS_PER_LOOK = 200  # reading that clock costs more than a call


class _GivenUp(BaseException):
    """No Exception, which SymPy would catch."""


def _starts_a_huge_power(frame: FrameType) -> bool:
    """A power of whole numbers is one step of the interpreter, which no clock can stop once it has begun."""
    if frame.f_code.co_name != "_eval_power":
        return False
    base, exponent = (frame.f_locals[name] for name in frame.f_code.co_varnames[:2])
    return is_huge_power(base, exponent)


def _in_time(work_out: Callable[[], Any], seconds: float | None) -> Any:
    """None if SymPy cannot say; TimeoutError if it takes too long. A trace hook works in any thread."""
    deadline = time.process_time() + (_SECONDS if seconds is None else min(seconds, _SECONDS))
    previous, calls = sys.gettrace(), count()

    def watch(frame: FrameType, *_: object) -> None:
        if frame.f_code.co_flags & CO_GENERATOR:
            return  # it may be closing, where an exception is lost, and the hook with it
        if is_time_to_look := next(calls) % _CALLS_PER_LOOK == 0:
            check_deadline()
        if (is_time_to_look and time.process_time() > deadline) or _starts_a_huge_power(frame):
            raise _GivenUp

    sys.settrace(watch)
    try:
        return work_out()
    except (_GivenUp, Exception):  # SymPy gives up with errors of many kinds
        if time.process_time() > deadline:
            raise TimeoutError from None
        return None
    finally:
        sys.settrace(previous)


def _converted(expr: Expr, name: str) -> tuple[Any, Any]:
    function = to_sympy(expr, ())
    if function.has(sympy.Float):  # what cancels only to rounding would decide the limit
        raise _GivenUp
    return function, to_sympy(Sym(name), ())


def limit_at_infinity(expr: Expr, name: str, seconds: float | None = None) -> float | None:
    """As the one name in the expression grows without end."""
    return _in_time(lambda: float(sympy.N(limitinf(*_converted(expr, name)), 30)), seconds)


def sign_at_infinity(expr: Expr, name: str, seconds: float | None = None) -> int | None:
    """The sign that the expression keeps once its one name is large."""
    return _in_time(lambda: int(sign(*_converted(expr, name))), seconds)


def side_of_limit(expr: Expr, name: str, seconds: float | None = None) -> int | None:
    """+1 if the expression ends up above its finite limit, -1 if below, and 0 if on it."""

    def side() -> int:
        function, variable = _converted(expr, name)
        return int(sign(function - limitinf(function, variable), variable))

    return _in_time(side, seconds)
