"""The user's own text editor."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from gpsolv.errors import InputError

_HINT = 'set EDITOR to its command, such as "nano" or "code --wait"'


def open_in_editor(path: Path, may_choose: bool) -> None:
    """Returns when the editor has closed. With `may_choose`, the system's usual one serves if none is named."""
    named = (os.environ.get("VISUAL") or os.environ.get("EDITOR") or "").strip()
    if not (named or may_choose):
        raise InputError("no editor is named, and this is not the prompt", _HINT)
    try:
        program, *options = _words(named) if named else _usual_editor()
        code = subprocess.call([shutil.which(program) or program, *options, str(path.absolute())])
    except (OSError, ValueError):
        raise InputError(f"cannot start the editor {named}".strip(), _HINT) from None
    if code:
        raise InputError(
            f"the editor ended with status {code}, so nothing was read", '"reload" reads the file as it is'
        )


def _words(command: str) -> list[str]:
    if os.path.isfile(command):  # a path with spaces, and no quotes
        return [command]
    if sys.platform == "win32":  # where a backslash escapes nothing
        return [word.strip('"') for word in shlex.split(command, posix=False)]
    return shlex.split(command)


def _usual_editor() -> list[str]:
    if sys.platform == "win32":
        return ["notepad"]
    return ["nano" if shutil.which("nano") else "vi"]
