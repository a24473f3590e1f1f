"""Whether a geometric program is feasible, and the minimal face that holds its feasible set.

Phase I minimises s subject to gi <= s. Above 1 its dual bound proves infeasibility. At exactly 1, every row with a
positive multiplier is active at every feasible point and each of its terms is constant there, so those terms become
equalities and the question is asked again (facial reduction: Borwein and Wolkowicz 1981).

Every Program here is posynomial and has its bounds as rows.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpsolv.checking.certificate import Certificate, certify
from gpsolv.checking.polish import polished
from gpsolv.checking.rays import Undecided, plainly_vanishing, vanishing_terms
from gpsolv.lowering.signomial.program import Program
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.numerics.normal_equations import least_squares
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.numerics.tolerances import DUALITY_GAP, KNIFE_EDGE, ROUNDING
from gpsolv.sizes import RAY_PROGRAM_TERMS
from gpsolv.solvers.geometric import conic, interior
from gpsolv.solvers.interface import Iteration, Options

_WEIGHTY = 1e-7
_FIRST_TRY = 60  # iterations
_CLEAR = 1e-6  # in logarithms: so much room or overlap needs no closer look


class Clash(NamedTuple):
    labels: Mapping[str, float]  # these cannot hold together, though fewer might do; each with its weight in the proof
    weights: Floats | None  # the proof, by term; None if some rows had first to be shown tight
    on_a_knife_edge: bool = False  # whether they would but for terms that cannot be 0


class Face(NamedTuple):
    program: Program  # the same terms and the same feasible set, with room in every inequality
    pinned: list[str]  # the inequalities that became equalities


def _inner(options: Options, iterations: int | None = None) -> Options:
    """The same clock, without the user's settings for a method."""

    def report(step: Iteration) -> None:
        options.tell(f"looking for the reason: iteration {step.number}")

    return replace(options.clock_only(), iterations=iterations, report=report)


def first_try(program: Program, options: Options) -> Certificate | None:
    """What one short run shows of a program that may have no optimum. Its point and its bound hold in any case."""
    result = interior.solve(program, _inner(options, _FIRST_TRY))
    return None if result.point is None else certify(program, np.log(result.point), result.weights)


def settle(program: Program, options: Options, gap: float = DUALITY_GAP) -> Certificate:
    """The optimum of a program that is known to have one, proved to within the gap."""
    found = []
    for method in (interior, conic):
        result = method.solve(program, _inner(options))
        if result.point is not None and (certificate := certify(program, np.log(result.point), result.weights)):
            found.append(certificate := polished(certificate))
            if certificate.proves():
                return certificate
    for certificate in sorted(found, key=lambda each: each.gap):
        if certificate.proves(gap):
            return certificate
    raise Undecided


def infimum(program: Program, options: Options, gap: float = DUALITY_GAP) -> Certificate | Clash:
    """The optimum without the terms that vanish on the way to the infimum. Raises Undecided."""
    if program.terms >= RAY_PROGRAM_TERMS:
        answer = first_try(program.keeping(~plainly_vanishing(program)), options)
        if answer and answer.proves(gap):
            return answer
    if isinstance(face := find_face(program, options), Clash):
        return face
    return settle(face.program.keeping(~vanishing_terms(face.program)), options, gap)


def find_face(program: Program, options: Options) -> Face | Clash:
    pinned: list[str] = []
    if clear := clear_case(program, options):
        return clear
    while True:
        constraints = with_unit_objective(program)
        vanishing = vanishing_terms(constraints)
        core = constraints.keeping(~vanishing)
        soft = ~core.equalities & (np.arange(core.rows) > 0)
        if not soft.any():
            return Face(program, pinned)
        answer = settle(eased(core, soft), options)
        if answer.log_rows[0] < -min(KNIFE_EDGE, 4 * answer.gap + ROUNDING):
            return Face(program, pinned)
        weighty = np.abs(answer.multipliers[: core.rows]) > _WEIGHTY
        origins = np.unique(constraints.term_rows[~vanishing])
        tight = np.isin(np.arange(program.rows), origins[weighty & soft])
        # A row that is full without its vanishing terms has no room for them, however small they become.
        if answer.log_bound > KNIFE_EDGE or (vanishing & tight[constraints.term_rows]).any():
            labels = dict.fromkeys(pinned, 1.0) | _weighty_labels(core, answer)
            weights = None if pinned else _weights_by_term(program, ~vanishing, answer)
            return Clash(labels, weights, on_a_knife_edge=bool(pinned) or answer.log_bound <= KNIFE_EDGE)
        if not tight.any():
            raise Undecided
        pinned += [program.labels[row] for row in np.flatnonzero(tight)]
        program = _pinned(program, tight, answer.log_point[:-1])


def clear_case(program: Program, options: Options) -> Face | Clash | None:
    """Most problems are settled without the linear program that finds the vanishing terms."""
    if clash := _clashing_equalities(program):
        return clash
    constraints = with_unit_objective(program)
    kept = ~plainly_vanishing(constraints)
    constraints = constraints.keeping(kept)
    soft = ~constraints.equalities & (np.arange(constraints.rows) > 0)
    if not soft.any():
        return Face(program, [])
    if (answer := first_try(eased(constraints, soft), options)) is None:
        return None
    # Along a chain the room is shared out among its rows, so a little counts too if the optimum is proved.
    room = KNIFE_EDGE + answer.overshoot if answer.proves() else _CLEAR
    if answer.log_rows[0] < -room and answer.overshoot < KNIFE_EDGE:
        return Face(program, [])
    if answer.log_bound - answer.rounding > _CLEAR and abs(answer.log_rows[0] - answer.log_bound) < _CLEAR:
        return Clash(_weighty_labels(constraints, answer), _weights_by_term(program, kept, answer))
    return None


def _weighty_labels(program: Program, answer: Certificate) -> dict[str, float]:
    sizes = np.abs(answer.multipliers[: program.rows])
    return {program.labels[row]: float(sizes[row]) for row in np.flatnonzero(sizes > _WEIGHTY) if row}


def _weights_by_term(program: Program, kept: Flags, answer: Certificate) -> Floats:
    """Phase I has the unit objective, the kept terms of the constraints, and one last term for its floor."""
    weights = np.zeros(program.terms)
    weights[program.starts[1] + np.flatnonzero(kept[1:])] = answer.weights[1:-1]
    return weights


def _clashing_equalities(program: Program) -> Clash | None:
    """The equalities are linear in logarithms; those that least squares leaves unmet contradict each other."""
    terms = program.equalities[program.term_rows]
    if not terms.any():
        return None
    exponents, misses = program.exponents.take(terms), program.log_coefficients[terms]
    solve = least_squares(exponents)
    for _ in range(4):
        misses = misses - exponents.times(solve(np.ones(len(misses)), exponents.transposed_times(misses)))
    if not (unmet := np.abs(misses) > 10 * KNIFE_EDGE).any():
        return None
    weights = np.zeros(program.terms)
    weights[terms] = np.where(unmet, misses, 0.0)
    return Clash({program.labels[row]: 1.0 for row in program.term_rows[terms][unmet]}, weights)


def with_unit_objective(program: Program) -> Program:
    """The same constraints, with the number 1 to minimise."""
    kept = np.arange(program.terms) >= program.starts[1] - 1
    single = program.keeping(kept)
    old, dropped = single.exponents, single.exponents.indptr[1]
    exponents = SparseMatrix(
        np.maximum(old.indptr - dropped, 0), old.indices[dropped:], old.data[dropped:], old.columns
    )
    return replace(single, exponents=exponents, log_coefficients=np.concatenate(([0.0], single.log_coefficients[1:])))


def eased(program: Program, soft: Flags) -> Program:
    """From a unit objective: minimise s, with the soft rows at most s, and s at least 1/2."""
    columns = len(program.names)
    powers = np.append(-soft[program.term_rows].astype(float), -1.0)
    powers[0] = 1.0
    old = replace(program.exponents, indptr=np.append(program.exponents.indptr, program.exponents.indptr[-1]))
    return replace(
        program,
        names=(*program.names, "#s"),
        log_coefficients=np.append(program.log_coefficients, np.log(0.5)),
        signs=np.ones(program.terms + 1),
        exponents=old.with_entries(np.full(len(powers), columns), powers, columns + 1),
        starts=np.append(program.starts, program.terms + 1),
        labels=(*program.labels, "#s"),
        right_sides=np.ones(program.rows + 1),
        equalities=np.append(program.equalities, False),
        lower=np.zeros(columns + 1),
        upper=np.full(columns + 1, np.inf),
        start=np.append(program.start, 1.0),
    )


def _pinned(program: Program, rows: Flags, log_point: Floats) -> Program:
    """Each term of these rows becomes an equality that keeps the value that it has at the point."""
    terms = rows[program.term_rows]
    firsts = np.union1d(program.starts[:-1], np.flatnonzero(terms))
    origins = program.term_rows[firsts]
    return replace(
        program,
        log_coefficients=np.where(terms, -program.exponents.times(log_point), program.log_coefficients),
        starts=np.append(firsts, program.terms),
        labels=tuple(program.labels[row] for row in origins),
        right_sides=np.ones(len(firsts)),
        equalities=(program.equalities | rows)[origins],
    )
