"""What an expression in one name does as that name grows: by its leading exponent, or else by SymPy's limits."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from fractions import Fraction
from functools import reduce

from gpsolv.algebra.evaluate import evaluate, evaluate_exactly
from gpsolv.algebra.tree import ONE, Add, Call, Div, Expr, Mul, Neg, Pow, children, map_children, names_in, number
from gpsolv.checking.rays import Undecided
from gpsolv.errors import GpsolvError
from gpsolv.lowering.signomial.expansion import Expander
from gpsolv.lowering.signomial.term import Power, Term, Terms, simplest, sum_of_like
from gpsolv.model.core.solution import PARAMETER
from gpsolv.model.system import System
from gpsolv.solvers.interface import Options

_NO_PROBLEM = System()
_CLOCK: ContextVar[Options | None] = ContextVar("clock", default=None)


class NotAlgebraic(Exception):
    """The leading exponents do not settle it."""


@contextmanager
def sympy_clock(options: Options) -> Iterator[None]:
    """Within the block SymPy gives up when this time runs out."""
    token = _CLOCK.set(options)
    try:
        yield
    finally:
        _CLOCK.reset(token)


def _seconds_left() -> float | None:
    options = _CLOCK.get()
    return options.seconds_left if options else None


def eventual_sign(expr: Expr, by_sympy: bool) -> int:
    """The sign that it keeps from some point on. Raises NotAlgebraic or, with SymPy, Undecided."""
    expr = _without_corners(expr, by_sympy)
    try:
        term = _leading(expr)
    except NotAlgebraic:
        return _by_structure(expr, by_sympy)
    return term.sign if term else 0


def _by_structure(expr: Expr, by_sympy: bool) -> int:
    match expr:
        case Neg(operand):
            return -eventual_sign(operand, by_sympy)
        case Mul() | Div():
            return math.prod(eventual_sign(part, by_sympy) for part in children(expr))
        case Call("exp"):
            return 1
        case Call("ln" | "log10", (argument,)):
            return eventual_sign(Add((argument, Neg(ONE))), by_sympy)
    if not by_sympy:
        raise NotAlgebraic
    from gpsolv.algebra.asymptotes import sign_at_infinity

    if (sign := sign_at_infinity(expr, PARAMETER, _seconds_left())) is None:
        raise Undecided
    return sign


def limit_of(expr: Expr, by_sympy: bool) -> float:
    """Raises as `eventual_sign` does."""
    expr = _without_corners(expr, by_sympy)
    try:
        term = _leading(expr)
    except NotAlgebraic:
        if not by_sympy:
            raise
        from gpsolv.algebra.asymptotes import limit_at_infinity

        if (limit := limit_at_infinity(expr, PARAMETER, _seconds_left())) is None or math.isnan(limit):
            raise Undecided from None
        return limit
    if term is None or _rate(term) < 0:
        return 0.0
    return term.sign * math.inf if _rate(term) > 0 else term.value


def comes_from_above(expr: Expr) -> bool:
    """Whether it ends up above its finite limit, where it might stay on it or rise to it. May raise Undecided."""
    expr = _without_corners(expr, by_sympy=True)
    with suppress(NotAlgebraic, GpsolvError):
        term = max((term for term in _terms(expr) if _rate(term)), key=_rate, default=None)
        return term is not None and term.sign > 0
    from gpsolv.algebra.asymptotes import side_of_limit

    if (side := side_of_limit(expr, PARAMETER, _seconds_left())) is None:
        raise Undecided
    return side > 0


def _without_corners(expr: Expr, by_sympy: bool) -> Expr:
    """Each max, min and abs replaced by the argument that it ends up with."""
    expr = map_children(expr, lambda child: _without_corners(child, by_sympy))
    match expr:
        case Call("abs", (argument,)):
            return argument if eventual_sign(argument, by_sympy) >= 0 else Neg(argument)
        case Call("max" | "min" as function, (best, *others)):
            for other in others:
                if (eventual_sign(Add((other, Neg(best))), by_sympy) > 0) == (function == "max"):
                    best = other
            return best
    return expr


def _rate(term: Term) -> Power:
    return term.powers.get(PARAMETER, 0)


def _terms(expr: Expr) -> Terms:
    expander = Expander(_NO_PROBLEM)
    terms = expander.joined(expander.expand(expr))
    if expander.auxiliaries or expander.has_rounded_to_zero:
        raise NotAlgebraic
    return terms


def _leading(expr: Expr) -> Term | None:
    """The term that outgrows the rest; None for an expression that is 0."""
    with suppress(NotAlgebraic, GpsolvError):
        return max(_terms(expr), key=_rate, default=None)
    match expr:
        case Neg(operand):
            return (term := _leading(operand)) and term.negated()
        case Mul(factors):
            terms = [term for term in map(_leading, factors) if term]
            return reduce(Term.times, terms) if len(terms) == len(factors) else None
        case Div(top, bottom):
            return _leading(Mul((top, Pow(bottom, number(-1)))))
        case Call("sqrt", (base,)):
            return _leading(Pow(base, number(Fraction(1, 2))))
        case Pow(base, exponent) if not names_in(exponent) and math.isfinite(value := evaluate(exponent, {})):
            power, term = simplest(evaluate_exactly(exponent, {}) or number(value).value), _leading(base)
            if term and (term.sign > 0 or isinstance(power, int)):
                return term.raised(power)
        case Add(summands):
            terms = [term for term in map(_leading, summands) if term]
            fastest = [term for term in terms if _rate(term) == max(map(_rate, terms))]
            if fastest and (joined := sum_of_like(fastest, {})):
                return joined[0]
    raise NotAlgebraic
