"""The limit on time and Ctrl-C reach the inner loops. The clock here is a count of the times that it is read."""

import signal
from itertools import count

import numpy as np
import pytest

from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.signomial.lower import lower
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.solvers.catalogue import METHODS
from gpsolv.solvers.geometric import conic
from gpsolv.solvers.interface import Options
from gpsolv.solvers.stopping import OUT_OF_TIME
from tests.benchmarks.models import as_text, build
from tests.support import problem

SUM = "min " + " + ".join(f"x{k}/x{k + 1} + x{k} + 2/x{k}" for k in range(12))


@pytest.mark.parametrize(
    ("method", "text"),
    [
        *((method, SUM) for method in ("multicon", "sigcon", "harmonic", "cuts")),
        *((method, problem("yan_a")) for method in ("condense", "reversed")),
        ("multipliers", problem("yan_eq_d")),
    ],
    ids=lambda value: value if value.isalpha() else "",
)
def test_time_runs_out_within_the_first_pass(method, text, monkeypatch):
    system, clock, steps = read_system(text), count(), []
    given = system if METHODS[method].takes_system else lower(system).program
    monkeypatch.setattr(Options, "out_of_time", property(lambda options: next(clock) >= 2))
    result = METHODS[method].solve(given, Options(report=steps.append))
    assert result.stopped == OUT_OF_TIME
    assert result.iterations <= 1
    assert next(clock) < 8


def test_ctrl_c_stops_the_simplex_method_and_leaves_it_usable():
    rng = np.random.default_rng(0)
    model = LinearProgram(-np.ones(80), np.zeros(80), np.full(80, np.inf))
    model.add_rows(SparseMatrix.from_dense(rng.random((80, 80))), np.full(80, -np.inf), np.ones(80))
    seen = []

    def press(pivots):
        seen.append(pivots)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        model.solve(watch=press)
    assert len(seen) <= 2
    assert model.solve() == "solved"
    assert model.pivots > 0  # it had not finished


def test_ctrl_c_stops_clarabel():
    program, seen = lower(read_system(as_text(build("beam", 5)))).program, []

    def press(step):
        seen.append(step.number)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        conic.solve(program, Options(report=press))
    assert len(seen) <= 2
    assert conic.solve(program, Options(seconds=0)).stopped == OUT_OF_TIME
