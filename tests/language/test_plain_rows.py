"""Plain rows are parsed by their shapes, and a run of them has no trees. Nothing that users see may depend on that."""

import pickle
import random
from itertools import pairwise

import numpy as np
import pytest

from gpsolv.errors import InputError
from gpsolv.formats.saved.workspace import saved_text
from gpsolv.language.resolving.draft import read_system
from gpsolv.language.syntax.plain_rows import BLANK, OTHER, PlainRows
from gpsolv.language.text.tokens import lexemes, tokenize
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.rows.token_rows import TokenRows
from gpsolv.shell.dispatcher import run_text
from gpsolv.shell.session import Session
from tests.benchmarks.models import SPELLINGS, as_text, build
from tests.language.random_texts import random_text
from tests.support import run, solve

BEAM = as_text(build("beam", 40))


class Record:
    """An output that keeps the notes and the errors."""

    def __init__(self):
        self.said = []

    def note(self, text):
        self.said.append(text)

    def error(self, error):
        self.said.append((error.place.line, error.message, error.hint))


def in_both_ways(monkeypatch, work):
    """What it gives as things are, and with every row cleaned up as a page's and parsed by itself."""
    by_shapes = work()
    with monkeypatch.context() as patch:
        patch.setattr(PlainRows, "_graded", lambda rows, _: "".join(OTHER if kinds else BLANK for kinds in rows.kinds))
        patch.setattr("gpsolv.language.syntax.expressions.TOKENS_FOR_BULK_READING", float("inf"))
        return by_shapes, work()


def rows_in_runs(system):
    return sum(len(block.labels) for block in system.blocks if isinstance(block, TokenRows))


def session_and_record(text):
    session = Session(record := Record())
    run_text(session, text, "<text>", keep_going=True)
    return session, record.said


@pytest.mark.parametrize("seed", range(40))
def test_any_text_is_read_as_it_is_row_by_row(seed, monkeypatch):
    text = random_text(random.Random(seed), rows=50, trouble=[0, 0.02, 0.1, 0.4][seed % 4])
    (quick, said), (slow, said_slowly) = in_both_ways(monkeypatch, lambda: session_and_record(text))
    assert said == said_slowly
    assert quick.system.variables == slow.system.variables
    assert quick.system.admits_zero == slow.system.admits_zero
    assert quick.system == slow.system
    assert saved_text(quick.workspace) == saved_text(slow.workspace)
    assert len(quick.undo(len(slow.done) // 2)) == len(slow.undo(len(slow.done) // 2))
    assert quick.system == slow.system


@pytest.mark.parametrize("seed", range(6))
def test_the_arrays_are_those_of_the_trees(seed, monkeypatch):
    rng = random.Random(seed)
    text = random_text(rng, rows=400, trouble=0).replace("^k", "^3").replace("/3.", "/5").replace("/7", "/1.5")
    (quick, _), (slow, _) = in_both_ways(monkeypatch, lambda: session_and_record(text))
    assert rows_in_runs(quick.system) > 50
    assert not rows_in_runs(slow.system)
    assert list(quick.system.columns.ways) == list(slow.system.columns.ways)
    point = {name: rng.uniform(0.5, 2) for name in slow.system.variables}
    ours, theirs = (np.array(flat_sums(each.system).values(point)) for each in (quick, slow))
    are_flat = np.isfinite(ours)
    assert are_flat.sum() > 0.9 * np.isfinite(theirs).sum()
    np.testing.assert_allclose(ours[are_flat], theirs[are_flat], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_lexemes_are_the_tokens(seed):
    rng = random.Random(seed)
    pieces = ["x", "1", ".", "e", "E", "-", "*", "<", "=", ">", " ", "_", "α", "π", "/", "^", "(", "≤", "05"]
    for text in ("".join(rng.choices(pieces, k=8)) for _ in range(400)):
        try:
            offsets = [token.offset for token in tokenize(text)]
        except InputError:
            continue
        assert lexemes(text) == [text[a:b].strip() for a, b in pairwise(offsets)]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("family", ["beam", "gates", "lots", "radio", "random"])
def test_every_spelling_is_one_run_and_has_one_answer(family, spelling):
    rows = build(family, 40)
    system = read_system(as_text(rows, spelling))
    assert rows_in_runs(system) == len(system.constraints)
    assert solve(as_text(rows, spelling))["objective"] == pytest.approx(solve(as_text(rows))["objective"], rel=1e-6)


@pytest.mark.parametrize(
    "before, after",
    [
        ("", "c7 : w1 >= 0.3"),
        ("c3 : w1 >= 0.3\nc5 : h1 >= 0.1", "undo 4"),
        ("", "const w3 = 2"),
        ("const w3 = 2", "const w3 = 1.5"),
        ("", "u[i] + 1/u[i] <= 3 for i in 1..3\n2*w1 + 1*h1 <= 9"),
        ("def area = w1*h1", "2*area <= 9"),
        ("", "exclude c4\ndelete c9\n3*w1*h1 <= 50\n1*w2 <= 9"),
        ("", "tight c6 y0\n2*y0 <= 1"),
        ("", "2*w_1 + 1*W_1 <= 8\n1*w_1^-1*W_1^-1 <= 1"),
        ("", "1*w1*h1 <= 1e-9"),
        ("", "2*w1 <= 7\n  + h1"),
        ("", "2*w1 + 3*? <= 1"),
        ("", "kirk"),
        ("", "history\nsave history steps.alg\nnew\nread steps.alg"),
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
    assert rows_in_runs(system)
    assert pickle.loads(pickle.dumps(system)).constraints == system.constraints
