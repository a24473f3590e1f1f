"""What SCIP must be told, here and in exported files, so that it discards no feasible point."""

# Its symmetry handling can take unlike terms for like ones, and its test of variable locks, a dual reduction, has cut
# off the optimum of a ratio of whole numbers.
SOUND_SETTINGS: dict[str, int | bool | str] = {
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "constraints/nonlinear/checkvarlocks": "d",
}
