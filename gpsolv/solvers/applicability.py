"""The refusals that the classic methods share. Each says why, and names a method that does apply."""

from collections.abc import Callable
from dataclasses import replace

from gpsolv.document.blocks import counted
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.program import Program
from gpsolv.solvers.interface import Options, Result

Solver = Callable[[Program, Options], Result]


def alternative(program: Program) -> str:
    """A hint that names the most general method for this kind of problem."""
    if program.is_posynomial:
        return 'try "solve interior"'
    sizes = program.starts[1:] - program.starts[:-1]
    return 'try "solve multipliers"' if (sizes[program.equalities] > 1).any() else 'try "solve condense"'


def require_posynomial(program: Program, method: str) -> None:
    if not program.is_posynomial:
        raise NotApplicable(f"{method} needs a posynomial problem, and this one is signomial", alternative(program))


def ignoring_constraints(solve: Solver) -> Solver:
    """Adapts a method for unconstrained problems.

    The method sees the objective and the bounds alone; the checker names any constraint that is broken.
    """

    def on_the_objective(program: Program, options: Options) -> Result:
        if program.rows == 1:
            return solve(program, options)
        return replace(solve(program.keeping(program.term_rows == 0), options), weights=None, exact_weights=None)

    return on_the_objective


def require_at_most(program: Program, method: str, terms: int) -> None:
    """Refuses a large problem: these methods keep dense or exact matrices, whose cost is cubic in the size."""
    if program.terms > terms:
        message = f"{method} takes up to {terms:,} terms, and this problem has {counted(program.terms, 'term')}"
        raise NotApplicable(message, alternative(program))
