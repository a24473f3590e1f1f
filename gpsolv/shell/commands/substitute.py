"""Commands that replace a variable or a subexpression."""

import re
from dataclasses import replace

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.products import as_products
from gpsolv.algebra.rewrite import simplify
from gpsolv.algebra.tree import Expr, Sym, names_in, summands
from gpsolv.document.blocks import Blocks, listing, say
from gpsolv.errors import GpsolvError, InputError
from gpsolv.language.tokens import WORD
from gpsolv.language.vocabulary import RESERVED
from gpsolv.lowering.form import form_of, with_sample_constants
from gpsolv.lowering.lower import lower
from gpsolv.model.system import Constraint, System
from gpsolv.model.variable import Variable
from gpsolv.reshape.condensing import condensed
from gpsolv.reshape.rearranging import certain_sign, isolated, signed_names
from gpsolv.reshape.substitution import eliminate, rewritten, with_piece_replaced
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.commands.algebra import constraints_of, reshaped
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session


def _assuming(system: System, lhs: Expr, rhs: Expr) -> System:
    """An assumption narrows the problem, so the copy from before preprocessing must have it too."""
    if (original := system.unreduced) is None:
        return system
    label = original.unused_label("assumed")
    return replace(system, unreduced=original.with_constraints(Constraint(label, lhs, "=", rhs)))


def _right_side(session: Session, args: Arguments, example: str) -> tuple[str, Expr]:
    left, equals, _ = args.text.partition("=")
    if not equals:
        raise args.error('an "=" is missing', f'write "{example}"')
    return left, session.system.spelled_out(args.expression(len(left) + 1, new_names=True))


@command(
    "sub",
    usage="sub VARIABLE|EXPR = EXPR",
    summary="Replace a variable everywhere, its bounds becoming constraints; or a subexpression.",
    example="min x + y\nx y >= 4\nsub y = 4x",
    completes=("variables",),
)
def sub(session: Session, args: Arguments) -> Blocks:
    left, expr = _right_side(session, args, "sub y = 2x")
    system, old = session.system, args.expression(0, len(left))
    if isinstance(old, Sym):
        result = eliminate(system, replace(args, text=left).variable(), expr)
    else:
        result = _with_piece(system, old, expr, args)
        result = result.with_constraints(Constraint(result.unused_label("assumed"), old, "=", expr))
    return reshaped(session, _assuming(result, old, expr))


def _with_piece(system: System, old: Expr, new: Expr, args: Arguments) -> System:
    result = rewritten(system, lambda side: with_piece_replaced(side, old, new))
    if result == system:
        raise args.error(f"{brief(old)} does not occur in the problem", 'write it as "show" prints it')
    return result


@command(
    "tight",
    usage="tight [LABEL] [VARIABLE]",
    summary="Take a constraint as tight, solve it for a variable and substitute.",
    example="min x + y\nx y >= 4\ntight c1 y",
    completes=("labels", "variables"),
)
def tight(session: Session, args: Arguments) -> Blocks:
    system, words = session.system, args.words
    labelled = bool(words) and (words[0] not in system.variables or len(words) > 1 or words[0] in system.constraints)
    constraint, *others = constraints_of(session, args, replace(args, text=words[0] if labelled else "").labels())
    if others:
        raise args.error("tight takes one constraint", f'write "tight {constraint.label}"')
    rest = args.tail(len(words[0])) if labelled else args
    names = [rest.variable()] if rest.text else [name for name in system.variables if name in constraint.names][:30]
    results, refusal = [], args.error(f"{constraint.label} has no variable")
    for name in names:
        try:
            results.append(_tightened(system, constraint, name))
        except InputError as error:
            refusal = error
    if not results:
        raise refusal

    def awkwardness(result: System) -> tuple[int, int]:
        form = form_of(result)
        return ("posynomial", "signomial", "general", "incomplete").index(form.kind), form.size.terms or 0

    return reshaped(session, _assuming(min(results, key=awkwardness), constraint.lhs, constraint.rhs))


def _tightened(system: System, constraint: Constraint, name: str) -> System:
    solved, *restrictions = isolated(replace(constraint, relation="=", excluded=False), name, system)
    rest = replace(
        system,
        constraints={label: each for label, each in system.constraints.items() if label != constraint.label},
        removed={
            **system.removed,
            constraint.label: f"{constraint.label} was taken as tight, and gave {name} = {brief(solved.rhs)}.",
        },
    )
    return eliminate(rest.with_constraints(*restrictions), name, solved.rhs)


@command(
    "let",
    usage="let NAME = EXPR",
    summary="A new variable for a subexpression.",
    example="min t + 9/(t + 1)\nlet u = t + 1",
    completes=("variables",),
)
def let(session: Session, args: Arguments) -> Blocks:
    left, expr = _right_side(session, args, "let u = t + 1")
    system, name = session.system, left.strip()
    if not re.fullmatch(WORD, name) or name in RESERVED or name in system.values() or name in system.constants:
        raise args.error(f'"{name}" is not a new name', 'choose one that is not in use; "sub" replaces a variable')
    inside = sorted(names_in(expr) - system.constants.keys())
    if not inside or not set(inside) <= set(system.variables):
        raise args.error("the right side must be made of the problem's variables", '"const" names a number')
    positive, value = certain_sign(expr, system) > 0, evaluate(expr, system.values())
    system = replace(
        system.with_variables(Variable(name, "positive" if positive else "free", declared=True)),
        point={**system.point, name: value} if abs(value) < float("inf") else system.point,
    )
    definition = Constraint(system.unused_label(f"{name}_is"), expr, "=", Sym(name), must_have=True)
    if len(inside) == 1 or len(summands(expr)) == 1:
        try:
            solved, *restrictions = isolated(definition, inside[0], system)
            return reshaped(session, eliminate(system.with_constraints(*restrictions), inside[0], solved.rhs))
        except InputError:
            pass  # it cannot be inverted
    result = _with_piece(system, expr, Sym(name), args)
    if not (positive and _smaller_is_better(result, name)):
        return reshaped(session, result.with_constraints(definition))
    why = f"A smaller {name} is always welcome, so it need only be kept from falling below {brief(expr)}."
    return [say(why), *reshaped(session, result.with_constraints(replace(definition, relation="<=")))]


def _smaller_is_better(system: System, name: str) -> bool:
    """Whether the variable has only positive powers in a geometric program's inequalities and objective."""
    try:
        lowered = lower(with_sample_constants(system))
    except GpsolvError:
        return False
    program = lowered.program
    entries = program.exponents.indices == program.names.index(name)
    in_equality = program.equalities[program.term_rows[program.exponents.entry_rows[entries]]].any()
    return not (lowered.obstacle or in_equality or (program.exponents.data[entries] < 0).any())


@command(
    "condense",
    usage="condense [LABEL...]",
    summary="Show the single term that touches a posynomial at the current point.",
    example="min x + 4/x + x y\nset x = 2\ncondense",
    completes=("labels",),
)
def condense(session: Session, args: Arguments) -> Blocks:
    system, blocks = session.system, []
    for label in args.labels():
        each = system.constraints.get(label)
        sides = (each.lhs, each.rhs) if each else (system.objective.expr,) if system.objective else ()
        sums = [side for side in sides if len(as_products(simplify(side, signed_names(system)), ())) > 1]
        if not sums:
            raise args.error(f"{label} has no sum to condense", "choose an equation with several terms")
        for side in sums:
            monomial, shares = condensed(side, system)
            blocks.append(
                say(
                    side,
                    " >= ",
                    monomial,
                    f", with equality here. The weights are {listing(map(rounded_text, shares))}.",
                )
            )
    return blocks
