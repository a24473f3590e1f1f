"""Kirk's algorithm, and the systems that a problem separates into."""

from dataclasses import replace
from itertools import islice

from gpsolv.algebra.numerals import rounded_text
from gpsolv.display.screen import screen
from gpsolv.document.blocks import Block, Blocks, Cell, Table, Toned, counted, listing, say
from gpsolv.errors import NotApplicable
from gpsolv.kirk.loop import reduce
from gpsolv.kirk.separation import split
from gpsolv.lowering.signomial.form import form_of
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.workspace import Workspace
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.solving.only_solution import only_solution
from gpsolv.solving.parts import merged
from gpsolv.solving.routes import solve
from gpsolv.studies.subsets import trials

_MOST_SHOWN = 60
_MOST_SUBSETS = 200
_TWO_PARTS = "min x + 4/x + y*z\n1/y + 1/z <= 1\nseparate"


@command(
    "kirk",
    usage="kirk [step|all]",
    summary="Reduce the problem by Kirk's algorithm, with a reason for each deduction; step makes just one.",
    example="min x + 2y + z\nx y >= 8\nz >= 3\nx <= 10\nkirk step\nkirk",
)
def kirk(session: Session, args: Arguments) -> Blocks:
    mode = args.text.lower()
    if mode not in ("", "step", "all"):
        raise args.error(f'kirk does not take "{args.text}"', 'write "kirk", "kirk step", or "kirk all" to see all')
    before = _problem(session, args)
    after, reasons, infeasible = reduce(
        before, 1 if mode == "step" else None, lambda count: session.progress(f"deduction {count:,}"), only_solution
    )
    shown = reasons if mode == "all" else reasons[:_MOST_SHOWN]
    first = len(before.deductions) + 1
    blocks: list[Block] = [say(reason, marker=f"{count}.") for count, reason in enumerate(shown, first)]
    if len(shown) < len(reasons):
        blocks.append(say(f'... and {len(reasons) - len(shown):,} more; "undo" then "kirk all" lists them all.'))
    if after is not before:
        session.change(after)
    if infeasible:
        verdict = Toned("The problem is infeasible.", "bad")
        return [*blocks[:-1], say(reasons[-1]), say(verdict, ' It stays as typed; "why" names the conflict.')]
    if not reasons:
        blocks.append(say("Kirk's algorithm finds nothing " + ("more." if before.deductions else "to deduce.")))
    elif mode == "step":
        return blocks
    else:
        blocks += screen(after)
    if not session.workspace.parts and (parts := split(after)):
        blocks += _separated(session, parts)
    return [*blocks, _summary(after.unreduced, after)] if after.unreduced else blocks


@command(
    "separate",
    usage="separate",
    summary="Split the problem into systems that share no variable.",
    example=_TWO_PARTS,
)
def separate(session: Session, args: Arguments) -> Blocks:
    args.none()
    parts = split(_problem(session, args))
    if not parts:
        return [say("The problem does not separate: its terms and constraints tie the variables together.")]
    if session.workspace.parts:
        return [say("The problem is already separated."), *_listed(session.workspace)]
    return _separated(session, parts)


@command("systems", usage="systems", summary="List the problem and its parts.", example=f"{_TWO_PARTS}\nsystems")
def systems(session: Session, args: Arguments) -> Blocks:
    args.none()
    return _listed(session.workspace)


@command(
    "select",
    usage="select N",
    summary="Work on another system; 1 is the whole problem.",
    example=f"{_TWO_PARTS}\nselect 2\nsolve\nselect 1",
)
def select(session: Session, args: Arguments) -> Blocks:
    count = len(session.workspace.systems)
    if args.text not in map(str, range(1, count + 1)):
        hint = f"give a number from 1 to {count}" if count > 1 else 'there is only system 1; "separate" may find more'
        raise args.error(f"there is no system {args.text}" if args.text else "the system's number is missing", hint)
    session.workspace = replace(session.workspace, selected=int(args.text) - 1, focus=OBJECTIVE, solution=None)
    return screen(session.system)


@command(
    "merge",
    usage="merge",
    summary="Put the selected part's solution into its parent, and select the parent.",
    example=f"{_TWO_PARTS}\nselect 2\nsolve\nmerge",
)
def merge(session: Session, args: Arguments) -> Blocks:
    args.none()
    workspace = session.workspace
    index = workspace.parents[workspace.selected]
    if index is None:
        raise args.error("this system is not a part of another", '"separate", then "select" a part')
    above = replace(workspace, selected=index, focus=OBJECTIVE, solution=None)
    # The part is solved as its parent has it, so that an edit to the part cannot spoil the parent's answer.
    part = split(above.system)[above.parts.index(workspace.selected)].at(workspace.system.values())
    solution = solve(part)
    if not solution.found_minimum:
        raise NotApplicable(f"this part has no solution to merge: its status is {solution.status}", '"why" says more')
    values = listing(f"{name} = {rounded_text(value)}" for name, value in solution.variables.items())
    if solution.status != "optimal":
        session.workspace = above.with_system(above.system.at(solution.variables))
        return [say(f"The parent's point moves to {values}. That is only a local optimum, so nothing is fixed.")]
    reason = f"A separate part is best at {values}, which its parent now takes."
    session.workspace = above.changed(merged(above.system, part, solution, reason))
    rest = split(session.system)
    return [say(reason), *screen(session.system), *(_separated(session, rest) if rest else ())]


@command(
    "subsets",
    usage="subsets [limit=]",
    summary="Try the sets of constraints that give zero degree of difficulty, and check each against the rest.",
    example="min x + y\nx <= 10\nx y >= 4\nx y^2 >= 1\nsubsets",
)
def subsets(session: Session, args: Arguments) -> Blocks:
    rest, options = args.split_options("limit")
    limit = args.number(options["limit"]) if options else _MOST_SUBSETS
    if rest.text or not 1 <= limit <= 1e9 or limit % 1:
        raise args.error("subsets takes only a limit on the number of sets", 'write one such as "subsets limit=500"')
    search = trials(_problem(session, args))
    rows: list[list[Cell]] = []
    verdict = 'No set gives the optimum; "solve" does not need zero degree of difficulty.'
    for labels, solution in islice(search, int(limit)):
        session.progress(f"set {len(rows) + 1:,} of at most {limit:,.0f}")
        names = ", ".join(labels) or "none"
        if solution is None:
            rows.append([names, "", "Rule II has no one solution in positive weights."])
            continue
        rows.append([names, solution.objective or 0.0, solution.message or Toned("It meets all the rest.", "good")])
        if solution.found_minimum:
            session.workspace = session.workspace.with_system(session.system.at(solution.variables))
            verdict = "The last set's optimum meets every constraint, so it is the optimum; the point moves there."
            break
    else:
        if len(rows) == limit and next(search, None):
            verdict = f"No optimum in the first {counted(len(rows), 'set')}; a larger limit= tries more."
    if not rows:
        return [say('No set of constraints, with every "must have" in it, gives zero degree of difficulty.')]
    earlier = [say(f"The last {_MOST_SHOWN} of {len(rows):,} sets:")] if len(rows) > _MOST_SHOWN else []
    return [*earlier, Table(["constraints", "objective", "outcome"], rows[-_MOST_SHOWN:]), say(verdict)]


def _problem(session: Session, args: Arguments) -> System:
    if session.system.objective is None:
        raise args.error("there is no objective yet", 'type one, such as "min x + 1/x"')
    return session.system


def _summary(before: System, after: System) -> Table:
    sizes = zip(form_of(before).size, form_of(after).size, strict=True)
    names = ("variables", "constraints", "terms", "degree of difficulty")
    rows: list[list[Cell]] = [
        [name, old, new] for name, (old, new) in zip(names, sizes, strict=True) if old is not None and new is not None
    ]
    return Table(["", "before", "after"], rows)


def _separated(session: Session, parts: list[System]) -> Blocks:
    old = session.workspace
    session.workspace = replace(old, systems=(*old.systems, *parts), parents=old.parents + (old.selected,) * len(parts))
    return [
        say(f"The variables fall into {len(parts):,} groups that share no term or constraint, so each is a problem."),
        *_listed(session.workspace),
        say('"solve" solves them all; "select N" takes one alone.'),
    ]


def _listed(workspace: Workspace) -> Blocks:
    rows: list[list[Cell]] = []
    for index, (system, parent) in enumerate(zip(workspace.systems[:_MOST_SHOWN], workspace.parents, strict=False)):
        difficulty = form_of(system).size.difficulty
        rows.append(
            [
                f"{index + 1}{' (selected)' if index == workspace.selected else ''}",
                "" if parent is None else str(parent + 1),
                listing(system.variables) or "none",
                listing(system.constraints) or "none",
                "" if difficulty is None else difficulty,
            ]
        )
    hidden = len(workspace.systems) - len(rows)
    table = Table(["system", "part of", "variables", "constraints", "difficulty"], rows)
    return [table, say(f"... and {hidden:,} more.")] if hidden else [table]
