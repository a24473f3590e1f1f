"""The answer of `robustness`, in words."""

import math

from gpsolv.algebra.numerals import rounded_text
from gpsolv.document.blocks import Block, Blocks, Toned, say
from gpsolv.studies.robustness import Robustness


def robustness_report(result: Robustness, rho: float) -> Blocks:
    given = f"If each coefficient in the objective is right to within a factor of {rounded_text(1 + rho)}, "
    blocks: list[Block] = []
    if result.loss is None or result.excess is None:
        blocks.append(
            say('The problem has no optimum, so it has no weights to give a bound of its own; "why" explains.')
        )
    elif result.loss == math.inf:
        reason = "A number in the objective can cancel the rest, so no percentage bounds the loss."
        blocks.append(
            say(given, "the design misses the true optimum by at most ", _strong(result.excess), ". ", reason)
        )
    else:
        percent = Toned(f"{100 * result.loss:.3g}%", "strong")
        blocks.append(
            say(
                given,
                "this problem's own weights show that the design loses at most ",
                percent,
                f" of the true optimum, and at most {rounded_text(result.excess)} in all.",
            )
        )
    if (ratio := result.general_ratio) is not None:
        general = f"{rounded_text(ratio, 10)} times the true optimum, a loss of {100 * (ratio - 1):.3g}%"
        blocks.append(say(f"For any posynomial, whatever its weights, the design costs at most {general}."))
    return blocks


def _strong(value: float) -> Toned:
    return Toned(rounded_text(value), "strong")
