"""Ratliff's (1986) condensation of a posynomial in one variable. Constraints and bounds are ignored.

At the current x, condense the terms with positive powers into one term P·x^p, and those with negative powers into
N·x^-n. Their sum has zero degree of difficulty and is least where p·P·x^p = n·N·x^-n. Move there, and repeat.
"""

from collections.abc import Iterator

import numpy as np

from gpsolv.errors import NotApplicable
from gpsolv.model.program import Floats, Program
from gpsolv.solvers.interface import Iteration, Options, Result


def objective_of(program: Program, method: str) -> tuple[Floats, Floats]:
    """The objective's log coefficients and exponents, if every variable in it has powers of both signs."""
    span = program.span(0)
    if (program.signs[span] < 0).any():
        raise NotApplicable(f"{method} needs an objective with no negative term", 'try plain "solve"')
    exponents = program.exponents.take(program.term_rows == 0).dense
    for name, column in zip(program.names, exponents.T, strict=True):
        if (column > 0).any() != (column < 0).any():
            subject = "a max or a root in the objective" if name[0] == "#" else name
            message = f"{subject} has powers of one sign only, so the objective alone has no minimum"
            raise NotApplicable(message, f'{method} ignores constraints; plain "solve" uses them')
    return program.log_coefficients[span], exponents


def condensations(logs: Floats, powers: Floats, y: float, tolerance: float) -> Iterator[float]:
    """The successive values of y = ln x. A step that would overshoot so far as to cycle is halved."""

    def side(terms: Floats, chosen: np.ndarray) -> tuple[float, float]:
        total = np.logaddexp.reduce(terms[chosen])
        return total, float(np.exp(terms[chosen] - total) @ np.abs(powers[chosen]))

    low, high = -np.inf, np.inf
    while True:
        terms = logs + powers * y
        (rising, p), (falling, n) = side(terms, powers > 0), side(terms, powers < 0)
        step = float(falling + np.log(n) - rising - np.log(p)) / (p + n)
        low, high = (y, high) if step > 0 else (low, y)
        if abs(step) > 0.5 * (high - low):
            step = np.copysign(0.5 * (high - low), step)
        y += step
        yield y
        if not abs(step) > tolerance:
            return


def solve(program: Program, options: Options) -> Result:
    logs, exponents = objective_of(program, "poscon")
    columns = np.flatnonzero(exponents.any(axis=0))
    if len(columns) != 1:
        raise NotApplicable(f"poscon needs an objective in one variable, not {len(columns)}", 'try "multicon"')
    point, column, number = program.start.copy(), columns[0], 0
    steps = condensations(logs, exponents[:, column], np.log(point[column]), options.tolerance or 1e-12)
    for number, y in enumerate(steps, 1):
        point[column] = np.exp(y)
        options.report(
            Iteration(number, float(program.row_values(point)[0]), {program.names[column]: float(point[column])})
        )
        if number == (options.iterations or 500):
            return Result(point, number, stopped=f"it had not converged after {number} iterations")
    return Result(point, number)
