"""Solving the problem in focus, and asking why the answer is what it is."""

import time
from dataclasses import replace

from gpsolv.display.answer import answer, reasons, so_far
from gpsolv.display.method_tables import progress_line, trace_table
from gpsolv.display.screen import equations
from gpsolv.document.blocks import Blocks, say
from gpsolv.doubts.notes import doubts_about, with_notes
from gpsolv.errors import did_you_mean
from gpsolv.model.core.solution import Solution
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.solvers.catalogue import AUTO, METHODS, find_method
from gpsolv.solvers.interface import Iteration, Options
from gpsolv.solving import routes
from gpsolv.solving.watcher import Watcher

_OPTIONS = ("tol", "iterations", "time", "trace")
_PATIENCE = 0.5  # seconds
_SLOW_TO_PROVE = 6  # variables
_USAGE = "[tol= iterations= time= trace=on]"


def solve_in_focus(session: Session, method: str, options: Options) -> Solution:
    """Keeps the answer, and moves the current point to it unless it failed its check."""
    workspace = session.workspace
    session.require_no_doubt(doubts_about(workspace.system.as_typed) if session.strict else ())
    if workspace.parts and not routes.is_route(method):
        from gpsolv.solving.parts import solve_parts

        solution = solve_parts(workspace, method, options)
    else:
        solution = routes.solve(workspace.system, method, options, _watcher(session))
    solution = with_notes(workspace.system.as_typed, solution)
    session.require_no_doubt(solution.notes)
    if solution.found_minimum or solution.status == "stationary":
        workspace = workspace.with_system(workspace.system.at(solution.variables))
    session.workspace = replace(workspace, solution=solution)
    return solution


@command(
    "solve",
    usage=f"solve [METHOD] {_USAGE}",
    summary="Solve the problem, check the answer, and move the current point there.",
    example="min 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H\nsolve",
    completes=("methods",),
)
def solve(session: Session, args: Arguments) -> Blocks:
    if not args.words or "=" in args.words[0] or args.words[0].lower() in _OPTIONS:
        return _run(session, AUTO, args)
    method = args.words[0].lower()
    if not routes.is_route(method):
        find_method(method)
    return _run(session, method, args.tail(len(method)))


@command(
    "poscon",
    usage=f"poscon {_USAGE}",
    summary="Minimise a posynomial in one variable by condensation.",
    example="min x^2 + 3x + 8/x\nposcon trace=on",
)
def poscon(session: Session, args: Arguments) -> Blocks:
    return _run(session, "poscon", args)


@command(
    "multicon",
    usage=f"multicon {_USAGE}",
    summary="Minimise a posynomial by condensing it in one variable at a time.",
    example="min 2x + 4y + 27/(x y) + x y\nmulticon",
)
def multicon(session: Session, args: Arguments) -> Blocks:
    return _run(session, "multicon", args)


@command(
    "sigcon",
    usage=f"sigcon {_USAGE}",
    summary="Minimise an unconstrained signomial by condensing its negative terms.",
    example="min x^2 - 2x + 8/x\nsigcon",
)
def sigcon(session: Session, args: Arguments) -> Blocks:
    return _run(session, "sigcon", args)


@command(
    "why",
    usage="why [LABEL]",
    summary="Say why there is no optimum and what would mend it, what holds it back, or where a constraint went.",
    example="min x + y\nx y >= 10\nx + y <= 6\nwhy",
)
def why(session: Session, args: Arguments) -> Blocks:
    if args.text in session.system.removed:
        return [say(session.system.removed[args.text])]
    if args.text:
        return equations(session.system, args.labels())
    solution = session.workspace.solution
    if solution is None or solution.status == "failed":
        solution = routes.solve(session.system)
    if not solution.conflict:
        return reasons(solution, session.system)
    from gpsolv.studies.mending import mended

    conflict, mends = mended(session.system.as_typed, solution.conflict, session.progress)
    return reasons(replace(solution, conflict=conflict), session.system, mends)


def _run(session: Session, method: str, args: Arguments) -> Blocks:
    own = METHODS[method].settings if method in METHODS else ("gap",)
    allowed = (*_OPTIONS, *own)
    rest, given = args.split_options(*allowed)
    if rest.text:
        word = rest.text.split()[-1].partition("=")[0]
        hint = did_you_mean(word, set(allowed) - {word}, f"write name=value, with a name from {', '.join(allowed)}")
        raise args.error(f'"{rest.text}" is not an option of {"solve" if method == AUTO else method}', hint)
    if (trace := given.get("trace", "off").lower()) not in ("on", "off"):
        raise args.error(f'trace cannot be "{trace}"', "write trace=on or trace=off")
    numbers = {name: args.number(given[name]) for name in ("tol", "iterations", "time") if name in given}
    if bad := next((name for name, value in numbers.items() if value <= 0), None):
        raise args.error(f"{bad} must be above zero", "give a positive number")
    if numbers.get("iterations", 0) % 1:
        raise args.error("iterations must be a whole number", "write one such as iterations=50")
    steps: list[Iteration] = []

    def report(step: Iteration) -> None:
        if trace == "on":
            steps.append(step)
        session.progress(progress_line(step))

    options = Options(
        tolerance=numbers.get("tol"),
        iterations=int(numbers["iterations"]) if "iterations" in numbers else None,
        seconds=numbers.get("time"),
        tracing=trace == "on" or (method in METHODS and METHODS[method].shows_working),
        settings={name: given[name] for name in own if name in given},
        report=report,
        tell=session.progress,
    )
    solution = solve_in_focus(session, method, options)
    session.show([*trace_table(steps), *answer(solution, session.system)])
    for text in solution.notes:
        session.note(text)
    return []


def _watcher(session: Session) -> Watcher:
    """At the prompt, a long solve shows its first answer while it looks for a better one."""

    def show(solution: Solution) -> None:
        if time.monotonic() - session.command_started > _PATIENCE or len(solution.variables) > _SLOW_TO_PROVE:
            session.show(so_far(solution, session.system))

    return Watcher(show, keeps_best=True) if session.interactive else Watcher()
