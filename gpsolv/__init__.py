"""A workbench for geometric and signomial programming. The names in `__all__` are public; every module is private."""

from typing import TYPE_CHECKING, Any

from gpsolv.errors import ExpectationFailed, GpsolvError, InputError, NotApplicable
from gpsolv.version import VERSION

if TYPE_CHECKING:
    from gpsolv.api import Result, Session, register_method, solve
    from gpsolv.gpkit_adapter import gpkit_solver
    from gpsolv.studies.table_columns import read_table

__version__ = VERSION
__all__ = [
    "ExpectationFailed",
    "GpsolvError",
    "InputError",
    "NotApplicable",
    "Result",
    "Session",
    "gpkit_solver",
    "read_table",
    "register_method",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Loads the rest on first use, so that the import is quick."""
    if name == "gpkit_solver":
        from gpsolv.gpkit_adapter import gpkit_solver

        return gpkit_solver
    if name == "read_table":
        from gpsolv.studies.table_columns import read_table

        return read_table
    if name in __all__:
        from gpsolv import api

        return getattr(api, name)
    raise AttributeError(f"module 'gpsolv' has no attribute {name!r}")


def load_ipython_extension(shell: Any) -> None:
    """Called by `%load_ext gpsolv`."""
    from gpsolv.notebook_cells import register

    register(shell)
