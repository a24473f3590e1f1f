"""What must follow an edit. Most problems were never reshaped, and need not load the code that repairs one."""

from gpsolv.model.system import System


def after_edit(system: System) -> tuple[System, list[str]]:
    """The problem once a constant or a constraint has changed, and a note for each thing that had to follow.

    It is the same object if nothing had to.
    """
    system = system.without_derived()
    # An edit goes back to the problem before preprocessing, so only `exclude` brings a preprocessed one here.
    if system.unreduced or not is_reshaped(system):
        return system, []
    from gpsolv.reshape.upkeep import repaired

    return repaired(system)


def is_reshaped(system: System) -> bool:
    return system.remembered("reshaped", lambda: _has_history(system))


def _has_history(system: System) -> bool:
    if system.substitutions or (system.objective and system.objective.history):
        return True
    return any(each.serves or each.definition or each.history for each in system.singles())
