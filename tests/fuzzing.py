"""Sessions made from bytes, for the quick tests and for a long coverage-guided run.

    pip install atheris && python -m tests.fuzzing reader|dispatcher CORPUS_FOLDER -max_total_time=600

A fault is any exception but our own, a state that a failed line changed, or a state that does not save and read back.
"""

import os
import random
import re
import sys
import tempfile
from contextlib import chdir, suppress
from unittest.mock import patch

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
METHODS = "zerodd poscon multicon sigcon harmonic partan columns lp interior condense reversed cuts multipliers"


class Dice:
    def __init__(self, data):
        self.data = iter(data)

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
        return re.sub(
            r"\{(\w)\}", lambda hole: makers[hole[1]]() if hole[1] in makers else self.pick(words[hole[1]]), shape
        )

    def line(self):
        text = self.filled(self.pick(re.split("[|\n]", LINES)))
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
    from gpsolv import GpsolvError, Session
    from gpsolv.errors import Defect
    from gpsolv.formats.saved import saved_text

    session, lines = Session(overwrite=True), session_lines(data)
    for count, line in enumerate(lines, 1):
        before = session._session.workspace
        try:
            with patch("gpsolv.solving.general._SECONDS", 0.05):  # a search would use up the run
                session.run(line)
        except Defect as error:
            error.__cause__.add_note("\n".join(lines[:count]))
            raise error.__cause__ from None
        except GpsolvError:
            assert session._session.workspace == before, lines[:count]
    text, copy = saved_text(session._session.workspace), Session()
    copy.run(text)
    assert saved_text(copy._session.workspace) == text, lines


def run_reader(data):
    """Statements alone, from any bytes at all."""
    import io

    from gpsolv import GpsolvError
    from gpsolv.algebra.printer import Style, to_text
    from gpsolv.display.screen import screen
    from gpsolv.language.decoding import read_stream
    from gpsolv.language.draft import read_system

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
    target = {"reader": run_reader, "dispatcher": run_dispatcher}[sys.argv[1]]
    atheris.Setup(
        [sys.argv[0], os.path.abspath(sys.argv[2]), f"-artifact_prefix={os.getcwd()}/", *sys.argv[3:]], target
    )
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        atheris.Fuzz()


if __name__ == "__main__":
    main()
