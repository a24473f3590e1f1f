"""Problems and results as the LaTeX that a notebook typesets."""

import re
import textwrap
from collections.abc import Mapping

from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import Num, Sym, number
from gpsolv.display.latex import math_latex
from gpsolv.document.blocks import chain
from gpsolv.model.system import System

_MOST_ROWS = 30
_LONGEST_LINE = 90  # characters of a reason


def _words(text: str) -> str:
    """Inside mathematics, where only what is sure to be no command is kept."""
    kept = re.sub(r"[^\w .,:;()<>=+*/'-]|_", " ", text)
    return rf"\text{{{kept.replace('<=', '≤').replace('>=', '≥').replace('<', '＜').replace('>', '＞')}}}"


def _array(rows: list[tuple[str, str]]) -> str:
    if len(rows) > _MOST_ROWS:
        rows = [*rows[:_MOST_ROWS], ("", _words(f"and {len(rows) - _MOST_ROWS:,} more"))]
    lines = [rf"{_words(lead)} & \displaystyle {math}" for lead, math in rows]
    return "$$\\begin{array}{ll}\n" + " \\\\\n".join(lines) + "\n\\end{array}$$"


def problem_latex(system: System) -> str:
    objective = system.objective
    rows = [("maximise" if objective.maximize else "minimise", math_latex(objective.expr))] if objective else []
    rows += [(each.label, math_latex(each.math)) for each in system.included]
    rows += [("bound", math_latex(each.math)) for each in system.bounds]
    for lead, known in (("where", system.constants), ("and", system.substitutions)):
        rows += [(lead, math_latex(chain(Sym(name), "=", value))) for name, value in known.items() if value]
    return _array(rows or [("no problem yet", "")])


def result_latex(status: str, objective: float | None, variables: Mapping[str, float | None], reason: str) -> str:
    """The reason is given for any status but `optimal`."""

    def shown(value: float) -> Num:
        return number(float(rounded_text(value, 7)))

    rows = [(status, "" if objective is None else math_latex(shown(objective)))]
    if status != "optimal":
        rows += [("", _words(line)) for line in textwrap.wrap(reason, _LONGEST_LINE)]
    rows += [("", math_latex(chain(Sym(name), "=", shown(x)))) for name, x in variables.items() if x is not None]
    return _array(rows)
