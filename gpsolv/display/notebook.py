"""Problems and results as the LaTeX that a notebook typesets."""

import textwrap
from collections.abc import Mapping

from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import Expr, Num, Quantity, Sym, number
from gpsolv.display.latex import math_latex, words_latex
from gpsolv.display.tabulation import unit_of
from gpsolv.document.blocks import Chain, chain
from gpsolv.model.system import System
from gpsolv.model.views.as_stated import included_rows, typed_objective

_MOST_ROWS = 30
_LONGEST_LINE = 90  # characters of a reason


def _array(rows: list[tuple[str, Expr | Chain]]) -> str:
    if len(rows) > _MOST_ROWS:
        rows = [*rows[:_MOST_ROWS], ("", chain(f"and {len(rows) - _MOST_ROWS:,} more"))]
    lines = [rf"{words_latex(lead)} & \displaystyle {math_latex(math)}" for lead, math in rows]
    return "$$\\begin{array}{ll}\n" + " \\\\\n".join(lines) + "\n\\end{array}$$"


def problem_latex(system: System) -> str:
    rows: list[tuple[str, Expr | Chain]] = []
    if system.objective:
        rows.append(("maximise" if system.objective.maximize else "minimise", typed_objective(system)))
    rows += included_rows(system)
    rows += [("bound", each.math) for each in system.bounds]
    for lead, known in (("where", system.constants), ("and", system.substitutions)):
        rows += [(lead, _equality(name, value, unit_of(name, system))) for name, value in known.items() if value]
    return _array(rows or [("no problem yet", chain())])


def _equality(name: str, value: Expr, unit: str | None) -> Chain:
    return chain(Sym(name), "=", Quantity(value, unit) if unit else value)


def result_latex(
    status: str,
    objective: float | None,
    variables: Mapping[str, float | None],
    reason: str,
    units: Mapping[str, str],
    objective_unit: str | None,
) -> str:
    """The reason is given for any status but `optimal`."""

    def shown(value: float) -> Num:
        return number(float(rounded_text(value, 7)))

    optimum: Expr | Chain = chain()
    if objective is not None:
        optimum = Quantity(shown(objective), objective_unit) if objective_unit else shown(objective)
    rows = [(status, optimum)]
    if status != "optimal":
        rows += [("", chain(line)) for line in textwrap.wrap(reason, _LONGEST_LINE)]
    rows += [("", _equality(name, shown(x), units.get(name))) for name, x in variables.items() if x is not None]
    return _array(rows)
