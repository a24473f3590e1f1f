"""Keeping reshaped equations true to the problem after it has been edited."""

from gpsolv.model.system import System


def after_edit(system: System) -> tuple[System, list[str]]:
    """The problem once a constant or a constraint has changed, and a note for each thing that had to follow."""
    return system.without_derived(), []
