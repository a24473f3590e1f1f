"""The change of variables for a local search, and the scaled form in which it sees each function.

A positive variable is searched as x = exp z. Any other is x = size·sinh z, which behaves in the same way far from zero
and passes smoothly through it. A function whose terms all have known signs is searched as ln(positive terms) less
ln(negative terms), which is nearly linear in z and has no units. Any other is divided by the size of its slopes.
"""

from typing import NamedTuple

import numpy as np

from gpsolv.lowering.nonlinear.nonlinear_problem import Linearised, NonlinearProblem
from gpsolv.model.signs import NEGATIVE, POSITIVE
from gpsolv.numerics.arrays import Flags, Floats

WIDEST = 700.0  # in z; exp overflows beyond


class Box(NamedTuple):
    """Bounds on x."""

    low: Floats
    high: Floats

    def clip(self, x: Floats) -> Floats:
        return np.clip(x, self.low, self.high)

    def fixing(self, chosen: Flags, x: Floats) -> "Box":
        return Box(np.where(chosen, x, self.low), np.where(chosen, x, self.high))


class Chart(NamedTuple):
    positive: Flags
    sizes: Floats

    def x(self, z: Floats) -> Floats:
        z = np.clip(z, -WIDEST, WIDEST)
        return np.where(self.positive, np.exp(z), self.sizes * np.sinh(z))

    def z(self, x: Floats) -> Floats:
        return np.where(self.positive, np.log(x), np.arcsinh(x / self.sizes))

    def stretch(self, x: Floats) -> Floats:
        """dx/dz."""
        return np.where(self.positive, x, np.hypot(x, self.sizes))


class SearchedForm:
    """The functions as a search sees them, numbered as in NonlinearProblem.

    Simple bounds go into its box, and are no rows of it.
    """

    def __init__(self, nlp: NonlinearProblem) -> None:
        self.nlp, domains = nlp, nlp.domains
        self.equal = np.flatnonzero(nlp.equalities & ~nlp.is_simple) + 1
        self.unequal = np.flatnonzero(~nlp.equalities & ~nlp.is_simple) + 1
        signs = np.sign(nlp.coefficients)
        signs[nlp.powers.entry_rows[~domains.positive[nlp.powers.indices]]] = np.nan
        for term, expr in nlp.curved.items():
            signs[term] = nlp.term_signs[term] * {POSITIVE: 1.0, NEGATIVE: -1.0}.get(domains.signs_of(expr), np.nan)
        self.plus, self.minus = signs > 0, signs < 0  # by term
        has_plus, has_minus, unknown = (
            np.bincount(nlp.owners, each) > 0 for each in (self.plus, self.minus, np.isnan(signs))
        )
        self.logarithmic = has_plus & has_minus & ~unknown  # by function
        self.logarithmic[0] = has_plus[0] != has_minus[0] and not unknown[0]

    def sides(self, here: Linearised) -> tuple[Floats, Floats]:
        """By function: the sizes of its positive and its negative terms. The objective's missing side is 1."""
        plus, minus = here.by_function(here.terms * self.plus), -here.by_function(here.terms * self.minus)
        plus[0], minus[0] = plus[0] or 1.0, minus[0] or 1.0
        return plus, minus

    def divisors(self, sides: tuple[Floats, Floats], others: Floats) -> Floats:
        """By term: what its gradient is divided by. `others` is for each function that is not logarithmic."""
        owners, (plus, minus) = self.nlp.owners, sides
        return np.where(self.logarithmic[owners], np.where(self.minus, minus[owners], plus[owners]), others[owners])
