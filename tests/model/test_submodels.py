"""Instances of models, against their optima by hand."""

import pytest

from tests.support import ran_well, refusal, solve

BEAM = """const rho = 2
model Spar(load, n)
  index seg = 1..n
  const k = 3
  stress : t[i] >= k*load*i for i in seg
  def mass = rho*sum(t[i] for i in seg)
end
model Wing(load)
  use left = Spar(load/2, 2)
  use right = Spar(n = 3, load = load/2)
  m >= left.mass + right.mass
end
"""
LEGS = BEAM + "const n = 3\nuse leg[i] = Spar(i, 2) for i in 1..n\nuse wing = Wing(1)\n"


def test_models_nest_and_each_instance_has_its_own_constants():
    answer = solve(BEAM + "use wing = Wing(4)\nmin wing.m\nconst wing.left.k = 1")
    assert answer["objective"] == pytest.approx(2 * 2 * (1 * 3 + 3 * 6))
    assert answer["variables"]["wing.right.t[3]"] == pytest.approx(18)
    assert answer["sensitivities"]["wing.left.k"] == pytest.approx(1 / 7)


def test_a_family_of_instances_follows_its_size_and_keeps_a_changed_member():
    answer = solve(LEGS + "min wing.m + sum(leg[i].mass for i in 1..n)\nconst leg[2].k = 1\nconst n = 4")
    assert answer["objective"] == pytest.approx(27 + 2 * 3 * (3 * 1 + 1 * 2 + 3 * 3 + 3 * 4))


def test_instances_that_are_made_one_by_one_keep_their_own_constraints():
    uses = "use leg[1] = Spar(1, 2)\nuse leg[2] = Spar(9, 1)\nuse leg[i] = Spar(1, 1) for i in 3..4\n"
    answer = solve(f"{BEAM}{uses}use leg[2] = Spar(2, 1)\nmin sum(leg[i].mass for i in 1..4)")
    assert answer["objective"] == pytest.approx(2 * 3 * (3 + 2 + 1 + 1))


def test_a_model_comes_from_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "parts.alg").write_text(BEAM)
    assert solve("read parts.alg\nuse wing = Wing(1)\nmin wing.m")["objective"] == pytest.approx(27)


def test_a_declared_argument_is_checked_and_a_bare_number_takes_its_unit():
    model = 'model Rope(load)\n var load "kN", d "mm"\n d^2*(100 "MPa") >= load\nend\n'
    assert solve(model + "use a = Rope(10)\nmin a.d")["objective"] == pytest.approx(10)
    assert solve(model + 'var F "N"\nuse a = Rope(2*F)\nF >= 50 "N"\nmin a.d')["objective"] == pytest.approx(1)
    assert 'load is length*mass/time^2, but 3 "m" is length' in refusal(model, 'use a = Rope(3 "m")').message


def test_sensitivities_are_totalled_by_instance():
    printed = ran_well(BEAM + "use wing = Wing(4)\nmin wing.m\nsensitivity").partition("instance")[2]
    rows = {row.split()[0]: row.split()[1:] for row in printed.splitlines() if row.strip()}
    assert (rows["wing"], rows["wing.left"]) == (["2", "1"], ["0.333333", "0.333333"])


@pytest.mark.parametrize(
    ("line", "message", "fix"),
    [
        ("use a = Wing()", "Wing needs load", "load = "),
        ("use a = Wing(lod = 1)", "Wing has no argument lod", '"load"'),
        ("use a = Wing(1, 2)", "there are 2 arguments", "Wing takes load"),
        ("use a = Wng(1)", "there is no model Wng", '"Wing"'),
        ("use a = Wing(i) for i in 1..2", "its own instance", "[i]"),
        ("use leg[2] = Spar(1, 1)", "leg[2] is an instance already", "loop"),
        ("wing.mm <= 3", "there is no wing.mm", '"wing.m"'),
        ("wng.m <= 3", "there is no instance wng", '"wing"'),
        ("leg[4].t[1] <= 3", "leg[4]", "leg["),
        ("const leg[4].k = 3", "there is no instance leg[4]", "leg[3]"),
        ("model A(x)\n min x\nend", "a model has no objective", "def"),
        ("model A(x)\n y >= x", "has no end", '"end"'),
    ],
)
def test_a_wrong_argument_or_name_gets_its_cause_and_fix(line, message, fix):
    error = refusal(LEGS, line)
    assert (message in error.message, fix in error.hint) == (True, True), error


def test_shrinking_cannot_strand_a_statement():
    assert "no instance leg[3]" in refusal(LEGS + "leg[3].t[1] <= 99", "const n = 2").message


def test_nesting_is_limited():
    assert "uses itself" in refusal("model A\n use a = A()\nend", "use a = A()").message
    chain = "".join(f"model M{k}\n use a = M{k + 1}()\n use b = M{k + 1}()\nend\n" for k in range(25))
    assert "20 deep" in refusal(chain, "use top = M0()").message
