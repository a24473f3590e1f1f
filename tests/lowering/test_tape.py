"""A tape has a value exactly on the domain that model/restrictions.py states."""

import numpy as np
import pytest

import gpsolv
from gpsolv.algebra.evaluate import evaluate
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.nonlinear.tape import UNDEFINED, Tape
from gpsolv.model.restrictions import restrictions_in

FORMS = ["1/x", "x^-2", "x^3", "sqrt(x)", "x^0.3", "x^-0.3", "ln(x)", "log10(x)", "x^x", "(x + 1)^0", "ln(x)^0"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("x", [-1.5, 0.0, 2.0])
def test_a_tape_is_defined_where_the_restrictions_hold(form, x):
    expr = read_system(f"free x\nmin {form}").objective.expr
    tape = Tape(expr, {"x": 0}, {})
    if all(np.sign(evaluate(each.expr, {"x": x})) in each.signs for each in restrictions_in([expr], {})):
        assert tape.values([x])[-1] == pytest.approx(evaluate(expr, {"x": x}))
    else:
        with pytest.raises(UNDEFINED):
            tape.values([x])


@pytest.mark.parametrize("power", ["(exp(x) + 1)^0", "ln(x)^0"])
def test_a_power_of_zero_is_solved(power):
    solution = gpsolv.solve(f"min x + 4/x + {power}")
    assert solution.proved
    assert solution.objective == pytest.approx(5)
