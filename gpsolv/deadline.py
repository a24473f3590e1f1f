"""A time limit that reaches into long steps of arithmetic, which know nothing of a solve's options."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_END: ContextVar[float] = ContextVar("deadline", default=math.inf)


class PastDeadline(BaseException):
    """No Exception, so that nothing on the way takes it for a fault of the arithmetic."""


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Within the block, `check_deadline` raises PastDeadline after this long."""
    token = _END.set(min(_END.get(), time.perf_counter() + seconds))
    try:
        yield
    finally:
        _END.reset(token)


def check_deadline() -> None:
    if time.perf_counter() > _END.get():
        raise PastDeadline
