"""Each prover is handed a value that is too good or too poor. Its bound must never pass the true optimum."""

import math
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pytest

from gpsolv.bounding.incumbent import NoIncumbent, cutoff, loose_cutoff
from gpsolv.bounding.interval.boxes import bounds_by_boxes
from gpsolv.bounding.interval.enclosure import Enclosure
from gpsolv.bounding.logspace.log_branch_and_bound import bounds_in_logarithms
from gpsolv.bounding.logspace.signomial_form import SignomialForm
from gpsolv.bounding.provers import Provers
from gpsolv.bounding.scip.proof import bounds_by_scip
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.nonlinear.pole_splitting import Patches
from gpsolv.numerics.intervals import Interval
from gpsolv.solvers.interface import Options

GAP = 1e-6
# Each optimum is worked by hand, and no objective has a constant term.
PROBLEMS = {
    "two corners": ("min -3x^2 - y^2; 2x + y <= 10; 0.5 <= x <= 5; 1 <= y <= 9", -81.75),
    "no bounds": ("min x + 2y; x^2 + y^2 >= 25; x*y >= 12", math.sqrt(96)),
    "an equality": ("min x*y; x + y = 5; 1 <= x <= 4.5; y >= 0.25", 2.25),
    "whole numbers": ("integer m, n; min 3m + 5n; m*n >= 23; m <= 30; n <= 30", 38),
    "either sign": ("free x, y; min 3x^4 + 4x^3 - 12x^2 + y^2 - 2y; x >= -9; y >= -9", -33),
    "tiny units": ("min 1e-9x + 2e9y; 1e-18x^2 + 1e18y^2 >= 25; x*y >= 12", math.sqrt(96)),
}


@dataclass
class Stubborn:
    """A Goal that keeps its value, whatever points it is offered."""

    value: float
    point: dict = field(default_factory=dict)
    multipliers: dict = field(default_factory=dict)
    seconds_searching: float = 0.0

    @property
    def slack(self):
        return GAP * abs(self.value) / 2

    def offer(self, point):
        pass


def in_logarithms(patches, incumbent):
    patch = patches.at({})
    domains = patch.nlp.domains
    return bounds_in_logarithms(SignomialForm(patch, Interval(domains.low.copy(), domains.high.copy())), incumbent)


def by_boxes(patches, incumbent):
    enclosure = Enclosure(patches)
    box = enclosure.ranges(loose_cutoff(incumbent), Options())
    return bounds_by_boxes(enclosure, box, incumbent) if box else []


def by_scip(patches, incumbent):
    enclosure = Enclosure(patches)
    box = enclosure.ranges(loose_cutoff(incumbent), Options())
    return bounds_by_scip(enclosure, box, incumbent, Options()) if box else []


STEPS = {in_logarithms: 300, by_boxes: 20, by_scip: 8}


def patches_of(text):
    return Patches(read_system(text.replace("; ", "\n")))


def bound_from(prover, text, incumbent):
    with np.errstate(all="ignore"):
        return max(islice(prover(patches_of(text), incumbent), STEPS[prover]), default=-math.inf)


@pytest.fixture(params=PROBLEMS)
def problem(request):
    return PROBLEMS[request.param]


@pytest.mark.parametrize("prover", [in_logarithms, by_boxes, by_scip])
@pytest.mark.parametrize("error", [1e-5, 0.3])
def test_too_poor_a_value_is_not_proved(prover, problem, error):
    text, optimum = problem
    incumbent = Stubborn(optimum + error * abs(optimum))
    assert bound_from(prover, text, incumbent) <= optimum + GAP * abs(optimum) / 2 < cutoff(incumbent)


@pytest.mark.parametrize("prover", [in_logarithms, by_boxes, by_scip])
@pytest.mark.parametrize("error", [1e-5, 0.3])
def test_too_good_a_value_gives_no_bound_above_the_optimum(prover, problem, error):
    """No point has that value, which must not be taken to mean that there is no point at all."""
    text, optimum = problem
    assert bound_from(prover, text, Stubborn(optimum - error * abs(optimum))) <= optimum


def test_the_right_value_is_proved(problem):
    text, optimum = problem
    incumbent = Stubborn(optimum)
    with np.errstate(all="ignore"):
        assert Provers(patches_of(text)).portfolio(incumbent, Options()).run(Options(seconds=30)) >= cutoff(incumbent)


def test_a_feasible_problem_is_not_proved_empty(problem):
    text, optimum = problem
    assert bound_from(in_logarithms, text, NoIncumbent()) <= optimum + GAP * abs(optimum)
