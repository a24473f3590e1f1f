"""The test of the current point."""

from gpsolv.checking.optimality import examine
from gpsolv.display.screen import MOST_ROWS
from gpsolv.document.blocks import Block, Blocks, Table, Toned, say
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session


@command(
    "kkt",
    usage="kkt",
    summary="Test the current point: minimum, maximum, saddle or not stationary",
    example="min x + y\nxy >= 4\nset x = 2, y = 2\nkkt",
)
def kkt(session: Session, args: Arguments) -> Blocks:
    args.none()
    verdict = examine(session.system, session.system.point)
    blocks: list[Block] = [say(verdict.sentence)]
    if verdict.multipliers and verdict.kind != "not stationary":
        rows = [(label, value, verdict.sensitivities.get(label, "")) for label, value in verdict.multipliers.items()]
        if len(rows) > MOST_ROWS:
            rows.sort(key=lambda row: -abs(row[1]))
        blocks.append(Table(("constraint", "multiplier", "sensitivity"), rows[:MOST_ROWS]))
        if len(rows) > MOST_ROWS:
            blocks.append(say(Toned(f"and {len(rows) - MOST_ROWS:,} smaller ones", "faint")))
    return blocks
