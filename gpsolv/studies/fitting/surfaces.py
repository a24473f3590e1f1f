"""The four kinds of convex function. With x = ln u and y = ln w, each term is a plane, pk = bk + ak·x.

max          y = max pk
posynomial   e^y = Σ e^pk
softmax      e^(αy) = Σ e^(α pk)
implicit     1 = Σ e^(αk (pk - y))

Each of the last three is a special case of the next, and the first is the limit of softmax as α grows.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gpsolv.numerics.arrays import Floats

Kind = Literal["posynomial", "max", "softmax", "implicit"]

# A sharper corner gains nothing over `max`, and either extreme gives exponents that are hard to solve with.
_SHARPNESS = (1e-2, 1e2)
_NEWTON_STEPS = 60
_SOLVED = 1e-9  # the error after such a step is its square


@dataclass(frozen=True)
class Surface:
    kind: Kind
    planes: Floats  # a row for each term: b, then a
    sharpness: Floats  # α, by term

    def as_kind(self, kind: Kind, sharpness: float | None = None) -> "Surface":
        return Surface(kind, self.planes, self.sharpness if sharpness is None else np.full(len(self.planes), sharpness))

    @property
    def parameters(self) -> Floats:
        """The planes by rows, then the logarithm of each α that is free."""
        free = {"softmax": 1, "implicit": len(self.planes)}.get(self.kind, 0)
        return np.append(self.planes, np.log(self.sharpness[:free]))

    def with_parameters(self, parameters: Floats) -> "Surface":
        planes, logs = np.split(parameters, [self.planes.size])
        surface = replace(self, planes=planes.reshape(self.planes.shape))
        if not len(logs):
            return surface
        sharpness = np.exp(np.clip(logs, *np.log(_SHARPNESS)))
        return replace(surface, sharpness=np.resize(sharpness, len(self.planes)))

    def heights(self, points: Floats) -> Floats:
        """y at each point. A point is a row that starts with 1, for b to multiply."""
        planes = points @ self.planes.T
        y = planes.max(axis=1)
        if self.kind == "max":
            return y
        # ln Σ is convex and falling in y, so Newton's method rises to the root; in one step if the αk are equal.
        for _ in range(_NEWTON_STEPS):
            terms = np.exp(self.sharpness * (planes - y[:, None]))
            total = terms.sum(axis=1)
            step = np.log(total) * total / (terms @ self.sharpness)
            y = y + step
            if self.kind != "implicit" or not np.abs(step).max() > _SOLVED:
                break
        return y

    def slopes(self, points: Floats) -> Floats:
        """The derivative of each height (a row) by each parameter."""
        below = points @ self.planes.T - self.heights(points)[:, None]
        if self.kind == "max":
            shares = np.eye(len(self.planes))[below.argmax(axis=1)]
        else:
            shares = self.sharpness * np.exp(self.sharpness * below)
            shares /= shares.sum(axis=1, keepdims=True)
        columns = [(shares[:, :, None] * points[:, None, :]).reshape(len(points), -1)]
        if self.kind == "softmax":
            columns.append((shares * below).sum(axis=1, keepdims=True))
        elif self.kind == "implicit":
            columns.append(shares * below)
        return np.hstack(columns)
