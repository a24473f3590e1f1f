"""Each example in docs/answers.md has the status that stands beside it."""

import re

import pytest

from tests.support import ROOT, run

PAGE = (ROOT / "docs" / "answers.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("status", "example"), re.findall(r"(?m)^\| `(\w+)` \|.*\| `(m[ia][nx] .*)` \|$", PAGE))
def test_the_table(status, example):
    lines = example.split("; ")
    ran = run("\n".join([*lines, *([] if "solve" in example else ["solve"]), f"expect status {status}"]))
    assert ran.code == 0, ran.err


@pytest.mark.parametrize("text", re.findall(r"(?s)```alg\n(.*?)```", PAGE))
def test_an_example(text):
    ran = run(text)
    assert ran.code == 0, ran.err
