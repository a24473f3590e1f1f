"""A Program as the tables of the textbook: signs, matrices, and the dual."""

import math

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.document.blocks import Block, Blocks, Cell, Heading, Table, Toned, say, text_of
from gpsolv.lowering.signomial.dual import rule_two_floats
from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Floats


def _names(program: Program) -> list[str]:
    own = len(program.names) - program.auxiliaries
    return [*program.names[:own], *(f"(hidden {count + 1})" for count in range(program.auxiliaries))]


def _labels(program: Program) -> list[Cell]:
    return [
        Toned(program.labels[row] if term == program.starts[row] else "", "name")
        for term, row in enumerate(program.term_rows)
    ]


def _coefficient(program: Program, term: int, sign: float = 1.0) -> Cell:
    if abs(log := float(program.log_coefficients[term])) < 700:
        return float(sign) * math.exp(log)
    power, rest = divmod(log / math.log(10), 1)
    return f"{sign * 10**rest:.6g}e{power:.0f}"


def sign_table(program: Program) -> Blocks:
    marks = {1: "+", -1: "-", 0: ""}
    signs = np.sign(program.exponents.dense * program.signs[:, None]).astype(int).tolist()
    rows = [[label, *map(marks.__getitem__, row)] for label, row in zip(_labels(program), signs, strict=True)]
    return [
        Table(["", *_names(program)], rows),
        say(Toned("One row a term: + if it grows with the variable, - if it shrinks.", "faint")),
    ]


def _rule_two(program: Program) -> list[tuple[str, Floats]]:
    used = [name for name, occurs in zip(_names(program), program.used, strict=True) if occurs]
    return list(zip(("normality", *used), rule_two_floats(program), strict=True))


def _normal_side(program: Program) -> str:
    return "1" if program.is_posynomial else "σ"


def matrices(program: Program) -> Blocks:
    exponents = program.exponents.dense.tolist()
    terms = [
        [label, j + 1, _coefficient(program, j, program.signs[j]), *exponents[j]]
        for j, label in enumerate(_labels(program))
    ]
    rule = [
        [name, *row.tolist(), "0" if i else _normal_side(program)] for i, (name, row) in enumerate(_rule_two(program))
    ]
    return [
        Heading("Coefficients and exponents"),
        Table(["", "term", "coefficient", *_names(program)], terms),
        Heading("Rule II"),
        Table(["", *(f"δ{j + 1}" for j in range(program.terms)), "="], rule),
    ]


def _combination(factors: Floats) -> str:
    terms = [
        f"{'-' if a < 0 else '+'} {'' if abs(a) == 1 else rounded_text(abs(a))}δ{j + 1}"
        for j, a in enumerate(factors)
        if a
    ]
    text = " ".join(terms)
    return text[2:] if text[0] == "+" else "-" + text[2:]


def dual(program: Program) -> Blocks:
    sizes, factors, totals = np.diff(program.starts), [], []
    for j, row in enumerate(program.term_rows):
        coefficient, power = text_of(_coefficient(program, j)), f"{'-' * bool(program.signs[j] < 0)}δ{j + 1}"
        alone = row and sizes[row] == 1  # its share δ/λ is 1
        factors.append(
            f"({coefficient})^{power}" if alone else f"({coefficient}{f' λ{row}' if row else ''}/δ{j + 1})^{power}"
        )
    for row in np.flatnonzero(sizes[1:] > 1) + 1:
        members = (program.term_rows == row) * program.signs * program.right_sides[row]
        totals.append(
            say(f"λ{row} = {_combination(members)}", Toned(f"   ({program.labels[row]})", "faint"), marker="  ")
        )
    value = " ".join(factors)
    blocks: list[Block] = [
        say(
            f"maximise {value}"
            if program.is_posynomial
            else f"make stationary σ[{value}]^σ, where σ = ±1 is the objective's sign"
        ),
        say("subject to"),
    ]
    for index, (name, row) in enumerate(_rule_two(program)):
        side, why = ("0", f"orthogonality in {name}") if index else (_normal_side(program), name)
        blocks.append(say(f"{_combination(row)} = {side}", Toned(f"   ({why})", "faint"), marker="  "))
    unrestricted = ", except those of equalities" if program.equalities.any() else ""
    return [*blocks, *totals, say(f"every δ >= 0{unrestricted}", marker="  ")]
