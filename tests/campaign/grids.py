"""Random expressions with poles, roots and corners, and the best point of a wide grid, confirmed in wide arithmetic.

A grid does not find the optimum. It can only refute: nothing may be proved that a feasible point contradicts.
"""

import re

import mpmath
import numpy as np

from tests.campaign.families import Problem, family, some

ARRAYS = {"sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "abs": np.abs, "max": np.maximum, "min": np.minimum, "N": float}


def real(function):
    def checked(*arguments):
        if isinstance(value := function(*arguments), mpmath.mpc):
            raise ArithmeticError
        return value

    return checked


WIDE = {"sqrt": real(mpmath.sqrt), "exp": mpmath.exp, "ln": real(mpmath.ln), "N": mpmath.mpf}


def value_of(expression, point, functions):
    """The tests' own text, as Python."""
    code = re.sub(r"\d+\.?\d*", r'N("\g<0>")', expression).replace("^", "**")
    return eval(code, dict(functions), point)


def widely(expression, point):
    with mpmath.workdps(200):
        try:
            value = value_of(expression, {name: mpmath.mpf(repr(float(x))) for name, x in point.items()}, WIDE)
        except ArithmeticError:
            return np.nan
        return float(value) if isinstance(value, mpmath.mpf) and mpmath.isfinite(value) else np.nan


def term(draw, names):
    x, y = draw.choice(names), draw.choice(names)
    a, p = some(draw, 0.2, 9, count=2)
    power = draw.choice([-2, -1, -0.5, 0.5, 1, 1, 2, 2, 3])
    forms = [
        f"{x}^{power}",
        f"{x}^{power}",
        f"{x}*{y}",
        f"{x}/{y}",
        f"({x} - {p})^2",
        f"1/({x} - {p})",
        f"1/({x} + {y})",
    ]
    forms += [
        f"sqrt({x} - {p})",
        f"ln({x})",
        f"exp(-{x})",
        f"abs({x} - {p}*{y})",
        f"max({x}, {p}/{y})",
        f"{x}/({p} + {y})",
    ]
    return f"{a}*{draw.choice(forms)}"


def signed_sum(draw, names, count):
    return term(draw, names) + "".join(f" {draw.choice('++-')} {term(draw, names)}" for _ in range(count - 1))


@family("grids")
def against_a_grid(draw):
    names = ["x", "y"][: draw.randint(1, 2)]
    objective = signed_sum(draw, names, draw.randint(2, 4))
    rows = [(signed_sum(draw, names, draw.randint(1, 2)), some(draw, 1, 20)) for _ in range(draw.randint(0, 2))]
    names = [name for name in names if re.search(rf"\b{name}\b", objective + str(rows))]
    rows += [(name, some(draw, 5, 50)) for name in names if draw.random() < 0.5]
    line = np.concatenate((np.geomspace(1e-12, 1e12, 241), np.linspace(0.02, 20, 400)))
    grid = dict(zip(names, map(np.ravel, np.meshgrid(*[line] * len(names))), strict=True))
    with np.errstate(all="ignore"):
        values = value_of(objective, grid, ARRAYS)
        for left, limit in rows:
            values = np.where(value_of(left, grid, ARRAYS) <= limit, values, np.nan)
    best = None
    for index in np.argsort(np.where(np.isfinite(values), values, np.inf))[:5]:
        point = {name: grid[name][index] for name in names}
        if all(widely(left, point) <= limit for left, limit in rows) and np.isfinite(value := widely(objective, point)):
            best = value if best is None else min(best, value)
    return Problem("; ".join([f"min {objective}", *(f"{left} <= {limit}" for left, limit in rows)]), "by a grid", best)


def judged_by_grid(problem, answer):
    objective, *rows = problem.text.removeprefix("min ").split("; ")
    if answer.status in ("optimal", "local"):
        for left, limit in (row.split(" <= ") for row in rows):
            if not widely(left, answer.variables) <= float(limit) + 1e-8 * max(
                float(limit), *answer.variables.values()
            ):
                return "false"
        if not np.isclose(widely(objective, answer.variables), answer.objective, rtol=1e-6, atol=1e-7):
            return "false"
    if answer.status == "infeasible":
        return "proved" if problem.value is None else "false"
    claimed = answer.objective
    if claimed is None:
        claimed = 0.0 if "objective falls to 0" in answer.message else -np.inf
    if problem.value is not None and claimed > problem.value + 2e-6 * abs(problem.value):
        return "false" if answer.proved else "weak"
    return "proved" if answer.proved else "unproved"
