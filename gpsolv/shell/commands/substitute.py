"""Commands that replace a variable or a subexpression."""

import re
from dataclasses import replace

from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Member, Sym
from gpsolv.display.screen import MOST_ROWS
from gpsolv.document.blocks import Blocks, listing, say
from gpsolv.language.names.vocabulary import RESERVED
from gpsolv.language.syntax.notation import outermost
from gpsolv.language.text.tokens import WORD
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.reshape import naming, substitution
from gpsolv.reshape.condensing import condensed
from gpsolv.reshape.rearranging import sums_in
from gpsolv.reshape.tight import take_as_tight
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.commands.algebra import constraint_labels, reshaped
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session


def _left_side(args: Arguments, example: str) -> str:
    end = outermost(args.text).find("=")
    if end < 0:
        raise args.error('an "=" is missing', f'write "{example}"')
    return args.text[:end]


@command(
    "sub",
    usage="sub VARIABLE|EXPR = EXPR",
    summary="Replace a variable everywhere, its bounds becoming constraints; or a subexpression.",
    example="min x + y\nx y >= 4\nsub y = 4x",
    completes=("variables",),
)
def sub(session: Session, args: Arguments) -> Blocks:
    left = _left_side(args, "sub y = 2x")
    old = args.measured(0, len(left))
    new = args.measured(len(left) + 1, new_names=True, like=old).expr
    if isinstance(old.typed, Sym | Member) and isinstance(old.expr, Sym):
        replace(args, text=old.expr.name).variable()
    return reshaped(session, substitution.sub(session.system, old.expr, new))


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
    label, *others = constraint_labels(args, replace(args, text=words[0] if labelled else "").labels())
    if others:
        raise args.error("tight takes one constraint", f'write "tight {label}"')
    rest = args.tail(len(words[0])) if labelled else args
    return reshaped(session, take_as_tight(system, label, rest.variable() if rest.text else None))


@command(
    "let",
    usage="let NAME = EXPR",
    summary="A new variable for a subexpression.",
    example="min t + 9/(t + 1)\nlet u = t + 1",
    completes=("variables",),
)
def let(session: Session, args: Arguments) -> Blocks:
    left = _left_side(args, "let u = t + 1")
    _, expr, unit = args.measured(len(left) + 1, new_names=True)
    system, name = session.system, left.strip()
    if (
        not re.fullmatch(WORD, name)
        or name in RESERVED
        or name in system.values()
        or name in system.constants
        or system.symbolic.concerns(name)
    ):
        raise args.error(f'"{name}" is not a new name', 'choose one that is not in use; "sub" replaces a variable')
    if unit and unit.symbols:
        system = system.with_rules([Rule("var", Sym(name), unit=unit)])
    result, relaxed = naming.let(system, name, expr)
    blocks = reshaped(session, result)
    if relaxed:
        why = f"A smaller {name} is always welcome, so it need only be kept from falling below {brief(expr)}."
        return [say(why), *blocks]
    return blocks


@command(
    "condense",
    usage="condense [LABEL...]",
    summary="Show the single term that touches a posynomial at the current point.",
    example="min x + 4/x + x y\nset x = 2\ncondense",
    completes=("labels",),
)
def condense(session: Session, args: Arguments) -> Blocks:
    blocks = []
    labels = args.labels()
    if len(labels) > max(MOST_ROWS, len(args.words)) and args.text.lower() != "all":
        raise args.error(f"{args.text or 'the focus'} has {len(labels):,} members", f'write "condense {labels[0]}"')
    for label in labels:
        if not (sums := sums_in(session.system, label)):
            raise args.error(f"{label} has no sum to condense", "choose an equation with several terms")
        for side in sums:
            monomial, shares = condensed(side, session.system)
            weights = listing(map(rounded_text, shares))
            blocks.append(say(side, " >= ", monomial, f", with equality here. The weights are {weights}."))
    return blocks
