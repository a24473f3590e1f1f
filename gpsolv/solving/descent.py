"""From one start to a nearby minimum: sequential quadratic programming (Kraft 1988), then Newton's method.

A constraint whose terms all have known signs is searched as ln(positive terms) - ln(negative terms), which is
nearly linear in z and has no units. Any other is divided by the size of its terms at the start.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.tree import Add, Call, Expr, Neg, names_in, total
from gpsolv.checking.optimality import balance
from gpsolv.lowering.smooth import Smooth
from gpsolv.lowering.tape import UNDEFINED
from gpsolv.model.signs import sign_of
from gpsolv.numerics.arrays import Floats, Indices
from gpsolv.numerics.tolerances import FEASIBILITY

_UNDEFINED_VALUE = 1e10  # makes the line search step back
_NEARLY_TIGHT = 1e-6


class Box(NamedTuple):
    """In z."""

    low: Floats
    high: Floats

    def clip(self, z: Floats) -> Floats:
        return np.clip(z, self.low, self.high)

    def fixing(self, columns: Indices | int, z: Floats) -> "Box":
        chosen = np.isin(np.arange(len(z)), columns)
        return Box(np.where(chosen, z, self.low), np.where(chosen, z, self.high))


class Found(NamedTuple):
    """A feasible point, and the value of the function being minimised."""

    value: float
    z: Floats


def _pieces(expr: Expr, negated: bool = False) -> Iterator[Expr]:
    if isinstance(expr, Add):
        for term in expr.terms:
            yield from _pieces(term, negated)
    elif isinstance(expr, Neg):
        yield from _pieces(expr.operand, not negated)
    else:
        yield Neg(expr) if negated else expr


class _Searched:
    """The objective or a constraint, in the form that the search sees."""

    def __init__(self, smooth: Smooth, expr: Expr, is_objective: bool) -> None:
        constants = smooth.system.constants.keys()
        pieces = [(piece, sign_of(piece, smooth.system)) for piece in _pieces(expr)]
        pieces = [(piece, sign) for piece, sign in pieces if sign or names_in(piece) - constants]
        signs = {sign for _, sign in pieces}
        self.logarithmic = signs in ({1}, {-1}) if is_objective else signs == {1, -1}
        if self.logarithmic:
            above = Call("ln", (total(piece for piece, sign in pieces if sign > 0),))
            below = Neg(Call("ln", (total(Neg(piece) for piece, sign in pieces if sign < 0),)))
            expr = total(side for side, sign in ((above, 1), (below, -1)) if sign in signs)
        self.tape = smooth.tape(expr)

    def unit(self, x: list[float], stretch: Floats) -> float:
        if self.logarithmic:
            return 1.0
        return float((self.tape.gradient(self.tape.values(x), gross=True) * stretch).max()) or 1.0


class Descent:
    def __init__(self, smooth: Smooth) -> None:
        self.smooth = smooth
        self.iterations = 0
        included = smooth.system.included
        self._equalities = smooth.equalities[: len(included)]
        self._functions = [_Searched(smooth, smooth.minimised, True)]
        self._functions += [_Searched(smooth, each.difference, False) for each in included]

    def found_at(self, z: Floats) -> Found | None:
        try:
            value = self.smooth.objective.values(self.smooth.x(z).tolist())[-1]
        except UNDEFINED:
            return None
        return Found(value, z) if (self.smooth.excesses(z) <= FEASIBILITY).all() else None

    def run(self, z: Floats, box: Box, margin: float = 0.0) -> Found | None:
        """With a margin, every inequality holds with room to spare, so that no term hides in another's rounding."""
        z, best = box.clip(z), None
        for _ in range(3):  # each round measures the functions afresh
            try:
                start, z = z, self._search(z, box, margin)
            except UNDEFINED:
                break
            found = self.found_at(z)
            inequalities = np.flatnonzero(~self._equalities)
            if found and margin and (self.smooth.excesses(z)[inequalities] > -margin / 100).any():
                found = None
            if found and (best is None or found.value < best.value):
                best = found
            if np.abs(z - start).max() < 1.0 or (found and all(each.logarithmic for each in self._functions)):
                break
        return best

    def _search(self, z: Floats, box: Box, margin: float) -> Floats:
        from scipy.optimize import minimize

        smooth, functions, moving = self.smooth, self._functions, box.low < box.high
        if not moving.any():
            return z
        units = np.array([each.unit(smooth.x(z).tolist(), smooth.stretch(z)) for each in functions])
        squashed = np.array([not each.logarithmic for each in functions])

        def whole(part: Floats) -> Floats:
            full = z.copy()
            full[moving] = part
            return full

        @lru_cache(maxsize=1)
        def steps(key: bytes) -> list[list[float]]:
            x = smooth.x(whole(np.frombuffer(key))).tolist()
            return [each.tape.values(x) for each in functions]

        def values(part: Floats) -> Floats:
            try:
                scaled = np.array([v[-1] for v in steps(part.tobytes())]) / units
            except UNDEFINED:
                return np.full(len(functions), _UNDEFINED_VALUE)
            return np.where(squashed, np.arcsinh(scaled), scaled)

        @lru_cache(maxsize=1)
        def slopes(key: bytes) -> Floats:
            try:
                rows = np.array([each.tape.gradient(v) for each, v in zip(functions, steps(key), strict=True)])
            except UNDEFINED:
                return np.zeros((len(functions), int(moving.sum())))
            divisors = np.where(squashed, np.hypot(units, [v[-1] for v in steps(key)]), 1.0)
            return np.nan_to_num(rows * smooth.stretch(whole(np.frombuffer(key))) / divisors[:, None])[:, moving]

        def constraint(kind: str, rows: Indices, sign: float, room: float) -> dict[str, object]:
            return {
                "type": kind,
                "fun": lambda part: sign * values(part)[rows] - room,
                "jac": lambda part: sign * slopes(part.tobytes())[rows],
            }

        equal, unequal = np.flatnonzero(self._equalities) + 1, np.flatnonzero(~self._equalities) + 1
        constraints = [constraint("ineq", unequal, -1.0, margin)]
        normals = slopes(z[moving].tobytes())[equal]
        if len(equal) and np.linalg.matrix_rank(normals, rtol=1e-10) < len(equal):
            # The method needs independent equalities; a thin band on each side of each does not.
            constraints += [constraint("ineq", equal, sign, -FEASIBILITY / 100) for sign in (1.0, -1.0)]
            z = whole(self._nearest_root(z[moving], Box(box.low[moving], box.high[moving]), lambda p: values(p)[equal]))
        else:
            constraints.append(constraint("eq", equal, 1.0, 0.0))
        with warnings.catch_warnings(action="ignore"):
            result = minimize(
                lambda part: values(part)[0],
                z[moving],
                jac=lambda part: slopes(part.tobytes())[0].copy(),
                bounds=list(zip(box.low[moving], box.high[moving], strict=True)),
                constraints=constraints,
                method="SLSQP",
                options={"maxiter": 60 + 5 * len(z), "ftol": 1e-12},
            )
        self.iterations += result.nit
        return box.clip(whole(result.x)) if np.isfinite(result.x).all() else z

    @staticmethod
    def _nearest_root(z: Floats, box: Box, residuals: Callable[[Floats], Floats]) -> Floats:
        from scipy.optimize import least_squares

        return least_squares(residuals, z, bounds=box, xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=50).x

    def polish(self, found: Found, box: Box) -> Found:
        """Newton's method on the first-order conditions, with the constraints that hold the point back as equations."""
        smooth, z = self.smooth, found.z
        moving = np.array([name not in smooth.system.integers for name in smooth.columns], dtype=bool)
        tight = np.flatnonzero(smooth.excesses(z) >= -_NEARLY_TIGHT)
        best, least = found, math.inf
        try:
            for _ in range(25 if moving.any() else 0):
                objective = smooth.derivatives(smooth.objective, z)
                rows = [smooth.derivatives(smooth.rows[row], z) for row in tight]
                multipliers, residuals, scales = balance(objective, rows, smooth.equalities[tight], moving)
                error = max(np.abs(residuals).max(), smooth.excesses(z).max(initial=0.0))
                here = self.found_at(z)
                if here and error < least and here.value <= found.value + _NEARLY_TIGHT * scales.max():
                    best, least = here, error
                binding = np.flatnonzero(smooth.equalities[tight] | (multipliers != 0))
                units = 1 / np.sqrt(scales[moving])
                hessian = objective.hessian + sum(multipliers[row] * rows[row].hessian for row in binding)
                normals = np.array([rows[row].gradient[moving] * units for row in binding]).reshape(-1, len(units))
                lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
                normals /= lengths[:, None]
                matrix = np.block(
                    [
                        [hessian[np.ix_(moving, moving)] * units * units[:, None], normals.T],
                        [normals, np.zeros((len(binding), len(binding)))],
                    ]
                )
                right = np.append(residuals[moving] / units, [rows[row].value for row in binding] / lengths)
                if not (np.isfinite(matrix).all() and np.isfinite(right).all()):
                    break
                step = np.zeros(len(z))
                step[moving] = -np.linalg.lstsq(matrix, right, rcond=1e-12)[0][: len(units)] * units
                if not 1e-15 < np.abs(step).max() < 2.0:
                    break
                z = box.clip(z + step)
        except UNDEFINED:
            pass  # the best point so far stands
        return best
