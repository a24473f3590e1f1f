"""Proofs that a problem which is no geometric program has no feasible point, and which constraints are to blame."""

from dataclasses import replace
from math import inf

from gpsolv.algebra.tree import ONE
from gpsolv.bounding.intervals import Empty
from gpsolv.bounding.scip_proof import Proof, prove
from gpsolv.bounding.tightening import tightened
from gpsolv.lowering.smooth import Smooth
from gpsolv.model.system import Objective, System
from gpsolv.solvers.interface import Options


def feasibility(system: System, seconds: float, options: Options) -> Proof:
    """Its bound is infinite when no point is feasible. It has a point if SCIP met one."""
    smooth = Smooth(replace(system, objective=Objective(ONE)))
    try:
        proof = prove(smooth, tightened(smooth, None), None, seconds, options)
    except Empty:
        return Proof(inf, None)
    return proof or Proof(-inf, None)


def conflict(system: System, seconds: float, options: Options) -> list[str]:
    """Each constraint or bound goes if the rest are still proved infeasible (Chinneck and Dravnieks 1991)."""
    labels = [each.label for each in (*system.included, *system.bounds)]
    for label in labels:
        rest = system.without([label])
        if (rest.included or rest.bounds) and feasibility(rest, seconds / len(labels), options).bound == inf:
            system = rest
    return [each.label for each in (*system.included, *system.bounds)]
