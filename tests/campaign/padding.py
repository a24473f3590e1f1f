"""The other families' problems again, with harmless variables that take them past each size where a method changes."""

import random

from tests.campaign.families import FAMILIES, Problem, family

MOST_SETTLED = 12  # added variables; with more, a proof may be out of reach
STEPS_OF_ALGEBRA = ("isolate ", "gpform", "subtract ", "cancel ", "let ", "sub ")


def any_problem(seed):
    """Each maker draws its own lot, so that a new maker changes few seeds' problems."""
    makers = [maker for name in FAMILIES if name != "padding" for maker in FAMILIES[name]]
    makers.sort(key=lambda maker: random.Random(f"{seed} {maker.__name__}").random())
    problems = (maker(random.Random(seed)) for maker in makers)
    return next(each for each in problems if isinstance(each, Problem) and each.status != "by a grid")


def with_rows(problem, count):
    return problem._replace(text=f"{problem.text}; pad[i] + 1/pad[i] <= 3 for i in 1..{count}")


def with_terms(problem, count):
    """At their best the terms add up to about half of the optimum's size, so that they neither hide nor cancel it."""
    weight = float(f"{abs(problem.value or 2) / (4 * count):.2g}")
    sign, shift = ("-", -2 * count * weight) if problem.is_maximised else ("+", 2 * count * weight)
    terms = f" {sign} sum({weight}*(pad[i] + 1/pad[i]) for i in 1..{count})"
    text = "; ".join(line + terms * line.startswith(("min ", "max ")) for line in problem.text.split("; "))
    if problem.value is None:
        return problem._replace(text=text, other_values=())
    return problem._replace(
        text=text,
        status="unattained" if problem.status == "unbounded" else problem.status,
        value=problem.value + shift,
        other_values=tuple(value + shift for value in problem.other_values),
    )


def padded(draw, count):
    """A maximum is more often given rows, since terms taken from it leave no geometric program."""
    problem = any_problem(f"{draw.random()} {count}")
    has_algebra = any(line.startswith(STEPS_OF_ALGEBRA) for line in problem.text.split("; "))
    pad = with_rows if has_algebra or draw.random() < (0.6 if problem.is_maximised else 0.2) else with_terms
    return pad(problem, count)._replace(may_stay_unsettled=problem.may_stay_unsettled or count > MOST_SETTLED)


@family("padding")
def past_8_variables(draw):
    return padded(draw, 8)


@family("padding")
def past_12_variables(draw):
    return padded(draw, 12)


@family("padding")
def past_40_terms_or_30_variables(draw):
    return padded(draw, draw.choice([20, 30]))


@family("padding")
def past_100_terms_or_more(draw):
    return padded(draw, draw.choices([50, 100, 200, 300], weights=[4, 3, 1, 1])[0])
