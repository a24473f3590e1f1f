"""Separate statements take no pass through one another, so a long file is read in linear time."""

import pytest

from gpsolv.model.builder import SystemBuilder
from gpsolv.model.indexed.model_update import ModelUpdate
from gpsolv.model.indexed.symbolic_model import SymbolicModel
from tests.benchmarks.growth import KINDS, text_of
from tests.support import session_after

WHOLE_PASSES = [(SystemBuilder, "freeze"), (SystemBuilder, "load"), (ModelUpdate, "_remake"), (SymbolicModel, "copy")]


@pytest.mark.parametrize("kind", KINDS)
def test_more_statements_take_no_more_passes_through_the_problem(kind, monkeypatch):
    passes = []
    for owner, name in WHOLE_PASSES:
        method = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, method=method: passes.append(method) or method(*given))
    counts = []
    for size in (5, 25):
        passes.clear()
        assert session_after(text_of(kind, size)).system.objective
        counts.append(len(passes))
    assert counts[0] == counts[1]
