"""Pictures, in the terminal or in a file."""

import re
from pathlib import Path

import numpy as np

from gpsolv.algebra.names import stem_of
from gpsolv.display import charts, slices
from gpsolv.display.family_plots import family_plot
from gpsolv.display.fit_views import fit_figure
from gpsolv.display.share_bars import share_bars
from gpsolv.display.sweeps import sweep_figure
from gpsolv.display.text_plots import picture
from gpsolv.document.blocks import Blocks, listing
from gpsolv.document.figures import Plot
from gpsolv.errors import NotApplicable, did_you_mean
from gpsolv.formats.images import ENDINGS, image
from gpsolv.lowering.signomial.lower import require_solvable
from gpsolv.model.core.solution import Solution
from gpsolv.model.system import OBJECTIVE
from gpsolv.model.views.extrapolation import live_fits
from gpsolv.model.views.solution_units import formula_values
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.classroom import classroom_of
from gpsolv.shell.commands.files import write_file
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.solvers.catalogue import METHODS
from gpsolv.solving.routes import solve

_KINDS = ("dual", "weights", "trace", "sweep", "fit")
_FROM_ZERO = 29  # a range from 0 starts this factor below its end, which keeps the scale linear
_TO = re.compile(r"(?:^|\s)to ?= ?(.*)$", re.IGNORECASE)


@command(
    "plot",
    usage="plot [X [from A to B] [Y [from A to B]]] | FAMILY... | dual [N] [from A to B] | weights [LABEL] | trace"
    " | sweep [NAME...] | fit [LABEL]  [to=FILE]",
    summary="Draw the objective, a family, the dual, a breakdown, a sweep or a fit; to= writes SVG, PNG or PDF.",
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
    if is_blind and (
        _kind(session, args) not in ("", "fit") or _families(session, args)
    ):  # these are pictures of the answer itself
        return []
    with np.errstate(all="ignore"):
        drawing = _chosen(session, args, is_blind)
        return write_file(session, path, image(drawing, path.suffix.lower())) if path else [picture(drawing)]


def _answer(session: Session) -> Solution:
    known = session.workspace.solution
    is_searched = known and known.status == "local" and known.method not in METHODS
    return known if known and (known.status == "optimal" or is_searched) else solve(session.system)


def _kind(session: Session, args: Arguments) -> str:
    """A variable that is called fit is plotted as any other is."""
    word = args.words[0] if args.words else ""
    is_variable = word.lower() == "fit" and word in session.system.variables
    return word.lower() if word.lower() in _KINDS and not is_variable else ""


def _families(session: Session, args: Arguments) -> list[str]:
    return args.words if all(word in session.system.symbolic.examples for word in args.words) else []


def _chosen(session: Session, args: Arguments, is_blind: bool) -> Plot:
    system, kind = session.system, _kind(session, args)
    if kind == "fit":
        return _fit(session, args.tail(len(kind)))
    if not kind and (stems := _families(session, args)):
        return _family(session, stems)
    require_solvable(system)
    if not kind:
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
    if kind == "weights":
        return _weights(session, rest)
    if kind == "sweep":
        return _sweep(session, rest)
    rest.none()
    return charts.convergence(session.workspace.solution or solve(system))


def _family(session: Session, stems: list[str]) -> Plot:
    system = session.system
    if all(system.symbolic.examples[stem] in system.constants for stem in stems):
        return family_plot(system, system.constant_values, stems, "by member")
    solution = _answer(session)
    point = solution.variables if solution.found_minimum else system.point
    where = "at the optimum" if solution.found_minimum else "at the current point"
    return family_plot(system, system.values(point) | formula_values(system, point), stems, where)


def _weights(session: Session, args: Arguments) -> Plot:
    system, subject = session.system, args.name(args.text) or OBJECTIVE
    names = (*system.variables, *system.substitutions, *formula_values(system, {}))
    if subject not in system.constraints and subject not in names:
        subject, *others = args.labels() if args.text else [OBJECTIVE]
        if others:
            raise args.error("plot weights takes one constraint", f'write "plot weights {subject}"')
    return share_bars(system, _answer(session), subject)


def _sweep(session: Session, args: Arguments) -> Plot:
    if not session.last_sweep:
        raise NotApplicable("there is no sweep with two optima to join", 'run "sweep" first')
    sweep = session.last_sweep[1]
    known = [*sweep.variables, *formula_values(sweep.system, {})]
    goal = sweep.system.objective and sweep.system.objective.name
    names = []
    for word in map(args.name, [] if args.text in (goal, OBJECTIVE) else args.words):
        if not (members := [name for name in known if word in (name, stem_of(name))]):
            hint = did_you_mean(word, known, "name a variable or a def that was not swept")
            raise args.error(f"the sweep has no variable {word}", hint)
        names += members
    if not (figure := sweep_figure(sweep, names)):
        raise NotApplicable("there is no sweep with two optima to join", 'run "sweep" over a wider range')
    return figure


def _fit(session: Session, args: Arguments) -> Plot:
    if not (fits := live_fits(session.system.as_typed)):
        raise NotApplicable("there is no fit to plot", '"help fit" shows how to make one')
    label = args.text or next(reversed(fits))
    label = label if label in fits else f"fit_{label}"
    if label not in fits:
        raise args.error(f"there is no fit {args.text}", f"the problem has {listing(fits)}")
    return fit_figure(label, fits[label])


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
    name = args.name(name) or "".join(system.variables[:1])
    if name not in system.variables:
        hint = '"sweep" varies a constant' if name in system.constants else '"help plot" gives the forms'
        raise args.error(f"there is no variable {name}", did_you_mean(name, (*system.variables, *_KINDS), hint))
    if ends and name not in system.free:
        if ends[1] <= 0:
            raise args.error(f"{name} is positive", "give a range above 0")
        ends = ends if ends[0] > 0 else (ends[1] / _FROM_ZERO, ends[1])
    return slices.Axis(name, ends)
