"""A campaign for false claims: python -m tests.campaign.runner COUNT [FIRST_SEED] [MAKER...]"""

import math
import random
import sys
import time
from collections import Counter

import gpsolv
from tests.campaign.families import FAMILIES
from tests.campaign.grids import judged_by_grid

CLOSE = 2e-6  # the gap that a proof may leave, and as much again


def draw_problem(seed, only=()):
    """The seeds take the families in turn, and each family its makers."""
    if only:
        makers = [maker for makers in FAMILIES.values() for maker in makers if maker.__name__ in only]
        maker = makers[seed % len(makers)]
    else:
        makers = list(FAMILIES.values())[seed % len(FAMILIES)]
        maker = makers[seed // len(FAMILIES) % len(makers)]
    return maker.__name__, maker(random.Random(seed))


def judged(problem, answer):
    """One of proved, unproved (right, without a proof), weak (true, but not the best), failed, and false."""
    if answer.status in ("failed", "stationary"):
        return "failed"
    if problem.status == "by a grid":
        return judged_by_grid(problem, answer)
    maximised = "max " in [line[:4] for line in problem.text.split("; ")]
    is_close = problem.value is None or math.isclose(answer.objective or 0, problem.value, rel_tol=CLOSE)
    if is_close and problem.status == ("optimal" if answer.status == "local" else answer.status):
        return "proved" if answer.proved else "unproved"
    if answer.status != "local" or not problem.has_others:
        return "false"
    is_worse = problem.value is None or (answer.objective < problem.value) == maximised
    return "weak" if is_worse else "false"


def outcome(problem):
    answer = gpsolv.solve(problem.text.replace("; ", "\n"))
    return judged(problem, answer), answer


def main(count, first=0, *only):
    tally = Counter()
    for seed in range(int(first), int(first) + int(count)):
        name, problem = draw_problem(seed, only)
        started = time.process_time()
        try:
            kind, answer = outcome(problem)
            said = f"{answer.status} {answer.objective}: {answer.message}"
        except gpsolv.GpsolvError as error:
            kind, said = "failed", repr(error.__cause__ or error)
        tally[kind] += 1
        seconds = time.process_time() - started
        if kind not in ("proved", "unproved") or seconds > 3:
            print(
                f"{kind} {seed} {name} {seconds:.1f} s: {problem.text}\n    is {problem[1:3]}, got {said}", flush=True
            )
    print(dict(tally))
    return 1 if tally["false"] else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
