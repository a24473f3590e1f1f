"""The first- and second-order conditions at a point (Karush 1939; Kuhn and Tucker 1951; McCormick 1967).

First order: ∇f + Σ λi ∇gi = 0 over the tight constraints, with λi >= 0 for an inequality.
Second order: the curvature of f + Σ λi gi along the constraints that hold the point back.
Each variable's condition is measured against the terms that make it up, so units play no part.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.checking.points import measure
from gpsolv.checking.verdict import verdict
from gpsolv.document.blocks import counted, listing
from gpsolv.lowering.smooth import Derivatives, Smooth
from gpsolv.lowering.tape import UNDEFINED
from gpsolv.model.solution import Evidence, Solution
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.least_squares import nonnegative_least_squares

Kind = Literal["minimum", "maximum", "saddle", "degenerate", "not stationary", "infeasible"]

TOLERANCE = 1e-5  # a point copied from the screen, to six digits, passes
_FLAT = 1e-7


@dataclass(frozen=True)
class Verdict:
    """`kind` speaks of the function being minimised: the top of a `max` problem is a "minimum"."""

    kind: Kind
    multipliers: Mapping[str, float]  # by label, for lhs - rhs (rhs - lhs with >=); zero when slack
    sentence: str
    sensitivities: Mapping[str, float] = field(default_factory=dict)  # |d ln objective / d ln rhs|


class Balance(NamedTuple):
    multipliers: Floats
    residuals: Floats  # by variable, relative to `scales`
    scales: Floats


def examine(system: System, point: Mapping[str, float]) -> Verdict:
    smooth = Smooth(system)
    return examine_at(smooth, smooth.vector(point))


def examine_at(smooth: Smooth, z: Floats, tolerance: float = TOLERANCE) -> Verdict:
    """Integer variables are held where they are."""
    try:
        with np.errstate(all="ignore"):
            return _verdict(smooth, z, tolerance)
    except np.linalg.LinAlgError:
        return Verdict("not stationary", {}, "The test does not apply: the numbers here are too large or too small.")


def _verdict(smooth: Smooth, z: Floats, tolerance: float) -> Verdict:
    system, excesses, point = smooth.system, smooth.excesses(z), smooth.point(z)
    if broken := [each.label for each, excess in zip(smooth.constraints, excesses, strict=True) if excess > tolerance]:
        return Verdict("infeasible", {}, f"The point is infeasible: it breaks {listing(broken)}.")
    if broken := [name for name in point if name in system.integers and not point[name].is_integer()]:
        return Verdict("infeasible", {}, f"The point is infeasible: {listing(broken)} must be whole.")
    tight = np.flatnonzero(excesses >= -tolerance)
    try:
        objective = smooth.derivatives(smooth.objective, z)
        rows = [smooth.derivatives(smooth.rows[row], z) for row in tight]
    except UNDEFINED:
        return Verdict("not stationary", {}, "The test does not apply: a value or a derivative is undefined here.")
    moving = np.array([name not in system.integers for name in point], dtype=bool)
    equalities = smooth.equalities[tight]
    found = balance(objective, rows, equalities, moving)
    signed = np.abs(found.residuals).max(initial=0.0) <= tolerance
    if not signed:
        found = balance(objective, rows, np.ones(len(rows), dtype=bool), moving)
    kind: Kind
    if any(each.kink for each in (objective, *rows)):
        kind, sentence = "not stationary", "The test does not apply: a max, min or abs has its corner here."
    elif np.abs(found.residuals).max(initial=0.0) > tolerance:
        worst = system.variables[int(np.abs(found.residuals).argmax())]
        kind, sentence = "not stationary", f"The point is not stationary: the slopes in {worst} do not balance."
    else:
        labels = [smooth.constraints[row].label for row in tight]
        kind, sentence = _second_order(system, objective, rows, labels, equalities, moving, found, tolerance)
    multipliers = dict.fromkeys((each.label for each in smooth.constraints), 0.0)
    multipliers |= {smooth.constraints[row].label: float(m) for row, m in zip(tight, found.multipliers, strict=True)}
    return Verdict(kind, multipliers, sentence, _sensitivities(smooth, point, multipliers, objective.value))


def balance(objective: Derivatives, rows: list[Derivatives], either_sign: Flags, moving: Flags) -> Balance:
    """The multipliers that come nearest to meeting the first-order condition."""
    shape = (len(rows), len(moving))
    normals = np.array([row.gradient for row in rows]).reshape(shape) * moving
    gross = np.array([row.gross + np.abs(row.hessian.diagonal()) for row in rows]).reshape(shape)
    own, slope = objective.gross + np.abs(objective.hessian.diagonal()), objective.gradient * moving
    scales = np.full(len(moving), own.max(initial=0.0) or 1.0)
    multipliers = np.zeros(len(rows))
    for _ in range(3):  # the scales depend on the multipliers
        multipliers = nonnegative_least_squares((normals / scales).T, -slope / scales, either_sign)
        scales = own + np.abs(multipliers) @ gross
        # A variable outside the objective may meet nothing but multipliers that are zero up to rounding.
        scales = np.where(own > 0, scales, np.maximum(scales, 1e-6 * (scales.max(initial=0.0) or 1.0)))
    return Balance(multipliers, (slope + multipliers @ normals) / scales, scales)


def _second_order(
    system: System,
    objective: Derivatives,
    rows: list[Derivatives],
    labels: list[str],
    equalities: Flags,
    moving: Flags,
    found: Balance,
    tolerance: float,
) -> tuple[Kind, str]:
    normals = np.array([row.gradient for row in rows]).reshape(len(rows), len(moving))
    forces = found.multipliers * (np.abs(normals) * moving / found.scales).max(axis=1, initial=0.0)
    holding, pulling = ~equalities & (forces > tolerance), ~equalities & (forces < -tolerance)
    binding = equalities | holding | pulling
    hessian = objective.hessian + sum(m * row.hessian for m, row in zip(found.multipliers, rows, strict=True))
    units = 1 / np.sqrt(found.scales[moving])
    scaled = normals[:, moving] * units
    scaled /= np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1e-300)
    if not (np.isfinite(scaled).all() and np.isfinite(hessian).all()):
        raise np.linalg.LinAlgError
    _, singular, basis = np.linalg.svd(scaled[binding])
    along = basis[int((singular > 1e-9).sum()) :]
    curvatures, axes = np.linalg.eigh(along @ (hessian[np.ix_(moving, moving)] * units * units[:, None]) @ along.T)
    flat = max(_FLAT, 10 * float(np.abs(found.residuals).max(initial=0.0)))
    up, down = int((curvatures > flat).sum()), int((curvatures < -flat).sum())

    maximize = bool(system.objective and system.objective.maximize)
    best, worst = ("maximum", "minimum") if maximize else ("minimum", "maximum")
    names = [label for label, binds in zip(labels, binding, strict=True) if binds]
    where = f" along {listing(names)}" if names else ""
    if pulling.any():
        if not holding.any() and down == len(curvatures):
            return "maximum", f"The point is a local {worst}, not a {best}: every feasible move improves it."
        loose = listing(label for label, pulls in zip(labels, pulling, strict=True) if pulls)
        return "saddle", f"The point is a saddle, not a {best}: the objective improves on moving away from {loose}."
    if up == len(curvatures):
        held = ", with the whole numbers held fixed" if not moving.all() else ""
        return "minimum", f"The point is a strict local {best}{held}: the first- and second-order conditions hold."
    # A tight constraint with no multiplier may still bar both ways down.
    rates = scaled[~binding] @ along.T @ axes[:, 0]
    if not down or (rates.max(initial=0.0) > tolerance and rates.min(initial=0.0) < -tolerance):
        return (
            "degenerate",
            f"The point is stationary, but the curvature{where} does not settle whether it is a {best}.",
        )
    if down == len(curvatures):
        return "maximum", f"The point is a {worst}{where}, not a {best}: the objective improves in every direction."
    ways = f"{down} of {counted(len(curvatures), 'direction')}"
    return "saddle", f"The point is a saddle, not a {best}: the objective improves in {ways}{where}."


def _sensitivities(
    smooth: Smooth, point: Mapping[str, float], multipliers: Mapping[str, float], objective: float
) -> dict[str, float]:
    if not objective:
        return {}
    values = smooth.system.values(point)
    return {c.label: abs(multipliers[c.label] * evaluate(c.rhs, values) / objective) for c in smooth.constraints}


def check_local(system: System, point: Mapping[str, float]) -> Solution:
    if not measure(system, point).is_feasible:
        return verdict(system, Evidence(point=point))
    found = examine(system, point)
    if found.kind in ("not stationary", "infeasible"):
        return verdict(system, Evidence(found.sentence, point))
    return verdict(
        system,
        Evidence(found.sentence, point, found.sensitivities, "minimum" if found.kind == "minimum" else "stationary"),
    )
