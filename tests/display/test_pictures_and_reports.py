import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

from gpsolv.display import charts, slices
from gpsolv.solving.routes import solve
from tests.support import problem, run, session_after

TANK = "const V = 32\nmin x^2 + 4x y + x\nvolume: x^2y >= V\nsweep V from 10 to 50\n"
KINDS = ["", "x", "x y", "x from 1 to 900 y from 1 to 2", "dual", "dual 2 from 0.6 to 0.7", "weights", "trace", "sweep"]
AWKWARD = "var é, Ω_2, 变量, a_b_c\nmin é + 4/é + Ω_2 + 1/Ω_2 + 变量 + 1/变量 + a_b_c\nmy_row: a_b_c >= 1e-9\n"


@pytest.mark.parametrize("kind", KINDS)
def test_each_plot_fits_the_terminal(kind):
    out = run(f"{TANK}echo HERE\nplot {kind}").out.partition("HERE\n")[2]
    assert "┌" in out or "█" in out
    assert all(len(line) <= 80 for line in out.split("\n") if "│" in line or "█" in line)


@pytest.mark.parametrize(("ending", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
@pytest.mark.parametrize("kind", ["x", "x y", "dual", "weights", "trace"])
def test_each_plot_goes_to_a_file(kind, ending, start, tmp_path):
    assert run(f"{TANK}plot {kind} to={tmp_path}/a plot.{ending}").code == 0
    assert (tmp_path / f"a plot.{ending}").read_bytes().startswith(start)


def test_without_matplotlib_it_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install '.[plots]'" in run(f"{TANK}plot to={tmp_path}/p.png").err


def test_the_dual_line_peaks_at_the_published_weight():
    system = session_after(problem("dd_eoq")).system
    (curve,) = charts.dual_line(system, solve(system), None, None).curves
    assert (curve.x[0], curve.x[-1]) == pytest.approx((1 / 2, 2 / 3))
    assert (curve.x[curve.y.argmax()], curve.y.max()) == pytest.approx((0.554, 0.0578), rel=1e-3)


@pytest.mark.parametrize("name", ["mx", "notes_batch", "gp26", "edge_redundant_equalities"])
def test_every_point_of_a_dual_line_is_a_bound(name):
    system = session_after(problem(name)).system
    solution = solve(system)
    (curve,) = charts.dual_line(system, solution, None, None).curves
    assert np.isfinite(curve.y).all()
    assert 0.99 * solution.objective <= curve.y.max() <= solution.objective * (1 + 1e-7)


def test_contours_shade_the_feasible_region():
    system = session_after("min x + y\nx y >= 4").system
    plot = slices.contours(system, solve(system), slices.Axis("x", (1.1, 5)), slices.Axis("y", (1.3, 3)))
    assert (plot.feasible == (np.outer(plot.y, plot.x) >= 4)).all()
    assert plot.objective == pytest.approx(plot.x + plot.y[:, None])
    assert plot.marks[0][:2] == pytest.approx((2, 2))


def reported(text, name, folder, options=""):
    ran = run(f"{text}\nreport {folder}/{name} {options}")
    assert ran.code == 0, ran.err
    return (folder / name).read_text()


def test_html_has_its_mathematics_inside_it_and_keeps_text_as_text(tmp_path):
    crafted = 'restore system {"deductions": ["<script>alert(1)</script>"]}'
    page = reported(AWKWARD + crafted, "r.html", tmp_path, 'title="<img src=x>"')
    tags, parser = set(), HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.add(tag)
    parser.feed(page)
    assert {"math", "mfrac", "msup"} <= tags
    assert not {"script", "img", "link"} & tags
    assert "&lt;script&gt;" in page
    assert not re.search(r"https?:|\\[a-z]", page)


def test_markdown_and_latex_keep_text_as_text(tmp_path):
    title = r'title="\input{x} <b> [a](b) $5"'
    assert reported(TANK, "r.md", tmp_path, title).startswith(r"# \\input{x} &lt;b&gt; \[a\](b) \$5")
    assert r"\input" not in reported(TANK, "r.tex", tmp_path, title)


@pytest.mark.parametrize("ending", ["md", "tex", "html"])
def test_a_handout_gives_nothing_away(ending, tmp_path):
    box = problem("notes_gravel_box") + "\nkirk\nsolve"
    assert "Rule II" in reported(box, f"full.{ending}", tmp_path)
    assert not re.search(r"Rule|>100<|= 100|0\.5\b", reported(box, f"sheet.{ending}", tmp_path, "handout"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(
    "text", [AWKWARD, problem("mx") + "\nkirk", problem("bpsig54"), problem("edge_max_and_powers"), "min x + 1/x + y"]
)
def test_latex_compiles(text, tmp_path):
    reported(text, "r.tex", tmp_path, r'title="50% & {more} _ ^ ~ \ €"')
    compiled = subprocess.run(["pdflatex", "-halt-on-error", "r.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert compiled.returncode == 0, compiled.stdout[-1500:]
