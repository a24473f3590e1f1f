"""The comment on a `var`, `const` or `def` line."""

from pathlib import Path

import pytest

from tests.support import ran_well, session_after

PLAIN = 'var x  # the width\nconst k = 4  # a 5" pipe, # 2\nmin x + k/x  # no description\n'
MODEL = """
index parts = bolt, nut
const load[parts] "N" = 3, 4  # what each bears
const load[nut] = 5 "N"  # after the test
model Wing(span)
  var W  # its weight
  const tau = 0.1  # thickness
  W >= span/tau
end
use wing = Wing(2)
use leg[i] = Wing(i) for i in 1..2
def total = wing.W + leg[1].W + leg[2].W  # all of it
var b "m"  # breadth
b >= 1 "m"
min total
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def descriptions(text):
    return dict(session_after(text).system.descriptions)


def test_only_declarations_are_described():
    assert descriptions(PLAIN) == {"x": "the width", "k": 'a 5" pipe, # 2'}


def test_members_and_instances():
    found = descriptions(MODEL)
    assert (found["load"], found["load[nut]"]) == ("what each bears", "after the test")
    assert (found["wing.W"], found["leg.tau"]) == ("its weight", "thickness")


@pytest.mark.parametrize("text", [PLAIN, MODEL, PLAIN + "kirk\n"])
def test_they_are_saved_and_read(text):
    before = descriptions(text + "save kept.alg")
    assert descriptions("read kept.alg") == before


def test_a_saved_model_describes_a_new_instance():
    ran_well(MODEL + "save kept.alg")
    assert descriptions("read kept.alg\nuse tail = Wing(1)")["tail.W"] == "its weight"


def test_a_new_value_keeps_it_and_undo_takes_it_back():
    assert descriptions(PLAIN + "const k = 5") == descriptions(PLAIN)
    assert descriptions(PLAIN + "const k = 4  # other")["k"] == "other"
    assert descriptions(PLAIN + "const k = 4  # other\nundo") == descriptions(PLAIN)


@pytest.mark.parametrize(
    ("name", "text"), [("wing.W", "its weight"), ("load", "after the test"), ("total", "all of it"), ("b", "breadth")]
)
def test_show(name, text):
    assert text in ran_well(f"{MODEL}show {name}")


@pytest.mark.parametrize(("ending", "markup"), [("html", "<b>"), ("tex", r"\input{"), ("md", "[a](b)")])
@pytest.mark.parametrize("kind", ["design", "worked", "handout"])
def test_it_stays_text_in_a_report(ending, markup, kind):
    ran_well(f"const k = 4  # stiffness <b> \\input{{f}} [a](b) | $x$\nmin x + k/x\nreport out.{ending} {kind}")
    written = Path(f"out.{ending}").read_text(encoding="utf-8")
    assert "stiffness" in written
    assert markup not in written
