"""Side conditions that keep an expression's domain when algebra cancels a root, a logarithm or a pole.

What each operation demands comes from model/restrictions.py.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from gpsolv.algebra.printer import brief
from gpsolv.algebra.products import Product, as_product, as_products, as_sum, written_factors
from gpsolv.algebra.rewrite import gather, simplify
from gpsolv.algebra.tree import ZERO, Add, Call, Expr, Neg, Num, Pow, number, walk
from gpsolv.errors import InputError
from gpsolv.model.restrictions import restriction_of, signs_under
from gpsolv.model.signs import ANY_SIGN, NAUGHT, NONNEGATIVE, NONZERO, POSITIVE, opposite
from gpsolv.model.system import Constraint, Premise, Signs
from gpsolv.reshape.facts import Grounds

# A demand is a base and the signs that it must keep to, or else the exponent that decides them.
_Demand = tuple[Expr, Signs | Expr]
_Key = frozenset[tuple[Fraction, frozenset[tuple[Expr, Fraction]]]]


def _demands(sides: Iterable[Expr]) -> dict[_Demand, None]:
    """All that must be so for the sides to have values, however evident, in the order typed."""
    found: dict[_Demand, None] = {}
    for node in (node for side in sides for node in walk(side)):
        if isinstance(node, Pow) and not isinstance(node.exponent, Num):
            found[node.base, node.exponent] = None
        elif restriction := restriction_of(node, {}):
            found.update(dict.fromkeys(_split(*restriction)))
    return found


def _split(base: Expr, signs: Signs) -> Iterator[tuple[Expr, Signs]]:
    if -1 not in signs:
        yield base, NONNEGATIVE
    if 0 not in signs:
        yield from ((factor, NONZERO) for factor, above in written_factors(base) if above)


class Domain:
    """A set of sign conditions, without those that are certain anyway."""

    def __init__(self, grounds: Grounds) -> None:
        self._grounds = grounds
        self._needs: dict[_Key, tuple[Expr, int, Signs]] = {}  # a base, and its sign and the signs allowed for the key

    @property
    def needs(self) -> list[Premise]:
        return [Premise(base, signs if way > 0 else opposite(signs)) for base, way, signs in self._needs.values()]

    def add(self, demands: Iterable[_Demand]) -> "Domain":
        for base, asked in demands:
            if not isinstance(asked, frozenset):
                asked = POSITIVE if self._grounds.shows(base, POSITIVE) else self._under(asked)
            for part, signs in self._parts(base, asked):
                key, way = self._key(part)
                first, its_way, allowed = self._needs.get(key, (part, way, ANY_SIGN))
                self._needs[key] = first, its_way, allowed & (signs if way > 0 else opposite(signs))
        return self

    def implies(self, base: Expr, signs: Signs) -> bool:
        """Whether the expression keeps to these signs throughout the domain."""
        for part, wanted in self._parts(base, signs):
            key, way = self._key(part)
            allowed = self._needs[key][2] if key in self._needs else ANY_SIGN
            if not (allowed if way > 0 else opposite(allowed)) <= wanted:
                return False
        return True

    def _under(self, exponent: Expr) -> Signs:
        value = self._grounds.facts.value(exponent)
        if value is not None and self._grounds.shows(Add((exponent, number(-value))), NAUGHT):
            return signs_under(value)
        return NONNEGATIVE if self._grounds.shows(exponent, POSITIVE) else POSITIVE

    def _parts(self, base: Expr, signs: Signs) -> Iterator[tuple[Expr, Signs]]:
        """The demand as simpler ones, none of them certain: x·(y - 3)^2 is not 0 where y - 3 is not."""
        grounds = self._grounds
        for part, wanted in _split(base, signs):
            if grounds.shows(part, wanted):
                continue
            if wanted == NONZERO:
                yield from ((each, NONZERO) for each in self._factors(part) if not grounds.shows(each, NONZERO))
            elif not grounds.shows(core := self._without_positive_factors(part), wanted):
                yield core, wanted

    def _without_positive_factors(self, base: Expr) -> Expr:
        whole = as_product(gather(base, self._grounds), self._grounds)
        powers = {each: power for each, power in whole.powers.items() if not self._grounds.shows(each, POSITIVE)}
        return Product(Fraction((whole.coefficient > 0) - (whole.coefficient < 0)), powers).expr

    def _factors(self, base: Expr) -> list[Expr]:
        if isinstance(base, Call) and base.function == "abs":
            return [
                each for inner, above in written_factors(base.arguments[0]) if above for each in self._factors(inner)
            ]
        if not isinstance(base, Add):
            return [base]
        from gpsolv.algebra.polynomials import factors

        try:
            whole = factors(base, self._grounds)
        except InputError:
            return [base]
        return [each for each, power in whole.powers.items() if power > 0] if whole.coefficient else [ZERO]

    def _key(self, base: Expr) -> tuple[_Key, int]:
        """The same for all multiples of an expression, with the sign of the multiple."""
        try:
            terms = as_products(simplify(base, self._grounds, logarithms=False), self._grounds)
        except InputError:
            terms = [Product(Fraction(1), {base: Fraction(1)})]
        scale = min(terms, key=lambda term: sorted(map(repr, term.powers.items()))).coefficient or Fraction(1)
        key = frozenset((term.coefficient / scale, frozenset(term.powers.items())) for term in terms)
        return key, 1 if scale > 0 else -1


def is_defined_everywhere(expr: Expr) -> bool:
    """Whether it has a value whatever the values and the signs of its names."""
    return not _demands([expr])


def domain_of(sides: Iterable[Expr], grounds: Grounds) -> Domain:
    return Domain(grounds).add(_demands(sides))


def beyond(sides: Iterable[Expr], others: Iterable[Expr], grounds: Grounds) -> list[Premise]:
    """What the sides need to have values, and neither the others nor the side conditions in the grounds ensure."""
    wanted = _demands(sides)
    met = _demands(others) if wanted else {}
    if not (needs := Domain(grounds).add(each for each in wanted if each not in met).needs):
        return []
    ensured = Domain(grounds).add(met).add((each.expr, each.signs) for each in (*grounds.required, *grounds.granted))
    return [each for each in needs if not ensured.implies(each.expr, each.signs)]


def require_defined(operand: Expr, sides: Iterable[Expr], where: str, grounds: Grounds) -> None:
    """Refuses an operand that has no value at some point at which the sides have one."""
    if needs := beyond([operand], sides, grounds):
        need = as_constraint("", needs[0], grounds)
        condition = f"{brief(need.lhs)} {need.shown_relation} 0"
        raise InputError(
            f"{brief(operand)} has a value only where {condition}, so {where} would be narrowed",
            "use an expression that has a value everywhere",
        )


def as_constraint(label: str, need: Premise, grounds: Grounds) -> Constraint:
    """The need as `E >= 0` or `E > 0`. One that only keeps E from 0 is written with E^2."""
    expr, signs = need.expr, need.signs
    if signs == NONZERO and not grounds.shows(expr, NONNEGATIVE):
        expr = Pow(expr, number(2))
    elif signs == NAUGHT:
        return Constraint(label, expr, "=", ZERO, admits="")
    elif 1 not in signs:
        expr = as_sum(as_products(Neg(expr), grounds)) if signs else ZERO
    return Constraint(label, expr, ">=", ZERO, strict=0 not in signs, admits="")
