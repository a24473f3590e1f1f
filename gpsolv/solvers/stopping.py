"""Why a method gave up, as the clauses that go into `Result.stopped`."""

import math

RUNAWAY = math.log(1e60)  # a variable whose logarithm has gone this far has run away

OUT_OF_TIME = "its time ran out"
RAN_AWAY = "the variables ran away while the objective kept falling"
SINGULAR = "one of its linear systems was singular or overflowed"


class Stopped(Exception):
    """Ends a method from within an inner loop."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


def not_converged(count: int, step: str = "iteration") -> str:
    steps = f"{step}es" if step.endswith("s") else f"{step}s"
    return f"it had not converged after {count:,} {steps}" if count != 1 else f"it had not converged after 1 {step}"
