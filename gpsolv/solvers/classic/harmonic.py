"""Harmonic programming (Pomeroy 1995, chapter 2 and section 4.3), for unconstrained problems.

For terms u and weights δ that sum to 1, the harmonic mean H = 1/Σ(δ²/u) is at most Σu, and equals it when each u is
δH. So take δ from Rule II, compute H at the current point, and solve u = δH (Rule III) for a new value of a variable.

1. Zero degree of difficulty: δ is that of the whole problem. A variable that has a term to itself comes from that
   term; any other takes a step of algorithm 2. With signs σ, H = σ0/Σ(σδ²/u).
2. One variable: condense the rising terms and the falling terms, and use the two weights of that problem.
3. Several variables: one step of algorithm 2 for each in turn.

Variables go in the order in which they first appear. A given tolerance is absolute, as his is.
"""

import math
from dataclasses import replace

import numpy as np

from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.ratios import log_bounds
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import log_sum, log_sums_and_shares
from gpsolv.numerics.norms import largest
from gpsolv.solvers.applicability import ignoring_constraints, require_at_most
from gpsolv.solvers.classic import zerodd
from gpsolv.solvers.classic.coordinate_steps import MOST_TERMS, SETTLED, Diverged, at_its_bound, repeat
from gpsolv.solvers.classic.posynomial import Posynomial
from gpsolv.solvers.interface import Options, Result


@ignoring_constraints
def solve(program: Program, options: Options) -> Result:
    require_at_most(program, "harmonic", MOST_TERMS)
    if program.difficulty == 0 and not program.bound_labels:
        result, choice = _algorithm_one(program, options), "1, for zero degree of difficulty"
    elif program.is_posynomial:
        result = _algorithms_two_and_three(program, options)
        choice = "2, for one variable" if program.used.sum() == 1 else "3, for several variables"
    else:
        message = "harmonic takes a signomial only at zero degree of difficulty and without bounds"
        raise NotApplicable(message, 'try "solve sigcon"')
    return replace(result, working=[f"Pomeroy's algorithm {choice}."])


def _algorithm_one(program: Program, options: Options) -> Result:
    require_at_most(program, "harmonic at zero degree of difficulty", zerodd.MOST_TERMS)
    sign, exact_weights = zerodd.rule_two(program)
    if fault := zerodd.fault_in(program, exact_weights):
        return Result(None, stopped=zerodd.with_weights(exact_weights, fault))
    log_weights = np.log(np.array(exact_weights, dtype=float))
    own_terms = _own_terms(program)
    objective = Posynomial.of_objective(program)
    if not program.is_posynomial and None in own_terms.values():
        raise NotApplicable(
            "harmonic needs each variable of a signomial to have a term to itself", 'try "solve zerodd"'
        )

    def log_mean(z: Floats) -> float:
        logs = 2 * log_weights - program.log_terms(z)
        log_totals, shares = log_sums_and_shares(logs, program.starts, program.term_rows)
        if (net := sign * program.signs @ shares) <= 0:
            raise Diverged("the harmonic mean has the wrong sign at this point; try another start")
        return float(-log_totals[0] - np.log(net))

    def one_pass(z: Floats) -> Floats:
        mean = log_mean(z)
        for variable, term in own_terms.items():
            if term is None:
                z[variable] = _condensed_step(program, objective, z, variable)
            else:
                log_power = mean + log_weights[term] - program.log_coefficients[term]
                z[variable] = log_power / program.exponents.dense[term, variable]
        return z

    def settled(old: Floats, new: Floats) -> bool:
        if not _still(old, new, options):
            return False
        gap = abs(sign * np.exp(log_mean(old)) - program.row_values(np.exp(old))[0])
        return options.tolerance is None or bool(gap < options.tolerance)

    return repeat(program, options, one_pass, settled)


def _algorithms_two_and_three(program: Program, options: Options) -> Result:
    order = _in_order(program)
    low, high = log_bounds(program)
    objective = Posynomial.of_objective(program)

    def one_pass(z: Floats) -> Floats:
        for variable in order:
            options.check_time()
            z[variable] = min(max(_condensed_step(program, objective, z, variable), low[variable]), high[variable])
        return z

    return repeat(program, options, one_pass, lambda old, new: _still(old, new, options))


def _condensed_step(program: Program, objective: Posynomial, z: Floats, variable: int) -> float:
    """One step of algorithm 2: the new logarithm of this variable."""
    rising, falling = objective.condensed(z, variable)
    if not (rising and falling):
        return at_its_bound(program, variable, rises=bool(rising))
    a, b = rising.power, -falling.power
    log_first, log_second = math.log(b / (a + b)), math.log(a / (a + b))
    log_mean = -log_sum((2 * log_first - rising.log_value, 2 * log_second - falling.log_value))
    return float(z[variable] + (log_first + log_mean - rising.log_value) / a)


def _in_order(program: Program) -> list[int]:
    return list(dict.fromkeys(program.exponents.indices.tolist()))


def _own_terms(program: Program) -> dict[int, int | None]:
    """For each variable, the first term in which it stands alone."""
    present = program.exponents.dense != 0
    alone = present & (present.sum(axis=1) == 1)[:, None]
    return {variable: next(iter(np.flatnonzero(alone[:, variable]).tolist()), None) for variable in _in_order(program)}


def _still(old: Floats, new: Floats, options: Options) -> bool:
    if options.tolerance is None:
        return largest(new - old) <= SETTLED
    return largest(np.exp(new) - np.exp(old)) < options.tolerance
