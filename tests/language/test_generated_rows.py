"""Many generated rows are read into arrays, and stay text. Nothing that a user can see may depend on that."""

import pickle
import random

import numpy as np
import pytest

from gpsolv.errors import InputError
from gpsolv.language.draft import read_system
from gpsolv.model.families import pieces_of
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.text_rows import TextRows
from tests.benchmarks.models import as_text, build
from tests.support import run, solve

NAMES = ["x", "y2", "E", "C_D", "w_12_b", "min_x"]
NUMBERS = ["2", "0.5", ".25", "3.", "1e-05", "2.5E+3", "0", "1"]
POWERS = ["^2", "^-1", "**0.5", "^(-2)", "^0", "^1e9", "^-0.333", "^1.00000000000000000001", "", "", ""]
DOUBTFUL = ["e", "x_1x_2", "(x*y2)", "2^0.5", "1e400", "x^y2", "-x", "pi", "x^2^3"]
BEAM = as_text(build("beam", 40))


def random_row(rng):
    def factor():
        if rng.random() < 0.02:
            return rng.choice(DOUBTFUL)
        return rng.choice(NUMBERS) if rng.random() < 0.3 else rng.choice(NAMES) + rng.choice(POWERS)

    def side():
        signs = rng.choices(["*", "*", "/", " * ", " / ", " + ", " - "], k=rng.randrange(6))
        return factor() + "".join(sign + factor() for sign in signs)

    return f"{side()} {rng.choice(['<=', '>='])} {side()}"


def in_both_ways(monkeypatch, work):
    """What it gives with every generated row in arrays, and with none."""
    results = []
    for least in (0, float("inf")):
        for module in ("draft_state", "preview"):
            monkeypatch.setattr(f"gpsolv.language.{module}.WORTH_ARRAYS", least)
        results.append(work())
    return results


def text_pieces(system):
    return [each for each in pieces_of(system.constraints) if isinstance(each, TextRows)]


@pytest.mark.parametrize("seed", range(8))
def test_the_arrays_are_those_of_the_trees(seed, monkeypatch):
    rng = random.Random(seed)
    text = "\n".join(["min x*y2", *(random_row(rng) for _ in range(150))])
    quick, slow = in_both_ways(monkeypatch, lambda: read_system(text))
    assert sum(len(each.labels) for each in text_pieces(quick)) > 50
    assert not text_pieces(slow)
    assert quick.variables == slow.variables
    assert list(quick.columns.ways) == list(slow.columns.ways)
    point = {name: rng.uniform(0.5, 2) for name in slow.variables}
    ours, theirs = flat_sums(quick), flat_sums(slow)
    np.testing.assert_allclose(ours.values(point), theirs.values(point), rtol=1e-12)
    assert list(ours.side_starts) == list(theirs.side_starts)
    assert ours.fractions == theirs.fractions
    assert list(quick.constraints.items()) == list(slow.constraints.items())


def test_solving_makes_no_tree_of_a_generated_row(monkeypatch):
    expected = in_both_ways(monkeypatch, lambda: solve(BEAM))[1]
    monkeypatch.undo()
    monkeypatch.setattr("gpsolv.language.generated_rows.trees_of_rows", None)
    answer = solve(BEAM)
    assert answer["status"] == "optimal"
    assert answer["variables"] == pytest.approx(expected["variables"], rel=1e-6)
    assert [each["label"] for each in answer["constraints"]] == [each["label"] for each in expected["constraints"]]


@pytest.mark.parametrize(
    "before, after",
    [
        ("", "c7 : w1 >= 0.3"),
        ("c3 : w1 >= 0.3\nc5 : h1 >= 0.1", "undo 4"),
        ("", "const w3 = 2"),
        ("const w3 = 2", "const w3 = 1.5"),
        ("", "u[i] + 1/u[i] <= 3 for i in 1..3\n2*w1 + 1*h1 <= 9"),
        ("", "exclude c4\ndelete c9\n3*w1*h1 <= 50\n1*w2 <= 9"),
        ("", "tight c6 y0\n2*y0 <= 1"),
        ("", "2*w_1 + 1*W_1 <= 8\n1*w_1^-1*W_1^-1 <= 1"),
        ("", "1*w1*h1 <= 1e-9"),
        ("", "2*w1 + 3*? <= 1"),
        ("", "kirk"),
        ("", "save copy.alg\nnew\nread copy.alg"),
    ],
)
def test_a_session_goes_the_same_way(before, after, monkeypatch, tmp_path):
    def session():
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        monkeypatch.chdir(folder)
        return run(f"{before}\n{as_text(build('beam', 4))}{after}\nshow\nsolve\n")

    quick, slow = in_both_ways(monkeypatch, session)
    assert quick == slow


def test_a_name_that_later_rows_would_spell_is_refused_at_its_row():
    with pytest.raises(InputError, match="ab could be one name") as refusal:
        read_system(f"{BEAM}2*ab <= 1\n3*a <= 1\n4*b <= 1\n5*w1 <= 9\n")
    assert refusal.value.place.line == BEAM.count("\n") + 3


def test_the_rows_can_be_sent_to_another_process():
    system = read_system(BEAM)
    assert text_pieces(system)
    assert pickle.loads(pickle.dumps(system)).constraints == system.constraints
