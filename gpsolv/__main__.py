"""The `gpsolv` command as a process of its own."""

import gc
import importlib.util
import sys

_YOUNG_OBJECTS = 50_000  # between collections; Python's 700 would look through every module as it loads
_YOUNG_OBJECTS_IN_SOLVE = 1_000_000  # a large model is many objects, with no cycles among them
_LARGEST_REUSED = 30_000_000  # bytes
_UNUSED_IN_NUMPY = ("f2py", "testing")


def _defer_unused_numpy() -> None:
    """SciPy loads every part of NumPy, and these take longer than many a solve. They now load on first use."""
    import numpy

    for name in _UNUSED_IN_NUMPY:
        spec = importlib.util.find_spec(f"numpy.{name}")
        if spec and spec.loader and spec.name not in sys.modules:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)


def as_process() -> int:
    """Runs the command with few garbage collections, and none at the exit."""
    will_solve = sys.argv[1:2] == ["solve"]
    gc.set_threshold(_YOUNG_OBJECTS_IN_SOLVE if will_solve else _YOUNG_OBJECTS)
    # Once glibc has freed a block this large, it reuses the room of smaller arrays, and does not map each afresh.
    bytes(_LARGEST_REUSED)
    if will_solve:
        _defer_unused_numpy()
    from gpsolv.cli import main

    try:
        return main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    raise SystemExit(as_process())
