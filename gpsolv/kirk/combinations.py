"""Step 4, redundant rows: a constraint that several others imply together.

Like terms are one signature, and every signature is positive. So if multiples of some rows add up to at least a row's
coefficient on every signature, that row follows from them. One-term rows are linear in logarithms, and the same test
applies to their exponents, which must then match exactly. A linear program finds the multiples.
"""

import math
from collections import Counter
from collections.abc import Hashable

import numpy as np

from gpsolv.document.blocks import listing
from gpsolv.kirk.row import NormalisedRow
from gpsolv.kirk.working_copy import Reasons, WorkingCopy
from gpsolv.numerics.linear_programs import LinearProgram
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.sizes import KIRK_COMBINATION_ROWS

Vector = dict[Hashable, float]

_ROUNDING = 1e-12


def drop_combinations(work: WorkingCopy) -> Reasons:
    if not 2 < len(work.rows) <= KIRK_COMBINATION_ROWS:
        return
    for read, how in ((_by_signature, "multiples"), (_by_exponent, "powers")):
        vectors = {label: vector for label, row in work.rows.items() if (vector := read(row))}
        for label in reversed(list(vectors)):
            if work.rows[label].equality:
                continue
            others = {other: vector for other, vector in vectors.items() if other != label and other in work.rows}
            if used := _implying(vectors[label], others, work, exact=read is _by_exponent):
                verb = "Adding" if how == "multiples" else "Multiplying"
                yield work.drop(
                    label, f"{verb} {how} of {listing(used)} gives {label} or something stricter, so it goes."
                )


def _by_signature(row: NormalisedRow) -> Vector:
    vector: Vector = {}
    for term in row.terms:
        if abs(term.log) > 100:
            return {}
        vector[term.signature] = vector.get(term.signature, 0.0) + term.sign * math.exp(term.log)
    return vector


def _by_exponent(row: NormalisedRow) -> Vector:
    """The key None holds the log coefficient."""
    term = row.monomial
    return {None: term.log, **{name: float(power) for name, power in term.powers.items()}} if term else {}


def _implying(target: Vector, others: dict[str, Vector], work: WorkingCopy, exact: bool) -> list[str]:
    """The labels of rows that together imply the target; none if there are none."""
    present = Counter(key for vector in others.values() for key in vector)
    if len(others) < 2 or any(key not in present for key, value in target.items() if value > 0 and key is not None):
        return []

    keys = list(dict.fromkeys((*target, *present)))
    matrix = np.array([[vector.get(key, 0.0) for vector in others.values()] for key in keys])
    wanted = np.array([target.get(key, 0.0) for key in keys])
    scale = np.abs(np.column_stack((matrix, wanted))).max(axis=1)
    scale[scale == 0] = 1.0
    matrix, wanted = matrix / scale[:, None], wanted / scale
    must_match = np.array([exact and key is not None for key in keys])
    floors = np.array([-np.inf if work.rows[label].equality else 0.0 for label in others])
    model = LinearProgram(np.zeros(len(others)), floors, np.full(len(others), np.inf))
    model.add_rows(SparseMatrix.from_dense(matrix), wanted, np.where(must_match, wanted, np.inf))
    if model.solve() != "solved":
        return []
    multiples = np.maximum(model.values, floors)
    # The solver's tolerance is absolute, which proves nothing about a small coefficient.
    surplus, slack = matrix @ multiples - wanted, _ROUNDING * (np.abs(matrix) @ np.abs(multiples))
    holds = (np.where(must_match, -np.abs(surplus), surplus) >= -slack).all()
    return [label for label, multiple in zip(others, multiples, strict=True) if multiple and holds]
