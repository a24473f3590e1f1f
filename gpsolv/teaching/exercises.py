"""Exercises built backwards from their answers: small whole weights, a neat point, and exponents that balance."""

import math
import random
from fractions import Fraction

import numpy as np

from gpsolv.algebra.printer import to_text
from gpsolv.algebra.tree import Num, Sym, total
from gpsolv.errors import InputError
from gpsolv.teaching.textbook_form import power, without_ones

MOST_VARIABLES, MOST_DIFFICULTY = 6, 4
_NAMES = "xyuvrs"
_ATTEMPTS = 5000


def exercise(seed: int, variables: int, constraints: int, difficulty: int) -> str:
    """As `.alg` text. Its optimum is unique, and every constraint is tight there with a positive weight."""
    draw = random.Random(seed)
    for attempt in range(_ATTEMPTS):
        if text := _attempt(
            draw, variables, constraints, variables + 1 + difficulty, largest=60 * 2 ** (attempt // 50)
        ):
            return text
    raise InputError("no neat exercise has these sizes", "ask for fewer constraints or more variables")


def _pick(draw: random.Random, choices: tuple[int, ...] | range) -> int:
    """Python promises the same numbers in every version for random() alone."""
    return choices[int(draw.random() * len(choices))]


def _balanced_column(draw: random.Random, weights: list[int], wide: bool) -> list[int]:
    reach = (-3, -2, -1, -1, 0, 1, 1, 2, 3) if wide else (-2, -1, -1, 0, 0, 0, 1, 1, 2)
    while True:
        column = [_pick(draw, reach) for _ in weights]
        if not np.dot(column, weights):
            return column


def _attempt(draw: random.Random, variables: int, constraints: int, terms: int, largest: int) -> str | None:
    sizes = [1] * (constraints + 1)
    for spare in range(terms - len(sizes)):
        sizes[_pick(draw, range(len(sizes))) if spare else 0] += 1
    rows = np.repeat(range(len(sizes)), sizes)
    weights = [_pick(draw, (1, 1, 2, 3)) for _ in range(terms)]
    exponents = np.array([_balanced_column(draw, weights, variables <= 2) for _ in range(variables)]).T
    slopes = np.array([np.dot(np.where(rows == row, weights, 0), exponents) for row in range(1, len(sizes))])
    if (
        not exponents.any(axis=1).all()
        or len(set(map(tuple, exponents))) < terms
        or np.linalg.matrix_rank(np.column_stack((exponents, rows == 0))) <= variables
        or (constraints and np.linalg.matrix_rank(slopes) < constraints)
    ):
        return None
    point = [_pick(draw, (1, 2, 2, 3, 4, 5)) for _ in range(variables)]
    if set(point) == {1}:
        return None  # that is where the variables start
    lines = []
    for row in range(len(sizes)):
        own = np.flatnonzero(rows == row).tolist()
        parts = [
            Fraction(weights[j], math.prod(Fraction(x) ** int(a) for x, a in zip(point, exponents[j], strict=True)))
            for j in own
        ]
        parts.append(Fraction(sum(weights[j] for j in own)))
        unit = Fraction(math.gcd(*(p.numerator for p in parts)), math.lcm(*(p.denominator for p in parts)))
        *coefficients, limit = (part / unit for part in parts)
        if max(*coefficients, limit) > largest:
            return None
        left = total(
            without_ones(
                [Num(c)]
                + [power(Sym(x), Num(Fraction(a))) for x, a in zip(_NAMES, exponents[j].tolist(), strict=False) if a]
            )
            for c, j in zip(coefficients, own, strict=True)
        )
        lines.append(f"{to_text(left)} <= {limit}" if row else f"min z = {to_text(left)}")
    return "\n".join([f"var {', '.join(_NAMES[:variables])}", *lines])
