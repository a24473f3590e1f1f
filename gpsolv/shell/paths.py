"""Files' names as shells, file managers and other systems write them."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from gpsolv.regex import regex

_QUOTED = regex(r"""(?:& )?(?:"(.*)"|'(.*)'|“(.*)”|‘(.*)’)""")  # PowerShell puts & before a dragged file
_ESCAPED = regex(r"\\([^\w.])")


def typed_path(text: str) -> Path:
    """The file that is meant by a typed, quoted or dragged name."""
    if quoted := _QUOTED.fullmatch(text):
        text = "".join(quoted.groups("")).replace("'\\''", "'")
    if text.startswith("file://"):
        from urllib.parse import urlsplit
        from urllib.request import url2pathname

        text = url2pathname(urlsplit(text).path)
    text = os.path.expanduser(text)
    if os.sep == "/" and "\\" in text and not os.path.lexists(text):
        # macOS escapes the spaces of a dragged file. Any other backslash is from a script written on Windows.
        text = _ESCAPED.sub(r"\1", text).replace("\\", "/")
    return Path(text)


def expanded(names: Iterable[str]) -> list[str]:
    """With each pattern such as *.alg replaced by its files, as Windows' shells leave that to the program."""
    found = []
    for name in names:
        is_pattern = re.search(r"[*?[]", name) and not os.path.lexists(name)
        matches = sorted(glob.glob(os.path.expanduser(name))) if is_pattern else []
        found += matches or [name]
    return found
