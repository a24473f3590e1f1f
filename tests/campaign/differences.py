"""Every sensitivity that is reported, against the one-sided differences of fresh solves."""

import math
import random
from collections.abc import Iterator
from typing import NamedTuple

import gpsolv
from tests.campaign.families import family, some

_STEP = 1e-4
_CLOSE = 3e-3  # curvature leaves about this between a difference and the slope, at this step


class Trial(NamedTuple):
    """A problem in pieces, so that each constant and each right side can be moved."""

    head: str  # the declarations and the objective, with "; " between lines
    constants: dict[str, float]
    rows: tuple[str, ...] = ()  # each has one of " <= ", " >= " and " = "

    @property
    def text(self) -> str:
        constants = (f"const {name} = {value!r}" for name, value in self.constants.items())
        return "; ".join((*constants, self.head, *(f"r{n}: {row}" for n, row in enumerate(self.rows))))

    def solved(self) -> gpsolv.Result:
        return gpsolv.solve(self.text.replace("; ", "\n"))

    def moved(self, name: str, factor: float) -> "Trial":
        """With a constant, or the right side of the row with this label, multiplied by the factor."""
        if name in self.constants:
            return self._replace(constants=self.constants | {name: self.constants[name] * factor})
        rows, place = list(self.rows), int(name[1:])
        left, equals, right = rows[place].partition("= ")
        rows[place] = f"{left}{equals}{factor!r}*({right})"
        return self._replace(rows=tuple(rows))

    def slopes(self, name: str, optimum: float) -> Iterator[float | None]:
        """From below and from above: infinite if the optimum is lost, and None if the solve shows nothing."""
        for step in (-_STEP, _STEP):
            answer = self.moved(name, 1 + step).solved()
            if answer.status in ("optimal", "local"):
                yield (answer.objective / optimum - 1) / step
            else:
                yield math.inf if answer.proved else None

    def judge(self) -> tuple[str, str]:
        """A figure is false unless both differences give it. To give none where they agree is weak."""
        answer = self.solved()
        if answer.status not in ("optimal", "local") or not answer.objective:
            return "failed", f"{answer.status} {answer.objective}: {answer.message}"
        figures = {name: answer.sensitivities.get(name) for name in self.constants}
        figures |= {each["label"]: each["signed_sensitivity"] for each in answer.constraints if each["label"][0] == "r"}
        sizes_only = {f"r{n}" for n, row in enumerate(self.rows) if " = " not in row}
        outcome = "proved" if answer.proved else "unproved", f"{len(figures)} figures agree"
        for name, figure in figures.items():
            slopes = [each for each in self.slopes(name, answer.objective) if each is not None]
            seen = f"{name} has {figure}, and the differences are {slopes}"
            if figure is None or math.isnan(figure):
                if len(slopes) == 2 and math.isfinite(slopes[0]) and _is_close(*slopes):
                    outcome = "weak", seen
            elif not all(_is_close(figure, abs(each) if name in sizes_only else each) for each in slopes):
                return "false", seen
        return outcome


def _is_close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_CLOSE, abs_tol=_CLOSE)


def _whole(draw: random.Random, low: int = 2, high: int = 6) -> float:
    return float(draw.randint(low, high))


def _sought(draw: random.Random, cost: str) -> str:
    """An objective with the same optima as the least cost: positive or negative, a minimum or a maximum."""
    return draw.choice([f"min {cost}", f"min {cost}", f"min {cost} - 500", f"max 500 - ({cost})", f"max -({cost})"])


def _either_way(draw: random.Random, left: str, relation: str, right: str) -> str:
    turned = {"<=": ">=", ">=": "<=", "=": "="}[relation]
    return draw.choice([f"{left} {relation} {right}", f"{right} {turned} {left}"])


@family("sensitivities")
def geometric_slopes(draw: random.Random) -> Trial:
    a, b, c, k = some(draw, count=4)
    objective = draw.choice([_sought(draw, "a*x + b*y^p + 1/(x*y)"), "max 1/(a*x + b*y^p)", "min (a*x + y)^p + b/y"])
    rows = [("x*y", ">=", "k"), ("x/(x + 1)", ">=", "0.8"), ("x + 1", "<=", "c*y"), ("sqrt(x + 3)", "<=", "c*y")]
    chosen = (_either_way(draw, *row) for row in [rows[0], draw.choice(rows[1:])])
    return Trial(objective, {"a": a, "b": b, "c": c, "k": k, "p": draw.choice([1.0, 2.0, 1.5, 0.7])}, tuple(chosen))


@family("sensitivities")
def equality_signs(draw: random.Random) -> Trial:
    a, k = some(draw, count=2)
    sides = [("x*y", "k"), ("x", "k*y"), ("-x", "-k*y^2"), ("x - k*y", "0"), ("x*y - 1", "k"), ("x + y", "k")]
    sides += [("x", "k + y"), ("x - y", "k"), ("y - x", "-k"), ("x/(y + 1)", "k"), ("exp(x/9)*y", "k")]
    left, right = draw.choice(sides)
    objective = draw.choice([_sought(draw, "a*x + 2*y + 3/(x*y)"), "max x*y/(a*x^3 + y^3 + 1)"])
    return Trial(objective, {"a": a, "k": k}, (_either_way(draw, left, "=", right),))


@family("sensitivities")
def signomial_slopes(draw: random.Random) -> Trial:
    a, b, k = some(draw, count=3)
    rows = (_either_way(draw, "x + y", ">=", "k"), _either_way(draw, "x", "<=", "b + y"), "y >= 0.1")
    return Trial(_sought(draw, "x^2 + 2*y^2 - a*x + 30"), {"a": a, "b": b, "k": k}, rows)


@family("sensitivities")
def corner_slopes(draw: random.Random) -> Trial:
    k, w, j = _whole(draw), draw.choice([0.5, 20.0, 40.0]), _whole(draw)
    corner = draw.choice(
        [
            "w*abs(x - k)",
            "w*max(x - k, 2*k - 2*x)",
            "-w*min(x, k)",
            "w*max(k/x, x/k)",
            "w*abs(x - k) + abs(x - j)",
            "w*max(abs(x - k), 0.5)",
            "w*max(k, j)/x",
            "w*abs(k - j) + x",
            "w*abs(x - k)^0.5",
        ]
    )
    rows = draw.choice([(), (), ("abs(x - j) <= 1",), ("max(x, k) <= 1.5*j + 4",)])
    return Trial(_sought(draw, f"(x - 1)^2 + {corner} + 1.3"), {"k": k, "w": w, "j": j}, rows)


@family("sensitivities")
def edge_slopes(draw: random.Random) -> Trial:
    (k, w), p = some(draw, 1, 9, count=2), draw.choice([0.3, 0.5, 1.5])
    cost, rows = draw.choice(
        [
            ("x + w*(x - k)^p", ()),
            ("x + w*(3*x - k)^p", ()),
            ("x^2 - 30*(x - k)^0.5 + w*(x - k)^p + 99", ()),
            ("x + w/(x - k)^p", ()),
            ("p*x + w/(x - k)", ("x >= k + 0.01",)),
            ("p*x - w*ln(x - k) + 40", ()),
            ("x + w*sqrt(x - k)", ("x >= k",)),
            ("w*x + y", ("y >= (x - k)^p + 1",)),
        ]
    )
    return Trial(_sought(draw, cost), {"k": k, "w": w, "p": p}, rows)


@family("sensitivities")
def listed_slopes(draw: random.Random) -> Trial:
    k, a = _whole(draw), _whole(draw, 2, 30)
    listed = draw.choice(["k, 5", "k, 2*k, 9", "k/2, k + 1", "k - 1, 4, 7"])
    cost, rows = draw.choice(
        [
            ("d + a/d", ()),
            ("d + x + a/(x*d)", ()),
            ("d + a/d", ("d >= 3",)),
            ("x + d", ("x*d >= a",)),
            ("abs(x - d) + x/2 + a/d", ()),
            ("d + a/d", ("d >= k",)),
        ]
    )
    return Trial(f"choose d from {listed}; {_sought(draw, cost)}", {"k": k, "a": a}, rows)


@family("sensitivities")
def whole_slopes(draw: random.Random) -> Trial:
    k, a = _whole(draw) + draw.choice([0, 0, 0.5]), draw.choice([2.0, 6.0, 7.0, 12.0, 15.0])
    head, cost, rows = draw.choice(
        [
            ("integer n", "n + a/n", ("n >= k",)),
            ("integer n", "n + a/n", ("n <= k",)),
            ("integer n; k <= n <= 20", "n + a/n", ()),
            ("integer n", "n + x", ("n*x >= a", "n <= 20")),
            ("integer n", "a*n + x", ("n + x >= k", "x >= 0.25", "n <= 20")),
            ("integer n, m", "a*n + 6*m", ("n + m >= k + 1", "n <= 9", "m <= 9")),
            ("binary b", "a*b + x + 1", ("x + 6*b >= k + 4", "x >= 1")),
        ]
    )
    return Trial(f"{head}; {_sought(draw, cost)}", {"k": k, "a": a}, rows)


@family("sensitivities")
def slopes_at_zero(draw: random.Random) -> Trial:
    a, k = _whole(draw, 1, 3), _whole(draw, 3, 5)
    cost, rows = draw.choice(
        [
            ("a*x + 2*y", ("x + y >= k",)),
            ("a*x + y + k/y", ()),
            ("x^a + (y - k)^2 + x*y + 1", ()),
            ("a*sqrt(x) + 2*y", ("x + y >= 0.1*k",)),
            ("9 - ln(1 + a*x) - ln(1 + 0.1*y)", ("x + y <= k",)),
            ("a*x + y + 1", ("x >= k - 4",)),
            ("y + 1/y + c*y^2 + 2*y^2 + a*x", ()),
        ]
    )
    return Trial(f"const c = k - 4; nonnegative x, y; {_sought(draw, cost)}", {"a": a, "k": k}, rows)


@family("sensitivities")
def dependent_rows(draw: random.Random) -> Trial:
    k, j, a = _whole(draw, 2, 3), _whole(draw, 2, 3), some(draw)
    cost, rows = draw.choice(
        [
            ("x + a*y + 1/y", ("x >= k", "x >= j")),
            ("x + a*y + 1/y", ("x >= k", "x^2 >= k^2")),
            ("x + y", ("x*y >= k*j", "x >= k", "y >= j")),
            ("a*max(x, y) + 0.1*x", ("x >= k", "y >= j")),
            ("max(x, k) + j^2/x", ()),
            ("x + y", ("x*y = k", "x^2*y^2 = k^2")),
            ("x + j^2/x", ("x >= k", "2*x >= 2*k")),
            ("x^2 + y^2 - x", ("x + y >= k + j", "x >= k", "y >= j")),
            ("x + a/x", ("k <= j + 1", "x <= x")),
        ]
    )
    return Trial(_sought(draw, cost), {"k": k, "j": j, "a": a}, rows)


@family("sensitivities")
def tied_slopes(draw: random.Random) -> Trial:
    k = draw.choice([2.0, 2.0, 2.5])
    head, rows = draw.choice(
        [
            ("min k*x + 2*y", ("x + y >= 3", "x >= 1", "y >= 0.5")),
            ("min x^k*y^2", ("x*y >= 4", "x <= 5", "y <= 5")),
            ("max (x - k)^2 + 1", ("x >= 1", "x <= 3")),
            ("free x; min (x^2 - 1)^2 + (k - 2)*x + 1", ()),
            ("free x; min abs(x - 1) + k/2*abs(x - 3)", ()),
            ("free x, y; min (x + y - k)^2 + k", ()),
            ("min (x - k)^4 + k", ()),
            ("max k*x^2 + 2*y^2", ("x + y <= 3", "x >= 1", "y >= 1")),
        ]
    )
    return Trial(head, {"k": k}, rows)
