"""A campaign for false claims: python -m tests.campaign.runner COUNT [FIRST_SEED] [MAKER_OR_FAMILY...]

Every module in this folder may register makers with `@family`. A maker takes a seeded `random.Random`, and returns a
`Problem`, or any object with a `text` and a `judge()` that gives one of `KINDS` and what was seen, in words.
"""

import importlib
import math
import random
import sys
import time
from collections import Counter
from pathlib import Path

import gpsolv
from tests.campaign.families import FAMILIES, Problem
from tests.campaign.grids import judged_by_grid

CLOSE = 2e-6  # the gap that a proof may leave, and as much again
NEXT_TO_NOTHING = 1e-10  # stands for an optimum of 0
RIGHT = ("proved", "unproved")
KINDS = (*RIGHT, "weak", "failed", "false")

for path in sorted(Path(__file__).parent.glob("*.py")):
    if path.stem != "runner" and not path.stem.startswith("test_"):
        importlib.import_module(f"tests.campaign.{path.stem}")


def draw_problem(seed, only=()):
    """The seeds take the families in turn, and each family its makers."""
    if only:
        makers = [maker for name in FAMILIES for maker in FAMILIES[name] if name in only or maker.__name__ in only]
        maker = makers[seed % len(makers)]
    else:
        makers = list(FAMILIES.values())[seed % len(FAMILIES)]
        maker = makers[seed // len(FAMILIES) % len(makers)]
    return maker.__name__, maker(random.Random(seed))


def is_close(value, truth):
    return math.isclose(value, truth, rel_tol=CLOSE, abs_tol=0 if truth else NEXT_TO_NOTHING)


def judged(problem, answer):
    """One of proved, unproved (right, without a proof), weak (true, but not the best), failed, and false."""
    if answer.status in ("failed", "stationary"):
        return "failed"
    if problem.status == "by a grid":
        return judged_by_grid(problem, answer)
    if "infeasible" in (problem.status, answer.status):
        return "proved" if problem.status == answer.status else "false"
    endless = math.inf if problem.is_maximised else -math.inf
    truth = endless if problem.value is None else problem.value
    claimed = answer.objective
    if claimed is None:
        claimed = 0.0 if "objective falls to 0" in answer.message else endless
    is_local = answer.status == "local"
    if is_close(claimed, truth):
        if problem.status == ("optimal" if is_local else answer.status):
            return "proved" if answer.proved else "unproved"
        return "false" if answer.proved or is_local else "weak"
    if answer.proved or (claimed > truth) == problem.is_maximised:
        return "false"
    return "false" if is_local and not could_be_local(problem, claimed) else "weak"


def could_be_local(problem, value):
    if problem.other_values:
        return any(is_close(value, other) for other in problem.other_values)
    return problem.has_others


def outcome(problem):
    """Its kind, and what was seen."""
    try:
        if not isinstance(problem, Problem):
            return problem.judge()
        answer = gpsolv.solve(problem.text.replace("; ", "\n"))
    except gpsolv.GpsolvError as error:
        return "failed", repr(error.__cause__ or error)
    seen = f"is {problem.status} {problem.value}, got {answer.status} {answer.objective}: {answer.message}"
    return judged(problem, answer), seen


def main(count, first=0, *only):
    tally = Counter()
    for seed in range(int(first), int(first) + int(count)):
        name, problem = draw_problem(seed, only)
        started = time.process_time()
        kind, seen = outcome(problem)
        tally[kind] += 1
        seconds = time.process_time() - started
        if kind not in RIGHT or seconds > 3:
            print(f"{kind} {seed} {name} {seconds:.1f} s: {problem.text}\n    {seen}", flush=True)
    print(dict(tally))
    return 1 if tally["false"] else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
