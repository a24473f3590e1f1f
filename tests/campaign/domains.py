"""Where a problem is defined: strict rows, zeros, listed values and variable exponents, alone and together."""

import itertools
import math
from fractions import Fraction

from tests.campaign.families import Problem, family, some, twins
from tests.campaign.whole_numbers import enumerated


def admitting_zero(draw, name):
    return draw.choice([f"{name} >= 0", f"nonnegative {name}", f"0 <= {name} <= 100"])


def barring_zero(draw, name):
    return draw.choice([f"{name} > 0", f"0 < {name}"])


@family("domains")
def switch_that_must_be_on(draw):
    a, p = some(draw, count=2)
    kind = draw.choice(["binary b", "binary b", "integer b; b >= 0", "choose b from 0, 1, 4"])
    text = f"{kind}; {barring_zero(draw, 'b')}; min {a}*b + x + {p}/x"
    return Problem(text, "optimal", a + 2 * math.sqrt(p), True)


@twins("domains", "optimal", "unattained")
def zero_admitted_or_barred(draw, truth):
    a, p = some(draw, count=2)
    strict = f"; {barring_zero(draw, 'x')}" if truth == "unattained" else ""
    cost = draw.choice(["x", "sqrt(x)", "x*y"])
    return Problem(f"nonnegative x{strict}; min {a}*{cost} + y + {p}/y", truth, 2 * math.sqrt(p))


@family("domains")
def zero_in_a_divisor(draw):
    a, b, k = some(draw, count=3)
    divisor = draw.choice(["a*y + b*y", "y*(a + b)", "a*y + b*y + z"])
    spare = f" + 10*z; {admitting_zero(draw, 'z')}" if "z" in divisor else ""
    text = f"const a = {a}, b = {b}; {admitting_zero(draw, 'y')}; min y + {k}/({divisor}){spare}"
    return Problem(text, "optimal", 2 * math.sqrt(k / (a + b)))


@family("domains")
def switch_with_no_value_when_off(draw):
    a, p = some(draw, count=2)
    part, value = draw.choice([("1/b", 1), ("ln(b)", 0), ("b^-0.5", 1), ("x/(b*x)", 1), ("b*ln(b)", 0)])
    return Problem(f"binary b; min {a}*b + {part} + x + {p}/x", "optimal", a + value + 2 * math.sqrt(p))


@family("domains")
def zero_after_a_change_of_variable(draw):
    a, p, q = some(draw, count=3)
    step = draw.choice([f"let u = {a}*x", f"let u = x + {a}", "let u = x/y", f"sub x = y - {q}"])
    return Problem(f"{admitting_zero(draw, 'x')}; min (x + {p})^2 + (y - {q})^2; {step}", "optimal", p * p)


@family("domains")
def listed_constant(draw):
    first, other, target = draw.choice([0, 0, -1, -3]), draw.randint(2, 9), draw.randint(-4, 1)
    text = f"const k = {first}; choose d from k, {other}; min (d - ({target}))^2 + 1"
    return enumerated(text, ((d - target) ** 2 + 1 for d in (first, other)))


@family("domains")
def listed_constant_changed_later(draw):
    (before, after), other = draw.sample([-2, 0, 1, 3], 2), draw.randint(4, 9)
    text = f"const k = {before}; choose d from k, {other}; min d + 3 + x + 1/x; const k = {after}"
    return enumerated(text, (d + 5 for d in (after, other)))


@family("domains")
def base_that_may_be_zero(draw):
    a, low = some(draw, count=2)
    kind = draw.choice(["binary b", "choose b from 0, 2", "integer b; 0 <= b <= 3", admitting_zero(draw, "b")])
    return Problem(f"{kind}; min {a}*b + b^x + x; {low} <= x <= 10", "optimal", low, True)


@family("domains")
def base_that_may_be_negative(draw):
    bases, top = [-draw.randint(1, 3), draw.choice([0, 1]), draw.randint(2, 4)], draw.randint(2, 4)
    text = f"choose d from {', '.join(map(str, bases))}; integer n; n <= {top}; min d^n + n/2 + 30"
    return enumerated(text, (d**n + Fraction(n, 2) + 30 for d in bases for n in range(1, top + 1)))


TERMS = {
    "b*d": lambda b, n, d: b * d,
    "n": lambda b, n, d: n,
    "(d - n)^2": lambda b, n, d: (d - n) ** 2,
    "1/(b + n)": lambda b, n, d: 1 / (b + n),
    "n/d": lambda b, n, d: n / d,
    "d/(n + 1)": lambda b, n, d: d / (n + 1),
    "b^(n + 1)": lambda b, n, d: b ** (n + 1),
    "n^(b + 1)": lambda b, n, d: n ** (b + 1),
    "2^d": lambda b, n, d: 2**d,
    "abs(d - b)": lambda b, n, d: abs(d - b),
}


@family("domains")
def all_kinds_together(draw):
    weights = {term: draw.choice([-2, -1, 1, 2, 3]) for term in draw.sample(list(TERMS), 3)}
    listed, strict = [draw.choice([-2, 0, 0, 1]), 2, 3], draw.sample("bnd", draw.randint(0, 2))
    cap, p = draw.randint(2, 6), some(draw)

    def values():
        for point in itertools.product((0, 1), range(4), listed):
            if sum(point) <= cap and all(point["bnd".index(name)] > 0 for name in strict):
                try:
                    total = sum(weight * TERMS[term](*map(Fraction, point)) for term, weight in weights.items())
                except ZeroDivisionError:
                    continue
                yield total + 100 + 2 * math.sqrt(p)

    terms = "".join(f" {'+' if weight > 0 else '-'} {abs(weight)}*({term})" for term, weight in weights.items())
    lines = [f"const k = {listed[0]}; binary b; integer n; 0 <= n <= 3; choose d from k, 2, 3"]
    lines += [f"min 100 + x + {p}/x{terms}", f"b + n + d <= {cap}", *(barring_zero(draw, name) for name in strict)]
    return enumerated("; ".join(lines), values())
