"""Problems with a direction of descent. One twin has no feasible point to start from, and the other is unbounded."""

import math

from tests.campaign.families import Problem, some, tidy, twins

both = twins("descents", "infeasible", "unbounded")


def room(draw, truth):
    """A share by which the rows overlap, or below 0 by which they miss."""
    return some(draw, 1e-3, 0.4) * (1 if truth == "unbounded" else -1)


def with_a_runaway(draw, rows, truth):
    """The objective is in a variable of its own."""
    objective, limit = draw.choice(
        [
            ("free w; min w", None),
            ("free w; max w", None),
            ("free w; min -w^2", None),
            ("min ln(w)", None),
            ("min 1/w - w", None),
            ("max w", None),
            ("integer w; max w", None),
            ("min w", 0),
        ]
    )
    return Problem(f"{objective}; {rows}", truth, limit)


@both
def strip(draw, truth):
    a, b = some(draw, count=2)
    rows = f"x - {b}*y >= {a}; x - {b}*y <= {tidy(a * (1 + room(draw, truth)))}"
    return with_a_runaway(draw, draw.choice(["free x, y; ", ""]) + rows, truth)


@both
def along_a_strip(draw, truth):
    a, b = some(draw, count=2)
    start = draw.choice(["free x, y; min x + y", "free x, y; max x", "max x + y", "min 1/x - y"])
    return Problem(f"{start}; x - {b}*y >= {a}; x - {b}*y <= {tidy(a * (1 + room(draw, truth)))}", truth)


@both
def cycle_of_differences(draw, truth):
    a, b = some(draw, count=2)
    rows = f"x - y >= {a}; y - z >= {b}; x - z <= {tidy((a + b) * (1 + room(draw, truth)))}"
    return Problem(f"free x, y, z; min {draw.choice(['x', 'x + y + z', '-z'])}; {rows}", truth)


@both
def fenced_area(draw, truth):
    side = some(draw)
    objective, limit = draw.choice([("min w*x", 0), ("min x/w + y/w^2", 0), ("max w*y", None)])
    rows = f"x*y >= {tidy(side**2)}; x + y <= {tidy(2 * side * (1 + room(draw, truth)))}"
    return Problem(f"{objective}; {rows}", truth, limit)


@both
def wedge_of_monomials(draw, truth):
    a, power = some(draw), draw.choice([0.5, 1, 2])
    objective, limit = draw.choice([("min x*y", 0), ("min 1/x + 1/y", 0), ("max x", None)])
    rows = f"x/y^{power} >= {a}; x/y^{power} <= {tidy(a * (1 + room(draw, truth)))}"
    return Problem(f"{objective}; {rows}", truth, limit)


@both
def parallel_equalities(draw, truth):
    a, factor = some(draw), draw.randint(2, 5)
    other = tidy(factor * a * (1 + min(0, room(draw, truth))))
    if draw.random() < 0.5:
        return Problem(f"max x; x*y = {a}; {factor}*x*y = {other}", truth)
    return Problem(f"free x, y; min x - y; x + y = {a}; {factor}*x + {factor}*y = {other}", truth)


@both
def line_and_circle(draw, truth):
    radius, relation = some(draw), draw.choice(["<=", "="])
    reach = f"{radius * math.sqrt(2) * (1 - room(draw, truth)):.6g}"
    return with_a_runaway(draw, f"free x, y; x^2 + y^2 {relation} {tidy(radius**2)}; x + y = {reach}", truth)


@both
def under_a_tangent(draw, truth):
    row = draw.choice(["x - ln(x) <= {}", "free x; exp(x) - x <= {}", "abs(x - 2) + abs(x - 3) <= {}"])
    return with_a_runaway(draw, row.format(tidy(1 + room(draw, truth))), truth)


@both
def no_whole_multiple(draw, truth):
    step, count = draw.randint(2, 7), draw.randint(1, 5)
    total = step * count + (truth == "infeasible")
    return with_a_runaway(draw, f"integer m, n; {step}*m - {step}*n = {total}; m <= 20; n <= 20", truth)


@both
def strip_within_the_tolerance(draw, truth):
    a = draw.randint(1, 9)
    width = 10.0 ** -draw.randint(8, 11) * (1 if truth == "unbounded" else -1)
    rows = f"free x, y; x - y >= {a}; x - y <= {a + width:.11f}"
    return with_a_runaway(draw, rows, truth)._replace(may_stay_unsettled=True)


@both
def row_that_holds_only_far_out(draw, truth):
    c, a = some(draw, count=2)
    tail = draw.choice([f"{a}/x", f"{a}/x^2", f"{a}*exp(-x)"])
    text = f"max x; {c} + {tail} <= {tidy(c * (1 + max(0, room(draw, truth))))}"
    # An interval cannot tell exp(-x) from 0 once it underflows.
    return Problem(text, truth, may_stay_unsettled=truth == "infeasible" and "exp" in tail)
