"""Fits that no longer stand for their formula, or that an answer does not follow."""

from gpsolv.errors import Doubt
from gpsolv.model.core.solution import Solution
from gpsolv.model.residuals import residual_of
from gpsolv.model.system import System
from gpsolv.model.views.extrapolation import fitted_constraints, live_fits
from gpsolv.model.views.fit_sources import changed_sources

_SLACK = 1e-4  # relative; an interior point leaves a constraint that barely matters a little short of tight


def fits_left_behind(system: System) -> list[str]:
    """The wording has no present value, so that a sweep says each once."""
    notes: list[str] = []
    for label, fit in live_fits(system).items() if system.fits else ():
        changed = list(changed_sources(system, fit))
        for name, then in changed if changed and fitted_constraints(system, label) else ():
            if then.startswith("def ") or name in system.symbolic.indices:
                notes.append(Doubt(f"{label} was fitted before {name} changed, and has not followed it; fit it again"))
            else:
                fix = f"fit it again, or give {name.rpartition('.')[2]} a range in the fit"
                notes.append(Doubt(f"{label} was fitted with {name} = {then}, and has not followed it; {fix}"))
    return notes


def slack_fits(system: System, solution: Solution) -> list[str]:
    if not (system.fits and solution.found_minimum):
        return []
    values = system.values(solution.variables, with_objective=False)
    notes: list[str] = []
    for label, fit in live_fits(system).items():
        for row in fitted_constraints(system, label) if fit.side != "both" else ():
            residual = residual_of(row, values)
            gap, size = abs(residual.lhs - residual.rhs), max(abs(residual.lhs), abs(residual.rhs))
            if residual.holds and not residual.tight and gap > _SLACK * size:
                where, other = ("above", "upper") if fit.side == "lower" else ("below", "lower")
                what = f"{fit.output.stem} is {where} the fitted curve, so the answer does not follow the data"
                notes.append(Doubt(f"{row.label} is slack: {what}; fit it with side={other} or side=both"))
                break
    return notes
