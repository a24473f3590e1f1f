"""Sums kept as logarithms, against mpmath, far beyond the range of floats."""

import math

import mpmath
import numpy as np
import pytest

from gpsolv.numerics.log_sums import bounded_exp, log_sum, log_sums_and_shares


def wide_log_sum(logs):
    with mpmath.workdps(40):
        return float(mpmath.ln(mpmath.fsum(map(mpmath.exp, logs))))


@pytest.mark.parametrize("spread", [1, 500])
@pytest.mark.parametrize("centre", [-5000, 0, 5000])
def test_sums_and_shares_of_runs(centre, spread):
    logs = np.random.default_rng(0).normal(centre, spread, 12)
    starts, owners = np.array([0, 1, 5, 12]), np.repeat([0, 1, 2], [1, 4, 7])
    parts = np.split(logs, starts[1:-1])
    expected = np.array([wide_log_sum(part) for part in parts])
    sums, shares = log_sums_and_shares(logs, starts, owners)
    assert sums == pytest.approx(expected, rel=1e-14)
    assert shares == pytest.approx(np.exp(logs - expected[owners]), rel=1e-10, abs=1e-300)
    assert [log_sum(iter(part)) for part in parts] == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("logs", "total"), [([], -math.inf), ([-math.inf], -math.inf), ([-math.inf, 2], 2), ([math.inf, 2], math.inf)]
)
def test_zeros_and_infinities(logs, total):
    assert log_sum(logs) == total


def test_exp_stops_short_of_overflow():
    assert (bounded_exp(1.0), bounded_exp(-1e9)) == (math.e, 0)
    assert 1e307 < bounded_exp(1e9) < math.inf
