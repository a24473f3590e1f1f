"""Solving a constraint for one variable, by undoing the operations around it from the outside in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from gpsolv.algebra.printer import brief
from gpsolv.algebra.products import Product, as_products, as_sum
from gpsolv.algebra.rewrite import difference, gather
from gpsolv.algebra.tree import ONE, ZERO, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, names_in, number
from gpsolv.errors import InputError
from gpsolv.model.signs import NONNEGATIVE, NONZERO, POSITIVE
from gpsolv.model.system import Constraint, Premise, Signs, System
from gpsolv.reshape.domains import domain_of
from gpsolv.reshape.equations import Equation
from gpsolv.reshape.facts import Grounds
from gpsolv.reshape.rearranging import FLIPPED, relation_after, scaled
from gpsolv.reshape.steps import stepped


def isolate(system: System, labels: Sequence[str], name: str) -> System:
    """The problem with the variable alone on the left of each of these constraints."""

    def change(each: Equation, grounds: Grounds) -> Equation:
        assert isinstance(each, Constraint)
        return isolated(each, name, grounds)

    return stepped(system, labels, change)


def isolated(constraint: Constraint, name: str, grounds: Grounds) -> Constraint:
    """The constraint with the variable alone on the left. Any restriction that this would lose goes in the grounds."""
    solver = _Solver(constraint, name, grounds)
    try:
        return solver.solved(constraint)
    except InputError:
        grounds.required.clear()
        if constraint.relation == "=":
            with suppress(InputError):
                return solver.as_polynomial()
        raise


class _Solver:
    def __init__(self, constraint: Constraint, name: str, grounds: Grounds) -> None:
        self.typed = constraint
        self.name = name
        self.grounds = grounds

    def solved(self, row: Constraint) -> Constraint:
        if row is not self.typed and row.lhs == Sym(self.name):
            return replace(row, rhs=_tidied(row.rhs, self.grounds))
        kernel, row = self._kernel_alone(row)
        if kernel.powers == {Sym(self.name): 1}:
            return row
        if len(kernel.powers) > 1:
            raise self._not_alone()
        ((base, power),) = kernel.powers.items()
        if power != 1:
            return self.solved(self._root(row, base, Num(power)))
        match base:
            case Pow(inner, exponent) if self.name not in names_in(exponent):
                return self.solved(self._root(row, inner, exponent))
            case Pow(inner, exponent) if self.name not in names_in(inner):
                return self.solved(self._logarithm(row, inner, exponent))
            case Call("sqrt", (inner,)):
                return self.solved(self._root(row, inner, Num(Fraction(1, 2))))
            case Call("exp", (exponent,)):
                self._require(row, POSITIVE, "logarithm")
                return self.solved(replace(row, lhs=exponent, rhs=_ln(row.rhs)))
            case Call("ln", (inner,)):
                return self.solved(replace(row, lhs=inner, rhs=Call("exp", (row.rhs,))))
            case Call("log10", (inner,)):
                return self.solved(replace(row, lhs=inner, rhs=Pow(number(10), row.rhs)))
            case Add() if row.lhs != self.typed.lhs or row.rhs != self.typed.rhs:
                return self.solved(row)
        raise self._not_alone()

    def _kernel_alone(self, row: Constraint) -> tuple[Product, Constraint]:
        """The factors with the variable in them, which must be the same in every term, and the row solved for them."""
        grounds = self.grounds
        terms = difference(row.lhs, row.rhs, grounds)
        if not any(self.name in names_in(*term.powers) for term in terms):
            raise InputError(f"{row.label} does not depend on {self.name}", "choose one of its variables")
        if (kernel := self._kernel(terms)) is None:  # multiplying out may have scattered it, as in (x + 1)^2
            terms = as_products(gather(Add((row.lhs, Neg(row.rhs))), grounds), grounds)
        if (kernel := kernel or self._kernel(terms)) is None:
            raise self._not_alone()
        holding = [term for term in terms if self.name in names_in(*term.powers)]
        factor = gather(as_sum(term * kernel**-1 for term in holding), grounds)
        if isinstance(factor, Add) and not grounds.facts.signs(factor) <= NONZERO:
            factor = _with_common_factor_out(as_products(factor, grounds))
        rest = as_sum(-term for term in terms if self.name not in names_in(*term.powers))
        # An equality whose other side is not 0 itself keeps the factor from 0.
        is_safe = row.relation == "=" and not grounds.shows(factor, NONZERO) and grounds.shows(rest, NONZERO)
        relation = row.relation if is_safe else relation_after(row, factor, grounds)
        alone = scaled(replace(row, lhs=ZERO, rhs=rest), factor, -1, relation, grounds)
        return kernel, replace(alone, lhs=kernel.expr)

    def _kernel(self, terms: list[Product]) -> Product | None:
        kernels = [{b: power for b, power in term.powers.items() if self.name in names_in(b)} for term in terms]
        first, *others = filter(None, kernels)
        return Product(Fraction(1), first) if all(other == first for other in others) else None

    def _root(self, row: Constraint, base: Expr, exponent: Expr) -> Constraint:
        """From base^exponent to the base."""
        grounds = self.grounds
        if not (sign := grounds.sign(exponent)):
            raise InputError(f"the power {brief(exponent)} may be zero or of either sign", "give it a value first")
        # 1/E = S gives E = 1/S whatever their sign.
        if not (exponent == number(-1) and row.relation == "=" and grounds.shows(row.rhs, NONZERO)):
            if not self._keeps_to(base, NONNEGATIVE):
                raise self._not_alone()
            self._require(row, POSITIVE if sign < 0 or self._keeps_to(base, POSITIVE) else NONNEGATIVE, "root")
        root = Pow(row.rhs, Num(1 / exponent.value) if isinstance(exponent, Num) else Div(ONE, exponent))
        return replace(row, lhs=base, relation=row.relation if sign > 0 else FLIPPED[row.relation], rhs=root)

    def _keeps_to(self, base: Expr, signs: Signs) -> bool:
        return self.grounds.shows(base, signs) or domain_of(self.typed.sides, self.grounds).implies(base, signs)

    def _logarithm(self, row: Constraint, base: Expr, exponent: Expr) -> Constraint:
        """From base^exponent to the exponent."""
        if not self.grounds.shows(base, POSITIVE):
            raise self._not_alone()
        self._require(row, POSITIVE, "logarithm")
        return replace(row, lhs=Mul((exponent, Call("ln", (base,)))), rhs=_ln(row.rhs))

    def _require(self, row: Constraint, signs: Signs, inverse: str) -> None:
        """The left side keeps to these signs, and the right must too before its root or logarithm is taken."""
        if self.grounds.shows(row.rhs, signs):
            return
        if row.relation == ">=" or 1 not in self.grounds.facts.signs(row.rhs):
            says = f"{row.label} says {brief(row.lhs)} {row.relation} {brief(row.rhs)}"
            raise InputError(
                f"{says}, and that side may not be positive, so it has no {inverse}", "isolate another variable"
            )
        self.grounds.required.append(Premise(row.rhs, signs))

    def as_polynomial(self) -> Constraint:
        """An equality that is linear or quadratic in the variable once its denominators are cleared."""
        from gpsolv.algebra.bridge import quadratic_root
        from gpsolv.algebra.polynomials import coefficients, never_both_zero

        grounds, variable = self.grounds, Sym(self.name)
        match coefficients(self.typed.difference, variable, grounds):
            case [slope, last] if (
                grounds.shows(slope, NONZERO) or grounds.shows(last, NONZERO) or never_both_zero(slope, last, grounds)
            ):
                root = gather(Div(as_sum(-term for term in as_products(last, grounds)), slope), grounds)
            case [square, linear, last] if (sign := grounds.sign(square)) and self._has_one_root(sign, linear, last):
                root = quadratic_root(square, linear, last, larger=sign > 0, signed=grounds)
            case _:
                raise self._not_alone()
        return replace(self.typed, lhs=variable, rhs=root)

    def _has_one_root(self, sign: int, linear: Expr, last: Expr) -> bool:
        """Whether the smaller root is ruled out: the roots' product is negative, or their sum is."""
        grounds, variable = self.grounds, Sym(self.name)
        if grounds.sign(last) == -sign or grounds.sign(linear) == sign:
            return grounds.shows(variable, NONNEGATIVE)
        return last == ZERO and grounds.sign(linear) == -sign and grounds.shows(variable, POSITIVE)

    def _not_alone(self) -> InputError:
        name, label = self.name, self.typed.label
        if self.typed.relation == "=":
            return InputError(f"{label} does not give one formula for {name}", "choose another variable")
        message = f"{name} is not in {label} as a single power, so its range need not be one-sided"
        return InputError(message, f'if it holds with equality, write "tight {label} {name}"')


def _with_common_factor_out(terms: list[Product]) -> Expr:
    """k·x - 2x as x(k - 2), whose sign can be read."""
    common = {base: power for base, power in terms[0].powers.items() if all(t.powers.get(base) == power for t in terms)}
    outside = Product(Fraction(1), common)
    return (outside * Product(Fraction(1), {as_sum(term * outside**-1 for term in terms): Fraction(1)})).expr


def _tidied(formula: Expr, grounds: Grounds) -> Expr:
    """Gathered, but for a root by a name: 8^(1/n) is plainer than 8^(n^-1)."""
    return formula if isinstance(formula, Pow) and isinstance(formula.exponent, Div) else gather(formula, grounds)


def _ln(expr: Expr) -> Expr:
    return ZERO if expr == ONE else Call("ln", (expr,))
