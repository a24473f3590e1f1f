"""gpsolv in a notebook."""

import json
import math
import os
import pickle

import pytest
from jupyter_client.manager import start_new_kernel

import gpsolv
from tests.support import ROOT


def test_the_first_lesson_runs_in_a_real_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = json.loads((ROOT / "sessions" / "lesson1_gravel_box.ipynb").read_text(encoding="utf-8"))
    manager, client = start_new_kernel(env=dict(os.environ))

    def executed(source):
        messages = []
        reply = client.execute_interactive(source, timeout=120, output_hook=messages.append)["content"]
        return reply, [each["content"]["data"] for each in messages if "data" in each["content"]]

    try:
        outputs = []
        for cell in notebook["cells"]:
            if cell["cell_type"] == "code":
                reply, shown = executed("".join(cell["source"]))
                assert reply["status"] == "ok", reply
                outputs += shown
        failure, before = executed("%%gpsolv\necho So far\nmin x +* 2")
        _, (lasting,) = executed("session = %gpsolv\nsession.run('show')")
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    page = "".join(each.get("text/html", "") for each in outputs)
    assert all(part in page for part in ("<mfrac>", "<table>", "Rule II", "ok: cost = 400"))
    assert sum("image/png" in each for each in outputs) == 1
    assert [failure["status"], len(failure["traceback"]), before[0]["text/plain"]] == ["error", 1, "So far\n"]
    assert lasting["text/plain"].startswith("obj : z =")
    assert "<math>" in lasting["text/html"]


def test_what_run_returns_is_still_a_string():
    shown = gpsolv.Session().run("echo A <script>\nmin x + 4/x\neval x")
    assert shown == "A <script>\nx = 1\n" == pickle.loads(pickle.dumps(shown))
    assert "<script>" not in shown._repr_html_()


def test_an_infeasible_result_shows_its_reason():
    assert "cannot hold together" in gpsolv.solve("min x + y\nx*y >= 10\nx + y <= 6")._repr_latex_()


def test_a_sweep_as_columns():
    session = gpsolv.Session()
    session.run("const k = 1\nmin x + 1/x\nx >= k\nx <= 2.5\nsweep k from 1 to 3 points 3")
    expected = {"k": [1, 2, 3], "objective": [2, 2.5, math.nan], "x": [1, 2, math.nan]}
    assert session.last_sweep == {
        name: pytest.approx(column, rel=1e-4, nan_ok=True) for name, column in expected.items()
    }


def test_a_file_name_given_as_text_suggests_path():
    with pytest.raises(gpsolv.InputError, match=r"Path\('uav.alg'\)"):
        gpsolv.solve("uav.alg")
