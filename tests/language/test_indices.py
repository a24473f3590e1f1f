"""Indices, loops and defs, against the same problems written out."""

import random
import re
import subprocess
import sys

import pytest

import gpsolv
from tests.benchmarks.indexed_models import INDEXED, write_indexed
from tests.benchmarks.models import as_text, build
from tests.support import ROOT, ran_well, refusal, session_after, solve

PAGE = (ROOT / "docs" / "modelling.md").read_text(encoding="utf-8")
PARTS = """index parts = bolt, nut, "wing nut"
const load[parts] = 4, 9, 16
const n = 3
index seg = 1..n
var w[seg]
min sum(load[p]*x[p] + 1/x[p] for p in parts) + sum(w[i] + i^2/w[i] for i in seg)
"""


@pytest.mark.parametrize(("language", "text"), re.findall(r"(?s)```(alg|python)\n(.*?)```", PAGE), ids=lambda x: x[:20])
def test_an_example_of_the_manual_runs(language, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, table in re.findall(r"(?s)```csv (\S+)\n(.*?)```", PAGE):
        (tmp_path / name).write_text(table)
    if language == "python":
        exec(text, {})  # its own assertions are the test
    else:
        assert "ok: " in ran_well(text)


@pytest.mark.parametrize("family", INDEXED)
def test_a_benchmark_family_agrees_with_its_flat_form(family, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    indexed = solve(write_indexed(family, 30, tmp_path).read_text())
    flat = solve(as_text(build(family, 30)))
    assert (indexed["status"], indexed["size"]["variables"]) == ("optimal", flat["size"]["variables"])
    assert indexed["objective"] == pytest.approx(flat["objective"], rel=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_loops_give_what_python_gives(seed):
    draw = random.Random(seed)
    n = draw.choice([3, 5, 25])
    a = {i: draw.randint(1, 9) for i in range(1, n + 1)}
    condition = draw.choice(["j != i", "j < i", "a[j] > a[i] or j = 1", "i < j and j <= i + 2", "j = i"])
    holds = eval("lambda i, j, a: " + condition.replace(" = ", " == "))
    indexed = solve(
        f"index s = 1..{n}\nconst a[s] = {', '.join(map(str, a.values()))}\nmin sum(a[i]/x[i] for i in s)\n"
        f"row : x[i] + sum(a[j]*x[j]^0.5/i for j in s if {condition}) <= 9 for i in s"
    )
    rows = (" + ".join([f"x{i}", *(f"{a[j]}*x{j}^0.5/{i}" for j in a if holds(i, j, a))]) for i in a)
    flat = solve("\n".join([f"min {' + '.join(f'{a[i]}/x{i}' for i in a)}", *(f"{row} <= 9" for row in rows)]))
    assert indexed["objective"] == pytest.approx(flat["objective"], rel=1e-8)
    assert [each["label"] for each in indexed["constraints"]] == [f"row[{i}]" for i in a]
    assert [indexed["variables"][f"x[{i}]"] for i in a] == pytest.approx(
        [flat["variables"][f"x{i}"] for i in a], rel=1e-5
    )


def test_members_and_defs_are_named_in_the_json():
    answer = solve(PARTS + "def twice[p] = 2*x[p] for p in parts")
    assert answer["variables"]['x["wing nut"]'] == pytest.approx(0.25)
    assert answer["variables"]["twice[nut]"] == pytest.approx(2 / 3)
    assert answer["sensitivities"]["load[bolt]"] == pytest.approx(2 / 30)
    assert "n" not in answer["sensitivities"]


def test_an_empty_sum_is_0_and_an_empty_product_1():
    assert solve("min x + 1/x + sum(q[i] for i in 1..0) + 3*prod(q[i] for i in 1..0)")["objective"] == pytest.approx(5)


def test_a_table_is_given_by_rows_and_a_constant_may_use_its_earlier_members():
    ran_well(
        "const G[1..2, 1..3] = 1, 2, 3;\n  4, 5, 6\nexpect G[2,1] = 4\n"
        "const F[1] = 1, F[2] = 1\nconst F[i] = F[i-1] + F[i-2] for i in 3..10\nexpect F[10] = 55"
    )


def test_resizing_keeps_what_was_done_to_the_members():
    system = session_after(PARTS + "top : w[i] <= 1 for i in seg\ndelete top[1]\nexclude top[2]\nconst n = 4").system
    assert {label: each.excluded for label, each in system.constraints.items()} == {
        "top[2]": True,
        "top[3]": False,
        "top[4]": False,
    }


def test_a_label_may_have_constants_in_its_subscripts():
    text = "tip[n] : w[n] <= 1\nf[1,j] : w[j] <= 5 for j in 1..2\nf[2,j] : w[j] <= 6 for j in 1..1\nconst n = 4\n"
    labels = [each["label"] for each in solve(PARTS + text)["constraints"]]
    assert labels == ["tip[4]", "f[1,1]", "f[1,2]", "f[2,1]"]


def test_kinds_of_variable_run_over_an_index():
    answer = solve(
        "index s = 1..2\ninteger k[s]\nchoose d[s] from 16, 20, 25\n"
        "min sum(k[i] + 5.5*i/k[i] + d[i] for i in s)\nd[i] >= 9*i for i in s\nk[i] <= 9 for i in s"
    )
    assert answer["variables"] == {"d[1]": 16, "d[2]": 20, "k[1]": 2, "k[2]": 3}


def test_a_signomial_family_with_units():
    answer = solve(
        'var x[1..2] "m", y "cm"\nmin sum(x[i] for i in 1..2)\nx[i] + y >= i*(1 "m") for i in 1..2\ny <= 50 "cm"'
    )
    assert (answer["objective"], answer["objective_unit"]) == (pytest.approx(2), "m")


@pytest.mark.parametrize(
    ("line", "column", "message", "fix"),
    [
        ("w[i+1] >= 1 for i in seg", 1, "there is no w[4] where i = 3", "seg = 1, 2, 3"),
        ("x[nut] >= load[screw]", 11, "there is no load[screw]", "bolt, nut"),
        ("x[screw] >= 1", 3, "screw is not a member of parts", "bolt, nut"),
        ("const load[screw] = 1", 7, "there is no load[screw]", "bolt, nut"),
        ("const load[parts] = 1, 2", 19, "3 members, but there are 2 values", "one for all"),
        ("w[i] >= 1 for i in segs", 20, "there is no index segs", '"seg"'),
        ("w[i] >= 1", 3, "i is not a loop's variable", "for i in"),
        ("w >= 1", 1, "w is a family", "w[1]"),
        ("w[1,2] >= 1", 1, "has 2 subscripts", "as many"),
        ("w[i/2] >= 1 for i in seg", 3, "i/2 is 0.5 where i = 1", "whole number"),
        ("w[i] >= 1 for i in seg if w[i] > 1", 1, "w[1] is not a constant", "only constants"),
        ("w[i] >= 1 for i = 1..3", 20, "cannot stand here", "for i in 1..n"),
        ("const v[1..2] = [1, 2]", 19, "comma", "no brackets"),
        ("def f(x) = x^2", 6, "def needs", "no arguments"),
        ("def f = f + 1", 5, "depend on itself", "constraint"),
        ("const n = 2.5", 1, "n is 2.5", "whole number"),
        ("const n = 1e9", 1, "past the limit of 2,000,000", "smaller"),
        ("z[i,j] >= 1 for i in 1..2000, j in 1..2000", 1, "past the limit of 2,000,000", "pairs"),
    ],
)
def test_a_wrong_index_gets_its_place_cause_and_fix(line, column, message, fix):
    error = refusal(PARTS, line)
    assert (error.place.column, message in error.message, fix in error.hint) == (column, True, True), error


def test_a_def_that_doubles_is_refused_before_it_is_written_out():
    assert "limit" in refusal("def f[0] = x", "def f[i] = f[i-1]/(1 + f[i-1]) for i in 1..90").message


def test_two_statements_cannot_share_a_label():
    assert "another statement" in refusal(PARTS + "top[2] : w[1] <= 3", "top : w[i] <= 9 for i in seg").message


@pytest.mark.parametrize("word", ["index", "data", "model", "use", "def", "end", "fix", "unfix", "for", "in"])
def test_a_variable_may_have_a_keywords_name(word):
    flat = f"min {word} + y\n{word} >= 2\n{word}*y >= 8\n{word} + y <= 9\n"
    assert solve(flat)["objective"] == pytest.approx(2 * 8**0.5)
    assert solve(f"{flat}z[i] + {word} <= 2*{word} for i in 1..2\n{word} = 4")["objective"] == pytest.approx(6)


def test_a_problem_without_units_loads_nothing_heavy():
    heavy = {"pint", "sympy", "scipy", "openpyxl"}
    code = f"import sys, gpsolv; gpsolv.solve({PARTS!r}); print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("objective", ["min sum(x[i]^a[i] for i in s) + y + 3", "max 1/(y*sum(x[i]^a[i] for i in s))"])
def test_the_sensitivities_to_a_table_of_exponents_match_differences(objective):
    text = (
        f"index s = 1..12\nconst a[i] = 1 + i/10 for i in s\nconst k = 2, p = 1.5, least = 0.9\n{objective}\n"
        "x[i]^p*y^0.1 >= k*i^0.2 for i in 2..11\nx[1]^a[2] = k*x[12]\n3*x[12] - 1/x[3]^a[3] >= least\ny >= least"
    )
    answer = gpsolv.solve(text)
    for name, value in {"a[2]": 1.2, "a[3]": 1.3, "k": 2, "p": 1.5, "least": 0.9}.items():
        up, down = (gpsolv.solve(text, constants={name: value * step}).objective for step in (1.0001, 0.9999))
        assert answer.sensitivities[name] == pytest.approx((up - down) / (2e-4 * answer.objective), abs=1e-5)


def test_a_large_answer_is_printed_whole():
    answer = solve('index s = 1..6000\nmin sum(x["é",i] for i in s)\nx["é",i] >= i for i in s')
    assert (answer["objective"], len(answer["constraints"])) == (pytest.approx(6000 * 6001 / 2), 6000)
    assert answer["variables"]['x["é",6000]'] == pytest.approx(6000)


@pytest.mark.parametrize(
    ("line", "fix"),
    [("A[A-1] >= 2", 'in quotes: "A-1"'), ("index seg = 1...5", "two dots"), ("w = Wing(load = 2)", "use wing =")],
)
def test_a_slip_in_a_model_gets_its_fix(line, fix):
    assert fix in refusal('index bars = "A-1", "A-2"\nmin sum(A[b] + 1/A[b] for b in bars)', line).hint


def test_a_member_is_shown_with_its_units_and_defs():
    model = (
        'var x[1..2] "mm"\ndef twice[i] = 2*x[i] for i in 1..2\nlong : 1 "m" <= twice[i] <= i*(3 "ft") for i in 1..2\n'
    )
    assert 'long[2] : 1 "m" <= twice[2] ' in ran_well(model + "show long[2]")
    assert 'long_2[2] : twice[2] <= 2*(3 "ft") ' in ran_well(model + "show long_2[2]")


def test_a_kind_over_an_index_sets_the_range_whichever_statement_comes_first():
    assert "there is no w[3]" in refusal("min w[1] + w[3]", "integer w[1..2]").message
    assert "there is no w[3]" in refusal("integer w[1..2]", "min w[1] + w[3]").message


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("def q[i] = w[i] for i in 1..2", "q is already a variable"),
        ("const q[1..2] = 3", "q[2] is already in use"),
        ("choose w from 1, 2", "w is a family"),
    ],
)
def test_a_name_with_a_kind_takes_no_other_role(line, message):
    assert message in refusal("min w[1] + w[2]\nnonnegative q[2]", line).message


def test_a_chain_that_is_stated_again_takes_back_its_second_half(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chain = "cap : 1 <= w[i] <= 4 for i in 1..2\n"
    model = f"max z = w[1]*w[2]\n{chain}cap_2 : w[i] <= 3 for i in 1..2\nsolve\nexpect z = 9\n"
    ran_well(f"{model}{chain}save s.alg\nsolve\nexpect z = 16\nread s.alg\nsolve\nexpect z = 16")
