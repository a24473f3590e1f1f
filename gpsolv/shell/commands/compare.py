"""Every method on one problem, side by side."""

from gpsolv.document.blocks import Blocks, Cell, Heading, Paragraph, Table, say
from gpsolv.errors import NotApplicable
from gpsolv.lowering.lower import require_solvable
from gpsolv.model.solution import Solution
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.solvers.catalogue import AUTO, GLOBAL, method_names
from gpsolv.solvers.interface import Options
from gpsolv.solving import routes

_SECONDS = 5.0  # for each method


@command(
    "compare",
    usage="compare [time=SECONDS]",
    summary="Run every method that applies from the current point, and show them side by side.",
    example="min 2x + 4y + 27/(x y) + x y\ncompare",
)
def compare(session: Session, args: Arguments) -> Blocks:
    rest, given = args.split_options("time")
    rest.none()
    seconds = args.number(given["time"]) if given else _SECONDS
    if seconds <= 0:
        raise args.error("time must be above zero", "give the seconds that each method may take")
    system = session.system
    require_solvable(system)
    solutions: dict[str, Solution] = {}
    refusals = []
    for name in method_names():
        if name in (AUTO, GLOBAL):
            continue
        session.progress(f"running {name}")
        try:
            solutions[name] = routes.solve(system, name, Options(seconds=seconds))
        except NotApplicable as error:
            refusals.append(_remark(name, error.message))
    assert system.objective
    return [
        *_table(solutions, system.objective.seeks_maximum),
        *(_remark(name, each.message) for name, each in solutions.items() if each.status == "failed"),
        *([Heading("Not applicable")] if refusals else []),
        *refusals,
    ]


def _remark(method: str, message: str) -> Paragraph:
    return say(message if message.startswith(method) else f"{method}: {message}", marker="-")


def _table(solutions: dict[str, Solution], maximize: bool) -> Blocks:
    if not solutions:
        return [say('None of the named methods applies; "solve" may still find an answer.')]
    values = [each.objective for each in solutions.values() if each.found_minimum and each.objective is not None]
    best = (max if maximize else min)(values, default=None)
    rows: list[list[Cell]] = []
    for name, each in solutions.items():
        value = "" if each.objective is None else f"{each.objective:.10g}"
        error = "" if each.objective is None or best is None else f"{abs(each.objective - best) / (abs(best) or 1):.1e}"
        rows.append([name, each.status, value, error, each.iterations, round(1000 * each.seconds, 1)])
    legend = [] if best is None else [say("The error is relative to the best value that passed its check.")]
    return [Table(["method", "status", "value", "error", "iterations", "ms"], rows), *legend]
