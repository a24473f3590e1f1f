"""Commands that rearrange equations."""

from dataclasses import replace

from gpsolv.algebra import rewrite
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Add, Neg
from gpsolv.display.screen import MOST_ROWS, changes, form_line
from gpsolv.document.blocks import Block, Blocks, Equation, Equations, Toned, listing, say
from gpsolv.model.system import OBJECTIVE, Constraint, System
from gpsolv.reshape import isolating, rearranging
from gpsolv.reshape.equations import labelled
from gpsolv.reshape.naming import epigraph
from gpsolv.reshape.standard_form import in_standard_form
from gpsolv.reshape.steps import Progress
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session

_PROGRESS_EVERY = 200  # equations
_MOVES = {
    "simplified": "simplified",
    "swapped": "swapped the sides",
    "multiplied": "multiplied by {}",
    "left alone": "left {} alone on the right",
    "divided": "divided by {}",
    "reciprocal": "to maximise {}, minimise its reciprocal",
    "negative": "to maximise {}, minimise its negative",
    "not turned": "{} may be 0, where it has no reciprocal, so it stays a maximum",
}
_PROBLEM = "min x + y\nx(y + 2) + x y >= 8\n"


def reshaped(session: Session, system: System) -> Blocks:
    """Makes the change, and says what it was."""
    before = session.system
    if system == before:
        return [say("Nothing changed.")]
    session.change(system)
    return changes(before, system)


def _progress(session: Session) -> Progress:
    def tell(done: int, count: int) -> None:
        if done % _PROGRESS_EVERY == 0:
            session.progress(f"{done:,} of {count:,} equations")

    return tell


def _rewrite(session: Session, args: Arguments, rule: rearranging.Rule) -> Blocks:
    return reshaped(session, rearranging.rewrite_sides(session.system, args.labels(), rule, _progress(session)))


@command(
    "expand",
    usage="expand [LABEL...|all]",
    summary="Multiply out the innermost brackets, and open logarithms of products.",
    example=_PROBLEM + "expand",
    completes=("labels",),
)
def expand(session: Session, args: Arguments) -> Blocks:
    return _rewrite(session, args, rewrite.expand)


@command(
    "gather",
    usage="gather [LABEL...|all]",
    summary="Join like factors and like terms.",
    example="min x + x^2 + 2x^2\ngather",
    completes=("labels",),
)
def gather(session: Session, args: Arguments) -> Blocks:
    return _rewrite(session, args, rewrite.gather)


@command(
    "simp",
    usage="simp [LABEL...|all]",
    summary="Expand and gather until nothing changes.",
    example=_PROBLEM + "simp all",
    completes=("labels",),
)
def simp(session: Session, args: Arguments) -> Blocks:
    return _rewrite(session, args, rewrite.simplify)


@command(
    "factor",
    usage="factor [LABEL...|all]",
    summary="Write each side as a product.",
    example="min x + y\nx^2 + 2x y + y^2 >= 4\nfactor",
    completes=("labels",),
)
def factor(session: Session, args: Arguments) -> Blocks:
    from gpsolv.algebra import polynomials

    return _rewrite(session, args, polynomials.factor)


@command(
    "cancel",
    usage="cancel [LABEL...|all]",
    summary="Put each fraction in its lowest terms.",
    example="min (x^2 + 3x + 2)/(x + 1) + 4/x\ncancel",
    completes=("labels",),
)
def cancel(session: Session, args: Arguments) -> Blocks:
    from gpsolv.algebra import polynomials

    return _rewrite(session, args, polynomials.cancel)


def targets(session: Session, args: Arguments) -> tuple[list[str], Arguments]:
    """A leading label or `all` that is no variable's name chooses the equations; otherwise the focus does."""
    system, first = session.system, args.text.partition(" ")[0]
    is_label = first in ("all", OBJECTIVE) or system.has_label(first)
    if is_label and first != args.text and first not in system.variables and first not in system.constants:
        return replace(args, text=first).labels(), args.tail(len(first))
    return replace(args, text="").labels(), args


def constraint_labels(args: Arguments, labels: list[str]) -> list[str]:
    if not (chosen := [label for label in labels if label != OBJECTIVE]):
        raise args.error("the objective has only one side", 'choose a constraint first, as in "focus c1"')
    return chosen


def _both_sides(session: Session, args: Arguments, operation: rearranging.Operation) -> Blocks:
    labels, rest = targets(session, args)
    system, operand = session.system, session.system.spelled_out(rest.expression())
    return reshaped(session, rearranging.on_both_sides(system, constraint_labels(args, labels), operation, operand))


@command(
    "add",
    usage="add [LABEL] EXPR|lhs|rhs",
    summary="Add to both sides.",
    example="min x\nx - y >= 1\nadd y",
    completes=("variables",),
)
def add(session: Session, args: Arguments) -> Blocks:
    return _both_sides(session, args, rearranging.added)


@command(
    "subtract",
    usage="subtract [LABEL] EXPR|lhs|rhs",
    summary="Subtract from both sides.",
    example=_PROBLEM + "subtract rhs",
    completes=("variables",),
)
def subtract(session: Session, args: Arguments) -> Blocks:
    return _both_sides(session, args, rearranging.subtracted)


@command(
    "multiply",
    usage="multiply [LABEL] EXPR|lhs|rhs",
    summary="Multiply both sides; a negative factor flips the inequality.",
    example=_PROBLEM + "multiply -1",
    completes=("variables",),
)
def multiply(session: Session, args: Arguments) -> Blocks:
    return _both_sides(session, args, rearranging.multiplied)


@command(
    "divide",
    usage="divide [LABEL] EXPR|lhs|rhs",
    summary="Divide both sides; a divisor of unknown sign is refused.",
    example=_PROBLEM + "divide rhs",
    completes=("variables",),
)
def divide(session: Session, args: Arguments) -> Blocks:
    return _both_sides(session, args, rearranging.divided)


@command(
    "isolate",
    usage="isolate [LABEL] VARIABLE",
    summary="Solve a constraint for a variable.",
    example=_PROBLEM + "isolate x",
    completes=("variables",),
)
def isolate(session: Session, args: Arguments) -> Blocks:
    labels, rest = targets(session, args)
    name = rest.variable()
    return reshaped(session, isolating.isolate(session.system, constraint_labels(args, labels), name))


@command(
    "diff",
    usage="diff [LABEL] VARIABLE",
    summary="Show the derivative of the objective, or of a constraint's left side less its right.",
    example="min x^2 + 16/x\ndiff x",
    completes=("variables",),
)
def diff(session: Session, args: Arguments) -> Blocks:
    from gpsolv.algebra.bridge import derivative

    labels, rest = targets(session, args)
    name, signed = rest.variable(), rearranging.signed_names(session.system) | session.system.admits_zero
    if len(labels) > MOST_ROWS:
        labels = [label for label in labels if name in labelled(session.system, label).names] or labels[:1]
    rows = []
    for label in labels[:MOST_ROWS]:
        each = labelled(session.system, label)
        expr = Add((each.lhs, Neg(each.rhs))) if isinstance(each, Constraint) else each.expr
        rows.append(Equation(derivative(expr, name, signed), f"d {label}/d {name} ="))
    if len(labels) > MOST_ROWS:
        return [
            Equations(rows),
            say(Toned(f'and {len(labels) - MOST_ROWS:,} more; "diff {labels[-1]} {name}" shows one', "faint")),
        ]
    return [Equations(rows)]


@command(
    "gpform",
    usage="gpform [LABEL...|epigraph]",
    summary="Rearrange to min and <= 1, saying each move.",
    example="max x y\nx + y <= 4\ngpform",
    completes=("labels",),
)
def gpform(session: Session, args: Arguments) -> Blocks:
    if args.text.lower() == "epigraph":
        return reshaped(session, epigraph(session.system))
    system, moves = in_standard_form(session.system, args.labels(default_all=True), _progress(session))
    told: list[Block] = [
        say(Toned(label, "name"), f": {listing([_MOVES[move.kind].format(brief(move.expr)) for move in made])}.")
        for label, made in list(moves.items())[:MOST_ROWS]
    ]
    return [*told, *reshaped(session, system), say(*form_line(session.system))]
