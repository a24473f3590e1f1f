"""The surface nearest to the data in least squares, from many seeded starts.

Each start parts the points among the planes (Magnani and Boyd 2009). The best are softened step by step into the kind
that was asked for, and refined by the method of Levenberg (1944) and Marquardt (1963), with the geodesic acceleration
of Transtrum and Sethna (2012).
"""

from collections.abc import Callable, Iterable
from itertools import combinations

import numpy as np

from gpsolv.numerics.arrays import Floats
from gpsolv.studies.fitting.surfaces import Kind, Surface

_PARTITIONS = 40
_PARTITION_STEPS = 30
_PROMISING = 6  # surfaces that are carried to the next stage
_FIRST_SHARPNESS = (1.0, 4.0, 16.0)
_MOST_SAMPLED = 600  # points that the search sees; the last refinement has them all
_TRIAL_STEPS = 40
_FINALISTS = 3
_FINAL_STEPS = 150
_LAST_STEPS = 1000
_LAST_EFFORT = 2e6  # steps times points
_SETTLED = 1e-9  # a relative gain in the sum of squares that ends a refinement
_EXACT = 1e-13  # a root mean square error that is rounding
_PROBE = 0.1  # of a step, to find its curvature
_MOST_BEND = 0.4
_DAMPING = (1e-18, 1e10)
_TWINS = 1e-5  # in the slopes, over one standard deviation of the data
_SAME_ERROR = 1e-6  # relative: two starts have then led to one surface


def best_surface(x: Floats, y: Floats, kind: Kind, terms: int, report: Callable[[str], None]) -> Surface:
    """`x` has a row for each point, and each of its columns must vary."""
    centre, spread = x.mean(axis=0), x.std(axis=0)
    everything = _Data(np.column_stack((np.ones(len(y)), (x - centre) / spread)), y - y.mean())
    draw = np.random.default_rng(0)
    chosen = np.sort(draw.permutation(len(y))[:_MOST_SAMPLED])
    sample = _Data(everything.points[chosen], everything.y[chosen])

    with np.errstate(all="ignore"):
        found = sample.promising(sample.partitioned(terms, draw) for _ in range(_PARTITIONS if terms > 1 else 1))
        if kind == "posynomial":
            found = sample.promising(each.as_kind(kind) for each in found)
        elif kind != "max" and terms > 1:
            report("softening the corners")
            found = sample.promising(each.as_kind("softmax", alpha) for each in found for alpha in _FIRST_SHARPNESS)
            if kind == "implicit":
                report("giving each term its own softness")
                found = sample.promising(each.as_kind(kind) for each in found)
        report("refining the best fit")
        steps = int(np.clip(_LAST_EFFORT / len(y), _TRIAL_STEPS, _LAST_STEPS))
        finalist = min((sample.refined(each, _FINAL_STEPS) for each in found[:_FINALISTS]), key=sample.error)
        best = everything.refined(finalist, steps)
    if terms > 1 and _has_twins(best):
        return best_surface(x, y, kind, terms - 1, report)

    slopes = best.planes[:, 1:] / spread
    planes = np.column_stack((best.planes[:, 0] + y.mean() - slopes @ centre, slopes))
    return Surface(best.kind, planes, best.sharpness)


def _has_twins(surface: Surface) -> bool:
    """Whether two terms have the same exponents, so that one would do."""
    shapes = np.column_stack((surface.planes[:, 1:], np.log(surface.sharpness)))
    return any(np.abs(first - second).max() < _TWINS for first, second in combinations(shapes, 2))


class _Data:
    def __init__(self, points: Floats, y: Floats) -> None:
        self.points = points
        self.y = y

    def error(self, surface: Surface) -> float:
        """The root mean square; infinite where the surface has no value."""
        error = np.sqrt(np.mean((surface.heights(self.points) - self.y) ** 2))
        return float(error) if np.isfinite(error) else np.inf

    def partitioned(self, terms: int, draw: np.random.Generator) -> Surface:
        """From random centres: fits a plane to each part, gives each point to its highest plane, and repeats."""
        centres = self.points[draw.choice(len(self.y), terms, replace=False)]
        distances = ((self.points[:, None, :] - centres) ** 2).sum(axis=2)
        parts, met = distances.argmin(axis=1), []
        for _ in range(_PARTITION_STEPS):
            planes = np.array([self._plane(parts == term, distances[:, term]) for term in range(terms)])
            met.append(Surface("max", planes, np.ones(terms)))
            before, parts = parts, (self.points @ planes.T).argmax(axis=1)
            if (parts == before).all():
                break
        return min(met, key=self.error)

    def _plane(self, members: Floats, distances: Floats) -> Floats:
        """A part with too few points to fix a plane takes those nearest to its centre."""
        needed = self.points.shape[1]
        chosen = np.flatnonzero(members) if members.sum() >= needed else np.argsort(distances)[: needed + 1]
        return np.linalg.lstsq(self.points[chosen], self.y[chosen])[0].astype(float)

    def promising(self, starts: Iterable[Surface]) -> list[Surface]:
        """The best few that differ, after a short refinement, the best first."""
        kept: list[Surface] = []
        for each in sorted((self.refined(start, _TRIAL_STEPS) for start in starts), key=self.error):
            if not kept or self.error(each) > self.error(kept[-1]) * (1 + _SAME_ERROR):
                kept.append(each)
        return kept[:_PROMISING]

    def refined(self, surface: Surface, steps: int) -> Surface:
        error, damping = self.error(surface), 1e-3
        for _ in range(steps):
            slopes = surface.slopes(self.points)
            if error < _EXACT or not np.isfinite(slopes).all():
                break
            # One decomposition serves every damping that is tried.
            left, sizes, right = np.linalg.svd(slopes, full_matrices=False)
            heights = surface.heights(self.points)
            while True:
                inverse = (right.T * (sizes / (sizes**2 + damping))) @ left.T
                step = inverse @ (self.y - heights)
                if surface.kind != "max":
                    # The best fits lie in a narrow curved valley, so the step is bent to follow it.
                    ahead = surface.with_parameters(surface.parameters + _PROBE * step).heights(self.points)
                    bend = inverse @ ((ahead - heights) / _PROBE - slopes @ step) / _PROBE
                    if np.linalg.norm(bend) < _MOST_BEND * np.linalg.norm(step):
                        step -= bend
                trial = surface.with_parameters(surface.parameters + step)
                if (trial_error := self.error(trial)) < error:
                    break
                if (damping := 4 * damping) > _DAMPING[1]:
                    return surface
            is_settled = trial_error > error * (1 - _SETTLED)
            surface, error, damping = trial, trial_error, max(damping / 5, _DAMPING[0])
            if is_settled:
                break
        return surface
