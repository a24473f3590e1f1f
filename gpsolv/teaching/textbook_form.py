"""A problem in the standard form of the textbook, and its pieces as they are written on the board."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice

import numpy as np

from gpsolv.algebra.tree import ONE, Div, Expr, Num, Pow, Sym, negative, product, total
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.dual import balancing_weights, log_dual
from gpsolv.lowering.signomial.expansion import NotSignomial
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.lowering.signomial.program import Program
from gpsolv.lowering.signomial.rows import Reporting
from gpsolv.model.system import System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import LARGEST_LOG, bounded_exp
from gpsolv.numerics.tolerances import TIGHTNESS

MOST_TERMS = 80
_NEGLIGIBLE = 1e-9  # of a multiplier, or of an objective beside its largest term
_RUNAWAY_WEIGHT = 1e5  # a larger one means that the constraints leave no room, and no weights are best
_SLACK_BOUND = 1e-6  # relative: a bound this far from the optimum has room to spare
_LARGEST_SHOWN_LOG = 2300
_SHORT_FRACTION = 10**6  # the numerator and the denominator of one that is shown are below this
_EXACT_DENOMINATOR = 10**5  # the largest of an exact weight that is shown as a fraction
_GUESSED_DENOMINATOR = 200  # and of a float that is recognised as one
_SAME_FRACTION = 1e-11  # how near that float must be
_SAME_COEFFICIENT = 1e-13  # between the logarithms of a coefficient and of a simple fraction
_SEVEN_DIGITS = Context(prec=7, Emax=10**15, Emin=-(10**15))

Weight = Fraction | float


def weight_name(term: int) -> Sym:
    return Sym(f"δ{term + 1}")


def figure(value: Weight) -> Num:
    """A fraction that is short enough to read, or else seven digits."""
    if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) < _SHORT_FRACTION:
        return Num(value)
    return Num(Fraction(_SEVEN_DIGITS.create_decimal_from_float(float(value))))


def figure_from_log(log: float) -> Num:
    return Num(Fraction(_SEVEN_DIGITS.exp(Decimal(min(max(log, -_LARGEST_SHOWN_LOG), _LARGEST_SHOWN_LOG)))))


def as_fraction(value: Weight) -> Expr:
    """2/5 rather than 0.4, for a value that is a simple fraction."""
    simple = Fraction(value).limit_denominator(
        _EXACT_DENOMINATOR if isinstance(value, Fraction) else _GUESSED_DENOMINATOR
    )
    if abs(simple - Fraction(value)) > (0 if isinstance(value, Fraction) else _SAME_FRACTION):
        return figure(float(value))
    if simple.denominator == 1:
        return Num(simple)
    size = Div(Num(Fraction(abs(simple.numerator))), Num(Fraction(simple.denominator)))
    return size if simple > 0 else negative(size)


def combination(factors: Iterable[Fraction], symbols: Iterable[Expr]) -> Expr:
    """Σ factor·symbol, without the zeros and the ones."""
    terms = []
    for factor, symbol in zip(factors, symbols, strict=True):
        if factor:
            size = without_ones([figure(abs(factor)), symbol])
            terms.append(size if factor > 0 else negative(size))
    return total(terms)


def without_ones(factors: Iterable[Expr]) -> Expr:
    """The product, with no factor of 1 written."""
    return product(factor for factor in factors if factor != ONE)


def power(base: Expr, exponent: Expr) -> Expr:
    return base if exponent == ONE else Pow(base, exponent)


@dataclass(frozen=True, eq=False)
class TextbookForm:
    lowered: Lowered
    program: Program  # with the bounds that matter as rows
    reporting: Reporting
    joined: bool = False  # whether like terms were added together
    slack_bounds: tuple[str, ...] = ()  # those that were left out

    @cached_property
    def symbols(self) -> list[Sym]:
        """A hidden variable gets a name that the problem does not use."""
        taken = self.lowered.system.values()
        spare = (name for count in range(1, 10**6) if (name := f"t{count}") not in taken)
        return [*map(Sym, (*self.lowered.system.variables, *islice(spare, self.program.auxiliaries)))]

    @property
    def used_symbols(self) -> list[Sym]:
        return [symbol for symbol, used in zip(self.symbols, self.program.used, strict=True) if used]

    @cached_property
    def minimised(self) -> Sym:
        objective, values = self.lowered.system.objective, self.lowered.system.values()
        if objective and objective.name and self.reporting == Reporting():
            return Sym(objective.name)
        return Sym(next(name for name in ("z", "g0", "f0", "z_min", "z_least") if name not in values))

    def monomial(self, term: int) -> list[Expr]:
        pairs = self.program.exponents.entries(term)
        return [
            power(self.symbols[column], figure(self.program.exponents.exact(exponent))) for column, exponent in pairs
        ]

    def coefficient(self, term: int) -> Num:
        log = float(self.program.log_coefficients[term])
        simple = Fraction(math.exp(log)).limit_denominator(12) if abs(log) < 5 else Fraction(0)
        return Num(simple) if simple and abs(math.log(simple) - log) < _SAME_COEFFICIENT else figure_from_log(log)

    def term(self, term: int) -> Expr:
        """Without its sign."""
        return without_ones([self.coefficient(term), *self.monomial(term)])

    def row(self, row: int) -> Expr:
        terms = self.program.terms_of(row)
        return total(self.term(j) if self.program.signs[j] > 0 else negative(self.term(j)) for j in terms)

    def bound(self, weights: Floats) -> float:
        """What the weights of a geometric program prove about the objective as written."""
        return self.reporting(bounded_exp(log_dual(self.program, weights)))

    def weights_at(self, point: Mapping[str, float]) -> Floats | None:
        """Each term's share of its row, times the multiplier that makes the point stationary; None if none does."""
        program = self.program
        logs = program.log_terms(np.log(self.lowered.vector(point)))
        sizes = np.exp(
            np.minimum(logs - np.where(program.term_rows == 0, logs[program.span(0)].max(), 0.0), LARGEST_LOG)
        )
        values = program.row_sums(program.signs * sizes)
        if abs(values[0]) < _NEGLIGIBLE:
            return None
        sizes[program.span(0)] /= abs(values[0])
        weights = balancing_weights(program, sizes, np.abs(values - program.right_sides) < TIGHTNESS)
        weights[(program.row_sums(np.abs(weights)) < _NEGLIGIBLE)[program.term_rows]] = 0.0
        imbalance = np.abs(program.exponents.transposed_times(program.signs * weights)).max(initial=0.0)
        largest = max(np.abs(weights).max(), 1.0)
        return weights if imbalance < TIGHTNESS * largest and largest < _RUNAWAY_WEIGHT else None


def textbook_form(system: System, optimum: Mapping[str, float] | None = None, as_typed: bool = False) -> TextbookForm:
    """Bounds that are slack at the optimum are left out. Unless `as_typed`, so are terms that add only difficulty."""
    try:
        lowered = lower(system)
    except NotSignomial as error:
        raise NotApplicable(f"weights belong to sums of terms, but {error.message}", '"kkt" tests a point') from None
    program, slack = lowered.program.with_bounds_as_rows, np.array([], dtype=int)
    if program.terms > MOST_TERMS:
        raise NotApplicable(f"{program.terms:,} terms will not fit on a board; it takes {MOST_TERMS}", 'try "kirk"')
    if optimum and program.rows > lowered.program.rows:
        with np.errstate(all="ignore"):
            values = program.row_values(lowered.vector(optimum))
        slack = np.flatnonzero((np.arange(program.rows) >= lowered.program.rows) & (values < 1 - _SLACK_BOUND))
    labels = tuple(program.labels[row] for row in slack)
    form = TextbookForm(
        lowered, program.keeping(~np.isin(program.term_rows, slack)), lowered.reporting, slack_bounds=labels
    )
    return form if as_typed or form.program.difficulty <= 0 else _tidied(form)


def geometric_form(system: System, what: str, optimum: Mapping[str, float] | None = None) -> TextbookForm:
    form = textbook_form(system, optimum)
    if obstacle := form.lowered.obstacle:
        raise NotApplicable(f"{what} needs a geometric program, but {obstacle}", '"explain" says what can be known')
    return form


def _tidied(form: TextbookForm) -> TextbookForm:
    """With like terms joined, and the objective's constant set aside."""
    program, reporting = form.program, form.reporting
    logs, kept = program.log_coefficients.copy(), np.ones(program.terms, dtype=bool)
    first: dict[tuple[float, ...], int] = {}
    for term in range(program.terms):
        like = first.setdefault((program.term_rows[term], program.signs[term], *program.exponents.dense[term]), term)
        if like != term:
            logs[like], kept[term] = np.logaddexp(logs[like], logs[term]), False
    joined = not kept.all()
    varying = (program.term_rows == 0) & program.exponents.dense.any(axis=1)
    numbers = kept & (program.term_rows == 0) & ~varying
    if varying.any() and numbers.any() and reporting.power == 1 and logs[numbers].max() < LARGEST_LOG:
        constant = float(program.signs[numbers] @ np.exp(logs[numbers]))
        reporting, kept = reporting._replace(offset=reporting.offset + reporting.sign * constant), kept & ~numbers
    return replace(
        form, program=replace(program, log_coefficients=logs).keeping(kept), reporting=reporting, joined=joined
    )
