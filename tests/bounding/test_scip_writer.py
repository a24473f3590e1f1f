"""The writer's memory grows with the length of an expression, and not with its square."""

import tracemalloc

import pytest
from pyscipopt import Model

from gpsolv.bounding.scip.writer import scip_expression
from gpsolv.lowering.nonlinear.tape import Tape
from tests.support import session_after


def peak_bytes(objective, size):
    system = session_after("min " + objective.format(loop=f"for i in 1..{size}")).system
    steps = Tape(system.objective.expr, {name: column for column, name in enumerate(system.variables)}, {}).steps
    model = Model()
    variables = [model.addVar() for _ in system.variables]
    tracemalloc.start()
    try:
        scip_expression(steps, variables)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "objective",
    [
        "sum(i*x[i] + 2/x[i] {loop})",
        "sum(x[i]*y[i] - x[i] {loop})",
        "prod(x[i] {loop})",
        "sum(x[i] {loop})*sum(y[i] {loop})",
    ],
)
def test_ten_times_the_terms(objective):
    assert peak_bytes(objective, 2000) < 15 * peak_bytes(objective, 200)
