from gpsolv.language.resolving.draft import read_system
from tests.support import problem, run


def rows(text):
    return [line.split() for line in run(text).out.splitlines()]


def test_the_screen_of_ketchums_first_figure():
    out = run(problem("bppos1") + "\nsolve\nshow").out
    screen = out[out.rindex("obj :") :]
    assert all(part in screen for part in ("y = 11.1839", "174.279", "0.231899", "3 terms, degree of difficulty 0"))
    assert screen.count("Tight") == 2


def test_printed_equations_read_back_in():
    printed = [line for line in run(problem("afit6") + "\nshow").out.splitlines() if " : " in line]
    original, again = read_system(problem("afit6")), read_system("\n".join(printed))
    assert (again.objective, again.constraints) == (original.objective, original.constraints)


def test_the_rule_two_matrix_of_his_third_figure():
    table = rows(problem("bppos1") + "\nmatrices")
    assert table[-3:] == [
        ["normality", "1", "0", "0", "1"],
        ["x1", "-1", "-1.52", "1", "0"],
        ["x2", "-1", "1", "0.83", "0"],
    ]


def test_signs_need_no_value_for_a_constant():
    assert rows("const k\nmin k x - x^-2 + 1/x\nsigns")[1:4] == [["obj", "+"], ["+"], ["-"]]


def test_the_dual_is_written_out():
    out = run(problem("notes_primal_dual") + "\ndual").out
    assert all(line in out for line in ("δ1 + δ2 = 1", "2δ1 + δ2 - 2δ3 = 0", "δ2 - δ3 = 0"))


def test_a_large_problem_is_summarised_with_a_way_to_see_all():
    text = "min x\n" + "".join(f"x >= {index}\n" for index in range(1, 101))
    assert "c100 :" not in run(text + "show").out
    assert "c100 :" in run(text + "show all").out
