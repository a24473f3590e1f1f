import pytest

from gpsolv.doubts.slips import likely_slips
from gpsolv.language.resolving.draft import read_system


@pytest.mark.parametrize(
    ("text", "runaway", "told"),
    [
        ("min W_bat + 1/W_batt", ["W_bat"], "W_bat and W_batt are different names"),
        ("const rho = 2\nmin Rho*x + rho", ["Rho"], "differ only in case"),
        ("min 2·LW + 1/LWH", ["LW"], "for a product write L*W"),
        ("const a = 1, k = 2\nconst b = 2a\nmin b*x + 1/x", [], "The constant k is not used."),
    ],
)
def test_a_slip_is_pointed_out(text, runaway, told):
    assert told in likely_slips(read_system(text), runaway)


def test_names_that_are_meant_to_differ_are_left_alone():
    system = read_system("const k = 2\nmin C_L*C_D + flow10*flow11\nchoose d from k, 3")
    assert likely_slips(system, ["C_L", "flow10"]) == ""
