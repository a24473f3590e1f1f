"""Random algebra followed by random edits gives the same problem as the edits alone.

The two are compared at sample points, by an evaluator that owes nothing to gpsolv's. For a long run:
python -m tests.reshape.test_sequences FIRST_SEED LAST_SEED
"""

import math
import random
import sys

import pytest

from gpsolv.algebra.tree import Add, Div, Mul, Neg, Num, Pow, Sym
from gpsolv.errors import InputError
from gpsolv.formats.saved.workspace import saved_text
from gpsolv.language.syntax.expressions import read_expression
from gpsolv.shell.dispatcher import run_text
from tests.support import session_after

NOISE = 1e-11  # a sum this small beside its terms is 0
VALUES = [0.5, 1, 1, 2, 2, 3, 3, 4, 1.5, 0.25, 6, 0, 0, -1, -2]
FUNCTIONS = {"sqrt": math.sqrt, "exp": math.exp, "ln": math.log, "abs": abs, "max": max, "min": min}
FACTORS = [
    *"x y w x y w x y x^2 y^2 x^-1 y^-1 w^0.5 2 3 k f x^n (k-2) (1-f) (x+y) (x+1) (y+k) (x-3) (x-y)".split(),  # noqa: SIM905
    *"(x-3)^-1 (x+y)^-1 sqrt(x-1) sqrt(x*y) sqrt(y^2) ln(x*y) ln(y) exp(w) 2^x (x-1)^n (x-2)^2 (x^2-4)/(x-2)".split(),  # noqa: SIM905
]
PIECES = ["x + y", "x + 1", "y + k", "x*y", "k*x", "x^2", "x - 3", "sqrt(x - 1)", "x^n", "ln(y)", "x - y", "(k - 2)*w"]
LABELS = ["c1", "c2", "c3"]


def value(expr, at):
    """Raises ValueError or ZeroDivisionError where there is none."""
    match expr:
        case Num(number):
            return float(number)
        case Sym(name):
            return at[name]
        case Neg(operand):
            return -value(operand, at)
        case Add(terms):
            return added([value(term, at) for term in terms])
        case Mul(factors):
            return math.prod([value(factor, at) for factor in factors])
        case Div(top, bottom):
            return value(top, at) / value(bottom, at)
        case Pow(base, exponent):
            return math.pow(value(base, at), value(exponent, at))
    arguments = [value(argument, at) for argument in expr.arguments]
    if expr.function == "ln" and abs(arguments[0] - 1) < NOISE:
        return 0.0
    return FUNCTIONS[expr.function](*arguments)


def added(parts):
    if any(part and not 1e-7 < abs(part) < 1e7 for part in parts):
        raise OverflowError  # rounding would decide
    total = math.fsum(parts)
    return 0.0 if abs(total) <= NOISE * sum(map(abs, parts)) else total


def holds(row, at):
    gap = added([value(row.lhs, at), -value(row.rhs, at)])
    if gap == 0:
        return not row.strict
    return row.relation != "=" and (gap < 0) == (row.relation == "<=")


def outcome(system, at):
    """The objective at a feasible point, and None at any other."""
    try:
        for name in (*system.variables, *system.eliminations):
            if (at[name] < 0 and name not in system.free) or (at[name] == 0 and system.is_positive(name)):
                return None
            if name in system.integers and at[name] % 1:
                return None
        if any(added([at[name], -value(system.substitutions[name], at)]) for name in system.eliminations):
            return None
        if not all([holds(row, at) for row in (*system.included, *system.bounds)]):  # noqa: C419
            return None
        return value(system.objective.written, at)
    except (ValueError, ZeroDivisionError):
        return None


class Story:
    """Two sessions, of which only one is reshaped. An assumption is an equality in the other."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.centre = {name: self.random.choice((1, 2, 4)) for name in "xyw"} | {"k": 3, "f": 0.5, "n": 1.5}
        self.rows = {label: self.row() for label in LABELS}
        self.meanings = {}
        start = ["const k = 3, f = 0.5, n = 1.5", self.objective()]
        start += [f"{label}: {' '.join(row)}" for label, row in self.rows.items()]
        start += ["0.25 <= w <= 6", *self.some(["c4: x >= 0", "c5: y >= 0", "free y", "0 <= y <= 4", "nonnegative x"])]
        self.lines = start
        self.plain, self.reshaped = session_after("\n".join(start)), session_after("\n".join(start))

    def some(self, choices):
        return [each for each in choices if self.random.random() < 0.15]

    def term(self):
        return "*".join(self.random.choices(FACTORS, k=self.random.choice((1, 1, 2, 2, 3))))

    def sum(self):
        signs = self.random.choices((" + ", " - "), (4, 1), k=self.random.choice((0, 0, 1, 1, 2)))
        return self.term() + "".join(sign + self.term() for sign in signs)

    def row(self):
        """Most hold at one point that all share, so that the feasible set is seldom empty."""
        lhs, rhs = self.sum(), self.random.choice((self.sum(), "4"))
        if self.random.random() < 0.04:
            return lhs, "=", rhs
        try:
            gap = value(read_expression(f"{lhs} - ({rhs})", stars=True), self.centre)
        except (ValueError, ArithmeticError):
            gap = self.random.choice((-1, 1))
        return lhs, "<=" if gap < 0 else ">=", rhs

    def objective(self):
        return f"{self.random.choice(('min', 'min', 'max'))} {self.sum()}"

    def reshape(self):
        pick = self.random.choice
        label, name, piece = pick(LABELS), pick("xyw"), pick(PIECES)
        new, same = f"u{len(self.lines)}", ""
        match self.random.randrange(12):
            case 0 | 1:
                line = f"{pick(['expand', 'gather', 'simp', 'factor', 'cancel', 'gpform'])} {pick(['all', label])}"
            case 2 | 3 | 4:
                operand = pick([self.term(), pick(FACTORS), "rhs", "lhs"])
                line = f"{pick(['add', 'subtract', 'multiply', 'divide'])} {label} {operand}"
            case 5 | 6:
                line = f"isolate {label} {name}"
            case 7:
                line = pick(["gpform", "gpform epigraph"])
            case 8 | 9:
                line = f"let {new} = {piece}"
            case 10 if label in self.rows:
                line, same = f"tight {label} {name}", f"{label}: {self.rows[label][0]} = {self.rows[label][2]}"
            case _:
                equality = f"{pick([name, piece])} = {pick(FACTORS)}"
                line, same = f"sub {equality}", f"a{len(self.lines)}: {equality}"
        objective = self.reshaped.system.objective.expr
        if not self.run(self.reshaped, line):
            return
        self.lines.append(line)
        run_text(self.plain, same, "<test>")
        if line.startswith("tight"):
            del self.rows[label]
        if line.startswith("let"):
            self.meanings[new] = read_expression(piece, stars=True)
        if line.endswith("epigraph"):
            name = self.reshaped.system.objective.expr.name
            self.meanings.pop(name, None)
            self.meanings[name] = objective

    def edit(self):
        pick = self.random.choice
        label, name = pick([*self.rows, "c4", "c5"]), pick("xyw")
        row = self.row()
        constant = pick([f"k = {pick([2, 1, 0, -1, 4])}", f"f = {pick([1, 2, -1])}", f"n = {pick([2, 0, -1, -0.5])}"])
        choices = [f"const {constant}"] * 5 + [f"{verb} {label}" for verb in ("delete", "exclude", "include")]
        choices += [f"free {name}", f"integer {name}", f"1 <= {name} <= 4", f"b{len(self.lines)}: {name} >= 0"]
        choices += [f"{label}: {' '.join(row)}", f"b{len(self.lines)}: {' '.join(row)}", self.objective()]
        line = pick(choices)
        if self.run(self.plain, line):
            if line.startswith("const") and self.random.random() < 0.15:
                self.lines.append("kirk")  # the edit takes its deductions back
                run_text(self.reshaped, "kirk", "<test>")
            self.lines.append(line)
            run_text(self.reshaped, line, "<test>")
            if line.startswith(f"{label}:") and label in self.rows:
                self.rows[label] = row

    @staticmethod
    def run(session, line):
        try:
            run_text(session, line, "<test>")
        except InputError:
            return False
        return True

    def save_and_read(self):
        self.lines.append("# saved and read")
        self.reshaped = session_after(saved_text(self.reshaped.workspace))

    def compare(self):
        """The number of sample points that were feasible."""
        plain, reshaped, feasible = self.plain.system, self.reshaped.system, 0
        for _ in range(40):
            at = {name: float(self.random.choice(VALUES)) for name in "xyw"} | dict(plain.constant_values)
            try:
                feasible += self.compare_at(plain, reshaped, self.completed(at, reshaped))
            except OverflowError:
                continue
        return feasible

    def completed(self, at, reshaped):
        """Half of the points are moved to where the assumptions hold; each new variable has its meaning."""

        def assign(formulas):
            for name, formula in formulas:
                try:
                    at[name] = value(formula, at)
                    at[name] = round(at[name]) if abs(at[name] - round(at[name])) < NOISE else at[name]
                except (ValueError, ZeroDivisionError, KeyError):
                    at[name] = 1.0

        assign(self.meanings.items())
        if self.random.random() < 0.5:
            assign(reversed(reshaped.substitutions.items()))
            assign(self.meanings.items())
        return at

    def compare_at(self, plain, reshaped, at):
        if any(at[name] <= 0 for name in "xyw" if (name in plain.variables) != (name in reshaped.values())):
            return False  # a variable has cancelled out of one, and nothing is said about it there
        expected, got = outcome(plain, at), outcome(reshaped, at)
        story = "\n".join([*self.lines, str(at)])
        assert got == (None if expected is None else pytest.approx(expected, rel=1e-6, abs=1e-9)), story
        # A new variable that strays from its meaning must open no better point.
        for name in self.meanings.keys() & set(reshaped.variables):
            if (strayed := outcome(reshaped, at | {name: at[name] + self.random.choice((-0.4, 0.7, 9))})) is not None:
                assert expected is not None, story
                gain = strayed - expected if plain.objective.maximize else expected - strayed
                assert gain <= 1e-6 * (1 + abs(expected)), story
        return expected is not None


def feasible_points_compared(seed):
    story, feasible = Story(seed), 0
    for _ in range(2):
        for _ in range(story.random.randint(1, 4)):
            story.reshape()
        feasible += story.compare()
        if story.random.random() < 0.2:
            story.save_and_read()
        for _ in range(story.random.randint(1, 3)):
            story.edit()
            feasible += story.compare()
    return feasible


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_algebra_and_then_edits_give_the_problem_that_the_edits_alone_give(first):
    assert sum(map(feasible_points_compared, range(first, first + 20))) > 100


if __name__ == "__main__":
    compared = faults = 0
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        try:
            compared += feasible_points_compared(seed)
        except Exception as fault:
            faults += 1
            print(f"--- seed {seed}: {type(fault).__name__} {fault}")
    print(f"{compared} feasible points compared; {faults} stories failed")
