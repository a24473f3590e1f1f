"""Files that release f6b7522 saved open whole, and give the answers that they gave then."""

import json

import pytest

import gpsolv
from gpsolv.formats.saved.edits import copies_in
from tests.support import RELEASED, session_after

FOLDER = RELEASED / "format_2"
ANSWERS = json.loads((FOLDER / "expected.json").read_text())


def opened(path):
    """A note would say that some part was dropped, or read in a doubtful way."""
    session = gpsolv.Session()
    session.run(path)
    assert session.notes == []
    return session


@pytest.mark.parametrize("name", ANSWERS)
def test_a_file_gives_its_answer(name):
    answer, expected = opened(FOLDER / name).solve(), ANSWERS[name]
    assert (answer.status, answer.objective) == (expected["status"], pytest.approx(expected["objective"], rel=1e-7))
    values = {each: answer.variables[each] for each in expected["variables"]}
    assert values == pytest.approx(expected["variables"], rel=1e-5)


@pytest.mark.parametrize("name", [name for name in ANSWERS if name != "history.alg"])
def test_a_file_is_saved_again_with_nothing_lost(name, tmp_path):
    opened(FOLDER / name).run(f'save "{tmp_path / name}"')
    opened(tmp_path / name)
    now, then = (session_after((folder / name).read_text(encoding="utf-8")).workspace for folder in (tmp_path, FOLDER))
    assert list(map(facts, copies_in(now))) == list(map(facts, copies_in(then)))
    assert (now.parents, now.selected, now.focus) == (then.parents, then.selected, then.focus)


def facts(system):
    rules = {key: rule for key, rule in system.symbolic.rules.items() if not key.startswith("fix_")}
    equations = system.objective, list(system.constraints.items()), system.records, system.constants
    return *equations, rules, system.substitutions, system.eliminations, system.point, system.removed, system.fits
