"""Any System, as it was typed, as a nonlinear program (NLP): minimise f(x) subject to g(x) <= 0 or = 0.

Function 0 is f, and function i the smaller side of the ith constraint less the larger. Each is a sum of its typed
terms. Flat terms are worked out together on arrays, and any other has a tape, so nothing is dense in the variables.

Derivatives are taken in a coordinate z for each variable, where dx = stretch·dz. For a positive variable z = ln x, so
that nothing depends on its units.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import ZERO, Expr, Sym, names_in, summands, total
from gpsolv.lowering.nonlinear.brackets import with_brackets_opened, with_constant_brackets_named
from gpsolv.lowering.nonlinear.tape import Tape
from gpsolv.lowering.nonlinear.variable_domains import VariableDomains
from gpsolv.lowering.signomial.lower import require_solvable
from gpsolv.model.flat_sums import FlatSums
from gpsolv.model.residuals import residuals_of
from gpsolv.model.restrictions import simple_limits
from gpsolv.model.sense import minimised, minimised_without_constant
from gpsolv.model.system import Constraint, System
from gpsolv.numerics.arrays import Flags, Floats, Indices, runs, starts_of
from gpsolv.numerics.matrices import Matrix2D, assemble
from gpsolv.numerics.sparse import SparseMatrix
from gpsolv.numerics.tolerances import FEASIBILITY, NOISE, ROUNDING
from gpsolv.sizes import DENSE_NLP_SIZE

_ALMOST_ZERO = 1e-100  # stands for a variable that is 0, so that a term over that variable is its derivative
_ZERO_SHARES = (1e-7, 1e-12)  # of its natural size: a variable this near 0 is tried at 0
_LEAST_STRETCH = 1e-3  # of a variable's natural size, for one that is near 0


class NonlinearProblem:
    """The objective and the constraint functions of a System, to evaluate and differentiate."""

    def __init__(self, system: System, opens_brackets: bool = False) -> None:
        """Open brackets make a search quicker. A test of a point needs the terms as they were typed."""
        require_solvable(system)
        assert system.objective
        self.system, self.domains = system, VariableDomains(system)
        self.columns = self.domains.columns
        stated = (*system.included, *system.bounds)
        unstated = (
            system.admits_zero.intersection(self.columns) - {each.admitted_zero for each in stated}
            if system.admits_zero
            else ()
        )
        self.constraints = (*stated, *(Constraint(f"{name} >= 0", Sym(name), ">=", ZERO) for name in sorted(unstated)))
        self.equalities = np.array([each.relation == "=" for each in self.constraints], dtype=bool)
        self.is_small = len(self.columns) + len(self.constraints) <= DENSE_NLP_SIZE
        terms = summands(system.objective.expr)
        varying = total(term for term in terms if not names_in(term) <= system.constants.keys())
        constant = total(term for term in terms if names_in(term) <= system.constants.keys())
        self.sense = -1.0 if system.objective.maximize else 1.0
        self.varying = minimised_without_constant(system)
        self.constant = self.sense * evaluate(constant, system.constant_values)
        self.sides = [varying, ZERO, *(side for each in self.constraints for side in (each.lhs, each.rhs))]
        if opens_brackets:
            self.sides = list(map(with_brackets_opened, self.sides))
        key = "opened sums" if opens_brackets else "smooth sums"
        self.sums, brackets = system.remembered(key, self._flattened)
        self._constants = dict(system.constant_values)
        self._constants |= {name: evaluate(expr, system.constant_values) for expr, name in brackets.items()}
        self._read_terms()

    def _flattened(self) -> tuple[FlatSums, dict[Expr, str]]:
        """With the names that it gives to constant brackets."""
        constants, brackets = self.system.constants.keys(), dict[Expr, str]()
        sums = FlatSums([self.sides], (*self.columns, *constants))
        if not sums.is_all_flat:
            sides = [with_constant_brackets_named(side, constants, brackets) for side in self.sides]
            sums = FlatSums([sides], (*self.columns, *constants, *brackets.values())) if brackets else sums
        return sums, brackets

    def _read_terms(self) -> None:
        sums, count = self.sums, len(self.columns)
        sides = np.repeat(np.arange(len(self.sides)), np.diff(sums.side_starts))
        ways = np.array([self.sense, *(-1.0 if each.relation == ">=" else 1.0 for each in self.constraints)])
        self.owners = sides // 2  # by term: its function
        self.term_signs = np.where(sides % 2, -1.0, 1.0) * ways[self.owners]
        columns, numbers, powers = sums.columns, sums.numbers, sums.powers
        constants = [self._constants.get(name, math.nan) for name in sums.names[count:]]
        known = np.concatenate((np.ones(count), constants, [1.0]))
        with np.errstate(all="ignore"):
            self.coefficients = self.term_signs * np.multiply.reduceat(
                (known[columns] * numbers) ** powers, sums.term_starts[:-1]
            )
        taped = ~np.isfinite(self.coefficients)
        self.coefficients[taped] = 0.0
        kept = (columns >= 0) & (columns < count) & ~np.repeat(taped, np.diff(sums.term_starts))
        self.powers = SparseMatrix(
            starts_of(kept)[sums.term_starts], columns[kept], powers[kept], count, sums.fractions
        ).merged()
        self.curved = {
            term: summands(self.sides[sides[term]])[term - sums.side_starts[sides[term]]]
            for term in np.flatnonzero(taped).tolist()
        }
        self.tapes = {term: self.tape(expr) for term, expr in self.curved.items()}
        # Each derivative that a term can have: the flat terms' and then the tapes'.
        taped_terms = [term for term, tape in self.tapes.items() for _ in tape.used]
        self.entry_terms = np.append(self.powers.entry_rows, np.array(taped_terms, dtype=np.intp))
        taped_columns = [column for tape in self.tapes.values() for column in tape.used]
        self.entry_columns = np.append(self.powers.indices, np.array(taped_columns, dtype=np.intp))
        self.is_constant = np.bincount(self.entry_terms, minlength=len(self.owners)) == 0  # by term

    def tape(self, expr: Expr) -> Tape:
        return Tape(expr, self.columns, self.system.constant_values)

    @cached_property
    def taped_pairs(self) -> Indices:
        """The rows, and under them the columns, of the tapes' second derivatives."""
        pairs = [(row, column) for tape in self.tapes.values() for row in tape.used for column in tape.used]
        return np.array(pairs, dtype=np.intp).reshape(-1, 2).T

    @cached_property
    def objective(self) -> Tape:
        """All of f on one tape, with its constant."""
        assert self.system.objective
        return self.tape(minimised(self.system.objective))

    @cached_property
    def rows(self) -> list[Tape]:
        return [self.tape(each.difference) for each in self.constraints]

    @cached_property
    def is_simple(self) -> Flags:
        """By constraint: whether it is a simple bound on one variable, which `domains` already holds."""
        labels = {each.label for each in simple_limits(self.system)}
        return np.array([each.label in labels or bool(each.admitted_zero) for each in self.constraints], dtype=bool)

    def value(self, x: Floats) -> float:
        """f without its constant, with all the care of `evaluate`."""
        values = self._values(x)
        sides, sizes = self.sums.values(values)
        return self.sense * float(sides[0]) if abs(sides[0]) > sizes[0] / 2 else evaluate(self.varying, values)

    def excesses(self, x: Floats) -> Floats:
        """Each constraint's violation, relative to its own scale; negative where it is slack."""
        values = self._values(x)
        sides, sizes = self.sums.values(values)
        return residuals_of(self.constraints, sides[2:], sizes[2:], values)[2]

    def _values(self, x: Floats) -> dict[str, float]:
        return self.domains.point(x) | self._constants

    def stretch(self, x: Floats) -> Floats:
        if self.domains.positive.all():
            return x
        return np.where(self.domains.positive, x, np.maximum(np.abs(x), _LEAST_STRETCH * self.domains.sizes))

    def moved(self, x: Floats, step: Floats) -> Floats:
        """The point after this step in z."""
        return np.where(self.domains.positive, x * np.exp(step), x + self.stretch(x) * step)

    def on_its_limits(self, x: Floats) -> Floats:
        """The point with what is 0 or on a bound but for rounding put exactly there: nothing is small beside 0."""
        domains = self.domains
        x = np.clip(x, domains.low, domains.high)
        for limit in (domains.low, domains.high):
            x = np.where(np.abs(x - limit) <= ROUNDING * np.abs(x), limit, x)
        for share in () if domains.positive.all() else _ZERO_SHARES:
            faint = (
                ~domains.positive
                & (x != 0)
                & (np.abs(x) <= share * domains.sizes)
                & (domains.low <= 0)
                & (domains.high >= 0)
            )
            if not faint.any():
                break
            zeroed = np.where(faint, 0.0, x)
            excess, before = self.excesses(zeroed).max(initial=0.0), self.excesses(x).max(initial=0.0)
            is_feasible = excess <= max(before, FEASIBILITY)
            if is_feasible and (
                before > FEASIBILITY or self.value(zeroed) <= self.value(x) + NOISE * abs(self.value(x))
            ):
                return zeroed
        return x

    def at(self, x: Floats, stretch: Floats | None = None) -> Linearised:
        """The linearisation at a point. Raises one of UNDEFINED where a function has no value."""
        return Linearised(self, x, self.stretch(x) if stretch is None else stretch)


class Linearised:
    """The functions at one point, and their derivatives in z."""

    def __init__(self, nlp: NonlinearProblem, x: Floats, stretch: Floats) -> None:
        self.nlp, self.x, self.stretch = nlp, x, stretch
        self._safe, powers = np.where(x == 0, _ALMOST_ZERO, x), nlp.powers
        factors = np.append(self._safe[powers.indices] ** powers.data, 1.0)
        products = np.where(np.diff(powers.indptr) > 0, np.multiply.reduceat(factors, powers.indptr[:-1]), 1.0)
        self.terms = nlp.coefficients * products
        listed = x.tolist() if nlp.tapes else []
        self._steps = {term: tape.values(listed) for term, tape in nlp.tapes.items()}
        for term, steps in self._steps.items():
            self.terms[term] = nlp.term_signs[term] * steps[-1]
        if not np.isfinite(self.terms).all():
            raise OverflowError
        # Large constants on both sides cancel first, or they would take the digits of the terms that vary.
        fixed = self.terms * nlp.is_constant
        self.values = self.by_function(self.terms - fixed) + self.by_function(fixed)

    @property
    def vanished(self) -> Flags:
        """By term: whether it is 0, or has a variable that is."""
        powers = self.nlp.powers
        return (self.terms == 0) | (np.bincount(powers.entry_rows, self.x[powers.indices] == 0, len(self.terms)) > 0)

    def by_function(self, by_term: Floats) -> Floats:
        return np.bincount(self.nlp.owners, by_term).astype(float, copy=False)

    def _slopes(self, gross: bool) -> Floats:
        """By entry of `entry_terms` and `entry_columns`."""
        nlp, powers = self.nlp, self.nlp.powers
        flat = self.terms[powers.entry_rows] * powers.data * (self.stretch / self._safe)[powers.indices]
        if not nlp.tapes:
            return flat
        taped = [slope for term, tape in nlp.tapes.items() for slope in tape.slopes(self._steps[term], gross)]
        terms, columns = nlp.entry_terms[len(flat) :], nlp.entry_columns[len(flat) :]
        return np.append(flat, nlp.term_signs[terms] * taped * self.stretch[columns])

    @cached_property
    def _net_slopes(self) -> Floats:
        return self._slopes(gross=False)

    def _by_entry(self, entries: Floats, dense: bool) -> Matrix2D:
        nlp = self.nlp
        shape = (len(self.values), len(self.x))
        return assemble(nlp.owners[nlp.entry_terms], nlp.entry_columns, entries, shape, dense)

    def weighted_gradients(self, weights: Floats, dense: bool = True) -> Matrix2D:
        """A row for each function, in which each term's gradient has its weight."""
        return self._by_entry(self._net_slopes * weights[self.nlp.entry_terms], dense)

    @cached_property
    def gradients(self) -> Matrix2D:
        return self._by_entry(self._net_slopes, self.nlp.is_small)

    @cached_property
    def gross(self) -> Matrix2D:
        """The scale of each derivative: its parts and its own rate of change, all added without their signs."""
        nlp, powers = self.nlp, self.nlp.powers
        entries = np.abs(self._slopes(gross=True))
        flat = np.abs(self._flat_curvature(np.arange(len(powers.data)), np.arange(len(powers.data))))
        taped = [np.abs(block.diagonal()) for block in self._taped_curvature.values()]
        return self._by_entry(entries + np.concatenate((flat, *taped)), nlp.is_small)

    def _flat_curvature(self, first: Indices, second: Indices) -> Floats:
        """The second derivative of a flat term in the variables of two of its entries."""
        powers = self.nlp.powers
        columns, rates = powers.indices, powers.data * (self.stretch / self._safe)[powers.indices]
        straight = (first == second) & ~self.nlp.domains.positive[columns[first]]
        factor = np.where(straight, 1 - 1 / powers.data[first], 1.0)
        # Below the power 2 a curvature at 0 is infinite; only a bound can hold a variable there.
        factor[straight & (self.x[columns[first]] == 0) & (powers.data[first] < 2)] = 0.0
        return self.terms[powers.entry_rows[first]] * rates[first] * factor * rates[second]

    @cached_property
    def _taped_curvature(self) -> dict[int, Floats]:
        blocks, first = {}, len(self.nlp.powers.data)
        bending = np.where(self.nlp.domains.positive[self.nlp.entry_columns], self._net_slopes, 0.0)
        for term, tape in self.nlp.tapes.items():
            block = self.nlp.term_signs[term] * tape.hessian(self._steps[term], self.stretch[tape.used])
            block.flat[:: len(block) + 1] += bending[first : first + len(block)]
            blocks[term], first = block, first + len(block)
        return blocks

    def hessian(self, multipliers: Floats) -> Matrix2D:
        """The Hessian of the Lagrangian, Σ multiplier·function."""
        return self.weighted_hessian(multipliers[self.nlp.owners], self.nlp.is_small)

    def weighted_hessian(self, weights: Floats, dense: bool) -> Matrix2D:
        """The Hessian of Σ weight·term."""
        nlp, powers = self.nlp, self.nlp.powers
        own = np.flatnonzero(weights[powers.entry_rows])
        widths = np.diff(powers.indptr)[powers.entry_rows[own]]
        first, second = np.repeat(own, widths), runs(powers.indptr[powers.entry_rows[own]], widths)
        rows, columns = np.hstack((powers.indices[np.stack((first, second))], nlp.taped_pairs))
        entries = [self._flat_curvature(first, second) * weights[powers.entry_rows[first]]]
        entries += [weights[term] * block.ravel() for term, block in self._taped_curvature.items()]
        shape = (len(self.x), len(self.x))
        return assemble(rows, columns, np.concatenate(entries), shape, dense)

    def has_kink(self, functions: Flags) -> bool:
        """Whether a max, min or abs in one of these functions is not differentiable here."""
        tapes = self.nlp.tapes.items()
        return any(functions[self.nlp.owners[term]] and tape.has_kink(self._steps[term]) for term, tape in tapes)
