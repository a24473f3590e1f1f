"""Keeping an answer, and seeing what has changed since."""

from gpsolv.algebra.numerals import rounded_text
from gpsolv.display.design_changes import design_changes
from gpsolv.display.tabulation import objective_unit
from gpsolv.document.blocks import Blocks, Table, Toned, listing, say
from gpsolv.errors import did_you_mean
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.commands.study import optimum_of
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.studies.versus import Design, differences

_LOTS = "const order = 50\nmin 800*order/q + q\nq <= 250\nkeep base\n"


def _present(session: Session) -> Design:
    return Design(session.system.as_typed, optimum_of(session))


def _value(design: Design) -> str:
    return f"{rounded_text(design.solution.objective or 0.0, 8)}{objective_unit(design.system)}"


@command(
    "keep",
    usage="keep [NAME]",
    summary='Store the answer under a name, for "versus"; alone, list what is kept.',
    example=_LOTS + "keep",
)
def keep(session: Session, args: Arguments) -> Blocks:
    if len(args.words) > 1:
        raise args.error("keep takes one word as a name", f'write "keep {"_".join(args.words)}"')
    if not args.words:
        rows = [(Toned(name, "name"), each.solution.status, _value(each)) for name, each in session.kept.items()]
        return [Table(("kept", "status", "objective"), rows) if rows else say('Nothing is kept; "keep base" does so.')]
    name, design = args.words[0], _present(session)
    replaced = ", in place of the earlier one" if session.kept.pop(name, None) else ""
    session.kept[name] = design
    return [say(f'Kept the answer {_value(design)} as {name}{replaced}; "versus {name}" compares with it.')]


@command(
    "versus",
    usage="versus [NAME [OTHER]]",
    summary="Show what changed since a kept answer, or between two, the largest change first.",
    example=_LOTS + "const order = 100\nversus base",
    completes=("kept",),
)
def versus(session: Session, args: Arguments) -> Blocks:
    if not session.kept:
        raise args.error("no answer has been kept", 'write "keep base", change the problem, and then "versus base"')
    names = args.words or [next(reversed(session.kept))]
    if len(names) > 2:
        raise args.error("versus takes one name, or two", f'write "versus {names[0]}"')
    for name in names:
        if name not in session.kept:
            hint = did_you_mean(name, session.kept, f"the kept ones are {listing(session.kept)}")
            raise args.error(f"no answer is kept as {name}", hint)
    new_name, new = (names[1], session.kept[names[1]]) if len(names) == 2 else ("now", _present(session))
    return design_changes(differences(session.kept[names[0]], new), new.system, names[0], new_name)
