"""A checked answer, in the user's own variables and labels."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from gpsolv.algebra.tree import Expr
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.numerics.tolerances import GLOBAL_GAP

if TYPE_CHECKING:
    from gpsolv.checking.geometric_claims import GeometricClaim

Status = Literal["optimal", "local", "stationary", "infeasible", "unbounded", "unattained", "failed"]
Proof = Literal["certificate", "intervals", "enumeration", "branching", "scip"]  # from the least trust to the most
Path = Mapping[str, Expr]  # each variable as a formula in PARAMETER, which grows without end
PARAMETER = "#k"  # no user can type this name


def weakest(proofs: Iterable[Proof | None]) -> Proof | None:
    """The one that takes most on trust."""
    return max(filter(None, proofs), key=get_args(Proof).index, default=None)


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
    sensitivity: float | None  # d ln objective / d ln rhs for an equality, and its size for an inequality


class Worksheet(NamedTuple):
    """Figures from a method's working, such as a tableau."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str | float]]


class Runaway(NamedTuple):
    """Feasible points, one for each large k, along which the objective goes to its limit."""

    ends: Mapping[str, str]  # where each variable that runs away goes: "0", "inf" or "-inf"
    limit_point: Mapping[str, float] = {}  # where the others settle
    rates: Mapping[str, float] = {}  # in a geometric program: each is multiplied by k to this power
    formulas: Mapping[str, Expr] = {}  # in any other: each variable in terms of `parameter`
    parameter: str = "k"


class OtherOptimum(NamedTuple):
    objective: float
    variables: Mapping[str, float]


@dataclass(frozen=True)
class Evidence:
    """What a route has found out. Values are those of the objective as it was written."""

    account: str = ""  # what was found, in words, for when nothing below proves an optimum
    point: Mapping[str, float] | None = None
    sensitivities: Mapping[str, float] | None = None  # by label: the constraints' sensitivities there
    nearby: Literal["minimum", "stationary"] | None = None  # what the test of the point's neighbours showed
    drifting: bool = False  # whether there is a sign that the point is on its way to a limit
    bound: float | None = None  # over the whole feasible set
    proof: Proof | None = None  # what the bound or the conflict rests on; without one, neither counts
    certificate: "GeometricClaim | None" = None  # for the proof "certificate". The verdict tests it, and keeps none
    conclusion: str = ""  # what the bound shows, in words, if it is close enough
    points_met: Sequence[Mapping[str, float]] = ()  # by a search; any of them may refute the bound or the conflict
    doubt: float = 0.0  # how far apart the point and the bound may be, however near they seem
    gap: float = GLOBAL_GAP  # the relative gap that is close enough
    scale: float = 0.0  # what a gap is measured against if the objective and all its terms are 0
    limit: float | None = None  # worked out along the runaway's path
    runaway: Runaway | None = None
    paths: Sequence[Path] = ()  # the runaway exactly; or two paths, with an equality's root between them
    is_strict: bool = False  # set by the verdict: whether the certificate shows that no point reaches the limit
    conflict: Conflict | None = None
    on_a_knife_edge: bool = False  # whether it rests on the constraints leaving no room at all, to the last digit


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
    proved: bool = False  # false for a local optimum, and for a limit that is only the best found
    proof: Proof | None = None  # what a proved status rests on
    conflict: Conflict | None = None
    runaway: Runaway | None = None
    size: Size | None = None
    weights: Sequence[float] | None = None
    method: str = ""
    iterations: int = 0
    seconds: float = 0.0
    definitions: Mapping[str, float] = field(default_factory=dict)  # each def's value, listed with the variables
    units: Mapping[str, str] = field(default_factory=dict)  # of the variables, defs and constants that have one
    objective_unit: str | None = None
    notes: Sequence[str] = ()  # doubts that the problem is the one that was meant

    # The rest is for the screen and for further analysis, and is no part of the JSON.
    evidence: Evidence = field(default=Evidence(), repr=False)
    exact_weights: Sequence[Fraction] | None = None
    bound_reports: Sequence[ConstraintReport] = ()  # for the given bounds
    dual: Sequence[float] | None = None  # a weight for every term of Program.with_bounds_as_rows
    loose: Sequence[str] = ()  # variables that can move without changing the optimum
    others: Sequence[OtherOptimum] = ()  # the local optima that a search met
    working: Sequence[Worksheet | str] = ()  # what `trace=on` shows besides the iterations
    progress: Sequence[float] = ()  # the minimised objective at each iteration

    @property
    def found_minimum(self) -> bool:
        return self.status in ("optimal", "local")

    def as_json(self) -> dict[str, Any]:
        """Strict JSON values: whatever is not finite becomes None."""
        return {
            "status": self.status,
            "objective": _finite(self.objective),
            "variables": {name: _finite(value) for name, value in {**self.variables, **self.definitions}.items()},
            "constraints": [
                {
                    "label": label,
                    "lhs": _finite(lhs),
                    "rhs": _finite(rhs),
                    "tight": bool(tight),
                    "sensitivity": _finite(s and abs(s)),
                    "signed_sensitivity": _finite(s),
                }
                for label, lhs, rhs, tight, s in self.constraints
            ],
            "sensitivities": {name: _finite(value) for name, value in self.sensitivities.items()},
            "bound": _finite(self.bound),
            "gap": _finite(self.gap),
            "conflict": None if self.conflict is None else list(self.conflict.labels),
            "runaway": None if self.runaway is None else dict(self.runaway.ends),
            "proved": self.proved,
            "proof": self.proof,
            "limit_point": self.runaway and {name: _finite(x) for name, x in self.runaway.limit_point.items()},
            "size": self.size._asdict() if self.size else None,
            "weights": None if self.weights is None else [_finite(weight) for weight in self.weights],
            "method": self.method,
            "iterations": int(self.iterations),
            "seconds": self.seconds,
            "message": self.message,
            "units": dict(self.units),
            "objective_unit": self.objective_unit,
            "notes": list(map(str, self.notes)),
        }


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
