"""Every kind of block of rows gives what its rows' own trees give."""

import numpy as np
import pytest

from gpsolv.algebra.evaluate import evaluate
from gpsolv.language.resolving.draft import read_system
from gpsolv.model.flat_sums import FlatSums
from gpsolv.model.indexed.families import Members
from gpsolv.model.rows.blocks import TreeRows
from gpsolv.model.rows.token_rows import TokenRows

ROWS = ["2*{x}^1.5/{y} + k <= 9", "{x} >= 0", "3 >= {y}", "k <= {x}", "{x}*{y} = 2*k", "sqrt({x})/(4*{y}) - 1/3 <= {x}"]
COUNT = 40
TEXTS = {
    TokenRows: lambda row: "\n".join(row.format(x=f"x{i}", y=f"y{i}") for i in range(1, COUNT + 1)),
    Members: lambda row: row.format(x="x[i]", y="y[i]") + f" for i in 1..{COUNT}",
}


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("row", ROWS)
def test_a_block_agrees_with_its_trees(kind, row):
    padding = "\n".join(f"2*u{i} + 3*u{i}^2 <= 9" for i in range(20))  # so that short rows make a run too
    system = read_system(f"const k = 2\nmin t + 1/t\n{TEXTS[kind](row)}\n{padding}")
    block = system.blocks[0]
    assert isinstance(block, kind)
    trees = TreeRows(block.trees())
    assert list(block.labels) == trees.labels
    assert list(block.relations()) == list(trees.relations())
    assert set().union(*block.name_groups()) == set().union(*trees.name_groups())
    assert list(block.limits({"k"})) == list(trees.limits({"k"}))
    assert list(block.admissions()) == list(trees.admissions())
    assert block.part([7, 2]).trees() == [block.tree(7), block.tree(2)]
    values = {name: 1 + place / 50 for place, name in enumerate(system.variables)} | {"k": 2.0}
    expected = [evaluate(side, values) for each in block.trees() for side in each.sides]
    np.testing.assert_allclose(FlatSums([block], list(values), system).values(values)[0], expected, rtol=1e-12)


def test_rows_of_every_kind_keep_their_order_through_edits():
    run = "\n".join(f"r{i} : 2*x{i} + y <= 9" for i in range(COUNT))
    system = read_system(f"first : y >= 1\nf : u[i] <= y for i in 1..30\n{run}\nlast : 2y <= 7")
    labels = list(system.constraints)
    edited = system.without_constraints(["f[2]", "r5"]).with_constraints(system.constraints["r9"])
    assert list(edited.constraints) == [label for label in labels if label not in ("f[2]", "r5")]
    assert [label for block in edited.blocks for label in block.labels] == list(edited.constraints)
    assert all(edited.constraints[label] == system.constraints[label] for label in edited.constraints)
