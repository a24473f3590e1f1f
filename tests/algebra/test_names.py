import random
import re

import pytest

from tests.support import solve


@pytest.mark.parametrize("seed", range(4))
def test_variables_are_listed_by_letter_whatever_its_case_and_then_by_number(seed):
    draw = random.Random(seed)
    numbers = ["", "0", "2", "9", "10", "11", "100", *(["007"] if seed % 2 else [])]
    names = draw.sample([letter + number for letter in "abxABX" for number in numbers], 25)

    def place(name):
        letter, number = re.fullmatch(r"(.)(\d*)", name).groups()
        return letter.lower(), int(number or -1), name

    answer = solve("min " + " + ".join(f"2*{name} + 1*{name}^-1" for name in names))
    assert list(answer["variables"]) == sorted(names, key=place)
