"""Commands that rearrange equations."""

from collections.abc import Callable, Collection
from dataclasses import replace

from gpsolv.algebra import rewrite
from gpsolv.algebra.printer import brief
from gpsolv.algebra.products import as_products
from gpsolv.algebra.tree import ONE, Add, Div, Expr, Neg, substitute
from gpsolv.display.screen import MOST_ROWS, changes, form_line
from gpsolv.document.blocks import Block, Blocks, Equation, Equations, Toned, listing, say
from gpsolv.model.system import OBJECTIVE, Constraint, System
from gpsolv.reshape import rearranging
from gpsolv.reshape.domains import with_domains_kept
from gpsolv.reshape.substitution import epigraph
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session

_PROBLEM = "min x + y\nx(y + 2) + x y >= 8\n"


def reshaped(session: Session, system: System) -> Blocks:
    """Makes the change, and says what it was."""
    before = session.system
    if system == before:
        return [say("Nothing changed.")]
    session.change(system)
    return changes(before, system)


def _rearranged(session: Session, system: System) -> Blocks:
    return reshaped(session, with_domains_kept(session.system, system))


def _rewrite(session: Session, args: Arguments, rule: Callable[[Expr, Collection[str]], Expr]) -> Blocks:
    system, labels = session.system, args.labels()
    signed = rearranging.signed_names(system)
    if system.objective and OBJECTIVE in labels:
        system = replace(system, objective=replace(system.objective, expr=rule(system.objective.expr, signed)))
    chosen = [system.constraints[label] for label in labels if label != OBJECTIVE]
    return _rearranged(
        session,
        system.with_constraints(*(replace(c, lhs=rule(c.lhs, signed), rhs=rule(c.rhs, signed)) for c in chosen)),
    )


@command(
    "expand",
    usage="expand [LABEL...|all]",
    summary="Multiply out the innermost brackets.",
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


def targets(session: Session, args: Arguments) -> tuple[list[str], Arguments]:
    """A leading label or `all` that is no variable's name chooses the equations; otherwise the focus does."""
    system, first = session.system, args.text.partition(" ")[0]
    is_label = first in ("all", OBJECTIVE) or first in system.constraints
    if is_label and first != args.text and first not in system.variables and first not in system.constants:
        return replace(args, text=first).labels(), args.tail(len(first))
    return replace(args, text="").labels(), args


def constraints_of(session: Session, args: Arguments, labels: list[str]) -> list[Constraint]:
    if not (chosen := [session.system.constraints[label] for label in labels if label != OBJECTIVE]):
        raise args.error("the objective has only one side", 'choose a constraint first, as in "focus c1"')
    return chosen


def _both_sides(session: Session, args: Arguments, act: Callable[[Constraint, Expr, System], Constraint]) -> Blocks:
    labels, rest = targets(session, args)
    system, operand = session.system, session.system.spelled_out(rest.expression())
    changed = [
        act(c, substitute(operand, {"lhs": c.lhs, "rhs": c.rhs}), system) for c in constraints_of(session, args, labels)
    ]
    return _rearranged(session, system.with_constraints(*changed))


@command(
    "add",
    usage="add [LABEL] EXPR|lhs|rhs",
    summary="Add to both sides.",
    example="min x\nx - y >= 1\nadd y",
    completes=("variables",),
)
def add(session: Session, args: Arguments) -> Blocks:
    return _both_sides(session, args, rearranging.with_added)


@command(
    "subtract",
    usage="subtract [LABEL] EXPR|lhs|rhs",
    summary="Subtract from both sides.",
    example=_PROBLEM + "subtract rhs",
    completes=("variables",),
)
def subtract(session: Session, args: Arguments) -> Blocks:
    return _both_sides(session, args, lambda each, amount, system: rearranging.with_added(each, Neg(amount), system))


@command(
    "multiply",
    usage="multiply [LABEL] EXPR|lhs|rhs",
    summary="Multiply both sides; a negative factor flips the inequality.",
    example=_PROBLEM + "multiply -1",
    completes=("variables",),
)
def multiply(session: Session, args: Arguments) -> Blocks:
    return _both_sides(session, args, lambda each, factor, system: rearranging.with_factor(each, factor, 1, system))


@command(
    "divide",
    usage="divide [LABEL] EXPR|lhs|rhs",
    summary="Divide both sides; a divisor of unknown sign is refused.",
    example=_PROBLEM + "divide rhs",
    completes=("variables",),
)
def divide(session: Session, args: Arguments) -> Blocks:
    return _both_sides(session, args, lambda each, factor, system: rearranging.with_factor(each, factor, -1, system))


@command(
    "isolate",
    usage="isolate [LABEL] VARIABLE",
    summary="Solve a constraint for a variable.",
    example=_PROBLEM + "isolate x",
    completes=("variables",),
)
def isolate(session: Session, args: Arguments) -> Blocks:
    labels, rest = targets(session, args)
    name, system = rest.variable(), session.system
    solved = [new for each in constraints_of(session, args, labels) for new in rearranging.isolated(each, name, system)]
    return _rearranged(session, system.with_constraints(*solved))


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
    name, system, rows = rest.variable(), session.system, []
    for label in labels:
        each = system.constraints.get(label)
        assert system.objective or each
        expr = Add((each.lhs, Neg(each.rhs))) if each else system.objective.expr if system.objective else ONE
        rows.append(Equation(derivative(expr, name, rearranging.signed_names(system)), f"d {label}/d {name} ="))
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
    system, labels = session.system, args.labels(default_all=True)
    signed, moves, changed = rearranging.signed_names(system), [], []
    if (objective := system.objective) and OBJECTIVE in labels:
        expr = rewrite.simplify(objective.expr, signed)
        if not objective.maximize:
            moves += [(OBJECTIVE, ["simplified"])] * (expr != objective.expr)
            objective = replace(objective, expr=expr)
        elif (
            len(as_products(single := rewrite.gather(objective.expr, signed), signed)) == 1
            and rearranging.certain_sign(single, system) > 0
        ):
            moves.append((OBJECTIVE, [f"to maximise {brief(single)}, minimise its reciprocal"]))
            objective = replace(
                objective, expr=rewrite.simplify(Div(ONE, single), signed), maximize=False, turned="reciprocal"
            )
        else:
            moves.append((OBJECTIVE, [f"to maximise {brief(expr)}, minimise its negative"]))
            objective = replace(objective, expr=rewrite.simplify(Neg(expr), signed), maximize=False, turned="negative")
    for label in labels:
        if label != OBJECTIVE:
            constraint, steps = rearranging.in_standard_form(system.constraints[label], system)
            changed.append(constraint)
            moves += [(label, steps)] * bool(steps)
    told: list[Block] = [say(Toned(label, "name"), f": {listing(steps)}.") for label, steps in moves[:MOST_ROWS]]
    result = _rearranged(session, replace(system.with_constraints(*changed), objective=objective))
    return [*told, *result, say(*form_line(session.system))]
