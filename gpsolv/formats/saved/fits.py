"""The records of fits in a `restore system` line: the problem's, and those that its models give each instance."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

from gpsolv.model.core.fit_record import FitRecord, Series, Side
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.model.system import System
from gpsolv.model.views.extrapolation import live_fits


def fits_of(system: System) -> dict[str, object]:
    """A side and sources have a key of their own, which an earlier release passes over."""
    fits = live_fits(system)
    return {
        "fits": {label: (fit.inputs, fit.output, fit.fitted) for label, fit in fits.items()},
        "fit_origins": {label: (x.side, x.sources) for label, x in fits.items() if x.sources or x.side != "lower"},
        "model_fits": {name: dict(model.fits) for name, model in system.symbolic.models.items() if model.fits},
    }


def with_fits(system: System, details: Mapping[str, Any]) -> System:
    """Raises KeyError, TypeError, ValueError or AttributeError if the data is damaged."""
    origins = details.get("fit_origins", {})
    fits = {label: _fit(*data, *origins.get(label, ())) for label, data in details.get("fits", {}).items()}
    models = dict(system.symbolic.models)
    for name, saved in details.get("model_fits", {}).items():
        if model := models.get(name):  # an edit may have taken out the model, or its fit
            labels = {each.stem for each in model.body if isinstance(each, Rule) and each.kind == "constraint"}
            own = tuple((label, _fit(*data)) for label, data in saved.items() if label in labels)
            models[name] = replace(model, fits=own)
    symbolic = replace(system.symbolic, models=models) if "model_fits" in details else system.symbolic
    return replace(system, fits=fits, symbolic=symbolic)


def _fit(
    inputs: list[Any], output: list[Any], fitted: list[float], side: Side = "lower", sources: Any = ()
) -> FitRecord:
    def positive(values: list[float]) -> tuple[float, ...]:
        if len(values) != len(fitted) or not all(0 < value < math.inf for value in values) or not values:
            raise ValueError(values)
        return tuple(map(float, values))

    *others, last = (Series(str(stem), str(unit), positive(values)) for stem, unit, values in (*inputs, output))
    if not others or side not in get_args(Side):
        raise ValueError(inputs)
    return FitRecord(tuple(others), last, positive(fitted), side, tuple((str(x), str(state)) for x, state in sources))
