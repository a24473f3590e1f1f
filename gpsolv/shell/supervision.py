"""A time limit that holds for any command, even one deep in compiled code: the work has a process of its own."""

import faulthandler
import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import TextIO

_GRACE_SECONDS = 5  # after the limit, when a process whose supervisor has died ends itself


def run_supervised(program: str, argument: str, data: bytes, seconds: float) -> int | None:
    """Runs Python text with `data` as its standard input. Gives its exit status, or None if its time ran out."""
    sys.stdout.flush()
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", program, argument],  # -P, so that nothing is imported from the working folder
        stdin=subprocess.PIPE,
        stdout=_passed_on(sys.stdout),
        stderr=_passed_on(sys.stderr),
        start_new_session=True,
    )
    code = None
    try:
        out, err = process.communicate(data, timeout=seconds)
        code = process.returncode
    except subprocess.TimeoutExpired:
        _end(process)
        out, err = process.communicate()
    finally:
        _end(process)
    for stream, written in ((sys.stdout, out), (sys.stderr, err)):
        if written:
            stream.write(written.decode(errors="replace"))
    return code


def end_if_forgotten(seconds: float) -> None:
    """For the supervised process to call first."""
    faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, exit=True, file=os.open(os.devnull, os.O_WRONLY))


def _passed_on(stream: TextIO) -> int:
    """The stream's descriptor, or a pipe if it has none."""
    try:
        return stream.fileno()
    except OSError:
        return subprocess.PIPE


def _end(process: "subprocess.Popen[bytes]") -> None:
    """Ends the process, and where the system can, any that it started."""
    if process.poll() is None:
        if sys.platform != "win32":
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
