"""Exponents that are nearly 0 or nearly equal, where the small difference decides the status."""

from decimal import Decimal

from tests.campaign.families import Problem, family, some, twins

NAME = "near exponents"


def tiny(draw):
    return Decimal(draw.randint(1, 9)).scaleb(-draw.randint(6, 12))


def neighbours(draw):
    """Two exponents, the smaller first."""
    power = Decimal(draw.choice(["0.5", "1", "1.5", "2", "0.37"]))
    return power, power + tiny(draw)


@twins(NAME, "optimal", "unbounded")
def held_by_a_tiny_power(draw, truth):
    a, power = some(draw), tiny(draw)
    if truth == "optimal":
        return Problem(f"min {a}*x; {draw.choice([f'x^{power:f} >= 1', f'x^-{power:f} <= 1'])}", truth, a)
    return Problem(f"min {a}*x; x^{power:f} <= 1", truth, 0)


@twins(NAME, "optimal", "unbounded")
def gain_from_a_tiny_power(draw, truth):
    (a, floor), power = some(draw, count=2), tiny(draw)
    text = f"max y; y*x^{power:f} <= {a}"
    return (
        Problem(f"{text}; x >= {floor}", truth, a / floor ** float(power))
        if truth == "optimal"
        else Problem(text, truth)
    )


@twins(NAME, "optimal", "unbounded")
def nearly_reciprocal_terms(draw, truth):
    (low, high), (a, floor) = neighbours(draw), some(draw, count=2)
    text = f"min {a}*x^{high}*y + 1/(x^{low}*y)"
    if truth == "optimal":
        return Problem(f"{text}; x >= {floor}", truth, 2 * (a * floor ** float(high - low)) ** 0.5)
    return Problem(text, truth, 0)


@twins(NAME, "optimal", "unbounded")
def nearly_equal_terms(draw, truth):
    (low, high), c = neighbours(draw), some(draw)
    if truth == "optimal":
        return Problem(f"min {c} + x^{high} - x^{low}; x >= 1", truth, c)
    return Problem(f"min {c} + x^{low} - x^{high}; x >= 1", truth)


@twins(NAME, "optimal", "unbounded")
def nearly_parallel_rows(draw, truth):
    """The rows cross at x = 1, and leave room on one side of it."""
    (low, high), a = neighbours(draw), some(draw)
    rows = f"y <= x^{high}; y >= x^{low}"
    if truth == "unbounded":
        return Problem(f"max {a}*x; {rows}", truth)
    # Closer rows overlap, within the tolerance, on the wrong side of the crossing too.
    return Problem(f"min {a}*x; {rows}", truth, a, may_stay_unsettled=high - low < Decimal("1e-8"))


@twins(NAME, "infeasible", "unbounded")
def room_beyond_the_floats(draw, truth):
    (low, high), factor = neighbours(draw), some(draw, 1.1, 5)
    rows = draw.choice([f"x^{high - low:f} >= {factor}", f"x^{high} >= {factor}*y; x^{low} <= y"])
    if truth == "infeasible":
        return Problem(f"max x; {rows}; x <= 1e{draw.randint(2, 30)}", truth)
    return Problem(f"max x; {rows}", truth, may_stay_unsettled=True)


@twins(NAME, "optimal", "infeasible")
def opposite_tiny_powers(draw, truth):
    power, room = tiny(draw), some(draw, 0.01, 0.9)
    cap = 2 + room if truth == "optimal" else 2 - room
    return Problem(f"max y; x^{power:f} + x^-{power:f} + y <= {cap:.6g}", truth, room)


@family(NAME)
def limit_of_a_tiny_power(draw):
    (c, a), power = some(draw, count=2), tiny(draw)
    return Problem(draw.choice([f"min {c} + {a}*x^{power:f}", f"max {c} - {a}/x^{power:f}"]), "unattained", c)
