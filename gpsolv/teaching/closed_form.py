"""A problem of zero difficulty solved in terms of its constants."""

from dataclasses import replace

from gpsolv.algebra.four_rules import ClosedForm, SymbolicProblem, by_the_four_rules
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.lower import lower
from gpsolv.model.system import System
from gpsolv.reshape.rearranging import signed_names

_MOST_TERMS = 12
# Values to try for constants that have none: the first, and the factor from each to the next.
_SAMPLES = ((1.37, 1.29), (0.63, 0.77), (13.7, 0.53), (13.7, 1.9), (0.047, 2.3))
_HINT = '"explain" works through any problem in numbers'


def closed_form(system: System) -> ClosedForm:
    """Signs are taken at the constants' values. Where there are none, a few are tried until the rules apply."""
    unvalued = [name for name, value in system.constants.items() if value is None]
    refusals = []
    for size, step in _SAMPLES if unvalued else _SAMPLES[:1]:
        samples = {name: size * step**index for index, name in enumerate(unvalued)}
        try:
            return _closed_form(system, system.with_constant_values(samples))
        except NotApplicable as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _closed_form(system: System, sampled: System) -> ClosedForm:
    program = lower(sampled).program
    if program.terms > 3 * _MOST_TERMS or len(program.names) >= _MOST_TERMS:
        raise NotApplicable(f"formula takes up to {_MOST_TERMS} terms", _HINT)
    if whole := sorted(system.integers.intersection(system.variables)):
        raise NotApplicable(f"no formula keeps {whole[0]} whole", _HINT)
    assert system.objective
    objective = system.objective
    problem = SymbolicProblem(
        objective=objective.expr,
        maximize=objective.maximize,
        constraints=[(*each.small_and_large, each.relation == "=") for each in system.included],
        variables=system.variables,
        signed=frozenset(signed_names(system)),
    )
    form = by_the_four_rules(problem, sampled.constant_values)
    return form._replace(
        objective=replace(objective, expr=form.objective).written,
        variables=form.variables | dict(reversed([*system.substitutions.items()])),
    )
