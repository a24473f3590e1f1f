"""Newton's method on the first-order conditions."""

import numpy as np
import pytest

from gpsolv.checking.newton import refined
from gpsolv.checking.optimality import examine_at
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem


def test_a_point_that_passes_by_a_nearly_tight_row_is_taken_on_to_it():
    nlp = NonlinearProblem(read_system("free x, t\nmin t + y + 1/y\nt >= x - 3\nt >= 3 - x"))
    x = nlp.domains.vector({"x": 3 - 1e-5, "t": 1e-5})
    with np.errstate(all="ignore"):
        assert examine_at(nlp, x).kind == "minimum"
        assert nlp.domains.point(refined(nlp, x)) == pytest.approx({"x": 3, "t": 0, "y": 1}, abs=1e-12)
