"""Well-known hard problems, with their published optima."""

import pytest

from tests.support import solve


def styblinski_tang(size):
    names = [f"x{index}" for index in range(size)]
    terms = " + ".join(f"({x}^4 - 16*{x}^2 + 5*{x})/2" for x in names)
    return "\n".join([f"free {', '.join(names)}", f"min {terms}", *(f"-5 <= {x} <= 5" for x in names)])


GOLDSTEIN_PRICE = """free x, y
min (1 + (x + y + 1)^2(19 - 14x + 3x^2 - 14y + 6x y + 3y^2))(30 + (2x - 3y)^2(18 - 32x + 12x^2 + 48y - 36x y + 27y^2))
-2 <= x <= 2
-2 <= y <= 2
"""
HOCK_SCHITTKOWSKI_71 = """min x1x4(x1 + x2 + x3) + x3
x1x2x3x4 >= 25
x1^2 + x2^2 + x3^2 + x4^2 = 40
""" + "".join(f"1 <= x{index} <= 5\n" for index in range(1, 5))
BADLY_SCALED = "min 1e-18x^2 - 4e-9x + 1e24y^2 - 6e12y"  # (u - 2)^2 + (v - 3)^2 - 13, in units 21 decades apart


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (GOLDSTEIN_PRICE, 3),
        (HOCK_SCHITTKOWSKI_71, 17.0140173),
        (BADLY_SCALED, -13),
        (styblinski_tang(20), -39.1661657 * 20),
    ],
    ids=["Goldstein-Price", "Hock-Schittkowski 71", "badly scaled", "Styblinski-Tang in 20 variables"],
)
def test_the_global_optimum_is_found(text, optimum):
    answer = solve(text)
    assert answer["status"] in ("optimal", "local")
    assert answer["objective"] == pytest.approx(optimum, rel=1e-6)
