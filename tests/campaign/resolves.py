"""Each `whatif` and each point of a sweep, against a fresh solve of the text with the new number typed in."""

import math
import re
from typing import NamedTuple

import gpsolv
from tests.campaign.families import family, some, tidy
from tests.support import run, session_after

CLOSE = 2e-6
NUMBER = r"(-?[\d.]*\d(?:e-?\d+)?)"


def fresh(template, value):
    return gpsolv.solve(template.replace("@", f"({value})" if value < 0 else str(value)).replace("; ", "\n"))


def compared(status, objective, answer, is_maximum):
    """One that is better than an unproved answer is right too."""
    seen = f"got {status} {objective}, but afresh {answer.status} {answer.objective}"
    is_close = math.isclose(objective or 0, answer.objective or 0, rel_tol=CLOSE, abs_tol=1e-9)
    if is_close and {status, answer.status} in ({status}, {"optimal", "local"}):
        return "proved" if answer.proved else "unproved", seen
    if "failed" in (status, answer.status):
        return "failed", seen
    is_better = status in ("optimal", "local") and (objective > (answer.objective or 0)) == is_maximum
    return "unproved" if is_better and not answer.proved else "false", seen


class Changed(NamedTuple):
    template: str  # with "; " between lines, and "@" for the number
    key: str
    now: float
    then: float
    steps: str = ""  # commands that come before the study, and must not change it

    @property
    def text(self):
        return f"{self.typed}; {self.command}"

    @property
    def typed(self):
        return self.template.replace("@", str(self.now)) + (self.steps and f"; {self.steps}")

    @property
    def command(self):
        return f"whatif {self.key} = {self.then}"

    @property
    def is_maximum(self):
        return "; max " in f"; {self.template}"

    def judge(self):
        ran, answer = run(self.text.replace("; ", "\n")), fresh(self.template, self.then)
        said = " ".join(ran.out.split())
        if found := re.search(rf"The new (local )?optimum is {NUMBER}", said):
            status, objective = "local" if found[1] else "optimal", float(found[2])
        elif found := re.search(r"(Infeasible|Unbounded|Unattained|Failed): (?!objective)", said):
            status, objective = found[1].lower(), answer.objective
        else:
            return "failed", ran.err
        for word, way in (("better", 1), ("worse", -1)):
            bound = re.search(rf"no {word} than {NUMBER}", said)
            excess = (float(bound[1]) - answer.objective) * way if bound and answer.status == "optimal" else 0
            if (-excess if self.is_maximum else excess) > 1e-9 * abs(answer.objective or 0) + 1e-12:
                return "false", f"{bound[0]}, but afresh {answer.objective}"
        return compared(status, objective, answer, self.is_maximum)


class Swept(Changed):
    @property
    def command(self):
        return f"sweep {self.key} from {self.now} to {self.then} points 5 jobs=1"

    def judge(self):
        outcomes = []
        for constants, solution, _ in session_after(self.text.replace("; ", "\n")).last_sweep[1].points:
            answer = fresh(self.template, constants[self.key])
            kind, seen = compared(solution.status, solution.objective, answer, self.is_maximum)
            outcomes.append((kind, f"at {constants} {seen}"))
        return max(outcomes, key=lambda each: ["proved", "unproved", "failed", "false"].index(each[0]))


def either(draw, template, now, then, steps=("", "solve", "kirk")):
    return draw.choice([Changed, Swept])(template, "k", now, then, draw.choice(steps))


def across_zero(draw, now):
    """With five points, a sweep to -now passes through 0."""
    return draw.choice([0, -now, tidy(now * some(draw, 0.1, 10))])


@family("resolves")
def typed_coefficients(draw):
    a, b, now, then = some(draw, count=4)
    template, key = draw.choice(
        [
            (f'var S "m^2"; min cost "USD" = @ "USD/ft^2"*S + {a} "USD*m^2"/S', "obj.1"),
            (f'var S "m^2"; min cost "kUSD" = {a} "USD/m^2"*S + @ "USD*ft^2"/S', "obj.2"),
            ('var x "m", y "ft"; min x + @*y; x*y >= 4 "m^2"', "obj.2"),
            (f'var x "m", y "inch"; max x*y; cap: {a}*x + @*y <= {b} "km"', "cap.2"),
            ('var x "m"; max x; cap: @ "ft" + x <= 20 "m"', "cap.1"),
            (f"def w = {a}*x + y; min w + @/(x*y)", "obj.2"),
            (f"def w = {a}*x + y; min @*w + {b}/(x*y)", "obj.1"),
            (f'var x[1..2] "cm"; def w[i] = i*x[i] for i in 1..2; min w[1] + @*w[2]; x[1]*x[2] >= {a} "m^2"', "obj.2"),
            (f"min x*@ + {a}/x", "obj.1"),
            (f"max @*x*y; x + {a}*y <= {b}", "obj.1"),
            (f"max {a}*x - @*x^2", "obj.2"),
        ]
    )
    return Changed(template, key, now, draw.choice([now, then]), draw.choice(["", "solve"]))


@family("resolves")
def changing_signs(draw):
    a, b, now = some(draw, count=3)
    body = draw.choice(
        [
            f"min x^2 + k*x + {a}/x",
            f"min x + {a}/x + k",
            f"max k*x*y; x + y <= {a}; x >= {a / 10:.3g}; y >= {a / 10:.3g}",
            f"min x + {a}/x; x >= k",
            f"min x + {a}/x; x + k <= {tidy(now + b)}",
            f"min x + y; x*y >= {a}; k*x + y <= {tidy(now * a + 2)}",
            f"min (k - {now / 2})*x + {tidy(2 * now)}*x + {a}/x",
            f"const c = k^2 + 1; min c*x + {a}/x; k <= {now}",
            f"min max(x, k*x^2) + {a}/x",
            f"min x + k*y + {a}/x; y >= 0; y <= {b}",
            f"min x + {a}/x; k <= x <= {tidy(now + b)}",
        ]
    )
    return either(draw, f"const k = @; {body}", now, across_zero(draw, now))


@family("resolves")
def changing_exponents(draw):
    a, b = some(draw, count=2)
    now = draw.choice([1, 2, 0.5])
    body = draw.choice(
        [
            f"min x^k + {a}/x + x",
            f"min x + y; x^k*y >= {a}; x >= {b}",
            f"min (x + {b})^k + {a}/x + x",
            f"min {b}^k*x + {a}/x",
        ]
    )
    return either(draw, f"const k = @; {body}", now, across_zero(draw, now))


@family("resolves")
def changing_choices(draw):
    a, now = some(draw, count=2)
    body = draw.choice([f"min (d + {a})^2 + x + 1/x", f"min d*x + x^2 + {a}/x", f"max {a}*d - d^2"])
    return either(draw, f"const k = @; choose d from k, 5, 12; {body}", now, across_zero(draw, now), ("", "solve"))


@family("resolves")
def changing_sizes(draw):
    a, b = some(draw, count=2)
    loop = "for i in 1..k"
    template = f"const k = @; min sum(x[i] + {a}*i/x[i] {loop}); cap: x[i] <= {b} {loop}"
    return either(draw, template, *draw.choice([(2, 6), (5, 1)]), ("", "solve"))


@family("resolves")
def after_algebra(draw):
    a, b, now = some(draw, count=3)
    template, steps = draw.choice(
        [
            (f"const k = @; max k*x*y; x + {a}*y <= {b}; x >= 0.01; y >= 0.01", "gpform"),
            (f"const k = @; min x + {a}/x; lim: k*x <= {b}", "gpform"),
            (f"const k = @; min x + y + {a}/x; lim: y = k*x + {b}", "tight lim y"),
        ]
    )
    return either(draw, template, now, across_zero(draw, now), (steps,))


@family("resolves")
def trading_wells(draw):
    """The deeper well changes sides, so a search that follows the old one ends too high."""
    low, gap, tilt = some(draw, 0.5, 3, count=3)
    template = f"const k = @; min (x - {low})^2*(x - {tidy(low + 2 + gap)})^2 + k*x + 30"
    return either(draw, template, tilt, -tilt, ("", "solve"))
