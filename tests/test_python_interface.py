import subprocess
import sys

import numpy as np
import pytest
import sympy
from latex2mathml.converter import convert

import gpsolv

x, y, k = sympy.symbols("x y k", positive=True)


def test_a_sympy_problem():
    result = gpsolv.solve(x + 2.5 * y, {"area": x * y >= k, "cap": x <= 100}, constants={k: 10})
    assert (result.status, result.objective) == ("optimal", pytest.approx(10))
    assert result.variables == pytest.approx({"x": 5, "y": 2})
    assert result.sensitivities == pytest.approx({"k": 0.5})
    assert [each["label"] for each in result.constraints] == ["area", "cap"]


def test_sympy_equalities_integers_and_free_variables():
    n, u = sympy.Symbol("n", integer=True), sympy.Symbol("u")
    assert gpsolv.solve(x * y, [sympy.Eq(x + y, 4), x > 0], maximize=True).objective == pytest.approx(4)
    assert gpsolv.solve(n + 11 / n, [n <= 9]).variables == {"n": 3}
    assert gpsolv.solve((u + 2) ** 2 + 1, free=[u]).variables == pytest.approx({"u": -2})


@pytest.mark.parametrize(
    "call",
    [
        lambda: gpsolv.solve(sympy.sin(x)),
        lambda: gpsolv.solve(x, [x == 2]),
        lambda: gpsolv.solve(x, [sympy.Ne(x, 2)]),
        lambda: gpsolv.solve(x + sympy.oo),
        lambda: gpsolv.solve(x + sympy.Symbol("x")),
        lambda: gpsolv.solve(sympy.Symbol("u", negative=True)),
        lambda: gpsolv.solve(x, constants={k: 1}),
        lambda: gpsolv.solve(3),
        lambda: gpsolv.solve("min x", [x >= 1]),
        lambda: gpsolv.solve("const k = 1\nmin x + k/x", constants={"k": float("nan")}),
    ],
)
def test_bad_arguments_raise_the_documented_error(call):
    with pytest.raises(gpsolv.InputError):
        call()


def test_problems_and_results_show_as_mathematics():
    session = gpsolv.Session()
    session.run("const rho = 4\nmin x1^2 + rho/x1\nlimit_2: x1 <= 3")
    assert r"x_{1}^{2} + \frac{{\rho}}{x_{1}}" in session._repr_latex_()
    assert "x_{1} = 1.259921" in session.solve()._repr_latex_()
    assert "<mtable>" in convert(session._repr_latex_().strip("$"))


def test_the_import_loads_nothing_heavy():
    code = "import sys, gpsolv.cli, gpsolv.shell.prompt.repl; print({'numpy', 'sympy', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


RODS = 'const need[1..2] = 1 "m", top = 5 "m"\nvar x[1..2] "m"\nmin x[1] + x[2] + top\nx[i] >= need[i] for i in 1..2'


def test_a_constant_may_bring_its_unit():
    import pint

    lengths = pint.Quantity(np.array([10.0, 20.0]), "ft")
    result = gpsolv.solve(RODS, constants={"need": lengths, "top": "2 km"})
    assert result.objective == pytest.approx(2000 + 30 * 0.3048)
    assert gpsolv.solve(RODS, constants={"need[2]": '50 "cm"'}).objective == pytest.approx(6.5)
    for wrong in ({"top": "2 kg"}, {"need": {1: lengths[0]}}, {"need": list(lengths)}):
        with pytest.raises(gpsolv.InputError):
            gpsolv.solve(RODS, constants=wrong)


def test_the_parts_of_numpy_that_the_command_defers_still_load():
    code = (
        "import sys; from gpsolv.__main__ import as_process; sys.argv = ['gpsolv', 'solve', '-']; as_process()\n"
        "import numpy, scipy.sparse; print('numpy.f2py.rules' in sys.modules); numpy.testing.assert_equal(1, 1)"
    )
    ran = subprocess.run([sys.executable, "-c", code], input="min x + 1/x", capture_output=True, text=True)
    assert (ran.returncode, ran.stdout.split()[-1]) == (0, "False")
