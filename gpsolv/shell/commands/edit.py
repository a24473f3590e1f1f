"""Commands that choose, remove and bring back."""

import re
from dataclasses import replace

from gpsolv.display.screen import changes, equations
from gpsolv.document.blocks import Blocks, counted, say
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.workspace import Workspace
from gpsolv.reshape import exclusion
from gpsolv.reshape.equations import with_dependants
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session

_PROBLEM = "min x + y\nx y >= 4\nx <= 9\n"


@command(
    "focus",
    usage="focus LABEL",
    summary="Choose the equation that commands act on.",
    example=_PROBLEM + "focus c1",
    completes=("labels",),
)
def focus(session: Session, args: Arguments) -> Blocks:
    labels = args.labels()
    family = args.text or session.workspace.focus
    label = family if family in session.system.symbolic.families else labels[0]
    if len(labels) > 1 and label != family:
        raise args.error("only one equation has the focus", f'write "focus {label}"')
    if label != session.workspace.focus:
        session.workspace = replace(session.workspace, focus=label)
    return equations(session.system, labels)


def _constraint_labels(args: Arguments) -> list[str]:
    labels = [label for label in args.labels() if label != OBJECTIVE]
    if args.text.lower() == "all" and "all" not in labels:
        labels = exclusion.own_constraints(args.session.system)
    if not labels:
        raise args.error("this acts on constraints", 'name one; a new "min" or "max" replaces the objective')
    return labels


@command(
    "delete",
    usage="delete [LABEL...|all]",
    summary="Remove constraints.",
    example=_PROBLEM + "delete c2",
    completes=("labels",),
)
def delete(session: Session, args: Arguments) -> Blocks:
    labels, before = set(_constraint_labels(args)), session.system
    if before.unreduced and not labels.issubset(before.unreduced.constraints):
        raise args.error("preprocessing made this constraint, so it cannot be deleted", '"exclude" sets it aside')
    session.edit(exclusion.deleted(session.editable(), labels))
    return changes(before, session.system)


def _mark(session: Session, args: Arguments, excluded: bool) -> Blocks:
    labels, system = _constraint_labels(args), session.system
    if not exclusion.deductions_outlast(system, labels, excluded):
        system = session.editable()
    session.edit(exclusion.marked(system, labels, excluded))
    shown = with_dependants(session.system, labels)
    return equations(session.system, [label for label in shown if label in session.system.constraints])


@command(
    "exclude",
    usage="exclude [LABEL...|all]",
    summary="Set constraints aside: still shown and checked, but not imposed.",
    example=_PROBLEM + "exclude c2",
    completes=("labels",),
)
def exclude(session: Session, args: Arguments) -> Blocks:
    return _mark(session, args, excluded=True)


@command(
    "include",
    usage="include [LABEL...|all]",
    summary="Bring excluded constraints back.",
    example=_PROBLEM + "exclude c2\ninclude c2",
    completes=("labels",),
)
def include(session: Session, args: Arguments) -> Blocks:
    return _mark(session, args, excluded=False)


def _count(args: Arguments) -> int:
    if not re.fullmatch("([1-9][0-9]{0,9})?", args.text):
        raise args.error(f'"{args.text}" is not a number of steps', "write a whole number, such as 2")
    return int(args.text or 1)


def _travelled(session: Session, before: System, verb: str, lines: list[str]) -> Blocks:
    what = "; ".join(" ".join(line.split())[:70] for line in lines) if len(lines) <= 3 else counted(len(lines), "step")
    return [say(f"{verb}: {what}"), *changes(before, session.system)]


@command("undo", usage="undo [N]", summary="Take back the last change, or the last N.", example=_PROBLEM + "undo 2")
def undo(session: Session, args: Arguments) -> Blocks:
    return _travelled(session, session.system, "Undid", session.undo(_count(args)))


@command("redo", usage="redo [N]", summary="Make again what undo took back.", example=_PROBLEM + "undo\nredo")
def redo(session: Session, args: Arguments) -> Blocks:
    return _travelled(session, session.system, "Redid", session.redo(_count(args)))


@command("new", usage="new", summary="Start an empty problem; undo brings the old one back.", example=_PROBLEM + "new")
def new(session: Session, args: Arguments) -> Blocks:
    args.none()
    session.workspace = Workspace()
    return (
        [say('The problem is empty. "undo" brings the old one back.')]
        if session.interactive and not session.open_files
        else []
    )
