"""Derivatives, of flat terms and of taped ones, against differences."""

import numpy as np
import pytest

from gpsolv.algebra.evaluate import evaluate
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from tests.support import EVERY_OPERATION

FLAT = "free y\nmin 3*x^1.5*y^2 - y/x + x*x*y^3\n2*y^2/sqrt(x) >= x - 4*y"


@pytest.mark.parametrize("text", [EVERY_OPERATION, FLAT], ids=["taped", "flat"])
@pytest.mark.parametrize("seed", range(10))
def test_derivatives_agree_with_differences(text, seed):
    nlp, step = NonlinearProblem(read_system(text)), 1e-6
    z, stretch = np.random.default_rng(seed).normal(0, 0.7, 2), 0.7

    def at(z):
        x = np.array([np.exp(z[0]), stretch * z[1]])
        return nlp.at(x, np.array([x[0], stretch]))

    here = at(z)
    multipliers = np.array([1.0, 0.3])[: len(here.values)]
    assert here.values[0] == pytest.approx(evaluate(nlp.varying, nlp.domains.point(here.x)))
    for column, move in enumerate(step * np.eye(2)):
        up, down = at(z + move), at(z - move)
        assert here.gradients[:, column] == pytest.approx((up.values - down.values) / (2 * step), rel=1e-5)
        differences = multipliers @ (up.gradients - down.gradients) / (2 * step)
        assert here.hessian(multipliers)[column] == pytest.approx(differences, rel=1e-5)


def test_open_brackets_keep_the_derivatives_and_need_fewer_tapes():
    system = read_system(
        "free y\nmin 2x*(y - x^2) - (x - (y + 3))/(4x*x) + (x + y)*(x - y)\n-(x + 2)*y <= exp(y)*(x + 1)"
    )
    typed, opened = NonlinearProblem(system), NonlinearProblem(system, opens_brackets=True)
    assert (len(typed.tapes), len(opened.tapes)) == (5, 2)
    one, other = (each.at(np.array([1.7, -0.6])) for each in (typed, opened))
    assert other.values == pytest.approx(one.values)
    assert other.gradients == pytest.approx(one.gradients)
    assert other.hessian(np.array([1.0, 0.3])) == pytest.approx(one.hessian(np.array([1.0, 0.3])))


def test_a_constant_bracket_needs_no_tape():
    nlp = NonlinearProblem(read_system("const a = 3\nmin x*(1 + a/2) - y/(a - 1)\n(a + 1)*x*y <= 2 - (a - 5)"))
    assert not nlp.tapes
    assert nlp.at(np.array([2.0, 4.0])).values == pytest.approx([3, 28])
