"""Constants beyond the range of a float, and optima that have no multipliers."""

import math

import pytest

from tests.support import solve


def answer_to(text):
    return solve(text.replace("; ", "\n"))


def figures(text):
    answer = answer_to(text)
    return answer["sensitivities"] | {each["label"]: each["sensitivity"] for each in answer["constraints"]}


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("min x; exp(-x) <= exp(-850); x <= 900", 850),
        ("min x; x <= 1000; exp(-x) <= 1e-400", 400 * math.log(10)),
        ("const k = exp(-850); min x; exp(-x) <= k; x <= 900", 850),
        ("min x; exp(x) >= 1e400; x <= 1000", 400 * math.log(10)),
    ],
)
def test_a_constant_out_of_range_gives_no_false_claim(text, optimum):
    answer = answer_to(text)
    if answer["status"] != "failed":
        assert answer["status"] in ("optimal", "local")
        assert answer["objective"] == pytest.approx(optimum)


@pytest.mark.parametrize("value", ["1e-400", "exp(-850)"])
def test_a_named_constant_that_underflows_is_not_zero(value):
    answer = answer_to(f"const k = {value}; min x; x >= 1; k*x >= 2*k")
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(2))


def test_whole_numbers_are_tested_against_a_constant_that_underflows():
    answer = answer_to("const k = exp(-850); integer n; min n; n <= 900; exp(-n) <= k")
    assert (answer["status"], answer["objective"]) == ("optimal", 850)


@pytest.mark.parametrize(
    "text",
    [
        "free x; min x; exp(x) <= 0",
        "const k = 0; min x; exp(-x) <= k; x <= 900",
        "min x; exp(-x) <= exp(-850); x <= 600",
    ],
)
def test_what_is_out_of_reach_is_still_infeasible(text):
    assert answer_to(text)["status"] == "infeasible"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("const k = 2; min x; (x - 3)^2 <= k - 2", "k"),
        ("const k = 1; free x, y; min y + 5; x^2 + y^2 <= 1; x >= k", "k"),
        ("free x, y; min x; disc: x^2 + y^2 <= 4.5; x + y >= 3", "disc"),
    ],
)
def test_without_multipliers_there_is_no_sensitivity(text, name):
    assert figures(text)[name] is None


def test_a_row_apart_from_those_keeps_its_sensitivity():
    found = figures("free x, y; min x + z; a: x^2 + y^2 <= 4.5; b: x + y >= 3; c: z^2 >= 4")
    assert found == {"a": None, "b": None, "c": pytest.approx(1 / 3.5, rel=1e-4)}


def test_a_little_room_gives_a_large_sensitivity():
    half_chord = math.sqrt(1e-6 / 2)
    found = figures("free x, y; min x; disc: x^2 + y^2 <= 4.500001; x + y >= 3")
    assert found["disc"] == pytest.approx(4.500001 / (4 * half_chord) / (1.5 - half_chord), rel=1e-4)


def test_whole_numbers_may_run_to_the_largest_float():
    answer = answer_to("integer a, b; min a/b + 2*b/a")
    assert answer["objective"] == pytest.approx(math.sqrt(8), rel=1e-6)
