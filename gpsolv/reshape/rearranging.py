"""Changes to one constraint that leave it true at the same points."""

from dataclasses import replace
from fractions import Fraction

from gpsolv.algebra.printer import brief
from gpsolv.algebra.products import Product, as_product, as_products, as_sum, constant
from gpsolv.algebra.rewrite import difference, gather
from gpsolv.algebra.tree import ONE, ZERO, Add, Div, Expr, Neg, Num, Pow, Relation, Sym, names_in
from gpsolv.errors import InputError
from gpsolv.lowering.form import with_sample_constants
from gpsolv.model.signs import sign_of
from gpsolv.model.system import Constraint, System
from gpsolv.model.variable import Variable

FLIPPED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "=": "="}


def signed_names(system: System) -> frozenset[str]:
    """The names that are not known to be positive."""
    return system.free | {name for name, value in with_sample_constants(system).constant_values.items() if value <= 0}


def certain_sign(expr: Expr, system: System) -> int:
    """+1 or -1, or 0 if that depends on the point or on a constant with no value."""
    valued = {name: value for name, value in system.constants.items() if name in system.constant_values}
    unknown = {name for name, value in system.constants.items() if value is not None} - valued.keys()
    return sign_of(
        expr,
        System(constants=valued, records=system.records).with_variables(*(Variable(name, "free") for name in unknown)),
    )


def with_added(constraint: Constraint, amount: Expr, system: System) -> Constraint:
    lhs, rhs = (gather(Add((side, amount)), signed_names(system)) for side in (constraint.lhs, constraint.rhs))
    return replace(constraint, lhs=lhs, rhs=rhs)


def with_factor(constraint: Constraint, factor: Expr, power: int, system: System) -> Constraint:
    """Both sides multiplied (power 1) or divided (power -1)."""
    signed = signed_names(system)
    factor = gather(factor, signed)
    if not (sign := certain_sign(factor, system)):
        cause = "is zero" if factor == ZERO else "may be positive, negative or zero"
        raise InputError(
            f"{brief(factor)} {cause}, so {constraint.label} would change its meaning",
            "use a factor whose sign is certain",
        )
    scale = as_product(factor, signed) ** power

    def scaled(side: Expr) -> Expr:
        side = gather(side, signed)
        if power < 0 and isinstance(factor, Add):
            return ONE if side == factor else gather(Div(side, factor), signed)
        return gather(as_sum(term * scale for term in as_products(side, signed)), signed)

    relation = FLIPPED[constraint.relation] if sign < 0 else constraint.relation
    return replace(constraint, lhs=scaled(constraint.lhs), relation=relation, rhs=scaled(constraint.rhs))


def isolated(constraint: Constraint, name: str, system: System) -> list[Constraint]:
    """The constraint with the variable alone on the left, then any restriction that would otherwise be lost."""
    signed, variable = signed_names(system), Sym(name)
    terms = difference(constraint.lhs, constraint.rhs, signed)
    holding = [term for term in terms if name in names_in(*term.powers)]
    if not holding:
        raise InputError(f"{constraint.label} does not depend on {name}", "choose one of its variables")
    power = holding[0].powers.get(variable, Fraction(0))
    others = [term * as_product(variable, ()) ** -power for term in holding]
    if not power or any(name in names_in(*term.powers) for term in others) or (name in signed and power != 1):
        return [_by_formula(constraint, name, signed)]
    rest = as_sum(-term for term in terms if name not in names_in(*term.powers))
    alone = replace(constraint, lhs=ZERO, rhs=rest)
    alone = with_factor(alone, as_sum(others), -1, system)
    if power == 1:
        return [replace(alone, lhs=variable)]
    sign = certain_sign(alone.rhs, system)
    if sign < 0 or alone.rhs == ZERO or (not sign and alone.relation == ">="):
        message = f"{constraint.label} says {brief(Pow(variable, Num(power)))} {alone.relation} {brief(alone.rhs)}"
        raise InputError(f"{message}, and that side may not be positive, so it has no root", "isolate another variable")
    root = gather(Pow(alone.rhs, Num(1 / power)), signed)
    solved = replace(alone, lhs=variable, relation=FLIPPED[alone.relation] if power < 0 else alone.relation, rhs=root)
    return (
        [solved]
        if sign
        else [
            solved,
            Constraint(
                system.unused_label(f"{constraint.label}_sign"), alone.rhs, ">=", ZERO, excluded=constraint.excluded
            ),
        ]
    )


def _by_formula(constraint: Constraint, name: str, signed: frozenset[str]) -> Constraint:
    from gpsolv.algebra.bridge import only_root

    if constraint.relation != "=":
        message = f"{name} is not in {constraint.label} as a single power, so its range need not be one-sided"
        raise InputError(message, f'if it holds with equality, write "tight {constraint.label} {name}"')
    root = only_root(Add((constraint.lhs, Neg(constraint.rhs))), name, signed)
    if root is None:
        raise InputError(f"{constraint.label} does not give one formula for {name}", "choose another variable")
    return replace(constraint, lhs=Sym(name), rhs=root)


def in_standard_form(constraint: Constraint, system: System) -> tuple[Constraint, list[str]]:
    """As `terms <= 1` (or -1, or an equality), with the moves that led there."""
    signed, moves = signed_names(system), []
    left, right = (constraint.rhs, constraint.lhs) if constraint.relation == ">=" else (constraint.lhs, constraint.rhs)
    if constraint.relation == ">=":
        moves.append("swapped the sides")
    terms = difference(left, right, signed)
    for base in dict.fromkeys(base for term in terms for base in term.powers):
        lowest = min(term.powers.get(base, 0) for term in terms)
        if isinstance(base, Add) and lowest < 0 and certain_sign(base, system) > 0:
            factor = Product(Fraction(1), {base: Fraction(-lowest)})
            terms = difference(as_sum(term * factor for term in terms), ZERO, signed)
            moves.append(f"multiplied by {brief(factor.expr)}")
    signs = [certain_sign(term.expr, system) for term in terms]
    if constraint.relation == "=" and signs.count(-1) != 1 and signs.count(1) == 1:
        terms, signs = [-term for term in terms], [-sign for sign in signs]
    minus = [term for term, sign in zip(terms, signs, strict=True) if sign < 0]
    numbers = [term for term in terms if not term.powers and term.coefficient]
    divisor = next(iter(minus if len(minus) == 1 else numbers or minus[::-1]), None)
    if divisor is None or len(terms) == 1:
        return constraint, []
    side = -certain_sign(divisor.expr, system)
    size = divisor * constant(-side)
    if as_product(gather(right, signed), signed) != -divisor:
        moves.append(f"left {brief((-divisor).expr)} alone on the right")
    if size != constant(1):
        moves.append(f"divided by {brief(size.expr)}")
    lhs = as_sum(term * size**-1 for term in terms if term is not divisor)
    changed = replace(
        constraint, lhs=lhs, relation="=" if constraint.relation == "=" else "<=", rhs=constant(side).expr
    )
    return changed, moves or ["simplified"] * (changed != constraint)
