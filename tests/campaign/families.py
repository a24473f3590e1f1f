"""Seeded problems whose answers owe nothing to gpsolv: planted optima, closed forms, enumeration and bisection.

Each maker draws one problem. Every one has no local optimum but its global one, unless it says `has_others`.
"""

import functools
import itertools
import math
from typing import NamedTuple

import mpmath


class Problem(NamedTuple):
    text: str  # with "; " between lines
    status: str
    value: float | None = None  # when unbounded, 0 for a minimum that falls to 0, and None for no limit
    has_others: bool = False
    other_values: tuple[float, ...] = ()  # of all the other local optima, where they are known
    may_stay_unsettled: bool = False  # the tests ask only that nothing false is said of it

    @property
    def is_maximised(self):
        return any(line.startswith("max ") for line in self.text.split("; "))


FAMILIES = {}


def family(name):
    def register(maker):
        FAMILIES.setdefault(name, []).append(maker)
        return maker

    return register


def twins(name, *truths):
    """Registers a maker once for each truth, which it takes as its second argument."""

    def register(maker):
        for truth in truths:
            twin = functools.partial(maker, truth=truth)
            twin.__name__ = f"{maker.__name__}_{truth}"
            family(name)(twin)
        return maker

    return register


def some(draw, low=0.5, high=9.0, count=None):
    """Numbers of three digits, evenly spread in their logarithms."""
    numbers = [float(f"{math.exp(draw.uniform(math.log(low), math.log(high))):.3g}") for _ in range(count or 1)]
    return numbers if count else numbers[0]


def unit(draw, decades=6):
    return 10.0 ** draw.randint(-decades, decades) if draw.random() < 0.5 else 1.0


def tidy(value):
    return float(f"{value:.12g}")


def least(function, low, high):
    """Of a function with one dip, by golden section in wide arithmetic."""
    with mpmath.workdps(50):
        low, high = mpmath.mpf(low), mpmath.mpf(high)
        for _ in range(120):
            left, right = high - (high - low) * 0.618, low + (high - low) * 0.618
            low, high = (low, right) if function(left) < function(right) else (left, high)
        return float(function(low))


@family("poles")
def queue_cost(draw):
    (a, b), p = some(draw, count=2), tidy(some(draw, 1, 500) * unit(draw, 3))
    limit = draw.choice(
        [f"m >= {p}", f"{p} <= m", f"m - {p} >= 0", f"{p} <= m <= {tidy(100 * p + 100)}", f"{p}/m <= 1"]
    )
    return Problem(f"min {a}*m + {b}/(m - {p}); {limit}", "optimal", a * p + 2 * math.sqrt(a * b))


@family("poles")
def waiting_limit(draw):
    (a, w), p = some(draw, count=2), some(draw, 1, 500)
    return Problem(
        f"const arrivals = {p}; min {a}*rate; 1/(rate - arrivals) <= {w}; rate >= arrivals", "optimal", a * (p + 1 / w)
    )


@family("poles")
def utilisation(draw):
    k, top = some(draw), some(draw, 0.1, 1000)
    return Problem(f"max r; r/({top} - r) <= {k}; r <= {top}", "optimal", k * top / (1 + k))


@family("poles")
def two_queues(draw):
    a, b, p, q, spare = some(draw, count=5)
    text = f"min {a}/(x - {p}) + {b}/(y - {q}); x >= {p}; y >= {q}; x + y <= {tidy(p + q + spare)}"
    return Problem(text, "optimal", (math.sqrt(a) + math.sqrt(b)) ** 2 / spare)


@family("poles")
def two_rates(draw):
    a, b, p = some(draw, count=3)
    return Problem(f"min {a}*m + {b}/(m - l); m >= l; l >= {p}", "optimal", a * p + 2 * math.sqrt(a * b))


@family("poles")
def unguarded_pole(draw):
    a, b, p = some(draw, count=3)
    return Problem(f"min {a}*m + {b}/(m - {p})", "unbounded", has_others=True)


@family("poles")
def band_at_a_pole(draw):
    p, k = some(draw, count=2)
    if draw.random() < 0.5:
        return Problem(f"min x; 1/(x - {p}) >= {k}", "unattained", p)
    return Problem(f"max x; 1/(x - {p}) >= {k}", "optimal", p + 1 / k)


@family("poles")
def pole_inside(draw):
    a, p = some(draw, count=2)
    return Problem(
        f"min {a}/(x - {p})^2 + (x - {p})^2 + 1; {tidy(p / 2)} <= x <= {tidy(p + 20)}",
        "optimal",
        1 + 2 * math.sqrt(a),
        True,
    )


@family("poles")
def logarithmic_barrier(draw):
    a, p = some(draw, count=2)
    return Problem(f"min x + 30 - {a}*ln(x - {p})", "optimal", p + a + 30 - a * math.log(a))


@family("edges")
def root_edge(draw):
    (a, c), p, power = (
        some(draw, 0.5, 2000, count=2),
        some(draw, 0.01, 1e4),
        draw.choice([0.1, 0.2, 0.3, 0.5, 0.75, 1.5]),
    )
    root = f"sqrt(x - {p})" if power == 0.5 else f"(x - {p})^{power}"
    if draw.random() < 0.5:
        return Problem(f"min {c} + {a}*{root}", "optimal", c)
    return Problem(f"min x + {a}*{root}", "optimal", p)


@family("edges")
def edge_that_is_no_float(draw):
    a, p, q = some(draw, count=3)
    inner, edge = draw.choice([(f"{q}*x - {p}", p / q), (f"x^2 - {p}", math.sqrt(p))])
    return Problem(f"min x + {a}*({inner})^{draw.choice([0.2, 0.5])}", "optimal", edge)


@family("edges")
def upper_edge(draw):
    a, p = some(draw, count=2)
    return Problem(f"max x - {a}*sqrt({p} - x) + 1", "optimal", p + 1, True)


@family("edges")
def edge_in_two_variables(draw):
    a, p = some(draw, count=2)
    return Problem(f"min x + y + {a}*sqrt(x*y - {p})", "optimal", 2 * math.sqrt(p))


@family("edges")
def near_an_edge(draw):
    a, p = some(draw, 0.01, 5), some(draw, 5, 50)
    return Problem(f"min x + 9 - {a}*sqrt(x - {p})", "optimal", p + 9 - a * a / 4)


@family("edges")
def water_filling(draw):
    gains, power = some(draw, 0.05, 9, count=3), some(draw, 0.3, 4)
    for count in (3, 2, 1):
        best = sorted(gains)[-count:]
        if (level := (power + sum(1 / g for g in best)) / count) > 1 / best[0]:
            break
    rates = " + ".join(f"ln(1 + {g}*p{i})" for i, g in enumerate(gains))
    return Problem(
        f"max {rates}; p0 + p1 + p2 <= {power}; p0, p1, p2 >= 0", "optimal", sum(math.log(level * g) for g in best)
    )


@family("edges")
def linear_with_zeros(draw):
    a, b, c, d, e = some(draw, count=5)
    return Problem(f"max {a}*x + {b}*y; {c}*x + {d}*y <= {e}; x >= 0; y >= 0", "optimal", max(a / c, b / d) * e)


@family("plateaus")
def saturating_gain(draw):
    cap = some(draw, 1, 40)
    return Problem(f"max min({draw.choice(['ln(x)', 'sqrt(x) - 1', 'x - 1/x'])}, {cap})", "optimal", cap)


@family("plateaus")
def dead_band(draw):
    c, p, w = some(draw, count=3)
    return Problem(f"min {c} + max(0, x - {tidy(p + w)}) + max(0, {p} - x)", "optimal", c)


@family("plateaus")
def floor_under_a_decay(draw):
    c, a = some(draw, count=2)
    return Problem(f"min max({c}, {tidy(c / 2)} + {a}*exp(-x/100))", "optimal", c)


@family("plateaus")
def flat_valley(draw):
    c, p = some(draw, count=2)
    return Problem(f"min {c} + ({draw.choice(['x*y', 'x + y', 'x - y'])} - {p})^{draw.choice([2, 4])}", "optimal", c)


@family("plateaus")
def nearly_a_plateau(draw):
    c, a = some(draw, count=2)
    return Problem(f"max {c}*(1 - exp(-{a}*x))", "unattained", c)


@family("steep")
def penalty(draw):
    p, weight = some(draw, 1, 100), 10.0 ** draw.randint(3, 9)
    return Problem(f"min x + {weight}*(x - {p})^2", "optimal", p - 1 / (4 * weight))


@family("steep")
def exact_penalty(draw):
    p, weight = some(draw), 10.0 ** draw.randint(2, 8)
    return Problem(f"min x + y + {weight}*abs(x*y - {p})", "optimal", 2 * math.sqrt(p), True)


@family("steep")
def integer_fit(draw):
    top, target = draw.randint(20, 150), draw.randint(200, 9000)
    miss = min(abs(m * m + 2 * n * n - target) for m, n in itertools.product(range(1, top + 1), repeat=2))
    return Problem(
        f"integer m, n; min (m^2 + 2*n^2 - {target})^2 + 1; 1 <= m <= {top}; 1 <= n <= {top}",
        "optimal",
        miss**2 + 1,
        True,
    )


@family("steep")
def narrow_well(draw):
    place, sharpness = draw.choice([-1, 1]) * some(draw, 5, 22), 10.0 ** draw.randint(2, 5)
    width = sharpness**-0.5  # beyond this the broad well's slope gives a second dip
    value = least(lambda t: -1 / (1 + t**2) - 2 / (1 + sharpness * (t - place) ** 2), place - width, place + width)
    return Problem(
        f"min -1/(1 + ln(x)^2) - 2/(1 + {sharpness}*(ln(x) - ({place}))^2); 1e-11 <= x <= 1e11", "optimal", value, True
    )


@family("steep")
def stock_sizes(draw):
    sizes, a = sorted(set(some(draw, 1, 30, count=3))), some(draw, 5, 200)
    listed = draw.choice(
        [f"choose t from {', '.join(map(str, sizes))}", "*".join(f"(t - {s})" for s in sizes) + " = 0"]
    )
    return Problem(f"min t + {a}/t; {listed}", "optimal", min(s + a / s for s in sizes), True)


@family("small exponents")
def slow_limit(draw):
    c, p = some(draw, 1e-3, 10), some(draw, 0.01, 0.2)
    return Problem(f"min {c} + x^-{p} - 0.5*x^-{tidy(2 * p)}; x >= 2", "unattained", c)


@family("small exponents")
def slow_limit_in_a_constraint(draw):
    (c, a), p = some(draw, count=2), some(draw, 0.005, 0.2)
    return Problem(
        f"min t + {a}/y; t + 0.5*x^-{tidy(2 * p)} >= {c}*y + y*x^-{p}; x >= 2; y >= 1",
        "unattained",
        2 * math.sqrt(a * c) if a > c else a + c,
    )


@family("small exponents")
def slow_fall(draw):
    a, p = some(draw, 1, 100), some(draw, 0.005, 0.1)
    return Problem(f"min {a}/x - x^{p}", "unbounded")


@family("small exponents")
def shallow_dip(draw):
    a, p = some(draw, 1.5, 6), some(draw, 0.02, 0.2)
    return Problem(f"min x^{tidy(2 * p)} - {a}*x^{p}", "optimal", -a * a / 4)


@family("far optima")
def far_parabola(draw):
    a, p = some(draw), some(draw) * 10.0 ** (draw.choice([-1, 1]) * draw.randint(30, 70))
    return Problem(f"min {a}*(x/{p:.3g})^2 - {tidy(2 * a)}*x/{p:.3g}", "optimal", -a)


@family("far optima")
def far_in_logarithms(draw):
    c, p = some(draw), draw.choice([-1, 1]) * some(draw, 70, 250)
    return Problem(f"min {c} + (ln(x) - ({p}))^2", "optimal", c)


@family("far optima")
def far_turn(draw):
    a = float(f"{some(draw)}e-{draw.randint(31, 80)}")
    return Problem(f"min {a}*x - ln(x)", "optimal", 1 + math.log(a))


@family("far optima")
def late_fall(draw):
    return Problem(f"min x^2 - 4*x + 5 - 1e-{draw.randint(10, 60)}*x^3", "unbounded", has_others=True)


@family("large constants")
def no_floor(draw):
    c = 10.0 ** draw.randint(6, 15)
    return Problem(f"min {c} + {draw.choice(['ln(x)', '-1/x', '-x^-0.01'])}; x <= {some(draw)}", "unbounded")


@family("large constants")
def hidden_limit(draw):
    c, a = 10.0 ** draw.randint(6, 12), some(draw)
    return Problem(
        f"min {c} + {a}*{draw.choice(['exp(-x)', 'x/(1 + x)', '1/ln(2 + x)', '1/(1 + x^2)'])}", "unattained", c
    )


@family("large constants")
def hidden_optimum(draw):
    c, p = 10.0 ** draw.randint(6, 14), some(draw)
    return Problem(f"min {c} + x^2 - {tidy(2 * p)}*x", "optimal", c - p * p)


@family("large constants")
def constants_on_both_sides(draw):
    c, p = 10 ** draw.randint(6, 14), draw.randint(2, 9)
    inner, value = draw.choice([("x", p), ("x^2 - x", (1 + math.sqrt(1 + 4 * p)) / 2), ("ln(x)", math.exp(p))])
    return Problem(f"min x; {inner} + {c} >= {c + p}", "optimal", value)


@family("cancelling")
def capacity(draw):
    a = some(draw)
    return Problem(
        f"max {draw.choice([f'B*ln(1 + {a}/B)', f'B*(1 - exp(-{a}/B))', f'{a}*B*(sqrt(B^2 + 2) - B)'])}",
        "unattained",
        a,
    )


@family("cancelling")
def falling_from_one(draw):
    top = some(draw)
    text, value = draw.choice([("ln(1 + x)/x", math.log1p(top) / top), ("(1 - exp(-x))/x", -math.expm1(-top) / top)])
    return Problem(f"min {text}; x <= {top}", "optimal", value)


@family("cancelling")
def rising_from_one(draw):
    text, value = draw.choice([("(exp(x) - 1)/x", 1), ("(exp(x) - 1 - x)/x^2", 0.5), ("x/ln(1 + x)", 1)])
    return Problem(f"min {text}; x <= {some(draw)}", "unattained", value)


@family("cancelling")
def bandwidth(draw):
    a, width = some(draw), some(draw, 0.1, 1000)
    return Problem(f"min B; B*ln(1 + {a}/B) >= {width * math.log1p(a / width)!r}", "optimal", width)


@family("cancelling")
def parts_of_a_total(draw):
    total, c = some(draw, count=2)
    limits = f"a + b = {total}; a <= {total}; b <= {total}"
    if draw.random() < 0.5:
        return Problem(f"min a*b; {limits}", "unbounded", 0)
    return Problem(f"min {c} + a*b; {limits}", "unattained", c)


@family("tiny units")
def floor_in_small_units(draw):
    p, scale = some(draw, 1e-3, 5), 10.0 ** -draw.randint(3, 14)
    return Problem(f"free u; min 1 + u^2; {scale}*u >= {tidy(p * scale)}", "optimal", 1 + p * p)


@family("tiny units")
def tiny_variable(draw):
    (c, p), scale = some(draw, count=2), 10.0 ** draw.randint(6, 18)
    return Problem(f"free u; min {c} + ({scale}*u + {p})^2 + ({scale}*u)^2", "optimal", c + p * p / 2)


@family("tiny units")
def tiny_circle(draw):
    r, s, t = some(draw), 10.0 ** draw.randint(4, 14), 10.0 ** draw.randint(-8, 14)
    return Problem(
        f"free u, v; min {s}*u + {t}*v; ({s}*u)^2 + ({t}*v)^2 {draw.choice(['<=', '='])} {r}",
        "optimal",
        -math.sqrt(2 * r),
    )


@family("tiny units")
def tiny_conflict(draw):
    p, scale = some(draw), 10.0 ** -draw.randint(9, 16)
    return Problem(
        f"free u, v; min u^2; u + v >= {tidy(3 * p * scale)}; u <= {tidy(p * scale)}; v <= {tidy(p * scale)}",
        "infeasible",
    )


@family("thin sets")
def far_disc(draw):
    centre, radius = tidy(some(draw) * 10.0 ** draw.randint(2, 7)), some(draw, 1e-3, 1)
    return Problem(f"max y; (x - {centre})^2 + y^2 <= {tidy(radius**2)}", "optimal", radius)


@family("thin sets")
def far_disc_in_both(draw):
    p, q, radius = draw.randint(100, 10**5), draw.randint(100, 10**5), some(draw, 1e-2, 1)
    return Problem(
        f"min x + y; (x - {p})^2 + (y - {q})^2 <= {tidy(radius**2)}", "optimal", p + q - radius * math.sqrt(2)
    )


@family("thin sets")
def two_discs(draw):
    p, apart = draw.randint(100, 10**5), draw.choice([0.019, 0.021])
    text = f"max y; (x - {p})^2 + y^2 <= 0.0001; (x - {p + apart})^2 + y^2 <= 0.0001"
    return Problem(text, "infeasible") if apart > 0.02 else Problem(text, "optimal", math.sqrt(1e-4 - apart**2 / 4))


@family("thin sets")
def thin_posynomial(draw):
    room = 10.0 ** -draw.randint(3, 7)
    return Problem(f"max y; x + 1/x + y <= {2 + room!r}", "optimal", room)


@family("algebra")
def stale_sign(draw):
    k, step = some(draw, 0.2, 4), draw.choice(["isolate c1 x", "gpform", "subtract c1 2*x; divide c1 k - 2"])
    limit = 0.5 / (k - 2) if k > 2 else math.inf
    best = min(1, limit)
    return Problem(f"const k = 3; min x + 1/x; c1: k*x <= 0.5 + 2*x; {step}; const k = {k}", "optimal", best + 1 / best)


@family("algebra")
def stale_divisor(draw):
    f = some(draw, 0.3, 2)
    text = f"const f = 0.4; min y + 4/y; mass: y >= 3 + f*y; {draw.choice(['isolate mass y', 'gpform'])}; const f = {f}"
    return Problem(text, "infeasible") if f >= 1 else Problem(text, "optimal", 3 / (1 - f) + 4 * (1 - f) / 3)


@family("algebra")
def stale_relaxation(draw):
    floor = some(draw, 3, 7)
    text = f"min z = x + y; x*y >= 4; x <= 2.5; y <= 2.5; gpform epigraph; z >= {floor}"
    return Problem(text, "infeasible") if floor > 5 else Problem(text, "optimal", max(floor, 4))


@family("algebra")
def stale_name(draw):
    floor = some(draw, 1, 12)
    text = f"min sqrt(x + y); x*y >= 1; x <= 3; y <= 3; let u = x + y; u >= {floor}"
    return Problem(text, "infeasible") if floor > 6 else Problem(text, "optimal", math.sqrt(max(floor, 2)))


@family("algebra")
def isolated_pole(draw):
    p = some(draw, 1, 9)
    value = least(lambda x: x + 1 / x + max(1, 1 / (x - p)) + min(1, x - p), p + 1e-9, p + 5)
    return Problem(f"min x + 1/x + y + 1/y; c1: 1/y <= x - {p}; isolate c1 y", "optimal", value)


@family("algebra")
def cancelled_pole(draw):
    p = some(draw)
    return Problem(f"min (x^2 - {tidy(p * p)})/(x - {p}); x >= {p}; cancel obj", "unattained", 2 * p)
