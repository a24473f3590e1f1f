"""`gpsolv report`: several problems on one sheet."""

import shutil
import subprocess
import sys

import pytest

from gpsolv.display.latex import name_latex
from tests.support import cli

TANK = """# The open tank
echo Use the least
echo steel & no <b>more</b>.
min A = x^2 + 4*x*y
volume : x^2*y >= 32
plot x y
solve
plot weights
echo So it takes 48.
"""
LOT = "const D, K\nmin D*K/q + q\n"


@pytest.fixture
def sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tank.alg").write_text(TANK)
    (tmp_path / "lot.alg").write_text(LOT)

    def written(name, *options):
        ran = cli("report", "tank.alg", "lot.alg", "-o", name, *options)
        assert ran.code == 0, ran.err
        return (tmp_path / name).read_text(encoding="utf-8")

    return written


def test_the_answer_sheet_keeps_the_order_of_each_file(sheet):
    page = sheet("answers.html")
    parts = [
        "1. The open tank",
        "least steel &amp; no &lt;b&gt;",
        "volume:",
        "<img",
        "Rule II",
        "takes 48",
        "Problem 2",
        "<msqrt>",
    ]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert page.count("<img") == 2


def test_the_handout_has_no_answer_even_in_its_plots(sheet, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)  # so that the plots can be read
    page = sheet("sheet.md", "--handout")
    assert all(part in page for part in ("least steel", "Contours", "Problem 2"))
    assert not any(part in page for part in ("48", "Rule", "optimum", "sqrt"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_sheet_with_plots_compiles(sheet):
    assert "includegraphics" in sheet("my answers.tex")
    compiled = subprocess.run(["pdflatex", "-halt-on-error", "my answers.tex"], capture_output=True, input=b"")
    assert compiled.returncode == 0, compiled.stdout[-1500:]


@pytest.mark.parametrize(
    ("name", "typeset"),
    [
        ("w[3]", "w_{3}"),
        ('x["wing nut.$\\input",2]', r"x_{\mathrm{wing}\ \mathrm{nut}\ \mathrm{input},2}"),
        ("rho[1,12]", r"{\rho}_{1,12}"),
        ("x_max[2]", r"x_{\mathrm{max},2}"),
        ("leg[2].fuel", r"\mathrm{leg}_{2}{.}\mathrm{fuel}"),
    ],
)
def test_indexed_and_dotted_names_are_typeset(name, typeset):
    assert name_latex(name) == typeset
