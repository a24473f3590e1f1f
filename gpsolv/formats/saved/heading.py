"""The first line of a saved file, which every file that is read is checked for."""

import re

from gpsolv.errors import InputError

_LATEST_FORMAT = 2


def require_whole(text: str, source: str) -> None:
    """A saved file that was cut short would otherwise open as a different problem."""
    if not (header := re.match(r"# gpsolv format ([0-9]{1,9})\s*$", text[:40].partition("\n")[0])):
        return
    if int(header[1]) > _LATEST_FORMAT:
        raise InputError(f"{source} was saved in format {header[1]}, by a later gpsolv", "upgrade gpsolv to open it")
    if not re.search(r"(?im)^\s*restore\s+workspace\b", text):
        raise InputError(
            f"{source} is a saved file that has lost its end", "to read what is left, delete its first line"
        )
