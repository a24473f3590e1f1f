"""The terminal's window."""

from gpsolv.display.terminal import Terminal
from gpsolv.document.blocks import Blocks
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.classroom import classroom_of
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session


@command(
    "screen",
    usage="screen [on|off]",
    summary="Pin the problem above the prompt, with each constraint's state; a click or PageUp moves the focus.",
    example="min x + y\nx y >= 4\nscreen on",
)
def screen(session: Session, args: Arguments) -> Blocks:
    word, classroom = args.text.lower(), classroom_of(session)
    if word not in ("", "on", "off"):
        raise args.error(f'screen does not take "{args.text}"', 'write "screen on" or "screen off"')
    classroom.is_pinned = word == "on" if word else not classroom.is_pinned
    return []


@command("clear", usage="clear", summary="Wipe the terminal. The problem stays; new removes it.", example="clear")
def clear(session: Session, args: Arguments) -> Blocks:
    args.none()
    if isinstance(session.output, Terminal) and not session.safe:
        session.output.clear()
    return []
