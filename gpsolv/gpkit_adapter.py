"""Our engine as a solver for GPkit, which hands over a geometric program as arrays.

GPkit states a monomial equality as two rows, m <= 1 and 1/m <= 1, which leave no room between them. Here they become
one equality. Its weight goes back to the first row if it is positive, and to the second if it is negative.
"""

import warnings
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from gpsolv.algebra.tree import ONE, Expr, Num, Pow, Sym, product, total
from gpsolv.checking.certificate import certify
from gpsolv.checking.geometric_claims import Alternative
from gpsolv.checking.method_answers import checked
from gpsolv.checking.rays import Undecided
from gpsolv.checking.verdict import verdict
from gpsolv.diagnosis.feasibility import Clash, find_face
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.rows import Reporting
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import Evidence, Solution
from gpsolv.model.system import OBJECTIVE, Constraint, Objective, System
from gpsolv.numerics.arrays import Flags, Floats, starts_of
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.numerics.tolerances import GLOBAL_GAP
from gpsolv.solvers.geometric import interior
from gpsolv.solvers.interface import Options, Result
from gpsolv.solving.geometric_route import solve_geometric

_LEAST_WEIGHT = 1e-300  # GPkit's own check takes the logarithm of each weight
# GPkit forgets a variable whose terms in the cost balance to the last bit, and then cannot tabulate a sweep.
_UNEVENNESS = 1e-13


def gpkit_solver(problem: Any, meq_idxs: Any, **_: Any) -> Any:
    """For GPkit's `model.solve(solver=gpsolv.gpkit_solver)` and `localsolve`. Other solvers' settings are ignored."""
    from gpkit.exceptions import DualInfeasible, PrimalInfeasible, UnknownInfeasible
    from gpkit.solutions import RawSolution

    arrays, options = _Arrays(problem, meq_idxs), Options()
    lowered = arrays.lowered()
    with np.errstate(all="ignore"):
        result = interior.solve(lowered.program, options)
        solution = _judged(lowered, result, options)
        if solution.status == "infeasible":
            raise PrimalInfeasible(solution.message)
        if solution.status == "unbounded":
            raise DualInfeasible(solution.message)
        answer = _point_and_weights(lowered, solution, result) if solution.proved else None
    if answer is None:
        raise UnknownInfeasible(solution.message)
    if solution.status == "unattained":
        warnings.warn("no point reaches the least cost: this one is on the way to it", RuntimeWarning, stacklevel=2)
    elif solution.dual is None:
        warnings.warn("the constraints leave no room, so the sensitivities are unsure", RuntimeWarning, stacklevel=2)

    log_point, weights = answer
    x = np.zeros(len(arrays.used))
    x[arrays.used] = log_point
    nu = arrays.weights_by_term(weights)
    return RawSolution(
        x=x,
        nu=nu,
        la=np.add.reduceat(nu, arrays.starts[:-1]),
        cost=float(lowered.program.row_values(np.exp(log_point))[0]),
        status=solution.status,
        meta={"solver": "gpsolv"},
    )


def _judged(lowered: Lowered, result: Result, options: Options) -> Solution:
    solution = checked(lowered.system, lowered, "interior", result, options)
    if solution.proved:
        return solution
    try:  # the whole route would go on to a smallest conflict and its mends, which GPkit has no place for
        face = find_face(lowered.program, options)
    except Undecided:
        face = None
    if isinstance(face, Clash):
        account, proof = "The constraints cannot hold together.", Alternative(lowered, face.weights)
        conflict = Conflict(lowered.program.labels[1:])
        evidence = Evidence(account, conflict=conflict, proof="certificate", certificate=proof)
        return verdict(lowered.system, evidence)
    return solve_geometric(lowered, options)


def _point_and_weights(lowered: Lowered, solution: Solution, result: Result) -> tuple[Floats, Floats] | None:
    """The point is in logarithms. Where there is no exact pair, the method's last will do if it is close enough."""
    if solution.dual is not None:
        return np.log(lowered.vector(solution.variables)), np.array(solution.dual)
    assert result.point is not None and result.weights is not None
    if solution.status == "optimal":
        return np.log(lowered.vector(solution.variables)), result.weights
    certificate = certify(lowered.program, np.log(result.point), result.weights)
    return (certificate.log_point, certificate.weights) if certificate and certificate.proves(GLOBAL_GAP) else None


class _Arrays:
    """GPkit's problem, in its own numbering of terms, rows and variables."""

    def __init__(self, problem: Any, meq_idxs: Any) -> None:
        self.coefficients = np.array(problem.c, dtype=float)
        self.starts = starts_of(problem.k)
        self.exponents = problem.A.tocsr()
        self.exponents.eliminate_zeros()  # `localsolve` leaves some behind
        self.used: Flags = np.bincount(self.exponents.indices, minlength=problem.A.shape[1]) > 0
        self.first_halves = np.array(sorted(meq_idxs.first_half), dtype=np.intp)
        self.kept = np.ones(len(self.coefficients), dtype=bool)
        self.kept[self.first_halves + 1] = False

    def lowered(self) -> Lowered:
        program = self._program()
        return Lowered(
            system=_system(program, self.coefficients[self.kept]),
            program=program,
            reporting=Reporting(),
            own_rows=program.rows,
            auxiliaries=(),
            contradictions=(),
            obstacle="",
            row_divisors={},
            parameters=(),
            parameter_powers=SparseMatrix.from_dense(np.zeros((program.terms, 0))),
            parameter_values=np.zeros(0),
            structural=frozenset(),
        )

    def _program(self) -> Program:
        count, rows, matrix = int(self.used.sum()), len(self.starts) - 1, self.exponents
        columns = (np.cumsum(self.used) - 1)[matrix.indices]
        with_both_halves = Program(
            names=tuple(f"x{column}" for column in range(count)),
            log_coefficients=np.log(self.coefficients),
            signs=np.ones(len(self.coefficients)),
            exponents=SparseMatrix(matrix.indptr.astype(np.intp), columns, matrix.data.astype(float), count),
            starts=self.starts,
            labels=(OBJECTIVE, *(f"c{row}" for row in range(1, rows))),
            right_sides=np.ones(rows),
            equalities=np.isin(self.starts[:-1], self.first_halves),
            lower=np.zeros(count),
            upper=np.full(count, np.inf),
            bound_labels=(),
            start=np.ones(count),
        )
        return with_both_halves.keeping(self.kept)

    def weights_by_term(self, weights: Floats) -> Floats:
        spread = np.zeros(len(self.kept))
        spread[self.kept] = weights
        spread[self.first_halves + 1] = -spread[self.first_halves]
        spread[: self.starts[1]] *= 1 + np.linspace(0.0, _UNEVENNESS, self.starts[1])
        return np.maximum(spread, _LEAST_WEIGHT)


def _system(program: Program, coefficients: Floats) -> System:
    """The same problem as trees, against which the verdict tests a point."""

    @cache
    def factor(column: int, power: float) -> Expr:
        return Pow(Sym(program.names[column]), Num(Fraction(power)))

    terms = [
        product([Num(Fraction(coefficient)), *(factor(*entry) for entry in program.exponents.entries(term))])
        for term, coefficient in enumerate(coefficients.tolist())
    ]
    cost, *sides = (total(terms[program.span(row)]) for row in range(program.rows))
    rows = zip(program.labels[1:], sides, program.equalities[1:], strict=True)
    constraints = {
        label: Constraint(label, side, "=" if is_equality else "<=", ONE) for label, side, is_equality in rows
    }
    return System(Objective(cost), constraints)
