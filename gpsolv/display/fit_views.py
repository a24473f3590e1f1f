"""A fit in words, and beside its data."""

import math

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.display.screen import equations
from gpsolv.document.blocks import Block, Blocks, Toned, counted, say
from gpsolv.document.figures import Curve, Figure
from gpsolv.model.core.fit_record import FitRecord, Series
from gpsolv.studies.fitting.fits import Fit


def fit_summary(fit: Fit, terms_asked: int) -> Blocks:
    system = fit.system
    blocks: list[Block] = [
        *equations(system, [fit.label] if fit.label in system.constraints else system.labels_under(fit.label)),
        say(
            f"Over {counted(fit.points, 'point')}, the root mean square error in the logarithm is ",
            Toned(f"{fit.mean_error:.2e}", "strong"),
            f", and the largest is {fit.largest_error:.2e} ({_percent(fit.largest_error)}).",
        ),
    ]
    if fit.terms < terms_asked:
        blocks.append(say(f"Only {fit.terms} of the {terms_asked} terms had any effect, so the rest are left out."))
    if not fit.is_geometric:
        why = "an equality must be a power law" if fit.side == "both" else "a bound from above must be log-concave"
        blocks.append(
            say(
                Toned("With this fit the problem is no geometric program", "warn"),
                f", in which {why}. So an optimum may be only local; terms=1 avoids that, with a larger error.",
            )
        )
    if fit.bump:
        place = ", ".join(f"{name} = {rounded_text(value, 4)}" for name, value in fit.bump.place.items())
        shape, way = (
            ("not log-convex", "above") if fit.side == "lower" else ("neither log-convex nor log-concave", "beyond")
        )
        blocks.append(
            say(
                Toned(f"The data are {shape}", "warn"),
                f": at {place} they stand {_percent(fit.bump.height)} {way} what other points allow. "
                f"With any number of terms, some point is missed by {_percent(fit.bump.height / 2)} or more.",
            )
        )
    return blocks


def _percent(logarithm: float) -> str:
    return f"{rounded_text(100 * math.expm1(min(logarithm, 700)), 2)}%"


def fit_figure(label: str, fit: FitRecord) -> Figure:
    """Along its one input; with several, the fit against the data."""
    data, fitted = np.array(fit.output.values), np.array(fit.fitted)
    if len(fit.inputs) == 1:
        x = np.array(fit.inputs[0].values)
        order = np.argsort(x)
        curves = [Curve(x[order], fitted[order], "fit"), Curve(x, data, "data", dots=True)]
        return Figure(f"{label} and its data", _axis(fit.inputs[0]), _axis(fit.output), curves, log_x=True, log_y=True)
    ends = np.array([data.min(), data.max()])
    curves = [Curve(ends, ends, "a perfect fit", faint=True), Curve(data, fitted, "points", dots=True)]
    axis = _axis(fit.output)
    return Figure(f"{label} against its data", f"{axis} in the data", f"{axis} fitted", curves, log_x=True, log_y=True)


def _axis(series: Series) -> str:
    return f"{series.stem} ({series.unit})" if series.unit else series.stem
