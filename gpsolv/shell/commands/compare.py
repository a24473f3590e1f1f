"""Every method on one problem, side by side."""

from gpsolv.display.method_tables import side_by_side
from gpsolv.document.blocks import Blocks
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.studies.comparison import compare_methods

_SECONDS = 5.0  # for each method


@command(
    "compare",
    usage="compare [time=SECONDS]",
    summary="Run every method that applies from the current point, and show them side by side.",
    example="min 2x + 4y + 27/(x y) + x y\ncompare",
)
def compare(session: Session, args: Arguments) -> Blocks:
    rest, given = args.split_options("time")
    rest.none()
    seconds = args.number(given["time"]) if given else _SECONDS
    if seconds <= 0:
        raise args.error("time must be above zero", "give the seconds that each method may take")
    return side_by_side(compare_methods(session.system, seconds, lambda name: session.progress(f"running {name}")))
