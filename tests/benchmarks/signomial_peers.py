"""Plain `solve` beside SCIP: python -m tests.benchmarks.signomial_peers FOLDER [PATTERN [SECONDS]]

It takes each .alg file of the folder whose header gives an `objective:` and a `class:` other than posynomial. Both have
the same limit, which is that of plain `solve` unless SECONDS is given, and both may stop at the same relative gap.
SCIP gets the model as written, with its default settings. An answer is right if its value is within 1e-5 of the
header's, or better than a value that is only the best known. A proof counts only with a right answer.
"""

import math
import re
import statistics
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyscipopt

from gpsolv.bounding.scip.writer import scip_expression
from gpsolv.errors import GpsolvError
from gpsolv.language.resolving.draft import read_system
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.numerics.tolerances import GLOBAL_GAP
from gpsolv.solvers.interface import Options
from gpsolv.solving.general import DEFAULT_SECONDS
from gpsolv.solving.routes import solve

AS_GOOD = 1e-5
WARM_UP = "free y\nmin x^4 - 3x*y + y^4\nx + y = 3"


class Run(NamedTuple):
    excess: float  # over the header's value, relative to it; NaN without an answer
    is_right: bool
    is_proved: bool
    seconds: float

    def __str__(self):
        word = "proved" if self.is_proved else "right" if self.is_right else "wrong"
        return f"{word:>10} {self.excess:7.0e} {self.seconds:6.2f} s"


def by_gpsolv(system, seconds):
    """The value, or None, and whether it is proved."""
    answer = solve(system, options=Options(seconds=seconds))
    return answer.objective if answer.found_minimum else None, answer.proved


def by_scip(system, seconds):
    nlp, model = NonlinearProblem(system), pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds or DEFAULT_SECONDS["auto"], "limits/gap": GLOBAL_GAP})
    ranges = zip(nlp.domains.low, nlp.domains.high, nlp.domains.whole, strict=True)
    variables = [model.addVar(lb=low, ub=high, vtype="I" if whole else "C") for low, high, whole in ranges]
    for each, row, is_simple in zip(nlp.constraints, nlp.rows, nlp.is_simple, strict=True):
        if not is_simple and row.used:
            difference = scip_expression(row.steps, variables)
            model.addCons(difference == 0 if each.relation == "=" else difference <= 0)
    model.addCons(scip_expression(nlp.objective.steps, variables) <= model.addVar(lb=None, obj=1.0))
    model.optimize()
    value = nlp.sense * model.getObjVal() if model.getNSols() else None
    return value, model.getStatus() in ("optimal", "gaplimit")


def run(solver, text, header, seconds):
    try:
        system = read_system(text)
    except GpsolvError:
        return Run(math.nan, False, False, 0.0)
    started = time.perf_counter()
    try:
        with np.errstate(all="ignore"):
            value, is_proved = solver(system, seconds)
    except Exception as error:  # pyscipopt raises this bare class
        print(f"{solver.__name__}: {error}")
        value, is_proved = None, False
    spent, known = time.perf_counter() - started, float(header["objective"].split()[0])
    way = -1 if system.objective.seeks_maximum else 1
    excess = math.nan if value is None else way * (value - known) / (abs(known) or 1.0)
    is_right = excess <= AS_GOOD and (header["status"] == "local" or excess >= -AS_GOOD)
    return Run(excess, is_right, is_right and is_proved, spent)


def main(folder, pattern="*", seconds=None):
    solvers = {"gpsolv": by_gpsolv, "SCIP": by_scip}
    for solver in solvers.values():  # loads their code
        run(solver, WARM_UP, {"objective": "1", "status": "local"}, 2.0)
    print(f"{'':30}", *(f"{name:>27}" for name in solvers))
    rows = []
    for path in sorted(Path(folder).glob(f"{pattern}.alg")):
        text = path.read_text(encoding="utf-8")
        header = dict(re.findall(r"(?m)^# ([a-z]+): *(.*\S)", text))
        if header.get("class") != "posynomial" and header.get("status") in ("optimal", "local"):
            rows.append([run(solver, text, header, seconds and float(seconds)) for solver in solvers.values()])
            print(f"{path.stem:30}", *rows[-1], flush=True)
    for name, runs in zip(solvers, zip(*rows, strict=True), strict=True):
        times = [each.seconds for each in runs]
        print(
            f"{name}: {sum(each.is_right for each in runs)} of {len(runs)} right, "
            f"{sum(each.is_proved for each in runs)} proved; "
            f"median {statistics.median(times):.2f} s, longest {max(times):.1f} s"
        )


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
