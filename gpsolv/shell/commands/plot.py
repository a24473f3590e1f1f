"""Pictures, in the terminal or in a file."""

import re
from pathlib import Path

import numpy as np

from gpsolv.display import charts, slices
from gpsolv.display.sweeps import sweep_figure
from gpsolv.display.text_plots import picture
from gpsolv.document.blocks import Blocks
from gpsolv.document.figures import Plot
from gpsolv.errors import NotApplicable, did_you_mean
from gpsolv.formats.images import ENDINGS, image
from gpsolv.lowering.lower import require_solvable
from gpsolv.model.solution import Solution
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.classroom import classroom_of
from gpsolv.shell.commands.files import write_file
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.solving.routes import solve

_KINDS = ("dual", "weights", "trace", "sweep")
_FROM_ZERO = 29  # a range from 0 starts this factor below its end, which keeps the scale linear
_TO = re.compile(r"(?:^|\s)to ?= ?(.*)$", re.IGNORECASE)


@command(
    "plot",
    usage="plot [X [from A to B] [Y [from A to B]]] | dual [N] [from A to B] | weights | trace | sweep  [to=FILE]",
    summary="Draw the objective, its contours, the dual, the cost shares or convergence; to= writes SVG, PNG or PDF.",
    example="min x + 2y + 1/x\nx y >= 8\nplot x y\nplot dual",
    completes=("plots", "variables"),
)
def plot(session: Session, args: Arguments) -> Blocks:
    path: Path | None = None
    if target := _TO.search(args.text):
        path = args.tail(target.start(1)).path()
        args = Arguments(session, args.text[: target.start()], args.offset, args.raw[: target.start()])
        if path.suffix.lower() not in ENDINGS:
            raise args.error("a plot is written as .svg, .png or .pdf", "use one of those endings")
    is_blind = classroom_of(session).hides_optimum
    if is_blind and args.words and args.words[0].lower() in _KINDS:  # these are pictures of the answer itself
        return []
    with np.errstate(all="ignore"):
        drawing = _chosen(session, args, is_blind)
        return write_file(session, path, image(drawing, path.suffix.lower())) if path else [picture(drawing)]


def _answer(session: Session) -> Solution:
    known = session.workspace.solution
    return known if known and known.status == "optimal" else solve(session.system)


def _chosen(session: Session, args: Arguments, is_blind: bool) -> Plot:
    system, kind = session.system, args.words[0].lower() if args.words else ""
    require_solvable(system)
    if kind not in _KINDS:
        axes = [_axis(session, args, *each) for each in _named_ranges(args)] or [
            *map(slices.Axis, system.variables[:2])
        ]
        if not 0 < len({axis.name for axis in axes}) == len(axes) <= 2:
            raise args.error("plot takes one variable, or two different ones", 'write "plot x" or "plot x y"')
        if len(axes) == 1:
            return slices.curve(system, _answer(session), axes[0], is_blind)
        return slices.contours(system, _answer(session), axes[0], axes[1], is_blind)
    rest = args.tail(len(kind))
    if kind == "dual":
        (name, zoom), *others = _named_ranges(rest) or [("", None)]
        if others or not (match := re.fullmatch(r"(?:[wdδ]?([1-9][0-9]{0,5}))?", name)):
            raise rest.error("plot dual takes a weight's number and a range", 'write "plot dual 1 from 0.5 to 0.6"')
        return charts.dual_line(system, _answer(session), int(match[1]) - 1 if match[1] else None, zoom)
    rest.none()
    if kind == "weights":
        return charts.cost_shares(system, _answer(session))
    if kind == "trace":
        return charts.convergence(session.workspace.solution or solve(system))
    if not (session.last_sweep and (figure := sweep_figure(session.last_sweep[1]))):
        raise NotApplicable("there is no sweep with two optima to join", 'run "sweep" first')
    return figure


def _named_ranges(args: Arguments) -> list[tuple[str, tuple[float, float] | None]]:
    found, words = [], args.text.replace(", ", " ").split()
    while words:
        name = "" if words[0].lower() == "from" else words.pop(0)
        ends = None
        if words and words[0].lower() == "from":
            if len(words) < 4 or words[2].lower() != "to":
                raise args.error("a range needs both its ends", 'write "from 1 to 5"')
            ends, words = (args.number(words[1]), args.number(words[3])), words[4:]
            if ends[0] >= ends[1]:
                raise args.error("a range goes from its lower end to its upper", 'write "from 1 to 5"')
        found.append((name, ends))
    return found


def _axis(session: Session, args: Arguments, name: str, ends: tuple[float, float] | None) -> slices.Axis:
    system = session.system
    name = name or "".join(system.variables[:1])
    if name not in system.variables:
        hint = '"sweep" varies a constant' if name in system.constants else '"help plot" gives the forms'
        raise args.error(f"there is no variable {name}", did_you_mean(name, (*system.variables, *_KINDS), hint))
    if ends and name not in system.free:
        if ends[1] <= 0:
            raise args.error(f"{name} is positive", "give a range above 0")
        ends = ends if ends[0] > 0 else (ends[1] / _FROM_ZERO, ends[1])
    return slices.Axis(name, ends)
