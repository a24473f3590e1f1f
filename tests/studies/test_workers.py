"""A sweep outlasts its workers, and its workers do not outlast it. Every process here is started by the test."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

from tests.support import ROOT

POINTS = 1500
LOT = "const k = 4\nmin x + k/x\nsweep k from 1 to {points} points {points} {where}\nexport lot.csv\n"


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with ExitStack() as stack:

        def started(*words, **streams):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-m", *words], cwd=tmp_path, **streams))
            stack.callback(process.kill)
            return process

        yield started


@pytest.mark.parametrize("victim", ["worker", "scheduler"])
def test_a_dask_sweep_finishes_here_when_the_cluster_dies(victim, start, tmp_path):
    from distributed import Client

    card = tmp_path / "scheduler.json"
    shared = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", card)
    cluster = {
        "scheduler": start("distributed.cli.dask_scheduler", "--port", "0", *shared),
        "worker": start("distributed.cli.dask_worker", "--no-nanny", "--nthreads", "1", *shared),
    }
    address = json.loads(wait_for(lambda: card.exists() and card.read_text()))["address"]
    (tmp_path / "lot.alg").write_text(LOT.format(points=POINTS, where=f"scheduler={address}"))
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=60)
        sweep = start("gpsolv", "run", "lot.alg", stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        wait_for(lambda: any(client.processing().values()))
    assert sweep.poll() is None
    cluster[victim].kill()

    assert (sweep.communicate(timeout=90)[1], sweep.returncode) == ("", 0)
    header, *rows = (line.split(",") for line in (tmp_path / "lot.csv").read_text().splitlines())
    costs = [float(row[header.index("objective")]) for row in rows]
    assert costs == pytest.approx([2 * k**0.5 for k in range(1, POINTS + 1)])


def test_local_workers_end_with_a_killed_parent(start, tmp_path):
    (tmp_path / "lot.alg").write_text(LOT.format(points=100_000, where="jobs=2"))
    sweep = start("gpsolv", "run", "lot.alg", stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def at_work():
        children = psutil.Process(sweep.pid).children()
        return children if sum(each.cpu_times().user > 0.8 for each in children) == 2 else None

    def is_running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    children = wait_for(at_work)
    sweep.kill()
    try:
        wait_for(lambda: not any(map(is_running, children)), seconds=20)
    finally:
        for child in filter(is_running, children):
            child.kill()
