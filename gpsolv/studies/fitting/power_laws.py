"""A surface in logarithms as the two sides of a constraint, with no more digits than its accuracy deserves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpsolv.algebra.tree import ONE, Call, Div, Expr, Pow, Quantity, number, product, total
from gpsolv.numerics.arrays import Floats
from gpsolv.studies.fitting.surfaces import Surface

_DIGITS = range(3, 16)
_ROUNDING_COST = 1e-4  # the share by which rounding may raise the error
_EXACT = 1e-13  # an error or an exponent that is rounding
_PLAIN_LOG = 60.0  # a coefficient with a larger logarithm is avoided, by dividing each name by a typical value
_NO_SHARE = 1e-12  # a term that never has a larger share of its sum is left out


class PowerLaws(NamedTuple):
    """Term k is coefficients[k]·Π (u/references)^exponents[k]. The last reference is that of the output."""

    surface: Surface  # the same function, in the logarithms of the names themselves
    coefficients: Floats
    exponents: Floats
    references: Floats


def _rounded(values: Floats, digits: int) -> Floats:
    return np.array([float(f"{value:.{digits}g}") for value in values.ravel()]).reshape(values.shape)


def power_laws(surface: Surface, x: Floats, y: Floats) -> PowerLaws:
    points = np.column_stack((np.ones(len(y)), x))
    surface = _without_idle_terms(surface, points)
    references = np.ones(x.shape[1] + 1)
    if np.abs(surface.sharpness * surface.planes[:, 0]).max() > _PLAIN_LOG:
        references = _rounded(np.exp(np.append(x.mean(axis=0), y.mean())), 2)

    def error(each: Surface) -> float:
        return float(np.sqrt(np.mean((each.heights(points) - y) ** 2)))

    allowed = error(surface) * (1 + _ROUNDING_COST) + _EXACT
    for digits in _DIGITS:
        laws = _to_digits(surface, digits, x.mean(axis=0), references)
        if error(laws.surface) <= allowed:
            break
    return laws


def _without_idle_terms(surface: Surface, points: Floats) -> Surface:
    below = points @ surface.planes.T - surface.heights(points)[:, None]
    if surface.kind == "max":
        used = np.unique(below.argmax(axis=1))
    else:
        used = np.flatnonzero(np.exp(surface.sharpness * below).max(axis=0) > _NO_SHARE)
    return Surface(surface.kind, surface.planes[used], surface.sharpness[used])


def _to_digits(surface: Surface, digits: int, centre: Floats, references: Floats) -> PowerLaws:
    """The exponents are rounded first, and each coefficient then keeps its plane's height at the centre of the data."""
    sharpness = _rounded(surface.sharpness, digits)
    exponents = _rounded(sharpness[:, None] * surface.planes[:, 1:], digits)
    exponents[np.abs(exponents) < _EXACT] = 0.0
    slopes = exponents / sharpness[:, None]
    input_logs, output_log = np.log(references[:-1]), np.log(references[-1])
    at_references = surface.planes @ np.append(1.0, centre) + slopes @ (input_logs - centre)
    coefficients = _rounded(np.exp(sharpness * (at_references - output_log)), digits)
    intercepts = np.log(coefficients) / sharpness + output_log - slopes @ input_logs
    rounded = Surface(surface.kind, np.column_stack((intercepts, slopes)), sharpness)
    return PowerLaws(rounded, coefficients, exponents, references)


def sides_of(laws: PowerLaws, names: Sequence[Expr], units: Sequence[str], sign: int = 1) -> tuple[Expr, Expr]:
    """The larger side and the smaller. The names are the inputs and then the output.

    With a sign of -1, the laws are those of the output's reciprocal.
    """
    references = [*laws.references[:-1].tolist(), float(laws.references[-1]) ** sign]
    *inputs, output = map(_as_pure_number, names, references, units)
    kind, sharpness = laws.surface.kind, laws.surface.sharpness.tolist()
    terms = []
    for coefficient, exponents, alpha in zip(laws.coefficients.tolist(), laws.exponents, sharpness, strict=True):
        factors = [_power(base, power) for base, power in zip(inputs, exponents.tolist(), strict=True) if power]
        if kind == "implicit":
            factors.append(_power(output, -sign * alpha))
        terms.append(product([number(coefficient), *factors]))
    if kind == "implicit":
        return ONE, total(terms)
    if kind == "max" and len(terms) > 1:
        return _power(output, sign), Call("max", tuple(terms))
    return _power(output, sign * sharpness[0]), total(terms)


def _as_pure_number(name: Expr, reference: float, unit: str) -> Expr:
    if unit:
        return Div(name, Quantity(number(reference), unit))
    return name if reference == 1 else Div(name, number(reference))


def _power(base: Expr, exponent: float) -> Expr:
    return base if exponent == 1 else Pow(base, number(exponent))
