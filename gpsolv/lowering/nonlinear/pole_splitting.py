"""A problem cut at its poles into patches, on each of which it is smooth right up to the edge of its domain.

1/(m - 3)       becomes 1/s, with m - 3 = s, or -1/s with m - 3 = -s, and s > 0: the pole is now s on its way to 0
ln(x - y)       becomes ln(s), with x - y = s
(x - 3)^0.25    becomes r, with x - 3 = r^4 and r >= 0: the infinite slope is now a bound
max(a, b)       becomes t, with a <= t and b <= t, where a smaller value is always welcome
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

from gpsolv.algebra.evaluate import evaluate, evaluate_exactly
from gpsolv.algebra.tree import ZERO, Add, Call, Expr, Neg, Num, Pow, Sym, map_children, names_in, number
from gpsolv.lowering.nonlinear.epigraph import in_epigraph_form
from gpsolv.lowering.nonlinear.nonlinear_problem import NonlinearProblem
from gpsolv.lowering.nonlinear.poles import known_side
from gpsolv.lowering.nonlinear.variable_domains import VariableDomains
from gpsolv.lowering.signomial.lower import require_solvable
from gpsolv.model.core.variable import Variable
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.residuals import distance_from_zero
from gpsolv.model.restrictions import restriction_of, restrictions_in, sides_of
from gpsolv.model.signs import NONZERO, POSITIVE
from gpsolv.model.system import Constraint, System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.tolerances import NOISE

_NUDGES = 16  # units in the last place
_OFF_THE_DOMAIN = 1e-3  # of its terms: where a stand-in starts if the point gives it no value


class Patch:
    """The smooth problem on one side of each pole. It has the System's own variables, and hidden ones."""

    def __init__(
        self, original: System, system: System, stand_ins: Mapping[str, Expr], edges: Sequence[Expr] = ()
    ) -> None:
        self.original, self.system, self.stand_ins = original, system, stand_ins
        self.edges = edges  # what stands under each root that may reach 0
        self.nlp = NonlinearProblem(system)

    def vector(self, point: Mapping[str, float]) -> Floats:
        """The patch's variables at a point of the System.

        A hidden variable takes the value of what it stands for, or one near to that if it may not.
        """
        domains = self.nlp.domains
        values = self.original.values(point) if self.stand_ins else point
        x = domains.vector(values)
        for name, expr in self.stand_ins.items():
            column, value = domains.columns[name], evaluate(expr, values)
            is_allowed = value > 0 if domains.positive[column] else value >= domains.low[column]
            if not (is_allowed and math.isfinite(value)):
                value = abs(value) if 0 < abs(value) < math.inf else _OFF_THE_DOMAIN * domains.sizes[column]
            x[column] = value
            values = {**values, name: value}
        return x

    def point(self, x: Floats) -> dict[str, float]:
        """The values of the System's own variables, by name."""
        point = self.nlp.domains.point(x)
        return {name: point.get(name, 1.0) for name in self.original.variables} if self.stand_ins else point

    def within_domain(self, point: dict[str, float]) -> dict[str, float]:
        """A point that rounding has left just past the edge of a root, moved back by its last digits."""
        for base in self.edges:
            for _ in range(_NUDGES):
                values = self.original.values(point)
                if not (evaluate(base, values) < 0 and distance_from_zero(base, values) < NOISE):
                    break
                names = sorted(names_in(base).intersection(point) - self.original.discrete)
                moves = [{name: math.nextafter(point[name], way)} for name in names for way in (math.inf, -math.inf)]
                point = point | max(moves, key=partial(_value_after, base, values), default={})
        return point


def _value_after(expr: Expr, values: Mapping[str, float], move: Mapping[str, float]) -> float:
    return evaluate(expr, {**values, **move})


class Patches:
    """The patches of one System: one for each choice of sides of its poles."""

    def __init__(self, system: System) -> None:
        require_solvable(system)
        self.system = system
        self._patches: dict[tuple[int, ...], Patch] = {}
        self.strict = [each for each in system.included if each.strict and not self._is_positive(each.difference, -1)]
        self.is_plain = flat_sums(system).is_all_flat and not (system.free or system.admits_zero or self.strict)
        restrictions = [] if self.is_plain else restrictions_in(sides_of(system), system.constant_values)
        self.at_risk = {
            expr for expr, _ in restrictions if not self._is_positive(expr) and not self._is_positive(expr, -1)
        }
        self.at_risk |= {expr for expr, signs in restrictions if signs != NONZERO and not self._is_positive(expr)}
        confined = {expr for expr, signs in restrictions if signs != NONZERO}
        poles = [
            expr for expr, signs in restrictions if signs == NONZERO and expr in self.at_risk and not _is_compound(expr)
        ]
        # By divisor that may be 0: the one side that it can be on, or 0 if it may be on either.
        self.sides = {expr: 1 if expr in confined else self._side(expr) for expr in poles}
        self.open_poles = [expr for expr, side in self.sides.items() if not side]

    @cached_property
    def domains(self) -> VariableDomains:
        return VariableDomains(self.system)

    def _is_positive(self, expr: Expr, sign: int = 1) -> bool:
        """Whether the expression, times this sign, is above 0 at every point within the simple limits."""
        if self.domains.signs_of(expr) == {sign}:
            return True
        ends = self.domains.range_of(expr)
        return bool(ends.low > 0 if sign > 0 else ends.high < 0)

    def _side(self, divisor: Expr) -> int:
        ends = self.domains.range_of(divisor)
        return 1 if ends.low >= 0 else -1 if ends.high <= 0 else known_side(divisor, self.system)

    def at(self, point: Mapping[str, float]) -> Patch:
        values = self.system.values(point) if self.open_poles else {}
        return self.on_sides(tuple(-1 if evaluate(pole, values) < 0 else 1 for pole in self.open_poles))

    def on_sides(self, sides: tuple[int, ...]) -> Patch:
        """The patch that has each of `open_poles` on the side given."""
        if sides not in self._patches:
            if self.is_plain:
                self._patches[sides] = Patch(self.system, self.system, {})
            else:
                lifter = _EdgeLifter(self, self.sides | dict(zip(self.open_poles, sides, strict=True)))
                nlp, corners = in_epigraph_form(lifter.lifted())
                self._patches[sides] = Patch(self.system, nlp, lifter.stand_ins | corners, lifter.edges)
        return self._patches[sides]


def _is_compound(divisor: Expr) -> bool:
    """Whether it is 0 only where something inside it is, which is then a pole of its own."""
    return isinstance(divisor, Pow) or (isinstance(divisor, Call) and divisor.function in ("sqrt", "abs"))


class _EdgeLifter:
    def __init__(self, patches: Patches, sides: Mapping[Expr, int]) -> None:
        self.patches, self.system, self.sides = patches, patches.system, sides
        self.stand_ins: dict[str, Expr] = {}
        self.edges: list[Expr] = []
        self._names: dict[tuple[Expr, Fraction | None], Sym] = {}
        self._rows: list[Constraint] = []
        self._records: list[Variable] = []

    def lifted(self) -> System:
        system = self.system
        assert system.objective
        if not (self.patches.at_risk or self.patches.strict):
            return system
        objective = replace(system.objective, expr=self._lift(system.objective.expr))
        rows = [replace(each, lhs=self._lift(each.lhs), rhs=self._lift(each.rhs)) for each in system.included]
        for each in self.patches.strict:
            small, large = each.small_and_large
            self._stand_in(large if small == ZERO else Add((large, Neg(small))))
        return replace(system.with_constraints(*rows, *self._rows).with_variables(*self._records), objective=objective)

    def _lift(self, expr: Expr) -> Expr:
        if side := self.sides.get(expr):
            return self._stand_in(expr) if side > 0 else Neg(self._stand_in(expr, side=-1))
        restriction = restriction_of(expr, self.system.constant_values)
        if restriction is None or restriction.signs == NONZERO or restriction.expr not in self.patches.at_risk:
            return map_children(expr, self._lift)
        base, signs = restriction
        if signs == POSITIVE or base in self.sides:
            return map_children(expr, lambda child: self._stand_in(base) if child is base else self._lift(child))
        power = Fraction(1, 2)
        if isinstance(expr, Pow):
            exact = evaluate_exactly(expr.exponent, self.system.constants)
            power = exact or number(evaluate(expr.exponent, self.system.constant_values)).value
        root = self._stand_in(base, root=min(power, Fraction(1)))
        return root if power < 1 else Pow(root, Num(power))

    def _stand_in(self, expr: Expr, side: int = 1, root: Fraction | None = None) -> Sym:
        """A positive variable for side·expr; or, with a root, one that may be 0 for that root of it."""
        if (expr, root) not in self._names:
            inner = map_children(expr, self._lift) if expr in self.sides else self._lift(expr)
            symbol = self._names[expr, root] = Sym(f"#s{len(self._names) + 1}")  # no user can type this name
            meaning = expr if side > 0 else Neg(expr)
            self.stand_ins[symbol.name] = Pow(Call("abs", (expr,)), Num(root)) if root else meaning
            own = Pow(symbol, Num(1 / root)) if root else symbol if side > 0 else Neg(symbol)
            self.edges += [expr] if root else []
            self._rows.append(Constraint(symbol.name, inner, "=", own))
            self._records.append(Variable(symbol.name, "nonnegative" if root else "positive", hidden=True))
        return self._names[expr, root]
