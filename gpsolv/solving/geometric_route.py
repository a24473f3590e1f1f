"""The route for a geometric program: the quickest method that suits it, then the reason if that gives no proof."""

from contextlib import suppress
from dataclasses import replace

from gpsolv.checking.method_answers import checked
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.core.solution import Solution
from gpsolv.sizes import SHORT_STEP_TERMS, SIMPLEX_ROWS, ZERO_DIFFICULTY_TERMS
from gpsolv.solvers.catalogue import METHODS
from gpsolv.solvers.interface import Options, Result


def solve_geometric(lowered: Lowered, options: Options) -> Solution:
    program = lowered.program

    def by(method: str) -> Solution:
        return checked(lowered.system, lowered, method, METHODS[method].solve(program, options), options)

    if not program.names:
        return checked(lowered.system, lowered, "evaluation", Result(program.start), options)
    if program.difficulty == 0 and program.terms <= ZERO_DIFFICULTY_TERMS:
        with suppress(NotApplicable):
            if (solution := by("zerodd")).proved:
                return solution
    if program.terms == program.rows <= SIMPLEX_ROWS and (solution := by("lp")).proved:
        return solution
    solution = by("interior")
    if solution.proved or options.out_of_time or solution.iterations == options.iterations:
        return solution

    from gpsolv.diagnosis.degeneracy import diagnose
    from gpsolv.solvers.geometric import conic, interior

    if diagnosis := diagnose(lowered, options):
        return replace(diagnosis, method="interior", iterations=solution.iterations)
    second = checked(lowered.system, lowered, "conic", conic.solve(program, options), options)
    if not (second.proved or options.out_of_time) and program.with_bounds_as_rows.terms > SHORT_STEP_TERMS:
        # Long steps can lose their way among rows with very faint weights.
        second = checked(lowered.system, lowered, "interior", interior.solve(program, options, plain=True), options)
    return second if second.proved else solution
