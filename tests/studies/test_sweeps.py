"""Sweeps give the answers of separate solves, wherever they run."""

import json
import os
import signal
import threading
import time

import pytest

import gpsolv
from gpsolv.shell.examples import shipped_sessions
from tests.support import run

WATER = shipped_sessions()["water_main"].read_text().partition("\nsolve")[0]
LOT = "const k = 4\nmin z = x + k/x\ncap: x <= 3\n"


def swept(text, sweep, folder):
    path = folder / f"{time.monotonic_ns()}.json"
    ran = run(f"{text}\nsweep {sweep}\nexport {path}")
    assert ran.code == 0, ran.err
    return json.loads(path.read_text())


def lot_cost(k):
    return 2 * k**0.5 if k < 9 else 3 + k / 3


@pytest.mark.parametrize(
    ("text", "sweep"),
    [
        (WATER, "demand from 0.02 to 5 points 12 log"),
        (WATER, "rate from 0.01 to 0.2 points 3, scour from 0.3 to 3 points 4"),
        ("const n = 2\nmin x^n + 8/x + x\nx >= 1.5", "n from -1 to 4 points 11"),
        ("const k = 1\nmin x^2 + k*x + 8/x", "k from -3 to 3 points 7"),
        ("const k = 1\nmin x + y\nx*y >= 4\nx + y <= k", "k from 2.5 to 8.5 points 7"),
        ("const k = 1\nmax x*y - 2\nx + k*y <= 4\n1 <= x <= 1.5\nkirk", "k from 0.5 to 3 points 5"),
        ("const k = 1\ninteger n\nmin n + k/n\nn <= 20", "k from 1 to 30 points 4"),
    ],
)
def test_each_point_matches_a_cold_solve(text, sweep, tmp_path):
    for point in swept(text, sweep, tmp_path):
        cold = gpsolv.solve(text, constants=point["constants"])
        assert point["status"] == cold.status
        assert point["objective"] == (cold.objective and pytest.approx(cold.objective, rel=1e-7))
        assert point["variables"] == pytest.approx(cold.variables, rel=1e-5)
        assert point["sensitivities"] == pytest.approx(cold.sensitivities, abs=1e-5)


def test_most_points_need_only_a_warm_start(tmp_path):
    points = swept(WATER, "demand from 0.02 to 0.5 points 60 log", tmp_path)
    assert sum(point["method"] == "warm start" for point in points) >= 55


def test_local_processes_keep_the_order(tmp_path):
    points = swept(LOT, "k from 1 to 40 points 40 jobs=2", tmp_path)
    assert [point["objective"] for point in points] == pytest.approx([lot_cost(k) for k in range(1, 41)])


def test_a_dask_sweep_outlasts_a_lost_worker(tmp_path):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        killed = []

        def kill_a_busy_worker():
            deadline = time.monotonic() + 120
            while not killed and time.monotonic() < deadline:
                for nanny in cluster.workers.values():
                    if client.processing().get(nanny.worker_address) and not killed:
                        killed.append(nanny.pid)
                        os.kill(nanny.pid, signal.SIGKILL)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        points = swept(LOT, f"k from 1 to 3000 points 3000 scheduler={cluster.scheduler_address}", tmp_path)
        killer.join()
    assert killed
    assert [point["objective"] for point in points] == pytest.approx([lot_cost(k) for k in range(1, 3001)])


def test_a_script_may_not_choose_a_distant_scheduler(monkeypatch):
    monkeypatch.delenv("GPSOLV_SCHEDULER", raising=False)
    monkeypatch.setattr("gpsolv.shell.commands.sweep.solve_shared", lambda *_: pytest.fail("the guard let it pass"))
    ran = run(LOT + "sweep k from 1 to 2 scheduler=tcp://cluster.invalid:8786")
    assert (ran.code, "GPSOLV_SCHEDULER" in ran.err) == (2, True)


@pytest.mark.parametrize(
    "sweep", ["k from 1 to 2 points 99999999", "nobody from 1 to 2", "k from 0 to 1 log", "k from 1 to 2 jobs=0", "k"]
)
def test_a_bad_sweep_is_refused(sweep):
    ran = run(f"{LOT}sweep {sweep}")
    assert (ran.code, "fix:" in ran.err) == (2, True)
