"""The sessions that ship with gpsolv."""

from pathlib import Path


def shipped_sessions() -> dict[str, Path]:
    """They are inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = package / "sessions" if (package / "sessions").is_dir() else package.parent / "sessions"
    return {path.stem: path for path in sorted(folder.glob("*.alg"))}
