import pytest

from tests.support import PROBLEMS, RELEASED, cli, problem, run, session_after

RICH = """var AR
const k = 3, s
const m = 2*k
free u
integer n
max z = AR*x*n/m
fit ! AR + x + u^2 <= 9
n <= 3
0.1 <= x <= 7
x <= 5*AR
exclude c2
set x = 0.30000000000000004, u = -2
gpform obj
sub AR = 2*w
focus fit
"""


@pytest.mark.parametrize(
    "text",
    [
        RICH,
        problem("sep") + "\nkirk\nselect 3\nsolve",
        *(problem(name) + "\nkirk" for name in PROBLEMS[::4]),
        problem("mx") + "\nkirk",
    ],
)
def test_a_saved_state_reads_back_equal(text, tmp_path):
    path = tmp_path / "saved.alg"
    before = session_after(f"{text}\nsave {path}").workspace
    assert session_after(f"min q\nread {path}").workspace == before


def test_a_file_in_format_1_still_opens():
    path = RELEASED / "format1_mx.alg"
    assert run(f"read {path}\nexpect d = 224\nsolve\nexpect a = 279.33318\nc >= 6000\nsolve\nexpect c = 6000").code == 0


def test_a_script_replaces_a_file_only_when_allowed(tmp_path):
    path = tmp_path / "kept.alg"
    path.write_text("precious")
    assert run(f"min x\nsave {path}").code == 2
    assert path.read_text() == "precious"
    assert cli("run", "-", "--overwrite", stdin=f"min x\nsave {path}").code == 0
    assert path.read_text().startswith("# gpsolv format 1\n")
    assert list(tmp_path.iterdir()) == [path]


def test_saved_history_has_the_lines_that_succeeded(tmp_path):
    path = tmp_path / "history.alg"
    cli("run", "-", "--keep-going", stdin=f"min x + 4/x\nslove\nsolve\nsave history {path}")
    assert path.read_text() == "min x + 4/x\nsolve\n"


def test_a_damaged_saved_line_is_refused():
    assert "damaged" in run('min x\nrestore system {"point": 3}').err


def test_a_saved_file_that_is_cut_short_or_from_the_future_is_refused():
    text = (RELEASED / "format1_mx.alg").read_text()
    assert "lost its end" in run(text[: text.index("restore system")]).err
    assert "by a later gpsolv" in run(text.replace("format 1", "format 3")).err


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "kept.alg"
    path.write_text("precious")
    monkeypatch.setattr("os.fsync", full)
    assert "No space left" in cli("run", "-", "--overwrite", stdin=f"min x\nsave {path}").err
    assert (path.read_text(), list(tmp_path.iterdir())) == ("precious", [path])


@pytest.mark.parametrize(
    "line",
    [
        "report {}.html",
        "export {}.csv",
        "export {}.py as=pyomo",
        "export {}.nl",
        "plot to={}.png",
        "save history {}.alg",
    ],
)
def test_no_command_replaces_a_file_unasked(line, tmp_path):
    line = line.format(tmp_path / "kept")
    assert run(f"min x + 1/x\nsolve\n{line}").code == 0
    (path,) = tmp_path.iterdir()
    path.write_text("precious")
    assert run(f"min x + 1/x\nsolve\n{line}").code == 2
    assert path.read_text() == "precious"
