"""Commands that show the problem and change nothing."""

import math
import re

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.units import PURE
from gpsolv.display import term_tables
from gpsolv.display.descriptions import description_of
from gpsolv.display.screen import equations, members, named, screen
from gpsolv.document.blocks import Blocks, Table, say
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.form import with_sample_constants
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.program import Program
from gpsolv.model.system import System
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session

_TANK = "min 10x^2 + 10x y\nx^2y >= 1000\n"
_MOST_CELLS = 10_000
_IN_UNIT = re.compile(r'\sin\s+"([^"]*)"$')


@command(
    "show",
    usage="show [LABEL...|NAME|all]",
    summary="The problem at the current point; a large one in full with all.",
    example=_TANK + "show",
    completes=("labels",),
)
def show(session: Session, args: Arguments) -> Blocks:
    if args.text and args.text.lower() != "all":
        return _named(session.system, args)
    workspace = session.workspace
    place = [say(f"This is system {workspace.selected + 1} of {len(workspace.systems)}.")] * (
        len(workspace.systems) > 1
    )
    return [*screen(session.system, whole=bool(args.text)), *place]


def _named(system: System, args: Arguments) -> Blocks:
    """Equations by their labels, or anything else by its name."""
    if not system.has_label(args.text) and (blocks := named(system, args.text)):
        return [*description_of(system, args.text), *blocks]
    labels = args.labels()
    blocks = equations(system, labels, whole=len(labels) <= len(args.words))
    is_family = args.text in system.symbolic.families and labels != [args.text]
    return [*blocks, *members(system, labels)] if is_family else blocks


def _program(system: System, args: Arguments) -> Program:
    args.none()
    program = lower(system).program
    if program.terms * len(program.names) > _MOST_CELLS:
        raise NotApplicable(f"a table of {program.terms:,} terms is too large to read", '"show" gives a summary')
    return program


@command(
    "signs", usage="signs", summary="The sign table: how each term moves with each variable.", example=_TANK + "signs"
)
def signs(session: Session, args: Arguments) -> Blocks:
    return term_tables.sign_table(_program(with_sample_constants(session.system), args))


@command(
    "matrices",
    usage="matrices",
    summary="The coefficients, the exponents and the Rule II matrix.",
    example=_TANK + "matrices",
)
def matrices(session: Session, args: Arguments) -> Blocks:
    return term_tables.matrices(_program(session.system, args))


@command(
    "dual",
    usage="dual",
    summary="The dual problem, with a weight for each term and each bound.",
    example=_TANK + "dual",
)
def dual(session: Session, args: Arguments) -> Blocks:
    return term_tables.dual(_program(session.system, args).with_bounds_as_rows)


@command(
    "eval",
    usage='eval EXPR [in "UNIT"]',
    summary="A value at the current point.",
    example=_TANK + "set x = 2\neval x^2 + y",
    completes=("variables",),
)
def evaluate_here(session: Session, args: Arguments) -> Blocks:
    if args.text in session.system.symbolic.examples:
        return named(session.system, args.text, whole=True)
    asked = _IN_UNIT.search(args.text)
    typed, expr, unit = args.measured(end=asked.start() if asked else None)
    value = evaluate(expr, session.system.values())
    if not math.isfinite(value):
        raise args.error("this has no finite value here", "look for a division by zero, or a constant with no value")
    own = unit or PURE
    shown = args.unit(asked[1]) if asked else own.tidied()
    if shown.dimensions != own.dimensions:
        raise args.error(
            f'this is {own.dimension_text}, but "{shown.text}" is {shown.dimension_text}', "ask for another unit"
        )
    value *= own.factor_to(shown)
    return [say(typed, f" = {rounded_text(value, 10)}", f" {shown.text}" if shown.symbols else "")]


@command(
    "history", usage="history", summary="The steps that led here, which undo takes back.", example=_TANK + "history"
)
def history(session: Session, args: Arguments) -> Blocks:
    args.none()
    rows = [(number, " ".join(step.line.split())) for number, step in enumerate(session.done, 1)]
    return [Table((), rows)] if rows else [say("No steps yet.")]
