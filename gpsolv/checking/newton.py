"""Newton's method on the KKT conditions of any problem, with the active constraints as equations."""

import math
from contextlib import suppress

import numpy as np

from gpsolv.checking.stationarity import MultiplierEstimate, estimate_multipliers
from gpsolv.lowering.nonlinear.nonlinear_problem import Linearised, NonlinearProblem
from gpsolv.lowering.nonlinear.tape import UNDEFINED
from gpsolv.numerics.arrays import Flags, Floats, Indices
from gpsolv.numerics.matrices import rescaled, solve_bordered, unit_rows
from gpsolv.numerics.tolerances import FEASIBILITY, NOISE, STATIONARITY, TIGHTNESS

_STEPS = 60  # where the curvature is 0 too, each gains only a third
_PATIENCE = 6  # steps that give no better point
_SHORTEST, _LONGEST = 1e-15, 2.0  # steps, in z; a longer one is not towards the point in hand


def refined(nlp: NonlinearProblem, x: Floats, guess: Floats | None = None) -> Floats:
    """The iterate with the least KKT residual, of those that are feasible and no worse than the start."""
    start = x = nlp.on_its_limits(x)
    best, least, value = x, math.inf, nlp.value(x)
    best_count, active = 0, nlp.excesses(x) >= -TIGHTNESS
    moving = np.flatnonzero(~nlp.domains.discrete)
    with suppress(*UNDEFINED):  # the best point so far stands
        for count in range(_STEPS if len(moving) else 0):
            here, excesses = nlp.at(x), nlp.excesses(x)
            active |= excesses > 0
            found = estimate_multipliers(here, active, nlp.equalities, guess)
            if x is start and found.error > STATIONARITY:
                found, active = _with_nearly_tight_rows(here, excesses, guess, found, active)
            binding = nlp.equalities | (found.multipliers[1:] != 0)
            # A sum, so that a variable on its way to a limit does not hide what the others gain.
            error = float(np.abs(found.residuals).sum() + np.abs(excesses[binding | (excesses > 0)]).sum())
            no_worse = x is start or nlp.value(x) <= value + TIGHTNESS * found.scales.max()
            if error < least and no_worse and (excesses <= FEASIBILITY).all():
                best, least, best_count = x, error, count
            elif least < NOISE or count - best_count > (_PATIENCE if nlp.is_small else 1):
                break
            step = _step(here, found, np.flatnonzero(binding) + 1, moving)
            if not _SHORTEST < np.abs(step).max() < _LONGEST:
                break
            x = nlp.on_its_limits(nlp.moved(x, step))
    return best


def _with_nearly_tight_rows(
    here: Linearised, excesses: Floats, guess: Floats | None, found: MultiplierEstimate, active: Flags
) -> tuple[MultiplierEstimate, Flags]:
    """The test of a minimum may lean on those too, so a point that it would pass is taken on to them."""
    nearly = excesses >= -STATIONARITY
    wider = estimate_multipliers(here, nearly, here.nlp.equalities, guess) if (nearly & ~active).any() else found
    return (wider, nearly) if wider.error <= STATIONARITY else (found, active)


def _step(here: Linearised, found: MultiplierEstimate, rows: Indices, moving: Indices) -> Floats:
    units = 1 / np.sqrt(found.scales[moving])
    hessian = rescaled(here.hessian(found.multipliers)[moving][:, moving], units, units)
    normals, sizes = unit_rows(rescaled(here.gradients[rows][:, moving], np.ones(len(rows)), units))
    step = np.zeros(len(here.x))
    step[moving] = units * solve_bordered(
        hessian, normals, -found.residuals[moving] / units, -here.values[rows] / sizes
    )
    return step
