"""What is certain about signs in a problem, and a record of the part of that which a step has used."""

from collections.abc import Collection, Iterable
from functools import cached_property

from gpsolv.algebra.tree import Expr, Sym, names_in, summands
from gpsolv.model.restrictions import declared_signs
from gpsolv.model.signs import ANY_SIGN, NAUGHT, NEGATIVE, NONNEGATIVE, POSITIVE, SignReader
from gpsolv.model.system import Constraint, Premise, Signs, System
from gpsolv.reshape.equations import Equation, imposed, is_added, typed_form

_MOST_NAMES_TRIED = 20  # in a longer equation only single terms are looked at, which keeps the search linear
_ROUNDS = 3  # a variable that cannot be 0 may show the same of another


class Facts:
    """Signs that hold at every feasible point. A constant with no value is positive."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._reader = SignReader(self._of_name, system.constant_values)
        self.signs = self._reader.signs
        self.value = self._reader.value

    def holds(self, premise: Premise) -> bool:
        signs = self.signs(premise.expr)
        return bool(signs) and signs <= premise.signs

    def _of_name(self, name: str) -> Signs:
        signs = self._declared(name)
        return POSITIVE if signs == NONNEGATIVE and name in self.never_zero else signs

    def _declared(self, name: str) -> Signs:
        system = self.system
        if name in system.constants:
            formula = system.constants[name]
            return POSITIVE if formula is None else self.signs(formula)
        return declared_signs(system, name)

    @cached_property
    def never_zero(self) -> set[str]:
        """The variables that admit 0 where the problem is undefined or plainly infeasible.

        That must be so both as typed and as it stands: a step that divided by x is no evidence that x is not 0.
        """
        system = self.system
        sources = [each.source for each in system.eliminations.values()]
        own = [each for each in (*imposed(system), *sources) if not is_added(each)]
        bounds = [
            Constraint(name, Sym(name), ">=", each.lower.value, strict=each.lower.strict)
            for name, each in system.eliminations.items()
            if each.lower
        ]
        as_typed = self._kept_from_zero([*map(typed_form, own), *system.bounds, *bounds])
        return as_typed & (self.kept_from_zero | system.eliminations.keys())

    @cached_property
    def kept_from_zero(self) -> set[str]:
        """As `never_zero`, but judged only by the equations as they stand."""
        return self._kept_from_zero([*imposed(self.system), *self.system.bounds])

    def _kept_from_zero(self, equations: Collection[Equation]) -> set[str]:
        found: set[str] = set()
        admitted = self.system.admits_zero
        for _ in range(_ROUNDS if admitted else 0):
            count = len(found)
            for equation in equations:
                names = (equation.names & admitted) - found
                if len(names) <= _MOST_NAMES_TRIED:
                    found.update([name for name in sorted(names) if _fails(equation, self._at_zero(name, found))])
                else:
                    found.update(self._poles((t for side in equation.sides for t in summands(side)), names))
            if len(found) == count:
                break
        return found

    def _poles(self, terms: Iterable[Expr], names: set[str]) -> list[str]:
        return [name for term in terms for name in names_in(term) & names if not self._at_zero(name, ()).signs(term)]

    def _at_zero(self, zero: str, positive: Collection[str]) -> SignReader:
        def of_name(name: str) -> Signs:
            return NAUGHT if name == zero else POSITIVE if name in positive else self._declared(name)

        return SignReader(of_name, self.system.constant_values)


def _fails(equation: Equation, reader: SignReader) -> bool:
    """Whether the equation has no value, or is false, for all the signs that the reader allows."""
    if not isinstance(equation, Constraint):
        return not reader.signs(equation.expr)
    allowed = NAUGHT if equation.relation == "=" else NEGATIVE if equation.strict else NEGATIVE | NAUGHT
    return not reader.signs(equation.difference) & allowed


class Grounds:
    """What one step on one equation relies on, and what it adds.

    It also serves algebra/ as the names that may not be positive, so that every sign used there is noted too.
    """

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.required: list[Premise] = []  # the new form needs these as side conditions
        self.granted: list[Premise] = []  # something else imposes these, so they need none
        self._relied_on: dict[Expr, Signs] = {}

    @property
    def premises(self) -> tuple[Premise, ...]:
        return tuple(Premise(expr, signs) for expr, signs in self._relied_on.items())

    def shows(self, expr: Expr, signs: Signs) -> bool:
        """Whether the expression takes only these signs. If so, the step is taken to rely on it."""
        known = self._relied_on.get(expr)
        if known is not None and known <= signs:
            return True
        if not self.facts.holds(Premise(expr, signs)):
            return False
        if signs != ANY_SIGN and names_in(expr):
            self._relied_on[expr] = signs & (known or ANY_SIGN)
        return True

    def sign(self, expr: Expr) -> int:
        """+1 or -1 if that is certain, and otherwise 0."""
        return 1 if self.shows(expr, POSITIVE) else -1 if self.shows(expr, NEGATIVE) else 0

    def __contains__(self, name: object) -> bool:
        return not (isinstance(name, str) and self.shows(Sym(name), POSITIVE))
