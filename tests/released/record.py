"""What users see of a release's scripts and of its Python names, in a form that can be kept.

`python -m tests.released.record` prints it for whichever gpsolv is imported. `recorded.json` is that of commit f6b7522.
"""

import contextlib
import inspect
import json
import re
import sys
import tempfile

import gpsolv
from tests.support import RELEASED, solve

FOLDERS = ("examples", "format_2", "saved", "sessions")
SLOW = ("ratdegen", "yan_alkylation", "yan_exchangers")  # `test_release_1_0.py` runs them once already
ONE_OF_EACH_STATUS = {
    "optimal": "const k = 4\nmin x + k/x\nx <= 1",
    "infeasible": "min x\nx >= 2\nx <= 1",
    "unbounded": "min x",
    "unattained": "min 1 + x",
}
ENDS_KEPT = 12  # names at each end of a long list


def abridged(names):
    names = list(names)
    if len(names) <= 2 * ENDS_KEPT:
        return names
    return [*names[:ENDS_KEPT], f"{len(names) - 2 * ENDS_KEPT} more", *names[-ENDS_KEPT:]]


def bounds_shown(screen):
    """From the table of variables, whose numbers end where their headings do."""
    bounds = {}
    for heading, rows in re.findall(r"(?m)^( +variable .*)\n((?:.+\n)+)", screen):
        sides = {found.end(): found[0] for found in re.finditer("lower|upper", heading)}
        for row in rows.splitlines():
            cells = (cell for cell in re.finditer(r"\S+", row) if cell.end() in sides)
            bounds |= {f"{row.split()[0]} {sides[cell.end()]}": cell[0] for cell in cells}
    return bounds


def left_by(path):
    """The problem that a script leaves, and its answer. What the script writes goes to a temporary folder."""
    session = gpsolv.Session()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        session.run(path)
    bounds = bounds_shown(session.run("show"))
    try:
        answer = session.solve("local" if "solve local" in path.read_text(encoding="utf-8") else "auto")
    except gpsolv.InputError:  # some end on a problem whose constants have no values
        return {"status": "refused", "bounds": bounds}
    return {
        "status": answer.status,
        "objective": answer.objective,
        "bound": answer.bound,
        "size": answer.size,
        "labels": abridged(each["label"] for each in answer.constraints),
        "variables": abridged(sorted(answer.variables)),
        "constants": abridged(sorted(answer.sensitivities)),
        "bounds": bounds,
        "units": sorted(set(answer.units.values())),
        "objective_unit": answer.objective_unit,
    }


def json_types(text):
    """Each key of the printed answer, the nested ones too, with the type of its value."""
    answer = solve(text)
    answer |= {f"size.{key}": value for key, value in answer["size"].items()}
    answer |= {f"constraints.{key}": value for row in answer["constraints"] for key, value in row.items()}
    return {key: type(value).__name__ for key, value in answer.items()}


def parameters(function):
    """Each one's name, kind and default."""
    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in listed]


def signatures():
    public = {name: getattr(gpsolv, name) for name in (*gpsolv.__all__, "load_ipython_extension")}
    methods = {f"Session.{name}": method for name, method in vars(gpsolv.Session).items() if name[0] != "_"}
    return {name: parameters(each) for name, each in (public | methods).items() if callable(each)}


def main():
    paths = [path for folder in FOLDERS for path in sorted((RELEASED / folder).glob("*.alg"))]
    parts = {
        "scripts": {path.relative_to(RELEASED).as_posix(): left_by(path) for path in paths if path.stem not in SLOW},
        "json": {status: json_types(text) for status, text in ONE_OF_EACH_STATUS.items()},
        "signatures": signatures(),
    }
    lines = {
        part: ",\n".join(f"  {json.dumps(name)}: {json.dumps(seen)}" for name, seen in entries.items())
        for part, entries in parts.items()
    }
    sys.stdout.write("{\n" + ",\n".join(f' "{part}": {{\n{text}\n }}' for part, text in lines.items()) + "\n}\n")


if __name__ == "__main__":
    main()
