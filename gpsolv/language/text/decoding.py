"""Bytes to text, however the file was saved."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from gpsolv.errors import InputError, did_you_mean
from gpsolv.limits import FILE_BYTES
from gpsolv.regex import regex

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = regex("\r\n?|[\x0b\x0c\x85\u2028\u2029]")
_INVISIBLE = regex("[\ufeff\u200b-\u200f\u2060\xad]")
_CONTROL = regex("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff]")


def read_source(path: Path, note: Callable[[str], None] = lambda text: None) -> str:
    try:
        with path.open("rb") as stream:
            return read_stream(stream, str(path), note)
    except FileNotFoundError:
        neighbours = (str(other) for other in path.parent.glob("*.alg"))
        raise InputError(f"there is no file {path}", did_you_mean(str(path), neighbours, "check its name")) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_stream(stream: BinaryIO, name: str, note: Callable[[str], None] = lambda text: None) -> str:
    data = stream.read(FILE_BYTES + 1)
    if len(data) > FILE_BYTES:
        raise InputError(f"{name} is larger than the limit of {FILE_BYTES // 2**20} MiB")
    text = _as_unicode(data)
    is_guessed = text is None
    if text is None:
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{name} is not a text file", "save it as plain text")
    if is_guessed:
        note(f"read {Path(name).name} as Windows-1252; if its letters look wrong, save it as UTF-8")
    return text


def _as_unicode(data: bytes) -> str | None:
    """None if the bytes are in some code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if data.count(0) > len(data) // 4:
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be", "replace")
    text = data.decode("utf-8", "replace")
    if "\ufffd" not in text:
        return text
    # In a code page, other bytes seldom happen to make UTF-8's sequences. So a few bad bytes among those are damage.
    good = sum(not character.isascii() for character in data.decode("utf-8", "ignore"))
    is_utf8 = data.startswith(codecs.BOM_UTF8) or good >= len(re.findall("\ufffd+", text))
    return text if is_utf8 else None


def cleaned(text: str) -> str:
    """With one kind of line end, accents composed, and nothing invisible or able to steer a terminal."""
    plain = text.replace("\r\n", "\n")
    if plain.isascii() and plain.replace("\n", "").isprintable():  # the usual case, which is far quicker to see
        return plain.rstrip("\n")
    text = _LINE_END.sub("\n", text).rstrip("\x1a\n")
    return _CONTROL.sub("\ufffd", unicodedata.normalize("NFC", _INVISIBLE.sub("", text)))
