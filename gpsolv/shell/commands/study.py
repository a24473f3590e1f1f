"""What-if questions about an optimum. None of them changes the problem."""

import math
import re

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import summands
from gpsolv.analysis import whatif as estimates
from gpsolv.analysis.solving import solve
from gpsolv.analysis.sweep import Sweep, SweepPoint, solve_grid
from gpsolv.document import Block, Blocks, Cell, Table, Toned, say
from gpsolv.errors import NotApplicable
from gpsolv.limits import SWEEP_POINTS
from gpsolv.model.form import form_of
from gpsolv.model.lowering import require_solvable
from gpsolv.model.solution import Solution
from gpsolv.model.system import System
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session

_EOQ = "const order = 50, holding = 2\nmin 800*order/q + holding*q/2\nq <= 250\n"
_AXIS = re.compile(r"\s*(\S+)\s+from\s+(.+?)\s+to\s+(.+?)(?:\s+points\s+([0-9]{1,20}))?(\s+log)?\s*", re.IGNORECASE)
_MOST_ROWS = 40
_MOST_VARIABLES = 6


def _as_typed(session: Session) -> System:
    """Preprocessing rests on the present numbers, so other numbers go into the problem as it was before."""
    return session.system.unreduced or session.system


def _optimum(system: System) -> Solution:
    solution = solve(system)
    if not solution.found_minimum:
        raise NotApplicable(f"there is no optimum to study: the status is {solution.status}", '"why" explains')
    return solution


def _ranked(kind: str, items: list[tuple[Cell, float]]) -> list[Block]:
    rows = sorted(
        ((name, round(value, 9) + 0.0) for name, value in items if math.isfinite(value)), key=lambda row: -abs(row[1])
    )
    more = [say(Toned(f"and {len(rows) - _MOST_ROWS:,} smaller ones", "faint"))] * (len(rows) > _MOST_ROWS)
    return [Table((kind, "sensitivity"), rows[:_MOST_ROWS]), *more] if rows else []


@command(
    "sensitivity",
    usage="sensitivity",
    summary="Rank constants, constraints and objective terms by their effect on the optimum.",
    example=_EOQ + "sensitivity",
)
def sensitivity(session: Session, args: Arguments) -> Blocks:
    args.none()
    system = _as_typed(session)
    solution = _optimum(system)
    assert system.objective
    values, written = system.values(solution.variables), system.objective.written
    terms = enumerate(summands(written), 1)
    reports = (*solution.constraints, *solution.bound_reports)
    return [
        say(
            "Each figure is the percent change in the optimum when a constant or a term's coefficient rises 1%, "
            "or the percent gained when a constraint is eased 1%. It holds for small changes."
        ),
        *_ranked("constant", list(solution.sensitivities.items())),
        *_ranked("constraint", [(each.label, each.sensitivity) for each in reports if each.sensitivity is not None]),
        *_ranked(
            "term", [(f"obj.{n}  {brief(t)}", evaluate(t, values) / (solution.objective or math.nan)) for n, t in terms]
        ),
    ]


@command(
    "whatif",
    usage="whatif NAME = VALUE, LABEL.N = VALUE, ...",
    summary="Bound, then find, the optimum with other constants, or another coefficient for term N of an equation.",
    example=_EOQ + "whatif order = 60, holding = 2.2",
)
def whatif(session: Session, args: Arguments) -> Blocks:
    changes = [part.partition("=") for part in re.split(r",(?![0-9])", args.text)]
    if not all(name.strip() and value.strip() for name, _, value in changes):
        raise args.error("whatif needs names with new values", 'write "whatif k = 604" or "whatif obj.1 = 604"')
    system = _as_typed(session)
    changed = estimates.with_numbers(system, {name.strip(): args.number(value.strip()) for name, _, value in changes})
    old = _optimum(system)
    blocks: list[Block] = []
    if (bound := estimates.bound_from_weights(system, changed, old)) is not None:
        blocks.append(say(f"The old weights prove that the new optimum is no better than {rounded_text(bound, 8)}."))
    if (bound := estimates.bound_from_point(changed, old)) is not None:
        blocks.append(say(f"The old design is still feasible, so it is no worse than {rounded_text(bound, 8)}."))
    new = solve(changed.at(old.variables))
    if not new.found_minimum or new.objective is None or old.objective is None:
        return [*blocks, say(Toned(new.status.capitalize(), "warn"), f": {new.message}")]
    change = f" ({(new.objective - old.objective) / abs(old.objective):+.3%})" if old.objective else ""
    kind = "optimum" if new.status == "optimal" else "local optimum"
    rows = [(Toned(name, "name"), value, new.variables[name]) for name, value in old.variables.items()]
    return [
        *blocks,
        say(
            f"The new {kind} is ",
            Toned(rounded_text(new.objective, 8), "strong"),
            f", from {rounded_text(old.objective, 8)}{change}.",
        ),
        *([Table(("variable", "now", "then"), rows)] if len(rows) <= _MOST_ROWS else []),
    ]


@command(
    "robustness",
    usage="robustness RHO",
    summary="The worst loss from designing with cost coefficients that are off by a factor of up to 1 + RHO.",
    example=_EOQ + "robustness 0.5",
)
def robustness(session: Session, args: Arguments) -> Blocks:
    if not args.text or not 0 <= (rho := args.number(args.text)) <= 1e100:
        raise args.error("robustness needs a relative error of 0 or more", 'write "robustness 0.1" for 10%')
    require_solvable(session.system)
    if obstacle := form_of(session.system).obstacle:
        raise NotApplicable(f"this bound holds for geometric programs, but {obstacle}", '"whatif" tries other numbers')
    loss = estimates.worst_loss(rho)
    return [
        say(
            "If each coefficient in the objective is right to within a factor of ",
            1 + rho,
            ", the design costs at most ",
            Toned(rounded_text(loss, 10), "strong"),
            f" times the true optimum, a loss of {100 * (loss - 1):.3g}%.",
        )
    ]


@command(
    "sweep",
    usage="sweep NAME from A to B [points N] [log], ...",
    summary="Solve over a range of one constant, or a grid of several.",
    example=_EOQ + "sweep order from 20 to 120 points 6",
)
def sweep(session: Session, args: Arguments) -> Blocks:
    system, axes, count = _as_typed(session), {}, 1
    for part in re.split(r",(?![0-9])", args.text):
        if not (match := _AXIS.fullmatch(part)):
            raise args.error("a sweep needs a constant and its range", 'write "sweep k from 1 to 5 points 9"')
        low, high, points = args.number(match[2]), args.number(match[3]), int(match[4] or 11)
        if not 0 < (count := count * points) <= SWEEP_POINTS:
            raise args.error(f"a sweep has from 1 to {SWEEP_POINTS:,} points", "change the number after points")
        if match[5] and min(low, high) <= 0:
            raise args.error("a log sweep needs a range above zero", 'leave out "log"')
        axes[match[1]] = [float(f"{x:.15g}") for x in (np.geomspace if match[5] else np.linspace)(low, high, points)]
    require_solvable(estimates.with_numbers(system, {name: values[0] for name, values in axes.items()}))
    done: list[SweepPoint] = []
    try:
        for point in solve_grid(system, axes):
            done.append(point)
            session.progress(f"point {len(done):,} of {count:,}")
    except KeyboardInterrupt:
        if not (done and session.interactive):
            raise
        session.note(f"stopped after {len(done):,} of {count:,} points")
    session.last_sweep = session.workspace, Sweep((*system.variables, *system.substitutions), done)
    return _sweep_table(session.last_sweep[1])


def _sweep_table(result: Sweep) -> Blocks:
    shown = result.variables if len(result.variables) <= _MOST_VARIABLES else ()
    stride = math.ceil(len(result.points) / _MOST_ROWS)
    rows: list[list[Cell]] = []
    last = None
    for index, point in enumerate(result.points):
        solution, state = point.solution, (point.solution.status, point.tight)
        changed, last = last is not None and state != last, state
        if index % stride == 0 or index == len(result.points) - 1 or (changed and len(rows) < 5 * _MOST_ROWS):
            found = solution.found_minimum
            numbers = [solution.objective, *(solution.variables.get(name) for name in shown)]
            tight = ", ".join(point.tight[:6]) + ", ..." * (len(point.tight) > 6)
            cells = [value if found and value is not None else "" for value in numbers]
            rows.append(
                [*point.constants.values(), solution.status, *cells, (tight, Toned(" (changed)" * changed, "warn"))]
            )
    blocks: list[Block] = [Table([*result.points[0].constants, "status", "objective", *shown, "tight"], rows)]
    if len(rows) < len(result.points) or shown != result.variables:
        blocks.append(say(Toned('This is a summary; "export FILE.csv" writes every point and variable.', "faint")))
    return blocks
