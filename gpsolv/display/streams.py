"""The standard streams, as they behave on each system."""

import errno
import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from gpsolv.errors import OutputLost
from gpsolv.regex import regex

# Controls other than the line end and the tab, and the marks that reverse the direction of text.
_STEERING = regex("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    """Without anything that could steer a terminal."""
    return _STEERING.sub("\ufffd", text)


def is_terminal(stream: TextIO) -> bool:
    """On Windows NUL claims to be one, but has no console's mode."""
    if not stream.isatty():
        return False
    try:
        if stream is sys.stdin and sys.platform == "win32":
            import ctypes
            import msvcrt

            handle = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
            return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
        os.get_terminal_size(stream.fileno())
    except OSError:
        return False
    return True


def prepare_streams() -> None:
    """Pipes and files get UTF-8, whatever the system's code page, and a stream that is closed leads nowhere."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
        elif mode == "w" and isinstance(stream, io.TextIOWrapper) and not is_terminal(stream):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def write_out(stream: TextIO, text: str) -> None:
    """Raises BrokenPipeError if the reader has gone, and OutputLost for any other failure."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        if error.errno in (errno.EPIPE, errno.EINVAL):  # Windows reports a closed pipe as an invalid argument
            raise BrokenPipeError from None
        raise OutputLost(error.strerror) from None


def abandon(stream: TextIO) -> None:
    """Sends what is left to nowhere, since the flush at exit would fail again."""
    with suppress(OSError):
        descriptor = stream.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
