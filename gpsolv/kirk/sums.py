"""Like terms and numbers, as Kirk's steps need them."""

import decimal
from collections.abc import Iterable
from fractions import Fraction

from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Num
from gpsolv.lowering.signomial.term import Term, sum_of_like

_CANCELLED = 5e-14  # many substitutions leave more rounding than one expansion does


def joined(terms: Iterable[Term]) -> list[Term]:
    """Like terms added together, and left out where they cancel. Those with other named constants stay apart."""
    groups: dict[object, list[Term]] = {}
    for term in terms:
        groups.setdefault((term.signature, frozenset(term.scales.items())), []).append(term)
    return [term for like in groups.values() for term in sum_of_like(like, {}, _CANCELLED)]


def shown(log: float) -> str:
    """A number for a sentence, from its logarithm."""
    return brief(Num(Fraction(decimal.Context(prec=6).exp(decimal.Decimal(log)))))
