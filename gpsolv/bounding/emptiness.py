"""The constraints to blame when a problem that is no geometric program is proved to have no feasible point."""

import math
from dataclasses import replace

from gpsolv.bounding.goal import NoPoint
from gpsolv.bounding.provers import Provers
from gpsolv.lowering.patches import Patches
from gpsolv.model.solution import Conflict
from gpsolv.model.system import System
from gpsolv.solvers.interface import Options


def conflict_in(system: System, options: Options) -> Conflict:
    """Each constraint or bound goes if the rest are still proved infeasible (Chinneck and Dravnieks 1991)."""
    labels = [each.label for each in (*system.included, *system.bounds)]
    seconds = (options.seconds_left or 0.0) / max(len(labels), 1)
    admitting = [replace(system.variable(name), sign="nonnegative") for name in system.admits_zero]
    system = system.with_variables(*admitting)  # so that dropping `x >= 0` does not leave x > 0
    for label in labels:
        rest = system.without([label])
        brief = options.within(seconds)
        if rest.variables and Provers(Patches(rest)).race(NoPoint(), brief).run(brief) == math.inf:
            system = rest
    return Conflict([each.label for each in (*system.included, *system.bounds)])
