"""Why a method gave up, as the clauses that go into `Result.stopped`."""

import math

RUNAWAY = math.log(1e60)  # a variable whose logarithm has gone this far has run away

OUT_OF_TIME = "its time ran out"
RAN_AWAY = "the variables ran away while the objective kept falling"
SINGULAR = "one of its linear systems was singular or overflowed"


def not_converged(iterations: int) -> str:
    return f"it had not converged after {iterations} iteration{'' if iterations == 1 else 's'}"
