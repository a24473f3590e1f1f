"""The journaled tables, and a System that is written in place and frozen."""

import random

import pytest

from gpsolv.algebra.tree import number
from gpsolv.language.resolving.draft import read_system
from gpsolv.model.builder import SystemBuilder
from gpsolv.model.core.journal import JournaledDict, JournaledSet, roll_back
from gpsolv.model.indexed.symbolic_model import NameSet

MODEL = 'const k = 2\nvar x[1..3] "m"\nmin sum(x[i] for i in 1..3)\nlow : x[i] >= k*i*(1 "m") for i in 1..3'


@pytest.mark.parametrize("seed", range(10))
def test_a_journaled_dict_goes_back_to_each_earlier_state_in_its_order(seed):
    rng, journal = random.Random(seed), []
    table, plain, states = JournaledDict(journal, {0: "a"}), {0: "a"}, []
    for step in range(60):
        states.append((len(journal), list(plain.items()), table.frozen() if rng.random() < 0.3 else None))
        key, others = rng.randrange(8), {rng.randrange(8): step for _ in range(3)}
        match rng.choice(["set", "pop", "update", "load"]):
            case "set":
                table[key] = plain[key] = step
            case "pop":
                assert table.pop(key, None) == plain.pop(key, None)
            case "update":
                table.update(others)
                plain.update(others)
            case "load":
                table.load(others)
                plain = dict(others)
        assert list(table.items()) == list(plain.items())
    for length, items, frozen in reversed(states):
        roll_back(journal, length)
        assert list(table.items()) == list(table.frozen().items()) == items
        assert frozen is None or list(frozen.items()) == items


def test_a_journaled_set_goes_back():
    names = JournaledSet(journal := [], {"a"})
    names.update(["a", "b"])
    middle = len(journal)
    names.load({"z"})
    names.add("y")
    roll_back(journal, middle)
    assert names == names.frozen() == {"a", "b"}
    roll_back(journal, 0)
    assert names == {"a"}


def test_a_name_set_leaves_its_earlier_forms_alone():
    forms = [NameSet()]
    for step in range(40):
        forms.append(forms[-1].with_names([f"x{step}", "x0"]))
    assert [set(each) for each in forms] == [{f"x{step}" for step in range(count)} for count in range(41)]
    assert [len(each) for each in forms] == list(range(41))


def test_what_has_not_changed_is_frozen_as_the_same_object():
    system = read_system(MODEL)
    builder = SystemBuilder(system)
    builder.point["x[1]"] = 5.0
    moved = builder.freeze()
    assert all(ours is theirs for ours, theirs in zip(moved.equations, system.equations, strict=True))
    assert moved.symbolic is system.symbolic
    assert (moved.point, system.point) == ({"x[1]": 5.0}, {})


def test_a_transaction_that_fails_leaves_nothing():
    system = read_system(MODEL)
    builder = SystemBuilder(system)
    rules = list(read_system("index s = 1..2\nhigh : y[i] <= 4 for i in s").symbolic.rules.values())

    def fail():
        with builder.transaction():
            builder.constants["k"] = number(3)
            builder.state(rules)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert builder.freeze() == system
    assert builder.freeze().symbolic is system.symbolic
