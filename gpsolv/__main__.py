"""The `gpsolv` command as a process of its own."""

import gc
import sys

_YOUNG_OBJECTS = 50_000  # between collections; Python's 700 would look through every module as it loads
_YOUNG_OBJECTS_IN_SOLVE = 1_000_000  # a large model is many objects, with no cycles among them
_LARGEST_REUSED = 30_000_000  # bytes


def as_process() -> int:
    """Runs the command with few garbage collections, and none at the exit."""
    gc.set_threshold(_YOUNG_OBJECTS_IN_SOLVE if sys.argv[1:2] == ["solve"] else _YOUNG_OBJECTS)
    # Once glibc has freed a block this large, it reuses the room of smaller arrays, and does not map each afresh.
    bytes(_LARGEST_REUSED)
    from gpsolv.cli import main

    try:
        return main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    raise SystemExit(as_process())
