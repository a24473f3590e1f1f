"""Methods at work: one method's iterations, and all methods side by side."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from gpsolv.document.blocks import Block, Blocks, Cell, Heading, Paragraph, Table, say
from gpsolv.solvers.interface import Iteration

if TYPE_CHECKING:
    from gpsolv.studies.comparison import Comparison


def progress_line(step: Iteration) -> str:
    if math.isnan(step.objective):
        return f"iteration {step.number}"
    if (
        isinstance(bound := step.working.get("bound"), float)
        and math.isfinite(step.objective - bound)
        and step.objective
    ):
        return f"iteration {step.number}: a gap of {100 * abs(1 - bound / step.objective):,.4f}% is left"
    return f"iteration {step.number}: {step.objective:.8g}"


def trace_table(steps: Sequence[Iteration]) -> Blocks:
    headings = list(dict.fromkeys(heading for step in steps for heading in step.working))
    rows: list[list[Cell]] = []
    for step in steps:
        objective = "" if math.isnan(step.objective) else f"{step.objective:.8g}"
        rows.append([step.number, objective, *(step.working.get(heading, "") for heading in headings)])
    return [Table(["iteration", "objective", *headings], rows)] if steps else []


def side_by_side(comparison: "Comparison") -> Blocks:
    solutions, refusals, best = comparison
    rows: list[list[Cell]] = []
    for name, each in solutions.items():
        value = "" if each.objective is None else f"{each.objective:.10g}"
        error = "" if each.objective is None or best is None else f"{abs(each.objective - best) / (abs(best) or 1):.1e}"
        rows.append([name, each.status, value, error, each.iterations, round(1000 * each.seconds, 1)])
    blocks: list[Block] = []
    if rows:
        blocks.append(Table(["method", "status", "value", "error", "iterations", "ms"], rows))
    else:
        blocks.append(say('None of the named methods applies; "solve" may still find an answer.'))
    if best is not None:
        blocks.append(say("The error is relative to the best value that passed its check."))
    blocks += [_remark(name, each.message) for name, each in solutions.items() if each.status == "failed"]
    if refusals:
        blocks.append(Heading("Not applicable"))
    return [*blocks, *(_remark(name, reason) for name, reason in refusals.items())]


def _remark(method: str, message: str) -> Paragraph:
    return say(message if message.startswith(method) else f"{method}: {message}", marker="-")
