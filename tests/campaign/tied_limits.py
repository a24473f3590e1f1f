"""Limits that some point also attains, twins lifted so that none does, and flat tails that hold no optimum."""

import math

from tests.campaign.families import Problem, family, some, twins

both = twins("tied limits", "optimal", "unattained")


def lift(draw, truth):
    """Text to add to a dip that touches 0."""
    return "" if truth == "optimal" else f" + {some(draw, 0.05, 2)}"


@both
def tie_at_a_corner(draw, truth):
    c, a, p = some(draw, count=3)
    tail = draw.choice([f"{a}/x", f"{a}*x", f"{a}/x^2"])
    return Problem(f"min {c} + min({tail}, abs(x - {p}){lift(draw, truth)})", truth, c, True)


@both
def smooth_tie(draw, truth):
    c, p = some(draw, count=2)
    fading = draw.choice(["/(1 + x^4)", "*exp(-x)", "/x^3", "*x"])
    return Problem(f"min {c} + ((x - {p})^2{lift(draw, truth)}){fading}", truth, c, True)


@both
def tie_at_a_maximum(draw, truth):
    c, p = some(draw, count=2)
    dip = draw.choice([f"ln(x/{p})^2", f"abs(x - {p})", f"(x - {p})^2"])
    return Problem(f"max {c} - ({dip}{lift(draw, truth)})/(1 + x^3)", truth, c, True)


@both
def tie_in_a_row(draw, truth):
    c, p = some(draw, count=2)
    return Problem(f"min t; (t - {c})*x^3 >= (x - {p})^2{lift(draw, truth)}", truth, c, True)


@both
def tie_along_a_valley(draw, truth):
    c, p = some(draw, count=2)
    return Problem(f"min {c} + (({draw.choice(['x*y', 'x - y'])} - {p})^2{lift(draw, truth)})/x", truth, c)


@both
def tie_by_a_switch(draw, truth):
    c, a = some(draw, count=2)
    return Problem(f"binary b; min {c} + {a}*({draw.choice(['b', '1 - b'])}{lift(draw, truth)})/x", truth, c)


@twins("tied limits", "optimal", "unbounded")
def tie_at_zero(draw, truth):
    p, lifted = some(draw), lift(draw, truth)
    forms = [f"((x - {p})^2{lifted})/x^3", f"x*(abs(x - {p}){lifted})", f"min(1/x, abs(x - {p}){lifted})"]
    return Problem(f"min {draw.choice(forms)}", truth, 0, True)


@family("flat tails")
def least_power(draw):
    rate = some(draw)
    row, limit = draw.choice(
        [
            ("B*ln(1 + P/B)/ln(2)", rate * math.log(2)),
            ("B*ln(1 + P/B)", rate),
            ("B*(1 - exp(-P/B))", rate),
            ("P*B/(P + B)", rate),
        ]
    )
    return Problem(f"min P; {row} >= {rate}", "unattained", limit)


@family("flat tails")
def compounding(draw):
    rate = some(draw, 0.05, 3)
    forms = [(f"max (1 + {rate}/n)^n", math.exp(rate)), (f"min n*(exp({rate}/n) - 1)", rate)]
    text, limit = draw.choice([*forms, (f"max n*(1 - {1 + rate:.4g}^(-1/n))", math.log(float(f"{1 + rate:.4g}")))])
    return Problem(f"{text}; n >= 1", "unattained", limit)


@family("flat tails")
def saturation(draw):
    c, a = some(draw, count=2)
    forms = [
        f"max {c}*x/sqrt({a} + x^2)",
        f"free x; max {c}/(1 + exp(-{a}*x))",
        f"min {c} + sqrt(x^2 + {a}) - x",
        f"min {c} + {a}*exp(-x^2); x >= 1",
    ]
    return Problem(draw.choice(forms), "unattained", c)


@family("flat tails")
def tail_beside_a_settled_variable(draw):
    a, b = some(draw, count=2)
    need = draw.choice([f"1 + {b}*exp(-x)", f"x*(exp({b}/x) - 1)/{b}", f"sqrt(1 + {b}/x^2)"])
    return Problem(f"min y + z; y*z >= {a}*({need})", "unattained", 2 * math.sqrt(a))
