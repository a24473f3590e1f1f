"""A closed form, with its values and the limits within which it holds."""

import math

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.tree import Expr, Num, Sym
from gpsolv.checking.optimality import examine
from gpsolv.document.blocks import Block, Blocks, Equation, Equations, chain, listing, say, separated
from gpsolv.errors import NotApplicable
from gpsolv.model.residuals import residual_of
from gpsolv.model.system import System
from gpsolv.teaching.closed_form import closed_form
from gpsolv.teaching.textbook_form import weight_name


def formulas(system: System) -> Blocks:
    if system.unreduced and system.constants:  # preprocessing rests on the constants' present values
        system = system.unreduced
    form, values = closed_form(system), dict(system.constant_values)
    assert system.objective

    def row(name: str, expr: Expr) -> Equation:
        values[name] = value = evaluate(expr, values)
        return Equation(
            chain(Sym(name), "=", expr), remark="" if math.isnan(value) or isinstance(expr, Num) else value, stars=True
        )

    weights = [Equation(chain(weight_name(term), "=", weight), stars=True) for term, weight in enumerate(form.weights)]
    variables = [row(name, expr) for name, expr in form.variables.items()]
    valued = all(math.isfinite(values[name]) for name in form.variables)
    if valued and (broken := [each.label for each in system.bounds if not residual_of(each, values).holds]):
        raise NotApplicable(f"the formulas give a point that breaks {listing(broken)}", "make that bound a constraint")
    kind = "optimum" if form.is_posynomial else "stationary point"
    blocks: list[Block] = [
        say("The weights, by Rule II:"),
        Equations(weights),
        say(f"The {kind}, by Rules I, III and IV:"),
        Equations([row(system.objective.name or "objective", form.objective), *variables]),
    ]
    if form.conditions:
        parts = separated(form.conditions)
        blocks.append(say("This holds while these are positive: ", *parts, "."))
    if system.bounds:
        blocks.append(say(f"It supposes that {listing(each.label for each in system.bounds)}."))
    if not form.is_posynomial:
        verdict = f" At the present values: {examine(system, values).sentence}" if valued else ""
        blocks.append(say(f"This is a signomial problem, so that point need not be the best.{verdict}"))
    return blocks
