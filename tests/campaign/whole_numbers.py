"""Ratios and products of whole numbers, against enumeration in fractions."""

import itertools
import math
from fractions import Fraction

from tests.campaign.families import Problem, family, some


def enumerated(text, values, best=min):
    """The problem whose feasible points have these values. Each such point is a local optimum."""
    values = list(values)
    return Problem(text, "optimal", float(best(values)), True) if values else Problem(text, "infeasible")


def decimal(draw, low, high, places=4):
    """As it is typed, and its exact value."""
    typed = f"{draw.uniform(low, high):.{places}f}"
    return typed, Fraction(typed)


def teeth(names, low, high):
    """The lines that declare them, and every way to choose them."""
    lines = [f"integer {', '.join(names)}", *(f"{low} <= {name} <= {high}" for name in names)]
    return "; ".join(lines), itertools.product(range(low, high + 1), repeat=len(names))


@family("whole numbers")
def nearest_ratio(draw):
    (typed, target), top = decimal(draw, 0.3, 4), draw.randint(8, 40)
    form, miss = draw.choice(
        [
            (f"(a/b - {typed})^2", lambda ratio: (ratio - target) ** 2),
            (f"(a/b - {typed})^2", lambda ratio: (ratio - target) ** 2),
            (f"abs(a/b - {typed})", lambda ratio: abs(ratio - target)),
            (f"({typed}*b/a - 1)^2", lambda ratio: (target / ratio - 1) ** 2),
        ]
    )
    ratios = {Fraction(a, b) for a, b in itertools.product(range(1, top + 1), repeat=2)}
    return enumerated(f"integer a, b; min {form}; a <= {top}; b <= {top}", map(miss, ratios))


@family("whole numbers")
def gear_train(draw):
    (typed, reduction), low = decimal(draw, 1.1, 3, 3), draw.randint(8, 14)
    high = low + draw.randint(5, 12)
    lines, _ = teeth("abcd", low, high)
    products = {a * b for a, b in itertools.product(range(low, high + 1), repeat=2)}
    misses = ((1 / reduction - Fraction(p, q)) ** 2 for p, q in itertools.product(products, repeat=2))
    return enumerated(f"{lines}; min (1/{typed} - a*b/(c*d))^2", misses)


@family("whole numbers")
def lightest_gear_train(draw):
    (typed, ratio), low = decimal(draw, 1.1, 2, 3), draw.randint(7, 12)
    top = ratio + Fraction(draw.choice([1, 3, 10]), 1000)
    lines, choices = teeth("abcd", low, low + draw.randint(5, 8))
    totals = (a + b + c + d for a, b, c, d in choices if ratio <= Fraction(a * b, c * d) <= top)
    return enumerated(f"{lines}; min a + b + c + d; a*b/(c*d) >= {typed}; a*b/(c*d) <= {float(top)}", totals)


@family("whole numbers")
def gears_on_two_shafts(draw):
    (typed, target), low = decimal(draw, 1.2, 3), draw.randint(6, 12)
    lines, choices = teeth("abcd", low, low + draw.randint(5, 9))
    misses = ((Fraction(a * b, c * d) - target) ** 2 for a, b, c, d in choices if a + c == b + d)
    return enumerated(f"{lines}; min (a*b/(c*d) - {typed})^2; a + c = b + d", misses)


@family("whole numbers")
def gear_pair_in_a_housing(draw):
    (typed, target), room = decimal(draw, 1.2, 4), draw.randint(20, 55)
    lines, choices = teeth("ab", draw.randint(1, 7), 40)
    misses = ((Fraction(a, b) - target) ** 2 for a, b in choices if a + b <= room)
    return enumerated(f"{lines}; min (a/b - {typed})^2; a + b <= {room}", misses)


@family("whole numbers")
def gear_pair_with_a_width(draw):
    (typed, target), load, weight = decimal(draw, 1.2, 4), some(draw), 10 ** draw.randint(2, 5)
    lines, choices = teeth("ab", 1, draw.randint(12, 30))
    costs = (weight * (Fraction(a, b) - target) ** 2 + 2 * math.sqrt(load * a / b**2) for a, b in choices)
    return enumerated(f"{lines}; min {weight}*(a/b - {typed})^2 + a*w + {load}/(b^2*w)", costs)


@family("whole numbers")
def ratio_with_a_trim(draw):
    (typed, target), trim = decimal(draw, 1.2, 4), Fraction(draw.randint(1, 9), 1000)
    lines, choices = teeth("ab", 1, draw.randint(12, 40))
    sizes = (a + b + target * b / a for a, b in choices if abs(target * b / a - 1) <= trim)
    return enumerated(f"{lines}; min a + b + s; s*a/b = {typed}; {float(1 - trim)} <= s <= {float(1 + trim)}", sizes)


@family("whole numbers")
def factors(draw):
    number, weight = draw.randint(5, 30) * draw.randint(5, 30) + draw.choice([0, 0, 1]), draw.randint(1, 4)
    lines, choices = teeth("ab", 2, 45)
    costs = (a + weight * b for a, b in choices if a * b == number)
    return enumerated(f"{lines}; min a + {weight}*b; a*b = {number}", costs)


@family("whole numbers")
def largest_ratio_below(draw):
    typed, cap = decimal(draw, 1.5, 9)
    lines, choices = teeth("abc", 2, draw.randint(8, 16))
    ratios = (Fraction(a * b, c) for a, b, c in choices)
    return enumerated(f"{lines}; max a*b/c; a*b <= {typed}*c", (ratio for ratio in ratios if ratio <= cap), max)
