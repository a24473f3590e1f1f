"""`gpform`: rearranging to `min` and `<= 1`, with the moves that lead there."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple

from gpsolv.algebra.products import Product, as_product, as_products, as_sum, constant
from gpsolv.algebra.rewrite import difference, gather, is_gathered_sum, simplify
from gpsolv.algebra.tree import ONE, PI, ZERO, Add, Div, Expr, Neg, Num, Sym, summands
from gpsolv.model.signs import NEGATIVE, NONNEGATIVE, POSITIVE
from gpsolv.model.system import Constraint, Objective, System
from gpsolv.reshape.equations import Equation
from gpsolv.reshape.facts import Grounds
from gpsolv.reshape.steps import Progress, stepped, unwatched


class Move(NamedTuple):
    kind: Literal[
        "simplified", "swapped", "multiplied", "left alone", "divided", "reciprocal", "negative", "not turned"
    ]
    expr: Expr = ONE


def in_standard_form(
    system: System, labels: Sequence[str], progress: Progress = unwatched
) -> tuple[System, dict[str, list[Move]]]:
    """The problem with these equations rearranged, and the moves by label."""
    moves: dict[str, list[Move]] = {}

    def change(old: Equation, grounds: Grounds) -> Equation:
        new, made = _minimised(old, grounds) if isinstance(old, Objective) else _at_most_one(old, grounds)
        if made or new != old:
            moves[old.label] = made or [Move("simplified")]
        return new

    return stepped(system, labels, change, progress), moves


def _minimised(objective: Objective, grounds: Grounds) -> tuple[Objective, list[Move]]:
    def simplified(expr: Expr) -> Expr:
        return simplify(expr, grounds, logarithms=False)

    if not objective.maximize:
        return replace(objective, expr=simplified(objective.expr)), []
    single = gather(objective.expr, grounds)
    if len(as_products(single, grounds)) == 1:
        if grounds.shows(single, POSITIVE):
            turned = replace(objective, expr=simplified(Div(ONE, single)), maximize=False, turned="reciprocal")
            return turned, [Move("reciprocal", single)]
        if grounds.facts.signs(single) == NONNEGATIVE and _is_monomial(single):
            return objective, [Move("not turned", single)]  # its negative would be no geometric program
    expr = simplified(objective.expr)
    return replace(objective, expr=simplified(Neg(expr)), maximize=False, turned="negative"), [Move("negative", expr)]


def _at_most_one(constraint: Constraint, grounds: Grounds) -> tuple[Constraint, list[Move]]:
    """As `terms <= 1`, or -1, or an equality."""
    if _is_standard(constraint):
        return constraint, []
    moves = [Move("swapped")] if constraint.relation == ">=" else []
    left, right = constraint.small_and_large
    terms = _without_denominators(difference(left, right, grounds), moves, grounds)
    signs = [grounds.facts.signs(term.expr) for term in terms]
    if constraint.relation == "=" and signs.count(NEGATIVE) != 1 and signs.count(POSITIVE) == 1:
        minus = [-term for term, sign in zip(terms, signs, strict=True) if sign == POSITIVE]
        terms = [-term for term in terms]
    else:
        minus = [term for term, sign in zip(terms, signs, strict=True) if sign == NEGATIVE]
    numbers = [term for term in terms if not term.powers and term.coefficient]
    divisor = next(iter(minus if len(minus) == 1 else numbers or minus[::-1]), None)
    if divisor is None or len(terms) == 1:
        return constraint, []
    side = constant(-grounds.sign(divisor.expr))
    size = -divisor * side
    if as_product(gather(right, grounds), grounds) != -divisor:
        moves.append(Move("left alone", (-divisor).expr))
    terms.remove(divisor)
    if size != constant(1):
        moves.append(Move("divided", size.expr))
        reciprocal = size**-1
        terms = [term * reciprocal for term in terms]
    return replace(
        constraint, lhs=as_sum(terms), relation="=" if constraint.relation == "=" else "<=", rhs=side.expr
    ), moves


def _is_standard(constraint: Constraint) -> bool:
    """Whether it plainly is so already, as most constraints of a large model are."""
    if constraint.relation != "<=" or constraint.rhs != ONE or not is_gathered_sum(constraint.lhs):
        return False
    return not any(isinstance(term, Num) for term in summands(constraint.lhs))


def _without_denominators(terms: list[Product], moves: list[Move], grounds: Grounds) -> list[Product]:
    """Multiplied through by each positive sum that divides a term."""
    for base in dict.fromkeys(base for term in terms for base in term.powers if isinstance(base, Add)):
        lowest = min(term.powers.get(base, 0) for term in terms)
        if lowest < 0 and grounds.shows(base, POSITIVE):
            factor = Product(Fraction(1), {base: Fraction(-lowest)})
            terms = difference(as_sum(term * factor for term in terms), ZERO, grounds)
            moves.append(Move("multiplied", factor.expr))
    return terms


def _is_monomial(expr: Expr) -> bool:
    return all(isinstance(base, Sym | Num) or base == PI for base in as_product(expr, ()).powers)
