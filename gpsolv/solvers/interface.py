"""What every method is given, and what it gives back. Methods never print, and nothing they return is trusted."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from gpsolv.model.core.solution import Worksheet
from gpsolv.numerics.arrays import Floats
from gpsolv.solvers.stopping import OUT_OF_TIME, Stopped

MOST_SHOWN = 8  # variables or weights in a line of the trace


@dataclass(frozen=True)
class Iteration:
    """One step, for the progress line, `trace=on` and `plot trace`."""

    number: int
    objective: float  # the one being minimised
    working: Mapping[str, str | float] = field(default_factory=dict)  # the trace's further columns, by heading


def shown_values(names: Sequence[str], values: Floats) -> dict[str, str | float]:
    """The first few values by name, for an Iteration's working."""
    return dict(zip(names[:MOST_SHOWN], values[:MOST_SHOWN].tolist(), strict=True))


@dataclass(frozen=True)
class Options:
    """The settings, time limits and callbacks of a solve. None leaves the choice to the method."""

    tolerance: float | None = None
    iterations: int | None = None
    seconds: float | None = None
    tracing: bool = False  # whether anyone will read an Iteration's working
    settings: Mapping[str, str] = field(default_factory=dict)  # the method's own name=value options
    report: Callable[[Iteration], None] = lambda iteration: None
    started: float = field(default_factory=time.perf_counter)
    tell: Callable[[str], None] = lambda text: None  # what is going on, for the progress line, outside any method
    share_ends: float = math.inf  # by the processor's clock: when the share that `within` gave is used up

    @property
    def out_of_time(self) -> bool:
        return self.seconds_left == 0

    def check_time(self) -> None:
        """Raises Stopped when the time has run out. The method catches that, and returns its last point."""
        if self.out_of_time:
            raise Stopped(OUT_OF_TIME)

    @property
    def seconds_left(self) -> float | None:
        """Until the time limit, or the end of the share if that is sooner."""
        left = math.inf if self.seconds is None else self.seconds - (time.perf_counter() - self.started)
        if self.share_ends < math.inf:
            left = min(left, self.share_ends - time.thread_time())
        return None if left == math.inf else max(left, 0.0)

    def within(self, seconds: float) -> "Options":
        """The same options with a share of at most this much processor time, which a busy machine does not cut."""
        return replace(self, share_ends=min(self.share_ends, time.thread_time() + seconds))

    def with_default_limit(self, seconds: float) -> "Options":
        """With this time limit from now, unless it has one."""
        return self if self.seconds else replace(self, seconds=seconds, started=time.perf_counter())

    def clock_only(self) -> "Options":
        """The same time, without the user's settings and reports, for a solve within a solve."""
        return Options(seconds=self.seconds, started=self.started, share_ends=self.share_ends)


@dataclass(frozen=True, eq=False)
class Result:
    point: Floats | None  # the last point reached, one value per variable
    iterations: int = 0
    # A dual weight for each term of the Program, optionally followed by one for each bound's row.
    weights: Floats | None = None
    exact_weights: Sequence[Fraction] | None = None
    stopped: str = ""  # why the method gave up, as a clause; empty when it met its own test
    working: Sequence[Worksheet | str] = ()  # what `trace=on` shows besides the iterations
    # By row of `program.with_bounds_as_rows`, each written ln P - ln Q <= 0. With P0 - Q0 for the objective, and slopes
    # in ln x, they balance ∇(P0 - Q0)/max(P0, Q0) + Σ multipliers[i]·∇(ln Pi - ln Qi) = 0. The objective's own is 1.
    multipliers: Floats | None = None
