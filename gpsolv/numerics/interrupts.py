"""Ctrl-C during a long call into compiled code."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def held_interrupt() -> Iterator[threading.Event]:
    """Holds Ctrl-C back until the block ends, and meanwhile sets the event that it gives.

    Python acts on a signal only while it runs its own code, and an exception must not pass through a solver's stack.
    So the solver's callback watches the event and asks the solver to stop.
    """
    pressed = threading.Event()
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield pressed
        return
    signal.signal(signal.SIGINT, lambda number, frame: pressed.set())
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed.is_set():
            handler(signal.SIGINT, None)
