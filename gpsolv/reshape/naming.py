"""A new variable for an expression: `let`, and `gpform epigraph` for the objective."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import count

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Expr, Relation, Sym, names_in, summands
from gpsolv.errors import InputError
from gpsolv.model.core.variable import Sign, Variable
from gpsolv.model.signs import NONNEGATIVE, POSITIVE
from gpsolv.model.system import Constraint, Definition, Signs, System
from gpsolv.reshape.domains import beyond, require_defined
from gpsolv.reshape.equations import imposed, with_equations
from gpsolv.reshape.facts import Facts, Grounds
from gpsolv.reshape.isolating import isolated
from gpsolv.reshape.relaxations import is_exact, variable_of, with_equalities_for
from gpsolv.reshape.steps import recorded
from gpsolv.reshape.substitution import defined, eliminate, without_eliminated


def kind_for(signs: Signs) -> Sign:
    """The narrowest kind of variable that can take these signs."""
    return "positive" if signs == POSITIVE else "nonnegative" if signs and signs <= NONNEGATIVE else "free"


def _with_variable_for(system: System, name: str, expr: Expr, declared: bool) -> System:
    value = evaluate(expr, system.values())
    return replace(
        system.with_variables(Variable(name, kind_for(Facts(system).signs(expr)), declared=declared)),
        point={**system.point, name: value} if math.isfinite(value) else system.point,
    )


def let(system: System, name: str, typed: Expr) -> tuple[System, bool]:
    """The problem with a new variable for the expression, and whether that is held by an inequality alone."""
    typed = system.with_objective_spelled_out(typed)
    expr = system.spelled_out(typed)
    inside = sorted(names_in(expr) - system.constants.keys())
    if not inside or not set(inside) <= set(system.variables):
        raise InputError("the right side must be made of the problem's variables", '"const" names a number')
    sides = [side for each in imposed(system) for side in each.sides]
    require_defined(expr, sides, "the problem", Grounds(Facts(system)))
    system = _with_variable_for(system, name, expr, declared=True)
    if (
        original := system.unreduced
    ) and name not in original.values():  # an edit goes back there, and may use the name
        known = replace(original, substitutions={name: expr, **original.substitutions})
        system = replace(system, unreduced=known.with_variables(Variable(name, declared=True)))
    label = system.unused_label(f"{name}_is")
    equality = _definition(label, Definition(typed, Sym(name), "let"))
    if len(inside) == 1 or len(summands(expr)) == 1:
        with suppress(InputError):  # it cannot be inverted
            return _changed_variable(with_equalities_for(system, inside), equality, inside[0]), False
    result = defined(system, equality)
    if not (Facts(result).signs(Sym(name)) == POSITIVE and is_exact(Facts(result), label, name, "<=")):
        return _checked(result), False
    relaxed = _definition(label, Definition(typed, Sym(name), "let", "<="))
    return _checked(with_equations(result, [without_eliminated(result, relaxed)])), True


def _definition(label: str, definition: Definition) -> Constraint:
    return Constraint(label, definition.expr, definition.relation, definition.value, True, definition=definition)


def _checked(system: System) -> System:
    """A relaxed variable that stands inside the new one must still be exact."""
    facts = Facts(system)
    for each in system.included:
        name = variable_of(each.definition)
        relation = each.definition.relation if each.definition else "="
        if name and relation != "=" and not is_exact(facts, each.label, name, relation):
            return _checked(with_equalities_for(system, [name]))
    return system


def _changed_variable(system: System, equality: Constraint, old: str) -> System:
    source = without_eliminated(system, equality)
    assert isinstance(source, Constraint)
    grounds = Grounds(Facts(system))
    if beyond([source.lhs], [], grounds):
        raise InputError("its domain belongs to the equations that it stands in, which may be deleted")
    grounds.shows(source.lhs, grounds.facts.signs(source.rhs))  # the new variable's kind rests on this
    return eliminate(system, source, old, isolated(source, old, grounds).rhs, grounds)


def epigraph(system: System) -> System:
    """The objective moved into a constraint on a new variable: the "all constraints" form (Wessels 1989)."""
    if (objective := system.objective) is None:
        raise InputError("there is no objective yet", 'type one, such as "min x + 1/x"')
    taken = system.values().keys() | system.constants.keys() | system.records.keys()
    name = next(name for number in count() if (name := f"x{number}") not in taken)
    relation: Relation = ">=" if objective.maximize else "<="
    level = _definition(system.unused_label("level"), Definition(objective.expr, Sym(name), "epigraph", relation))
    lifted = recorded(objective, replace(objective, expr=Sym(name), implied=False), rests_on=level.label)
    return with_equations(_with_variable_for(system, name, objective.expr, declared=False), [lifted, level])
