"""The weights that Rule II leaves free, found from the dual's slope.

Let each weight be δj = pj + qj·t in a free weight t. The terms that come from differentiating the logarithms cancel, so

    d ln v/dt = Σ σj qj ln(cj λi/δj),   with λ = 1 in the objective.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gpsolv.algebra.tree import ONE, ZERO, Call, Div, Expr, product
from gpsolv.document.blocks import Block, Blocks, Cell, Equation, Equations, Table, chain, say
from gpsolv.numerics.arrays import Floats
from gpsolv.teaching.family import Family
from gpsolv.teaching.rules import dual_value, listed
from gpsolv.teaching.textbook_form import (
    TextbookForm,
    combination,
    figure,
    figure_from_log,
    power,
    weight_name,
    without_ones,
)

_MOST_SLOPES = 4  # that are written out
_MOST_STEPS = 12
_SEVEN_DIGITS = 1e-8  # a relative step of Newton's method that changes no digit shown
_SAME_ROOT = 1e-5  # relative, between Newton's root and the solver's weight
_LARGEST_CLEARED = 12  # exponent that clearing fractions may lead to


def best_weights(form: TextbookForm, family: Family, sign: int, weights: Floats) -> Blocks:
    """The working that leads to these weights, which are the best."""
    result = listed(weights.tolist())
    peak = "greatest" if form.program.is_posynomial else "stationary"
    if len(family.free) > _MOST_SLOPES:
        return [
            say(f"The dual is {peak} where its slope in each free weight is 0. Numerically, that is at ", *result, ".")
        ]
    dual = _Dual(form, family, sign)
    names = [weight_name(term).name for term in family.free]
    slopes = f"d ln v/d{names[0]} = 0" if len(names) == 1 else "d ln v/dδ = 0 for each free weight"
    if sign < 0:
        slopes += ", with |v| for v"
    blocks: list[Block] = [
        say("Put these into the dual, and call it v."),
        Equations([Equation(dual.value(), "v =", stars=True)]),
        say(f"It is {peak} where {slopes}. Differentiate; all but the logarithms cancel."),
        Equations(
            [
                Equation(chain(dual.slope(index), "=", ZERO), remark=f"slope in {name}", stars=True)
                for index, name in enumerate(names)
            ]
        ),
    ]
    if len(names) > 1:
        return [*blocks, say("These are nonlinear, and are solved numerically: ", *result, ".")]
    if cleared := dual.without_logarithms():
        blocks += [say("Without the logarithms, that is"), Equations([cleared])]
    if steps := dual.newton_steps(weights):
        blocks += [say("Newton's method solves it:"), Table((names[0], f"d ln v/d{names[0]}"), steps)]
    return [*blocks, say("So ", *result, ".")]


class _Dual:
    """As a function of the free weights. Each δ and λ is a number, and then a factor for each free weight."""

    def __init__(self, form: TextbookForm, family: Family, sign: int) -> None:
        program = form.program
        self.form = form
        self.sign = sign
        self.free = family.free
        self.weights = [[sign * number, *factors] for number, *factors in family.rows]
        self.multipliers = [[Fraction(1)] + [Fraction(0)] * len(family.free)]
        for row in range(1, program.rows):
            signed = (
                [int(program.signs[term] * program.right_sides[row]) * entry for entry in self.weights[term]]
                for term in program.terms_of(row)
            )
            self.multipliers.append([sum(column, Fraction()) for column in zip(*signed, strict=True)])

    def _formula(self, linear: Sequence[Fraction]) -> Expr:
        return combination(linear, [ONE, *map(weight_name, self.free)])

    def value(self) -> Expr:
        return dual_value(
            self.form, [*map(self._formula, self.weights)], [*map(self._formula, self.multipliers)], self.sign
        )

    def _rates(self, index: int) -> list[Fraction]:
        """σj·qj for this free weight."""
        return [
            int(sign) * weight[1 + index] for sign, weight in zip(self.form.program.signs, self.weights, strict=True)
        ]

    def slope(self, index: int) -> Expr:
        ratios = []
        for term, row in enumerate(self.form.program.term_rows):
            ratio: Expr = self.form.coefficient(term)
            if self.weights[term] != self.multipliers[row]:
                ratio = Div(
                    without_ones([ratio, self._formula(self.multipliers[row])]), self._formula(self.weights[term])
                )
            ratios.append(ratio)
        rates = [Fraction(0) if ratio == ONE else rate for rate, ratio in zip(self._rates(index), ratios, strict=True)]
        return combination(rates, [Call("ln", (ratio,)) for ratio in ratios])

    def _powers(self) -> dict[tuple[Fraction, ...], Fraction]:
        """With one free weight, the slope is ln Π c^(σq) less the logarithm of these linear factors to these powers."""
        powers: dict[tuple[Fraction, ...], Fraction] = {}
        for term, rate in enumerate(self._rates(0)):
            multiplier = self.multipliers[self.form.program.term_rows[term]]
            for factor, exponent in ((tuple(self.weights[term]), rate), (tuple(multiplier), -rate)):
                powers[factor] = powers.get(factor, Fraction()) + exponent
        one = tuple(self.multipliers[0])
        return {factor: exponent for factor, exponent in powers.items() if exponent and factor != one}

    def _log_constant(self) -> float:
        return float(np.array(self._rates(0), dtype=float) @ self.form.program.log_coefficients)

    def without_logarithms(self) -> Equation | None:
        powers = self._powers()
        if not powers or self.form.program.equalities.any():  # a negative factor may have no root
            return None
        scale = math.lcm(*(exponent.denominator for exponent in powers.values()))
        if scale * max(map(abs, powers.values())) > _LARGEST_CLEARED:
            scale = 1
        left = [power(self._formula(factor), figure(scale * e)) for factor, e in powers.items() if e > 0]
        right = [power(self._formula(factor), figure(-scale * e)) for factor, e in powers.items() if e < 0]
        if (constant := figure_from_log(scale * self._log_constant())) != ONE:
            right.insert(0, constant)
        return Equation(chain(product(left), "=", product(right)), stars=True)

    def newton_steps(self, best: Floats) -> list[list[Cell]]:
        """The free weight and the slope at each step, or nothing if no start leads soon to the best weights."""
        root = float(best[self.free[0]])
        powers = self._powers()
        ends = [float(-number / factor) for number, factor in powers if factor]
        low = max((end for end in ends if end < root), default=-math.inf)
        high = min((end for end in ends if end > root), default=math.inf)
        for start in ((low + high) / 2, float(f"{root:.1g}"), float(f"{root:.3g}")):
            if not low < start < high:
                continue
            steps = self._newton_from(start, low, high)
            if steps and abs(steps[-1][0] - root) <= _SAME_ROOT * abs(root):
                rows = [(figure(weight), f"{round(slope, 6) + 0.0:.4g}") for weight, slope in steps]
                return [list(row) for row in dict.fromkeys(rows)]  # the last two may look alike
        return []

    def _newton_from(self, weight: float, low: float, high: float) -> list[tuple[float, float]]:
        """A step that would leave the range goes half way to its end."""
        powers = self._powers()
        numbers, factors = np.array(list(powers), dtype=float).reshape(-1, 2).T
        exponents = np.array(list(powers.values()), dtype=float)
        steps = []
        for _ in range(_MOST_STEPS):
            values = numbers + factors * weight
            slope = self._log_constant() - exponents @ np.log(np.abs(values))
            steps.append((weight, float(slope)))
            target = float(weight + slope / (exponents @ (factors / values)))
            if abs(target - weight) <= _SEVEN_DIGITS * abs(weight):
                return steps
            if not math.isfinite(target):
                break
            weight = target if low < target < high else (weight + min(max(target, low), high)) / 2
        return []
