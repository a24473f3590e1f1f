"""Replacing a variable, or a subexpression, throughout a System: `sub`, and the last part of `tight` and `let`."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import islice

from gpsolv.algebra.printer import brief
from gpsolv.algebra.rewrite import gather
from gpsolv.algebra.tree import Expr, Sym, names_in, substitute, walk
from gpsolv.errors import InputError
from gpsolv.limits import SUBSTITUTION_NODES
from gpsolv.model.signs import ANY_SIGN, NONNEGATIVE, POSITIVE
from gpsolv.model.system import Constraint, Definition, Elimination, Premise, System
from gpsolv.reshape.domains import beyond
from gpsolv.reshape.equations import Equation, equations_of, with_equations, with_sides
from gpsolv.reshape.facts import Facts, Grounds
from gpsolv.reshape.pieces import with_piece_replaced
from gpsolv.reshape.relaxations import with_equalities_for
from gpsolv.reshape.steps import recorded, side_conditions, stepped


def sub(system: System, old: Expr, new: Expr) -> System:
    """The problem under the assumption that `old`, a variable or a subexpression, equals `new`."""
    old, new = map(system.with_objective_spelled_out, (old, new))
    system = with_equalities_for(system, names_in(old, new, system.spelled_out(old), system.spelled_out(new)))
    typed = Constraint(system.unused_label("assumed"), old, "=", new)
    if isinstance(old, Sym):
        source = without_eliminated(system, typed)
        assert isinstance(source, Constraint)
        result = eliminate(system, source, old.name, system.spelled_out(new), Grounds(Facts(system)))
    else:
        result = defined(system, replace(typed, definition=Definition(old, new, "assumed")))
    return assuming(result, typed)


def assuming(system: System, equality: Constraint) -> System:
    """Adds an assumption to the copy from before preprocessing too, since it narrows the problem."""
    if (original := system.unreduced) is None:
        return system
    assumed = without_eliminated(original, replace(equality, label=original.unused_label("assumed")))
    return replace(system, unreduced=with_equations(original, [assumed]))


def without_eliminated(system: System, equation: Equation) -> Equation:
    """The equation in the variables that are left, with its form as typed behind it."""
    for name, value in system.substitutions.items():
        if name in equation.names:
            equation = recorded(equation, _with_variable_replaced(equation, name, value), rests_on=name)
    return equation


def _with_variable_replaced(equation: Equation, name: str, value: Expr) -> Equation:
    return _within_limit(equation, lambda side: substitute(side, {name: value}))


def _within_limit(equation: Equation, change: Callable[[Expr], Expr]) -> Equation:
    def checked(side: Expr) -> Expr:
        new = change(side)
        if new is not side and next(islice(walk(new), SUBSTITUTION_NODES + sum(1 for _ in walk(side)), None), None):
            raise InputError(
                f"this would add more than the limit of {SUBSTITUTION_NODES:,} numbers and names",
                "state it as a constraint",
            )
        return new

    return with_sides(equation, checked)


def _gathered(system: System, touched: Sequence[Equation], before: Collection[Expr], granted: list[Premise]) -> System:
    """With the sides of these equations gathered, but for those that stood so before."""

    def change(each: Equation, grounds: Grounds) -> Equation:
        grounds.granted += granted
        return with_sides(each, lambda side: side if side in before else gather(side, grounds))

    return stepped(system, [each.label for each in touched], change)


def defined(system: System, constraint: Constraint) -> System:
    """The problem with this constraint added, and the value of its definition wherever the expression stood."""
    assert constraint.definition
    piece, value = map(system.spelled_out, (constraint.definition.expr, constraint.definition.value))
    facts, names = Facts(system), names_in(piece)
    touched: list[Equation] = []
    sides: set[Expr] = set()
    for old in (each for each in equations_of(system) if names <= each.names):
        grounds = Grounds(facts)
        new = _within_limit(old, lambda side: with_piece_replaced(side, piece, value, grounds))  # noqa: B023
        if new is not old:
            if beyond(old.sides, [*new.sides, piece], grounds):
                continue  # a pole or a root would be lost on the way, and the equation is as true without the change
            touched.append(recorded(old, new, grounds.premises, rests_on=constraint.label))
            sides.update(old.sides)
    if not touched:
        raise InputError(f"{brief(piece)} does not occur in the problem", 'write it as "show" prints it')
    result = with_equations(system, [*touched, without_eliminated(system, constraint)])
    return _gathered(result, touched, sides, granted=[])


def eliminate(system: System, source: Constraint, name: str, value: Expr, grounds: Grounds) -> System:
    """The problem with the variable replaced by its value from the source, an equality that is not in the system.

    Its bounds, its sign and the domain of the value become constraints. The grounds are those of solving the source.
    """
    _require_replaceable(system, name, value)
    signs = grounds.facts.signs(Sym(name))
    conditions = _conditions(system, source, name, value, grounds)
    result = system.with_constraints(*conditions)
    holders = [each for each in equations_of(result) if name in each.names]
    touched = [recorded(each, _with_variable_replaced(each, name, value), rests_on=name) for each in holders]
    labels = tuple(each.label for each in conditions)
    record = system.variable(name)
    elimination = Elimination(source, signs, grounds.premises, labels, lower=record.lower, upper=record.upper)
    result = replace(
        with_equations(result, touched).without_bounds([name]),
        point={other: number for other, number in system.point.items() if other != name},
        substitutions={**system.substitutions, name: value},
        eliminations={**system.eliminations, name: elimination},
    )
    granted = [*grounds.required, *beyond([value], [], Grounds(grounds.facts))]
    result = _gathered(result, touched, {side for each in holders for side in each.sides}, granted)
    return _with_zeros_kept_out(result, name, grounds)


def _require_replaceable(system: System, name: str, value: Expr) -> None:
    if name in names_in(value):
        raise InputError(f"{name} cannot be replaced by something with {name} in it", "use a new name on the right")
    if name in system.discrete:
        kind = "whole" if name in system.integers else "one of its choices"
        raise InputError(
            f"{name} must be {kind}, which would be lost if it were replaced", f'add the constraint "{name} = ..."'
        )


def _conditions(system: System, source: Constraint, name: str, value: Expr, grounds: Grounds) -> list[Constraint]:
    record, signs = system.variable(name), grounds.facts.signs(Sym(name))
    conditions = side_conditions(system, source.label, (("sign", each) for each in grounds.required), grounds)
    if lower := record.lower:
        row = Constraint(system.unused_label(f"{name}_min"), Sym(name), ">=", lower.value, strict=lower.strict)
        conditions.append(replace(row, lhs=value, admits=row.admitted_zero or ""))
    if record.upper:
        conditions.append(Constraint(system.unused_label(f"{name}_max"), value, "<=", record.upper.value, admits=""))
    needs = []
    if signs != ANY_SIGN and not (lower and grounds.shows(lower.value, signs)) and not grounds.shows(value, signs):
        if not grounds.facts.signs(value) & signs:
            least = "0 or more" if signs == NONNEGATIVE else "positive"
            raise InputError(f"{name} must be {least}, and this value never is", f'"free {name}" allows either sign')
        needs.append(("positive", Premise(value, signs)))
    # The value must exist, and so must both sides of the source, whatever becomes of the other equations.
    sides = [value, *(substitute(side, {name: value}) for side in source.sides)]
    stated = [value] if needs or record.lower or record.upper else []  # a constraint on the value keeps its domain
    if stated:
        grounds.granted.append(Premise(value, signs))
    needs += [("domain", each) for each in beyond(sides, stated, grounds)]
    conditions += side_conditions(system, name, needs, grounds)
    return [replace(each, serves=name) for each in conditions]


def _with_zeros_kept_out(system: System, name: str, grounds: Grounds) -> System:
    """The source has left the problem, and it may have been all that kept another variable from 0."""
    if not system.admits_zero:
        return system
    lost = sorted(grounds.facts.never_zero - Facts(system).kept_from_zero - system.substitutions.keys())
    guards = side_conditions(system, name, (("domain", Premise(Sym(each), POSITIVE)) for each in lost), grounds)
    elimination = system.eliminations[name]
    elimination = replace(elimination, conditions=(*elimination.conditions, *(each.label for each in guards)))
    return replace(system.with_constraints(*guards), eliminations={**system.eliminations, name: elimination})
