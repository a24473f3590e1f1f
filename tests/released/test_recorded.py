"""Today's code against what was recorded from release f6b7522. The scripts and the record never change."""

import json

import pytest

from tests.released.record import ONE_OF_EACH_STATUS, json_types, left_by, signatures
from tests.support import RELEASED

RECORDED = json.loads((RELEASED / "recorded.json").read_text())


@pytest.mark.parametrize("script", RECORDED["scripts"])
def test_a_script_leaves_the_same_problem_with_the_same_answer(script):
    then, now = dict(RECORDED["scripts"][script]), left_by(RELEASED / script)
    if then["status"] == "local":  # whether it is proved, and how nearly, depends on the time that the proof gets
        assert now["status"] in ("local", "optimal")
        del then["status"], then["bound"]
    for key in then.keys() & {"objective", "bound"}:
        then[key] = then[key] and pytest.approx(then[key], rel=2e-6)
    assert {key: now[key] for key in then} == then


@pytest.mark.parametrize("status", ONE_OF_EACH_STATUS)
def test_each_json_key_is_still_there_with_its_type(status):
    assert json_types(ONE_OF_EACH_STATUS[status]).items() >= RECORDED["json"][status].items()


@pytest.mark.parametrize("name", RECORDED["signatures"])
def test_a_python_name_still_takes_its_arguments(name):
    then, now = RECORDED["signatures"][name], signatures()[name]
    by_position = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(by_position)] == by_position
    assert [each for each in then if each not in now] == []
    assert [each for each in now if each not in then and each[2] is None] == []
