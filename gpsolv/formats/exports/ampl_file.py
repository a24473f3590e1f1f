"""The problem as a `.nl` file, which solvers built on AMPL's library read (Gay 2005, "Writing .nl Files")."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from gpsolv.algebra.tree import ONE, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, names_in, number, total
from gpsolv.display.tabulation import with_unit
from gpsolv.formats.exports.identifiers import comment_text
from gpsolv.formats.exports.portable import in_numbers, portable, start_of, weighted_terms
from gpsolv.model.system import System

_PLUS, _TIMES, _OVER, _POWER, _MINUS, _SUM_OF_MANY = "o0", "o2", "o3", "o5", "o16", "o54"
_FUNCTIONS = {"abs": "o15", "sqrt": "o39", "log10": "o42", "ln": "o43", "exp": "o44"}
_RANGES = {"<=": 1, ">=": 2, "=": 4}

# The format's kinds of variable, in the order that it demands. Within a kind, the continuous ones come first.
_CURVED_IN_BOTH, _CURVED_IN_CONSTRAINTS, _CURVED_IN_OBJECTIVE, _LINEAR, _BINARY, _INTEGER = range(6)


class _Row:
    """An expression as the format holds it: a number, a linear part and the rest."""

    def __init__(self, label: str, expr: Expr, system: System) -> None:
        self.label = label
        self.constant = 0.0
        self.linear: dict[str, float] = {}
        self.curved: list[Expr] = []
        for weight, term in weighted_terms(in_numbers(expr, system)):
            if term == ONE:
                self.constant += weight
            elif isinstance(term, Sym):
                self.linear[term.name] = self.linear.get(term.name, 0.0) + weight
            else:
                self.curved.append(term if weight == 1 else Mul((number(weight), term)))
        self.curved_names = names_in(*self.curved)
        # The linear part also tells the reader which derivatives exist, so it lists every variable of the row.
        self.linear = dict.fromkeys(self.curved_names, 0.0) | self.linear


def nl_lines(system: System) -> Iterator[str]:
    system = portable(system)
    assert system.objective
    objective = _Row(system.objective.label, system.objective.expr, system)
    rows = [_Row(each.label, Add((each.lhs, Neg(each.rhs))), system) for each in system.included]
    rows.sort(key=lambda row: not row.curved)
    relations = [system.constraints[row.label].relation for row in rows]
    kinds = _kinds(system, objective, rows)
    names = sorted(kinds, key=kinds.__getitem__)
    columns = {name: column for column, name in enumerate(names)}

    yield from _header(objective, rows, relations.count("="), Counter(kinds.values()))
    for place, row in enumerate(rows):
        yield f"C{place}\t# {comment_text(row.label)}"
        yield from _prefix_form(total(row.curved), columns)
    yield f"O0 {int(system.objective.maximize)}"
    constant = [number(objective.constant)] if objective.constant else []
    yield from _prefix_form(total([*objective.curved, *constant]), columns)
    yield f"x{len(names)}\t# starting values"
    yield from (f"{columns[name]} {start_of(system, name)!r}" for name in names)
    if rows:
        yield "r\t# right sides"
        yield from (f"{_RANGES[each]} {0.0 - row.constant!r}" for row, each in zip(rows, relations, strict=True))
    yield "b\t# the variables' ranges"
    yield from (f"{_range(*system.closed_range(name))}\t# {comment_text(with_unit(name, system))}" for name in names)
    yield f"k{len(names) - 1}\t# running counts of the Jacobian's entries, by column"
    entries = Counter(name for row in rows for name in row.linear)
    yield from map(str, accumulate(entries[name] for name in names[:-1]))
    for place, row in enumerate(rows):
        yield from _linear_part(f"J{place}", row, columns)
    yield from _linear_part("G0", objective, columns)


def _kinds(system: System, objective: _Row, rows: Sequence[_Row]) -> dict[str, tuple[int, bool]]:
    """Each variable's kind, and whether it is whole."""
    in_constraints = set().union(*(row.curved_names for row in rows))
    kinds = {}
    for name in system.variables or ("unused",):  # AMPL's library refuses a problem with no variable
        whole = name in system.integers
        if name in objective.curved_names:
            kind = _CURVED_IN_BOTH if name in in_constraints else _CURVED_IN_OBJECTIVE
        elif name in in_constraints:
            kind = _CURVED_IN_CONSTRAINTS
        elif whole:
            kind = _BINARY if system.closed_range(name) == (0, 1) else _INTEGER
        else:
            kind = _LINEAR
        kinds[name] = kind, whole
    return kinds


def _header(objective: _Row, rows: Sequence[_Row], equalities: int, counts: Counter[tuple[int, bool]]) -> Iterator[str]:
    curved_kinds = (_CURVED_IN_BOTH, _CURVED_IN_CONSTRAINTS, _CURVED_IN_OBJECTIVE)
    both, constraints_only, objective_only = (counts[kind, False] + counts[kind, True] for kind in curved_kinds)
    # These two are the lengths of leading runs of variables, so the objective's takes in the constraints'.
    constraints_run = both + constraints_only
    objective_run = constraints_run + objective_only if objective_only else both
    whole = " ".join(str(counts[kind, True]) for kind in (_BINARY, _INTEGER, *curved_kinds))
    curved_rows = sum(bool(row.curved) for row in rows)
    yield "g3 1 1 0\t# written by gpsolv"
    yield f" {counts.total()} {len(rows)} 1 0 {equalities}\t# variables, constraints, objectives, ranges, equalities"
    yield f" {curved_rows} {int(bool(objective.curved))}\t# nonlinear constraints, objectives"
    yield " 0 0\t# network constraints"
    yield f" {constraints_run} {objective_run} {both}\t# nonlinear variables in constraints, objectives, both"
    yield " 0 0 0 1\t# network variables, imported functions, arithmetic, flags"
    yield f" {whole}\t# whole variables: binary, other linear, and nonlinear of each kind"
    yield f" {sum(len(row.linear) for row in rows)} {len(objective.linear)}\t# entries in the Jacobian, the gradient"
    yield " 0 0\t# longest names"
    yield " 0 0 0 0 0\t# common subexpressions"


def _range(low: float, high: float) -> str:
    if low == high:
        return f"4 {low!r}"
    if math.isfinite(low):
        return f"0 {low!r} {high!r}" if math.isfinite(high) else f"2 {low!r}"
    return f"1 {high!r}" if math.isfinite(high) else "3"


def _linear_part(heading: str, row: _Row, columns: Mapping[str, int]) -> Iterator[str]:
    if row.linear:
        yield f"{heading} {len(row.linear)}"
        yield from (f"{columns[name]} {row.linear[name]!r}" for name in sorted(row.linear, key=columns.__getitem__))


def _prefix_form(expr: Expr, columns: Mapping[str, int]) -> Iterator[str]:
    operands: Sequence[Expr] = ()
    match expr:
        case Num(value):
            yield f"n{float(value)!r}"
        case Sym(name):
            yield f"v{columns[name]}"
        case Add(operands):
            yield from (_PLUS,) if len(operands) == 2 else (_SUM_OF_MANY, str(len(operands)))
        case Mul(operands):
            yield from [_TIMES] * (len(operands) - 1)
        case Div(first, second) | Pow(first, second):
            yield _OVER if isinstance(expr, Div) else _POWER
            operands = (first, second)
        case Neg(operand):
            yield _MINUS
            operands = (operand,)
        case Call(function, operands):
            yield _FUNCTIONS[function]
        case _:
            raise TypeError(expr)
    for operand in operands:
        yield from _prefix_form(operand, columns)
