"""An infeasible subset of the constraints (IIS), for a problem that is no geometric program."""

import math
from dataclasses import replace

from gpsolv.algebra.tree import ONE
from gpsolv.bounding.incumbent import NoIncumbent
from gpsolv.bounding.provers import Provers
from gpsolv.lowering.nonlinear.pole_splitting import Patches
from gpsolv.lowering.nonlinear.power_pieces import needs_cutting
from gpsolv.lowering.signomial.lower import lower, lower_if_possible
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import Proof
from gpsolv.model.system import Objective, System
from gpsolv.solvers.interface import Options
from gpsolv.solvers.signomial import local_solver
from gpsolv.solvers.stopping import RAN_AWAY

_LEAST_TRIAL = 0.5  # seconds
_SHRINKING = 4  # of the groups, from one pass to the next


def conflict_in(system: System, proof: Proof, options: Options) -> tuple[Conflict, Proof]:
    """The deletion filter (Chinneck and Dravnieks 1991): rows go if the rest are still proved infeasible.

    They are tried in groups first, so that a large model loses most of them even if the time runs out.
    `proof` is that of the whole problem; the one returned is that of the conflict.
    """
    admitting = [replace(system.variable(name), sign="nonnegative") for name in system.admits_zero]
    system = system.with_variables(*admitting)  # so that dropping `x >= 0` does not leave x > 0
    group = len(_labels(system)) + 1
    while group > 1 and _labels(system):
        labels, group = _labels(system), max(group // _SHRINKING, 1)
        seconds = max((options.seconds_left or 0.0) / len(labels), _LEAST_TRIAL)
        for first in range(0, len(labels), group):
            if options.out_of_time:
                break
            options.tell(f"looking for a small conflict: {len(_labels(system)):,} constraints are left")
            rest = system.without(labels[first : first + group])
            if shown := _proof_of_emptiness(rest, options.clock_only().within(seconds), trusts_scip=proof == "scip"):
                system, proof = rest, shown
    return Conflict(_labels(system)), proof


def _labels(system: System) -> list[str]:
    return [each.label for each in (*system.included, *system.bounds)]


def _proof_of_emptiness(system: System, options: Options, trusts_scip: bool) -> Proof | None:
    """No prover can show that there is a point, so a signomial program is searched for one first."""
    lowered = lower_if_possible(system)
    if lowered and not (lowered.contradictions or system.admits_zero or system.discrete):
        system = replace(system, objective=Objective(ONE))
        if system.variables and local_solver.solve(lower(system).program, options).stopped in ("", RAN_AWAY):
            return None
    if not system.variables or needs_cutting(system):
        return None
    portfolio = Provers(Patches(system)).portfolio(NoIncumbent(), options)
    portfolio.run(options, without=[] if trusts_scip else ["scip"])
    return next((proof for proof, bound in portfolio.bounds if bound == math.inf), None)
