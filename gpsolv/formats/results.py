"""Solutions and sweeps as CSV and JSON."""

import csv
import io
import json
import math

from gpsolv.algebra.names import alphabetical
from gpsolv.algebra.units import Unit
from gpsolv.model.indexed.member_order import MemberOrder
from gpsolv.studies.sweeping import Sweep


def as_csv(sweep: Sweep) -> str:
    """A header and one row a point. A point with no optimum has its status and empty cells."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    solutions = [sweep.described(point) for point in sweep.points]
    # A sweep over a size has other members at each point.
    variables = sorted(set(sweep.variables).union(*(each.variables for each in solutions)), key=alphabetical)
    definitions = dict.fromkeys(name for each in solutions for name in each.definitions)
    names = MemberOrder(sweep.system.symbolic).arranged([*variables, *definitions])
    system = sweep.system
    swept, found = ([_heading(name, system.unit(name)) for name in own] for own in (sweep.points[0].constants, names))
    objective = _heading("objective", system.symbolic.objective_unit)
    writer.writerow(map(inert, [*swept, "status", objective, *found, "tight"]))
    for point, solution in zip(sweep.points, solutions, strict=True):
        numbers = [solution.objective, *map({**solution.variables, **solution.definitions}.get, names)]
        cells = [x if solution.found_minimum and x is not None and math.isfinite(x) else "" for x in numbers]
        writer.writerow([*point.constants.values(), solution.status, *cells, inert("; ".join(point.tight))])
    return text.getvalue()


def _heading(name: str, unit: Unit | None) -> str:
    """In the form that `data` reads."""
    return f"{name} ({unit.text})" if unit and unit.symbols else name


def inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_json(sweep: Sweep) -> str:
    """A solution is the object that `--json` prints; a sweep is a list of them, each with its `constants`."""
    objects = [
        ({"constants": dict(each.constants)} if each.constants else {}) | sweep.described(each).as_json()
        for each in sweep.completed()
    ]
    return json.dumps(objects if sweep.points[0].constants else objects[0], allow_nan=False, indent=1) + "\n"
