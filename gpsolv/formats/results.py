"""Solutions and sweeps as CSV and JSON."""

import csv
import io
import json
import math

from gpsolv.studies.sweeping import Sweep


def as_csv(sweep: Sweep) -> str:
    """A header and one row a point. A point with no optimum has its status and empty cells."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, [*sweep.points[0].constants, "status", "objective", *sweep.variables, "tight"]))
    for point in sweep.points:
        solution = point.solution
        numbers = [solution.objective, *map(solution.variables.get, sweep.variables)]
        cells = [x if solution.found_minimum and x is not None and math.isfinite(x) else "" for x in numbers]
        writer.writerow([*point.constants.values(), solution.status, *cells, _inert("; ".join(point.tight))])
    return text.getvalue()


def _inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_json(sweep: Sweep) -> str:
    """A solution is the object that `--json` prints; a sweep is a list of them, each with its `constants`."""
    objects = [
        ({"constants": dict(each.constants)} if each.constants else {}) | each.solution.as_json()
        for each in sweep.completed()
    ]
    return json.dumps(objects if sweep.points[0].constants else objects[0], allow_nan=False, indent=1) + "\n"
