"""Interval arithmetic never loses a point, nor a slope."""

import numpy as np
import pytest

from gpsolv.bounding.interval.hc4 import enclose, enclose_gradient, narrow
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.numerics.intervals import Interval
from tests.support import EVERY_OPERATION


@pytest.mark.parametrize("text", [EVERY_OPERATION, "free y\nmin (x - y)^-1 + abs(x*y - 1)^0.3 - ln(x + y^2)/y^3"])
def test_a_box_holds_the_values_and_slopes_of_its_points(text):
    tape, random = NonlinearProblem(read_system(text)).objective, np.random.default_rng(2)
    z = random.normal(0, 1, (2, 400))
    widths = random.exponential(10 ** random.uniform(-4, 1, 400), (2, 2, 400))
    widths[0, :, ::7] = widths[1, :, ::11] = np.inf
    x, low, high = (np.array([np.exp(each[0]), np.sinh(each[1])]) for each in (z, z - widths[0], z + widths[1]))
    steps = [tape.values(point) for point in x.T.tolist()]
    values, gradients = np.array([each[-1] for each in steps]), np.array([tape.gradient(each) for each in steps]).T
    with np.errstate(all="ignore"):
        ranges = enclose(tape, Interval(low, high))
        assert ((ranges[-1].low <= values) & (values <= ranges[-1].high)).all()
        enclosed = enclose_gradient(tape, ranges, 2)
        assert ((enclosed.low <= gradients) & (gradients <= enclosed.high)).all()
        empty = narrow(tape, Interval(values - 1e-9 * abs(values), values + 1e-9 * abs(values)), Interval(low, high))
    assert not empty.any()
    assert ((low <= x) & (x <= high)).all()
