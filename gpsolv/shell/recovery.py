"""The state after each line at the prompt, kept on disk so that a killed process loses nothing.

Each sitting has a file of its own, and holds a lock beside it while it lives. A lock that is left over and free is the
mark of a sitting that was killed.
"""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from gpsolv.errors import InputError
from gpsolv.formats.saved.workspace import saved_text
from gpsolv.formats.writing import write_atomically
from gpsolv.model.workspace import Workspace

_KEPT = 20


def state_folder() -> Path:
    usual = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.local/state")
    return Path(os.environ.get("GPSOLV_STATE") or Path(usual) / "gpsolv")


def _folder() -> Path:
    return state_folder() / "unsaved"


def _is_live(path: Path) -> bool:
    """Testing a lock that is free clears it away, so a killed sitting is announced once."""
    if not (mark := path.with_suffix(".lock")).exists():
        return False
    try:
        with FileLock(mark, timeout=0):
            pass
    except TimeoutError:
        return True
    except OSError:
        return False
    with suppress(OSError):
        mark.unlink()
    return False


def unsaved_work() -> list[Path]:
    """From sittings that have ended, the latest first."""
    found = []
    with suppress(OSError):
        for path in _folder().glob("*.alg"):
            with suppress(OSError):  # another sitting may have just cleared it
                if not _is_live(path):
                    found.append((path.stat().st_mtime_ns, path))
    return [path for _, path in sorted(found, reverse=True)]


class Journal:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self.path = _folder() / f"{time.time_ns()}-{os.getpid()}.alg"
        self._warn, self._has_warned = warn, False
        self._lock = FileLock(self.path.with_suffix(".lock"), timeout=0, thread_local=False)
        self._writing = threading.Lock()
        self._writer: threading.Thread | None = None
        self._latest: Workspace | None = None

    def start(self) -> bool:
        """Clears out the oldest work, and says whether a sitting has been killed since this was last asked."""
        marked: set[Path] = set()
        with suppress(OSError):
            marked = {mark.with_suffix(".alg") for mark in _folder().glob("*.lock")}
        ended = unsaved_work()
        for path in ended[_KEPT:]:
            with suppress(OSError):
                path.unlink()
        return not marked.isdisjoint(ended)

    def keep(self, workspace: Workspace) -> None:
        """An empty problem is not kept, so that a stray `new` leaves the work before it."""
        system = workspace.systems[0]
        if workspace is self._latest or not (
            system.objective or system.constraints or system.constants or system.records or system.symbolic
        ):
            return
        self._latest = workspace
        if system.is_large:  # the prompt should not wait
            self._writer = threading.Thread(target=self._write, args=(workspace,), daemon=True)
            self._writer.start()
        else:
            self._write(workspace)

    def _write(self, workspace: Workspace) -> None:
        with self._writing:
            if workspace is not self._latest:
                return
            try:
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                if not self._lock.is_locked:
                    self._lock.acquire()
                write_atomically(self.path, saved_text(workspace), durable=False)
            except (OSError, InputError, RecursionError, MemoryError):
                if not self._has_warned:
                    self._warn(f'nothing can be kept for "recover" in {self.path.parent}; "save" your work elsewhere')
                self._has_warned = True

    def close(self, is_saved: bool) -> None:
        self._latest = None if is_saved else self._latest
        if self._writer:
            self._writer.join()
        with self._writing:
            if is_saved:
                with suppress(OSError):  # on Windows, another sitting may have it open
                    self.path.unlink()
            with suppress(OSError):
                self._lock.release(force=True)
                self.path.with_suffix(".lock").unlink(missing_ok=True)
