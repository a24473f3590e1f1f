"""Writing a file so that a crash or a full disk leaves the old one whole."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from gpsolv.errors import InputError


def write_atomically(path: Path, content: str | bytes, durable: bool = True) -> None:
    """Without `durable` it does not wait for the disk, and so outlasts a killed process but perhaps no power cut."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is not an ordinary file", "choose another name")
        temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}")
        stream = temporary.open("xb")
        try:
            with stream:  # closed before it is moved or removed, which Windows would refuse
                stream.write(content if isinstance(content, bytes) else content.encode(errors="replace"))
                stream.flush()
                if durable:
                    os.fsync(stream.fileno())
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()
    except PermissionError as error:
        hint = "close it if another program has it open, or choose another place"
        raise InputError(f"cannot write {path}: {error.strerror}", hint) from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}", "choose another place") from None
