"""Budgets that a fixed part uses up to within a few units in many millions."""

import math

from tests.campaign.families import Problem, family, some, twins


def budget(draw):
    """The fixed part, and what is left."""
    return draw.randint(1, 9) * 10 ** draw.randint(5, 9), draw.randint(1, 9)


@twins("thin budgets", "optimal", "infeasible")
def what_is_left(draw, truth):
    used, left = budget(draw)
    total = used + left if truth == "optimal" else used - left
    objective, value = draw.choice([("max y", left), ("min 1/y", 1 / left), ("max ln(1 + y)", math.log1p(left))])
    return Problem(f"{objective}; x + y <= {total}; x >= {used}", truth, value)


@family("thin budgets")
def shared_remainder(draw):
    (used, left), (a, b) = budget(draw), some(draw, count=2)
    forms = [("max y*z", left**2 / 4), (f"min {a}/y + {b}/z", (math.sqrt(a) + math.sqrt(b)) ** 2 / left)]
    objective, value = draw.choice(forms)
    return Problem(f"{objective}; x + y + z <= {used + left}; x >= {used}", "optimal", value)


@family("thin budgets")
def remainder_of_an_equality(draw):
    used, left = budget(draw)
    kind = draw.choice(["", "free y; ", "integer y; "])
    return Problem(f"{kind}max y; x + y = {used + left}; x >= {used}", "optimal", left, has_others="integer" in kind)


@family("thin budgets")
def remainder_after_an_area(draw):
    side, left = 10 ** draw.randint(4, 8), draw.randint(1, 9)
    return Problem(f"max y; a + b + y <= {2 * side + left}; a*b >= {side**2}", "optimal", left)


@family("thin budgets")
def remainder_that_is_not_needed(draw):
    (used, left), wanted = budget(draw), some(draw, 0.3, 12)
    taken = min(left, wanted)
    text = f"min y/{wanted} + {wanted}/y; x + y <= {used + left}; x >= {used}"
    return Problem(text, "optimal", taken / wanted + wanted / taken)
