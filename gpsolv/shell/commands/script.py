"""Checks and narration for scripts."""

import math
from typing import get_args

from gpsolv.algebra.dimensions import Measured
from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import Sym
from gpsolv.algebra.units import PURE
from gpsolv.document.blocks import Blocks, Narration, Toned, say
from gpsolv.errors import ExpectationFailed, did_you_mean
from gpsolv.language.syntax.notation import outermost
from gpsolv.model.core.solution import Status
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session


@command(
    "expect",
    usage="expect EXPR = VALUE [tol=] | expect status WORD",
    summary="Check a value at the current point, to 1e-6 relative by default, or the last status.",
    example="min z = x + 4/x\nsolve\nexpect status optimal\nexpect z = 4",
    completes=("variables",),
)
def expect(session: Session, args: Arguments) -> Blocks:
    if args.words[:1] and args.words[0].lower() == "status" and "=" not in args.text:
        return _expect_status(session, args.tail(len("status")))
    rest, options = args.split_options("tol")
    if "=" not in rest.text:
        rest, options = args, {}
    sign = outermost(rest.text).find("=")
    left, right = rest.text[:sign], rest.text[sign:].lstrip("=")
    if sign < 0 or left.endswith(("<", ">")):
        raise args.error("expect compares two values", 'write "expect x = 2" or "expect status optimal"')
    values = session.system.values()
    subject = _objective_by_word(session, left) or rest.measured(0, len(left))
    got = evaluate(subject.expr, values)
    wanted = evaluate(rest.measured(len(rest.text) - len(right), like=subject).expr, values)
    tolerance = args.number(options.get("tol", "1e-6"))
    if not (math.isfinite(wanted) and abs(got - wanted) <= tolerance * (abs(wanted) or 1.0)):
        raise ExpectationFailed(
            f"{left.strip()} is {rounded_text(got, 10)}, not {rounded_text(wanted, 10)}", offset=args.offset
        )
    return [say(Toned(f"ok: {rest.text}", "faint"))]


def _objective_by_word(session: Session, text: str) -> Measured | None:
    """An answer calls an objective with no name "objective", unless a variable or a constant has that name."""
    system, word = session.system, text.strip()
    if word != "objective" or not system.objective or word in system.values() or system.symbolic.concerns(word):
        return None
    return Measured(Sym(word), system.objective.written, system.symbolic.objective_unit or PURE)


def _expect_status(session: Session, args: Arguments) -> Blocks:
    wanted, known, solution = args.text.lower(), get_args(Status), session.workspace.solution
    if wanted not in known:
        raise args.error(
            f'"{args.text}" is not a status', did_you_mean(wanted, known, f"choose from {', '.join(known)}")
        )
    if solution is None:
        raise ExpectationFailed("the problem has not been solved since it last changed", 'put "solve" before this')
    if solution.status != wanted:
        raise ExpectationFailed(f"the status is {solution.status}, not {wanted}", offset=args.offset)
    return [say(Toned(f"ok: status {wanted}", "faint"))]


@command("echo", usage="echo TEXT", summary="Print the text.", example="echo Now the dual.")
def echo(session: Session, args: Arguments) -> Blocks:
    return [Narration((args.raw,))]


@command(
    "pause",
    usage="pause",
    summary="Wait for Enter, on a terminal only. Ctrl-C there stops the lesson for a question.",
    example="pause",
)
def pause(session: Session, args: Arguments) -> Blocks:
    args.none()
    session.output.pause()
    return []


@command("quit", usage="quit", summary="Leave the prompt, or end a script; also exit.", example="quit")
def leave(session: Session, args: Arguments) -> Blocks:
    args.none()
    raise SystemExit(0)
