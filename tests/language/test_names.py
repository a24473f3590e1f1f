"""What a name in a model means: members, instances, conditions and computed indices."""

import pytest

from gpsolv.formats.saved.workspace import saved_text
from tests.support import ran_well, refusal, run, session_after, solve

PIPES = "index pipes = (well, tank), (tank, town), (well, town)\n"
PARTS = "model Part(k)\n  W >= k\nend\nuse skin = Part(2)\nuse spar = Part(3)\n"


def members(text):
    """The subscripts for which the constraint labelled c is made."""
    labels = session_after(text).system.constraints
    return [label[2:-1] for label in labels if label.startswith("c[")]


@pytest.mark.parametrize(
    "before, loop, expected",
    [
        ("", "i in 1..9 by 4", "1 5 9"),
        ("const n = 3", "i in n..1 by -1", "3 2 1"),
        ("", "i in 1..6 if mod(i, 3) = 1", "1 4"),
        ("const n = 7", "i in floor(n/2)..ceil(n/2)", "3 4"),
        ("index s = a, b, d", "i in 1..len(s)", "1 2 3"),
        ("", "i in 1..5 if 0.1*i <= 0.3", "1 2 3"),
        ("", "i in 1..5 if 0.1*i = 0.3", "3"),
        ("", "i in 1..5 if sqrt(i)^2 >= 2 and i < 4", "2 3"),
        ("", 'i in 1..4 if 0.25 "m"*i <= 50 "cm"', "1 2"),
        ("index s = a, b, d\nindex r = a, d", "i in s if i not in r", "b"),
        ("", "i in 1..5 if i in {2, 4} or (i not in 1..4)", "2 4 5"),
        ("index s = 1..5\nindex odd = i for i in s if mod(i, 2) = 1", "i in odd", "1 3 5"),
        ("index e = a, b\nindex w = b, d\nindex s = union(e, w)", "i in s", "a b d"),
        (f"{PIPES}index sources = i for (i, j) in pipes", "i in sources", "well tank"),
        (f"{PIPES}index s = well, tank, town", "i in s if (i, town) in pipes", "well tank"),
        ("index d = 0.5, 0.75, 1, 1.25", "i in d if i > 0.9", '1 "1.25"'),
        ("index k = A, B\nconst kind[1..3] = A, B, A", "i in 1..3 if kind[i] = A", "1 3"),
        ('const finish[1..3] = "zinc", "paint", "zinc"', "i in 1..3 if finish[i] = zinc", "1 3"),
        ("const n = 2\nindex face = n, s", "i in 1..3 if i != n", "1 3"),
        ("const n = 2\nindex face = n, s", "i in face if i != n", "s"),
    ],
)
def test_a_loop_runs_over_the_members_meant_and_is_saved_so(before, loop, expected):
    text = f"{before}\nmin y + 1/y\nc : x[i] <= y for {loop}"
    assert members(text) == expected.split()
    assert members(saved_text(session_after(text).workspace)) == expected.split()
    ran_well(f"{text}\nshow")


@pytest.mark.parametrize(
    "before, loop, expected",
    [
        (PIPES, "(well, j) in pipes", ["well,tank", "well,town"]),
        (PIPES, '(j, "town") in pipes', ["tank,town", "well,town"]),
        ("index w = (1, 2), (2, 3), (1, 3)", "(1, j) in w", ["1,2", "1,3"]),
        ("const k = 2\nindex w = (1, 2), (2, 3)", "(k, j) in w", ["2,3"]),
        ("index w = (a, j), (j, a)", "(a, j) in w", ["a,j", "j,a"]),
    ],
)
def test_a_member_a_number_or_a_constant_in_a_tuple_picks(before, loop, expected):
    text = f"{before}\nmin y + 1/y\nc : x[j] <= y for {loop}"
    assert members(text) == members(saved_text(session_after(text).workspace)) == expected


@pytest.mark.parametrize("condition", ["j = i + 1", "j > i and j < i + 2"])
def test_a_narrow_band_of_a_large_square_is_not_refused(condition):
    assert len(members(f"c : x[i] <= 2*x[j] for i in 1..1500, j in 1..1500 if {condition}")) == 1499


@pytest.mark.parametrize(
    "text, optimum",
    [
        (
            "index k = A, B\nconst C[k] = 1, 4\nconst kind[1..3] = A, B, A\n"
            "min sum(C[kind[i]]*x[i] + 1/x[i] for i in 1..3)",
            8,
        ),
        ("index k = A, B\nconst C[k] = 1, 4\nconst m = B\nmin C[m]*x + 1/x\nconst m = A", 2),
        ("def v[4] = 0\ndef v[i] = x[i] + v[i+1] for i in 1..3\nmin v[1] + sum(1/x[i] for i in 1..3)", 6),
        (
            "index t = (1, 3), (3, 2), (3, 4)\ndef v[i] = x[i] + sum(v[j] for (i, j) in t) for i in 1..4\n"
            "min v[1] + sum(1/x[i] for i in 1..4)",
            8,
        ),
        (f"{PARTS}min sum(c.W for c in (skin, spar))", 5),
        (f"{PARTS}min skin.W + spar.W\nleast : c.W >= 4 for c in (skin, spar)", 8),
        ("model M(a, b = 2*a)\n  W >= a + b\nend\nuse p = M(1)\nuse q = M(1, b = 5)\nmin p.W + q.W", 9),
        (f"{PARTS}model Leg\n  fuel >= 2*skin.W\nend\nuse leg = Leg\nmin leg.fuel", 4),
        ("min sum(x[i] + y[i] for i in 1..2)\nx[i] >= 2 and y[i] >= 3 for i in 1..2", 10),
        ("min x[1] + x[2] + y\nx[1], x[2] >= 2, y >= 1", 5),
        ("const s[0] = 1\nmin s[3]\ns[t] >= 2*s[t-1] for t in 1..3", 8),
        ("var s[1..3]\nconst s[0] = 1\nmin s[3]\ns[t] >= 2*s[t-1] for t in 1..3", 8),
        ("const s[0] = 1\nvar s[1..3]\nmin s[3]\ns[t] >= 2*s[t-1] for t in 1..3", 8),
        ("const low[1..3] = 0, 1, 3\nmin sum(x[i] for i in 1..3)\nlow[i] <= x[i] for i in 1..3", 4),
        ("const low = 0\nmin x + y + 1/y\nx >= low", 2),
        ("1 <= b <= 1\nbinary b\nmin 5*b + x + 1/x", 7),
    ],
)
def test_the_model_meant_is_solved_and_saved(text, optimum):
    for each in (text, saved_text(session_after(text).workspace)):
        answer = solve(each)
        assert (answer["status"], answer["objective"], answer["notes"]) == ("optimal", pytest.approx(optimum), [])


@pytest.mark.parametrize("name, floor", [("x", "x > low"), ("x[1]", "low < x[i] for i in 1..1")])
def test_a_strict_floor_at_a_constant_of_0_is_not_reached(name, floor):
    assert solve(f"const low = 0\nmin {name} + y + 1/y\n{floor}")["status"] == "unattained"


@pytest.mark.parametrize(
    "before, line, said",
    [
        (f"{PARTS}model Leg\n  fuel >= skn.W\nend", "use leg = Leg", "there is no instance leg.skn"),
        (f"{PARTS}model Leg\n  fuel >= skin.X\nend", "use leg = Leg", "there is no skin.X"),
        (f"{PARTS}model Wing\n  use a = Part(1)\n  W >= a.X\nend", "use w = Wing", "there is no w.a.X"),
        ("const n = 3\nindex face = n, s", "x[n] >= 2", "both a member of an index and a constant"),
        ("const c[1] = 2\nconst c[2] = 3", "min sum(c[i]*x[i] for i in 1..3)", "there is no c[3]"),
        ("", "def v[i] = v[3 - i] for i in 1..2", "would depend on itself"),
        ("", "x[i] >= 1 for i in 1..3 by 0", "a step cannot be 0"),
        ("index k = A, B\nconst m = A", "x >= m", "not a number"),
        ("", "1 <= x[1], x[2] <= 5", "on both sides, or each on one"),
        ("", "x[1] <= 1,500", "comma"),
        ("", "x[1] <= floor(y)", "y is not"),
        ("", "y + (x[1] >= 4) <= 3", "cannot stand within these brackets"),
    ],
)
def test_a_name_that_does_not_resolve_is_refused(before, line, said):
    assert said in refusal(before, line).message


def test_a_dotted_name_before_its_use_is_checked_there():
    assert "there is no skin.X" in run(f"min skin.X\n{PARTS}").err


def test_an_error_in_a_model_names_its_own_line_and_then_the_use():
    err = " ".join(run('model M\n  var h "m"\n  h >= 2 "kg"\nend\n\nuse a = M').err.split())
    assert err.startswith("<stdin>:3:")
    assert '(from "use a = M" at <stdin>:6)' in err


def test_a_declaration_reaches_back_only_to_the_last_answer():
    box = "model Box(load)\n  W >= load*h + 1/h\nend\nuse a = Box(1)\nuse b = Box(100)\nmin z = a.W + b.W\n"
    ran_well(f"{box}solve\nexpect z = 22\nconst h = 10")
    ran_well(f"{box}const h = 10\nsolve\nexpect z = 1010.2")


@pytest.mark.parametrize(
    "text",
    [
        "min x + 1/x\nsolve\nexpect objective = 2",
        "min objective + 1/objective\nsolve\nexpect objective = 1",
        "min (0.5*x - 2)^2 + x\nlet u = 0.5*x - 2\nsolve\nexpect objective = 3",
        "var fix\nmin z = fix + 1/fix + x + 1/x\nfix x = 4\nsolve\nexpect z = 5",
        "k = 4\nmin x + k/x\nwhatif k = 9",
        "min z = x + 4/x\nF = (x >= 4);\nsolve\nexpect z = 5",
        "min z = \\frac{8}{{2x}} + x\nsolve\nexpect z = 4",
        "min z = \\frac{1 + {x}^2}{x}\nsolve\nexpect z = 2",
        "\\min_{p \\gt 0,\\ q \\gt 0} f(p, q) = p + q + \\frac{1}{p q}\nsolve\nexpect f = 3",
    ],
)
def test_scripts_that_were_once_misread(text):
    ran_well(text)
