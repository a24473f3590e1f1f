"""What doubles at each level is refused before it is written out."""

from unittest.mock import patch

import pytest

from gpsolv.errors import InputError
from gpsolv.model.indexed import submodels
from tests.support import session_after, solve


def levels(first, step, count):
    return "\n".join([first, *(step.format(k=k, j=k - 1) for k in range(1, count + 1))])


@pytest.mark.parametrize(
    "text",
    [
        levels("def a0 = x + 1/x", "def a{k} = a{j} + a{j}", 15),
        levels("def a0 = x + 1/x", "def a{k} = a{j}*a{j}", 15),
        levels("def a0 = x", "def a{k} = sum(i*a{j} for i in 1..2)", 15),
        levels("def a0[i] = x[i] for i in 1..3", "def a{k}[i] = a{j}[i] + a{j}[4 - i] for i in 1..3", 15),
        levels("def a[0] = x", "def a[{k}] = a[{j}] + y*a[{j}]", 15),
        "def a[0] = x\ndef a[1] = y\ndef a[i] = a[i-1] + a[i-2] for i in 2..60",
        levels("model M0(u)\nx >= u\nend", "model M{k}(u)\nuse p = M{j}(u*u)\nend", 19) + "\nuse m = M19(y)",
    ],
)
def test_doubling_is_refused(text):
    with pytest.raises(InputError, match="written out, "):
        session_after(text)


@pytest.mark.parametrize(
    "text",
    [
        "def a[0] = x\ndef a[i] = a[i-1] + a[0] for i in 1..300",
        "def a0[i] = x[i] for i in 1..2048\n"
        + "\n".join(f"def a{k}[i] = a{k - 1}[2*i - 1] + a{k - 1}[2*i] for i in 1..{2048 >> k}" for k in range(1, 12)),
        "def a = x + y\ndef b = sum(a*z[i] for i in 1..5000)\ndef c = b + a",
    ],
)
def test_what_grows_with_its_own_size_is_kept(text):
    assert session_after(text).system.symbolic.formulas


def test_ten_levels_are_solved():
    text = levels("def a0 = x + 1/x", "def a{k} = a{j} + a{j}", 10) + "\nmin a10"
    assert solve(text)["objective"] == pytest.approx(2048)


def test_models_are_counted_before_any_is_written_out():
    text = levels("model M0()\nx >= 1\nend", "model M{k}()\nuse p = M{j}()\nuse q = M{j}()\nend", 19)
    with patch.object(submodels, "_Renaming") as renaming, pytest.raises(InputError, match="20,000 statements"):
        session_after(f"{text}\nuse m = M19()")
    renaming.assert_not_called()


def test_a_saved_file_with_more_levels_still_opens():
    defs = levels("def a0 = x + 1/x", "def a{k} = a{j} + a{j}", 16)
    ending = 'restore workspace {"parents": [null], "selected": 0, "focus": "obj"}'
    saved = f"# gpsolv format 2\nnew\n{defs}\nminimize x\n{ending}"
    assert "a16" in session_after(saved).system.symbolic.formulas
