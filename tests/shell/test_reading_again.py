import random
import sys

import pytest

import gpsolv
from gpsolv.errors import GpsolvError, InputError
from gpsolv.shell.dispatcher import run_text
from gpsolv.shell.recovery import Journal
from tests.support import cli, problem, run, session_after

FIRST = "const k = 4, old = 1\nmin x + y\nx*y >= k\nx <= old\n1 <= y <= 3\n"
SECOND = "const k = 9\nmin x + y\nx*y >= k\n"


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "m.alg"
    path.write_text(FIRST)
    return path


@pytest.mark.parametrize("again", ["read m.alg", "reload", "read ./m.alg\nreload"])
@pytest.mark.parametrize("between", ["", "solve", "kirk", "tight c1", "let u = x*y", "gpform all", "const k = 1"])
def test_a_second_reading_replaces_the_first(model, between, again):
    session = gpsolv.Session()
    session.run(f"read m.alg\n{between}")
    model.write_text(SECOND)
    session.run(again)
    assert session.solve().objective == pytest.approx(6)


def test_what_was_typed_since_is_kept_and_changes_are_listed(model):
    session = gpsolv.Session()
    session.run("read m.alg\ndelete c2\ny <= k/9")
    model.write_text(SECOND)
    told = session.run("reload")
    assert all(words in told for words in ("const k = 9", "const old is gone", "no file stated it: c2"))
    assert session.solve().objective == pytest.approx(10)
    assert [each["label"] for each in session.solve().constraints] == ["c1", "c2"]
    session.run("save history h.alg")
    assert gpsolv.solve(model.with_name("h.alg")).objective == pytest.approx(10)
    session.run("undo 3\nexpect k = 4")


def test_a_file_within_a_file_is_replaced_too(model, tmp_path):
    (tmp_path / "outer.alg").write_text("read m.alg\ny <= 2")
    session = gpsolv.Session()
    session.run("read outer.alg")
    model.write_text(SECOND)
    (tmp_path / "outer.alg").write_text("y <= 1\nread m.alg")
    session.run("reload")
    assert session.solve().objective == pytest.approx(10)


def test_a_file_of_commands_acts_each_time(tmp_path):
    (tmp_path / "twice.alg").write_text("multiply 2")
    system = session_after("min x\nx >= 1\nread twice.alg\nread twice.alg\nsimp").system
    assert system.constraints["c1"].text == "4*x >= 4"


def use_editor(monkeypatch, tmp_path, old, new):
    script = tmp_path / "my editor.py"
    script.write_text(
        f"import sys, pathlib\np = pathlib.Path(sys.argv[1])\np.write_text(p.read_text().replace({old!r}, {new!r}))"
    )
    monkeypatch.setenv("VISUAL", f'"{sys.executable}" "{script}"')


def test_edit_opens_the_file(model, monkeypatch, tmp_path):
    use_editor(monkeypatch, tmp_path, "k = 4", "k = 2")
    assert run("read m.alg\nedit\nsolve\nexpect x*y = 2").code == 0
    assert "k = 2" in model.read_text()


def test_edit_opens_the_problem_and_a_mistake_loses_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    session = gpsolv.Session()
    session.run("min x\n2 <= x <= 5")
    use_editor(monkeypatch, tmp_path, "2 <= x", "3 <= * x")
    with pytest.raises(InputError):
        session.run("edit")
    assert session.solve().objective == pytest.approx(2)
    use_editor(monkeypatch, tmp_path, "* x", "x")
    session.run("edit")
    assert session.solve().objective == pytest.approx(3)


KIRKED = "const k = 4\nmin x + k/x + y + 1/y + y*w\nw >= 1\nkirk\nsave k.alg"


@pytest.mark.parametrize(
    ("edit", "objective"),
    [
        (lambda text: text, 4 + 8**0.5),
        (lambda text: text.replace("k = 4", "k = 9", 1), 6 + 8**0.5),
        (lambda text: "k = 9".join(text.rsplit("k = 4", 1)), 6 + 8**0.5),
        (lambda text: text.replace("c1 : w >= 1", "c1 : w >= 3\nx >= 4", 1), 9),
    ],
)
def test_an_edit_to_a_file_saved_after_kirk_counts(edit, objective, tmp_path):
    assert run(KIRKED).code == 0
    path = tmp_path / "k.alg"
    text = path.read_text()
    path.write_text(edit(text))
    session = gpsolv.Session()
    session.run(path)
    assert session.solve().objective == pytest.approx(objective)
    assert any("edited" in note for note in session.notes) == (edit(text) != text)


def test_an_edit_to_a_deduced_statement_is_refused(tmp_path):
    run(problem("mx") + "\nkirk\nsave k.alg")
    path = tmp_path / "k.alg"
    path.write_text("minimize z = 2*".join(path.read_text().rsplit("minimize z = ", 1)))
    assert "first copy" in cli("run", path).err


LINES = """min ab + 1/a + 1/b|max 1/(x + e^x)|z = x + 4/x|min e^x + e|a*b >= 2|ab <= 3|x y >= 4, x <= 9   (2)
export : x <= 7
save ! x <= 8|s.t. max : x = 2|s.t. min : x >= 1|s.t. st : y <= 5|s.t. where : y = 2
const k = 2|where k = 3|-x <= k|free x
x, y >= 0|0 < y <= 4|binary n|choose d from 1, 2|var AR|AR <= 2|x(1) <= 9x10^2|y > 0|undo|redo|new|exclude c1|delete c1
read m.alg|reload|kirk|set x = 2|a * * b <= 1|x +\\n y <= 20|echo #1|sub ab = 2|report >= 1"""


@pytest.mark.parametrize("seed", range(60))
def test_what_is_saved_or_recovered_is_the_same_problem(seed, model, monkeypatch, tmp_path):
    monkeypatch.setenv("GPSOLV_STATE", str(tmp_path))
    draw = random.Random(seed)
    lines = [line.replace("\\n", "\n") for line in LINES.replace("\n", "|").split("|")]
    session = session_after("min x + y")
    for _ in range(8):
        run_text(session, "\n".join(draw.choices(lines, k=draw.choice([1, 1, 3]))), "<test>", keep_going=True)
    run_text(session, "last : x <= 99\nsave state.alg\nsave history lines.alg", "<test>")
    journal = Journal(pytest.fail)
    journal.keep(session.workspace)
    journal.close(is_saved=False)
    for way in ("read state.alg", "read lines.alg", "recover"):
        try:
            again = session_after(way).workspace
        except GpsolvError as error:
            pytest.fail(f"{way}: {error}")
        assert again.systems == session.workspace.systems, way
