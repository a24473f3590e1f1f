"""Runs a method that someone else has written. Its mistakes become a failed solve with a reason."""

from collections.abc import Callable
from copy import deepcopy

import numpy as np
from numpy.typing import ArrayLike

from gpsolv.document.blocks import counted
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.program import Program
from gpsolv.solvers.interface import Options, Result


def run_added(function: Callable[[Program], ArrayLike], program: Program, options: Options) -> Result:
    try:
        # It gets a copy, so that it cannot alter the problem against which its answer is checked.
        point = np.array(function(deepcopy(program)), dtype=float)
    except NotApplicable:
        raise
    except Exception as error:
        return Result(None, stopped=f"it raised {type(error).__name__}: {error}")
    if point.shape != (len(program.names),):
        return Result(None, stopped=f"it must return a sequence of {counted(len(program.names), 'number')}")
    if not (np.isfinite(point) & (point > 0)).all():
        return Result(None, stopped="it returned a value that is not positive and finite")
    return Result(point)
