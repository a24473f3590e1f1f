"""A checked answer, in the user's own variables and labels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from gpsolv.document.blocks import Blocks

Status = Literal["optimal", "local", "stationary", "infeasible", "unbounded", "unattained", "failed"]


class Size(NamedTuple):
    """Bounds and excluded constraints apart. Terms and difficulty are None when the problem is no sum of terms."""

    variables: int
    constraints: int
    terms: int | None
    difficulty: int | None


class ConstraintReport(NamedTuple):
    label: str
    lhs: float
    rhs: float
    tight: bool
    sensitivity: float | None  # |d ln objective / d ln rhs|


@dataclass(frozen=True)
class Solution:
    status: Status
    message: str  # the outcome in one sentence
    objective: float | None = None  # as written; the limit when unattained
    variables: Mapping[str, float] = field(default_factory=dict)  # eliminated ones too; empty with no point to show
    constraints: Sequence[ConstraintReport] = ()
    sensitivities: Mapping[str, float] = field(default_factory=dict)
    bound: float | None = None
    gap: float | None = None
    conflict: Sequence[str] | None = None
    runaway: Mapping[str, str] | None = None  # to "0" or "inf", or "-inf" for a free variable
    size: Size | None = None
    weights: Sequence[float] | None = None
    method: str = ""
    iterations: int = 0
    seconds: float = 0.0

    # The rest is for the screen and for further analysis, and is no part of the JSON.
    exact_weights: Sequence[Fraction] | None = None
    bound_reports: Sequence[ConstraintReport] = ()  # for the given bounds
    dual: Sequence[float] | None = None  # a weight for every term of Program.with_bounds_as_rows
    remarks: Blocks = ()  # shown under the answer: an optimum that is not unique, other local minima
    reasons: Blocks = ()  # what `why` adds when there is no optimum
    progress: Sequence[float] = ()  # the minimised objective at each iteration

    @property
    def found_minimum(self) -> bool:
        return self.status in ("optimal", "local")

    def as_json(self) -> dict[str, Any]:
        """Strict JSON values: whatever is not finite becomes None."""
        return {
            "status": self.status,
            "objective": _finite(self.objective),
            "variables": {name: _finite(value) for name, value in self.variables.items()},
            "constraints": [
                {
                    "label": label,
                    "lhs": _finite(lhs),
                    "rhs": _finite(rhs),
                    "tight": bool(tight),
                    "sensitivity": _finite(s),
                }
                for label, lhs, rhs, tight, s in self.constraints
            ],
            "sensitivities": {name: _finite(value) for name, value in self.sensitivities.items()},
            "bound": _finite(self.bound),
            "gap": _finite(self.gap),
            "conflict": None if self.conflict is None else list(self.conflict),
            "runaway": None if self.runaway is None else dict(self.runaway),
            "size": self.size._asdict() if self.size else None,
            "weights": None if self.weights is None else [_finite(weight) for weight in self.weights],
            "method": self.method,
            "iterations": int(self.iterations),
            "seconds": self.seconds,
            "message": self.message,
        }


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
