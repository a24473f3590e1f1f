"""Sessions made from bytes, for the quick tests and for a long coverage-guided run.

    pip install atheris && python -m tests.fuzzing reader|dispatcher|modelling CORPUS_FOLDER -max_total_time=600

A fault is any exception but our own, a state that a failed line changed, or a state that does not save and read back.
"""

import os
import random
import re
import sys
import tempfile
from contextlib import chdir, suppress
from pathlib import Path
from unittest.mock import patch

_BRIEF_SEARCHES = {"local": 0.05, "auto": 0.05, "global": 0.05}  # seconds; a search would use up the run
NAMES = ["x", "x", "x", "y", "y", "z", "k", "n", "T", "t", "rho", "x1", "xy", "é"]
NUMBERS = ["1", "2", "2", "3", "4", "0.5", "10", "1.5", "0", "-1", "1e-9", "1e300", "2/3", "1e-400", "999999", "pi"]
JUNK = ["", "(", ")", "^", ",", "=", "<=", "²", "−", "#", "[b]", "\\", '"', "1,5", "9^9^9^9", "all", "lhs", "\0", "-"]
LINES = """min {e}|min {p}|min z0 = {p}|max {t}|max {e}|{p} <= {t}|{p} <= {t}|{t} >= {c}|{e} {r} {e}|{t} = {t}
{l} : {p} {r} {c}
{c} <= {v} <= {c}|const k = {c}|const n|const rho = {e}|free {v}|integer {v}|var {v}|set {v} = {c}|show|show all|signs
matrices|dual|eval {e}|history|focus {l}|delete {l}|exclude {l}|include {l}|undo|undo 2|redo|new|expand all|gather all
simp all|add {e}|subtract {t}|multiply {t}|divide {e}|divide rhs|isolate {v}|diff {v}|gpform|gpform epigraph
sub {v} = {e}|sub {t} = {v}|tight {l}|tight {l} {v}|let u = {e}|condense|kirk|kirk|kirk step|separate|systems|select 2
select 1|merge|subsets|solve|solve|solve {m} time=0.2|why|why {l}|kkt|sensitivity|whatif k = {c}|whatif {l}.1 = {c}
robustness {c}|sweep k from {c} to {c} points 3 jobs=1
bracket|plot|plot {v}|plot {v} from {c} to {c}|plot dual|plot weights
plot trace|plot sweep|explain|explain|formula|check weights {c} {c}|check weights {c} {c} {c}|check point
check point x = {c}|check point x = {c}, y = {c}|practice seed=1|practice seed=2 difficulty=1|save s.alg|read s.alg
export r.{f}|export m.py as={x}|report r.{d}|expect {e} = {c}|expect status optimal|echo {j}|help {v}"""
MODELS = [
    """const n = 3|index s = 1..n|const a[s] = 1, 2, 3|min z = sum(a[i]*w[i] + 1/w[i] for i in s) + x + 1/x
low : w[i] >= 0.5*x for i in s|def q[i] = w[i]*x for i in s|cap : 1 <= sum(q[i] for i in s) <= 20""",
    """const n = 2|data s from "t.csv"|var w[s] "m", x "ft"|min z = sum(a[i]*w[i] for i in s) + x*(1 "kg")
low : w[i]*x >= 2 "m^2" for i in s|cap : x <= 9 "m"|def q[i] = w[i]/x for i in s""",
    """const n = 2|index s = 1..n|model M(d)\v const k = 2\v var f\v low : f >= k*d + 1/g\v g <= 3\vend
use m = M(x)|use leg[i] = M(d = i*m.f) for i in s|min z = sum(leg[i].f for i in s) + 1/x|cap : x*m.g = 2""",
]
MODELLING_LINES = """const n = {n}|const n = {n}|index s = 1..{k}|index s = bolt, 2, "a b"|index p = (1, 2), (2, 1)
const a[{k}] = {q}|const a[s] = {q}, {q}|const a[i] = {q}*i {o}|const b[s, s] = {q}|const k = {q}|const k {u} = {c}
var {w} {u}|var w[s]|var x {u}|data s from "t.csv"|data r from "t.csv" keys=2|const b[s] from "t.csv"|def q[i] = {E} {o}
def h = {E}|def q[{k}] = {E}|{E} {r} {E}|{E} {r} {E} {o}|{L} : {w} {r} {q} {o}|{L} : {q} <= {w} <= {q}|min {E}|max {E}
min z {u} = {E}|fix {w}|fix {w} = {q}|fix w[i] = {q} {o}|unfix {w}|unfix a|set {w} = {q}|integer w[s]|free w[i] {o}
nonnegative {w}|binary {w}|choose {w} from {q}, {q}|use m = M({E})|use leg[{k}] = M({E})|use leg[i] = M({E}) {o}
const m.k = {q}|const leg[{k}].k = {q}|show|show all|show {L}|show {w}|eval {E}|eval {w}|focus {L}|delete {L}
exclude {L}|include {L}|undo|undo 2|redo
expand all|simp {L}|gpform|multiply {L} {w}|add {L} {q}|isolate {L} {w}|sub {w} = {E}
tight {L}|tight {L} {w}|let u = {E}|diff {w}|condense|kirk|kirk|kirk step|separate|select 2|merge|solve|solve|why
why {L}|kkt|sensitivity|whatif {w} = {q}|whatif n = {n}|sweep {w} from 1 to 2 points 2 jobs=1|explain|check point
dual|formula|plot weights|plot weights {L}|plot weights {w}|plot {w}|keep a|versus a|data s from "t.csv" skip=a
save s.alg|read s.alg|read f.alg|read f.alg|reload|save history h.alg|export r.{f}|export m.py as={x}|report r.{d}"""
MODELLING_WORDS = {
    "n": ["0", "1", "2", "4", "2.5"],
    "k": ["1", "1", "2", "n", "i", "i", "i-1", "9", "bolt"],
    "u": ['"m"', '"ft"', '"m"', '"kg"', '"m^2"', '"%"', '"$"', '""'],
    "q": ["{c}", "2", "0.5", "3 {u}", "a[{k}]"],
    "w": ["w[1]", "w[2]", "w[{k}]", "w[{k}]", "x", "x", "w", "a[{k}]", "q[{k}]", "m.f", "leg[{k}].f", "m.k", "h", "z"],
    "o": [
        "for i in s",
        "for i in s",
        "for i in 2..n",
        "for i in s if i != {k}",
        "for (i, j) in p",
        "for i in s, j in s",
    ],
    "L": ["low", "low[1]", "low[{k}]", "cap", "cap_2", "m.low", "leg[1].low", "leg.low", "leg", "c1", "obj"],
    "E": [
        "{w}",
        "{w}",
        "{q}*{w}",
        "{w}/{w}",
        "{w} + {w}",
        "{w}^2 - {q}",
        "sum({w} {o})",
        "prod({w} {o})",
        "max({w} {o})",
    ],
}
METHODS = "zerodd poscon multicon sigcon harmonic partan columns lp interior condense reversed cuts multipliers"


class Dice:
    def __init__(self, data, lines=LINES, own_words=None):
        self.data = iter(data)
        self.lines = re.split("[|\n]", lines)
        self.own_words = own_words or {}

    def pick(self, choices):
        return choices[next(self.data, 0) % len(choices)]

    def term(self):
        powers = ["", "", "^-1", "^-1", "^2", "^-2", "^0.5", "^k"]
        factors = (self.pick(NAMES) + self.pick(powers) for _ in range(self.pick([1, 1, 2, 3])))
        return "*".join([self.pick(NUMBERS[:8] * 3 + NUMBERS), *factors])

    def posynomial(self):
        return " + ".join(self.term() for _ in range(self.pick([1, 2, 2, 3, 4])))

    def expression(self, depth=0):
        shapes = [
            "{t}",
            "{c}",
            "{v}",
            "{p}",
            "{e} - {e}",
            "({e})*({e})",
            "({e})/({e})",
            "({e})^{c}",
            "{g}({e})",
            "max({e}, {e})",
        ]
        return self.filled(self.pick(shapes if depth < 2 else shapes[:4]), depth + 1)

    def filled(self, shape, depth=0):
        makers = {"e": lambda: self.expression(depth), "p": self.posynomial, "t": self.term}
        words = {
            "c": NUMBERS,
            "v": NAMES,
            "j": JUNK,
            "r": ["<=", ">=", "="],
            "l": ["c1", "c2", "obj"],
            "m": METHODS.split(),
        }
        words |= {
            "g": ["sqrt", "exp", "ln", "abs"],
            "f": ["csv", "json", "nl", "gms", "cip"],
            "d": ["md", "tex", "html"],
        }
        words |= {"x": ["cvxpy", "gpkit", "pyomo"]}
        for hole, shapes in self.own_words.items():
            makers[hole] = lambda shapes=shapes: self.filled(self.pick(shapes))
        return re.sub(
            r"\{(\w)\}", lambda hole: makers[hole[1]]() if hole[1] in makers else self.pick(words[hole[1]]), shape
        )

    def line(self):
        text = self.filled(self.pick(self.lines))
        if self.pick(range(16)) == 15 and not re.match("save|export|report", text):
            place = self.pick(range(len(text) + 1))
            text = text[:place] + self.pick(JUNK) + text[place:]
        return text


def session_lines(data):
    dice = Dice(data)
    start = dice.pick(
        ["min x + 4/x + {p}", "const k = 2\nmin {p} + k/(x*y)\n{p} <= {c}", "min {p}\n{t} >= {c}", "min {e}"]
    )
    return [*dice.filled(start).split("\n"), *(dice.line() for _ in range(min(len(data) // 12, 12)))]


def seeded_bytes(seed):
    return random.Random(seed).randbytes(300)


def run_dispatcher(data):
    """In the working folder, where it writes files."""
    run_lines(session_lines(data))


def run_modelling(data):
    """The same with indices, data, units and submodels. The model comes from a file half of the time."""
    dice = Dice(data, MODELLING_LINES, MODELLING_WORDS)
    model = [line.replace("\v", "\n") for line in re.split("[|\n]", dice.pick(MODELS))]
    Path("t.csv").write_text("key,a (kg)\n1,2\n2,3\n")
    Path("f.alg").write_text("\n".join(model))
    Path("s.alg").unlink(missing_ok=True)
    run_lines([*dice.pick([model, ["read f.alg"]]), *(dice.line() for _ in range(min(len(data) // 12, 12)))])


def run_lines(lines):
    from gpsolv import GpsolvError, Session
    from gpsolv.errors import Defect
    from gpsolv.formats.saved.edits import copies_in
    from gpsolv.formats.saved.workspace import saved_text

    session = Session(overwrite=True)
    for count, line in enumerate(lines, 1):
        before = session._session.workspace
        try:
            with patch.dict("gpsolv.solving.general.DEFAULT_SECONDS", _BRIEF_SEARCHES):
                session.run(line)
        except Defect as error:
            error.__cause__.add_note("\n".join(lines[:count]))
            raise error.__cause__ from None
        except GpsolvError:
            assert session._session.workspace == before, lines[:count]
    text, copy = saved_text(session._session.workspace), Session()
    copy.run(text)
    workspace, again = session._session.workspace, copy._session.workspace
    if not any(system.symbolic for system in copies_in(workspace)):
        assert saved_text(again) == text, lines
        return
    # Statements that say the same may be saved in two ways, and so the problems themselves are compared.
    assert list(map(_essence, copies_in(again))) == list(map(_essence, copies_in(workspace))), lines
    typed = workspace.systems[0].as_typed
    assert len(set(typed.constraints)) == len(typed.constraints), lines
    if not typed.substitutions:
        assert _essence(typed.with_rules((), afresh=True)) == _essence(typed), lines


def _essence(system):
    from gpsolv.formats.saved.edits import checksums_of

    units = {stem: unit.scale for stem, unit in system.symbolic.units.items()}
    excluded = {label for label, each in system.constraints.items() if each.excluded}
    return {**checksums_of(system), "units": units, "excluded": excluded, "point": system.point}


def run_reader(data):
    """Statements alone, from any bytes at all."""
    import io

    from gpsolv import GpsolvError
    from gpsolv.algebra.printer import Style, to_text
    from gpsolv.display.screen import screen
    from gpsolv.language.resolving.draft import read_system
    from gpsolv.language.text.decoding import read_stream

    with suppress(GpsolvError):
        system = read_system(read_stream(io.BytesIO(data), "fuzz"))
        screen(system)
        if system.objective:
            to_text(system.objective.expr, Style(pretty=True))


def main():
    import atheris

    with atheris.instrument_imports(include=["gpsolv"]):
        import pkgutil

        import gpsolv

        for module in pkgutil.walk_packages(gpsolv.__path__, "gpsolv."):
            if not module.name.endswith("__main__"):
                __import__(module.name)
    target = {"reader": run_reader, "dispatcher": run_dispatcher, "modelling": run_modelling}[sys.argv[1]]
    atheris.Setup(
        [sys.argv[0], os.path.abspath(sys.argv[2]), f"-artifact_prefix={os.getcwd()}/", *sys.argv[3:]], target
    )
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        atheris.Fuzz()


if __name__ == "__main__":
    main()
