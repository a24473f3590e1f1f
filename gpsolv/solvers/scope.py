"""The refusals that the classic methods share. Each says why, and names a method that does apply."""

from gpsolv.document import counted, listing
from gpsolv.errors import NotApplicable
from gpsolv.model.program import Program


def alternative(program: Program) -> str:
    """A hint that names the most general method for this kind of problem."""
    if program.is_posynomial:
        return 'try "solve interior"'
    sizes = program.starts[1:] - program.starts[:-1]
    return 'try "solve multipliers"' if (sizes[program.equalities] > 1).any() else 'try "solve condense"'


def require_posynomial(program: Program, method: str) -> None:
    if not program.is_posynomial:
        raise NotApplicable(f"{method} needs a posynomial problem, and this one is signomial", alternative(program))


def require_unconstrained(program: Program, method: str) -> None:
    if program.rows > 1:
        labels = listing(dict.fromkeys(program.labels[1:]), most=4)
        raise NotApplicable(f"{method} takes no constraints, and this problem needs {labels}", alternative(program))


def require_at_most(program: Program, method: str, terms: int) -> None:
    """These methods keep dense or exact matrices, whose cost grows with the cube of the size."""
    if program.terms > terms:
        message = f"{method} takes up to {terms:,} terms, and this problem has {counted(program.terms, 'term')}"
        raise NotApplicable(message, alternative(program))
