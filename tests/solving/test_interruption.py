"""A solve that is stopped keeps its best point and its bound."""

import pytest

from gpsolv.language.resolving.draft import read_system
from gpsolv.solvers.interface import Options
from gpsolv.solving.routes import solve
from gpsolv.solving.watcher import Watcher
from tests.support import header, problem


def ctrl_c_at_the_first_bound(iteration):
    if iteration.working.get("bound", 0) > 0:
        raise KeyboardInterrupt


def test_ctrl_c_keeps_the_best_so_far():
    shown, optimum = [], float(header("yan_c")["objective"])
    options, watcher = Options(report=ctrl_c_at_the_first_bound), Watcher(shown.append, keeps_best=True)
    answer = solve(read_system(problem("yan_c")), options=options, watcher=watcher)
    assert [each.status for each in (*shown, answer)] == ["local", "local"]
    assert answer.objective == pytest.approx(optimum, rel=1e-6)
    assert 0 < answer.bound < optimum
    assert "a gap of" in answer.message


def test_ctrl_c_ends_a_script():
    with pytest.raises(KeyboardInterrupt):
        solve(read_system(problem("yan_c")), options=Options(report=ctrl_c_at_the_first_bound))
