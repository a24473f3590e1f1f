"""All that a problem says about one variable, apart from its equations."""

from dataclasses import dataclass, replace
from typing import Literal

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ONE, ZERO, Expr

Sign = Literal["positive", "nonnegative", "free"]


@dataclass(frozen=True)
class Bound:
    """A given bound. Its value has no variables; its label names it in conflicts and sensitivities."""

    value: Expr
    label: str
    strict: bool = False  # typed as `0 < x`, which unlike `0 <= x` does not admit 0


@dataclass(frozen=True)
class Variable:
    name: str
    sign: Sign = "positive"
    whole: bool = False
    choices: tuple[Expr, ...] = ()  # the only values that it may take, each without variables
    lower: Bound | None = None
    upper: Bound | None = None
    # A range that follows from the constraints. It is shown, and never imposed on a solver.
    derived: tuple[float, float] | None = None
    declared: bool = False  # named in a `var` statement
    hidden: bool = False  # brought in by a solver or an export, and never shown

    @property
    def is_ordinary(self) -> bool:
        """Whether nothing is said beyond its name."""
        return self == Variable(self.name)


def declared_as(variable: Variable, kind: str, choices: tuple[Expr, ...] = ()) -> Variable:
    """After `var`, `free`, `nonnegative`, `integer`, `binary` or `choose`."""
    name = variable.name
    match kind:
        case "var":
            return replace(variable, declared=True)
        case "free" | "nonnegative":
            return replace(variable, sign="free" if kind == "free" else "nonnegative")
        case "integer":
            return replace(variable, whole=True)
        case "binary":
            lower, upper = variable.lower, variable.upper  # a tighter bound that was given earlier stays
            lower = lower if lower and (lower.strict or evaluate(lower.value, {}) > 0) else Bound(ZERO, f"{name} >= 0")
            upper = upper if upper and evaluate(upper.value, {}) < 1 else Bound(ONE, f"{name} <= 1")
            return replace(variable, whole=True, lower=lower, upper=upper)
    return replace(variable, choices=choices)
