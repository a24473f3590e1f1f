"""The problem solved again over a range of its constants."""

import ipaddress
import os
import re
from contextlib import closing, suppress
from urllib.parse import urlsplit

import numpy as np

from gpsolv.algebra.tree import names_in
from gpsolv.display.sweeps import sweep_summary
from gpsolv.document.blocks import Blocks
from gpsolv.errors import Doubt
from gpsolv.language.syntax.expressions import read_expression
from gpsolv.language.syntax.notation import is_modelling
from gpsolv.limits import JOBS, SWEEP_POINTS, SWEEP_VALUES
from gpsolv.lowering.signomial.lower import require_solvable
from gpsolv.model.fixed_variables import as_constants
from gpsolv.model.system import System
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.studies.sweeping import Sweep, SweepPoint, grid
from gpsolv.studies.whatif import require_constant
from gpsolv.studies.workers import solve_shared

_AXIS = re.compile(
    r"\s*(\S+|\S+\[.*\]\S*)\s+from\s+(.+?)\s+to\s+(.+?)(?:\s+points\s+([0-9]{1,20}))?(\s+log)?\s*", re.IGNORECASE
)
_LAST_UNIT = re.compile(r'"[^"]*"$')


@command(
    "sweep",
    usage="sweep NAME from A to B [points N] [log], ... [search=local] [jobs=N] [scheduler=ADDRESS]",
    summary="Solve over a range of one constant or variable, or a grid of several.",
    example="const order = 50\nmin 800*order/q + q\nq <= 250\nsweep order from 20 to 120 points 6",
    completes=("variables",),
)
def sweep(session: Session, args: Arguments) -> Blocks:
    args, options = args.split_options("jobs", "scheduler", "search")
    if (search := options.get("search", "full").lower()) not in ("full", "local"):
        raise args.error(f'search cannot be "{search}"', "write search=local or search=full")
    jobs = args.whole_number("jobs", options["jobs"], 1, JOBS) if "jobs" in options else None
    system = session.system.as_typed
    axes = _axes(system, args)
    system = as_constants(system, {name: values for name, values in axes.items() if name in system.variables})
    require_solvable(system.with_constant_values({name: values[0] for name, values in axes.items()}))
    if scheduler := options.get("scheduler"):
        session.refuse_if_safe("use a cluster")
        _require_trust(session, args, scheduler)
    if session.safe:
        jobs = 1
    points = grid(axes)
    done: dict[int, SweepPoint] = {}
    try:
        with closing(solve_shared(system, points, jobs, scheduler, search == "local")) as finishing:
            for index, point in finishing:
                done[index] = point
                session.progress(f"point {len(done):,} of {len(points):,}")
    except KeyboardInterrupt:
        if not (done and session.interactive):
            raise
        session.note(f"stopped after {len(done):,} of {len(points):,} points")
    session.require_no_doubt([note for point in done.values() for note in point.notes if isinstance(note, Doubt)])
    session.last_sweep = session.workspace, Sweep(system, [done[index] for index in sorted(done)])
    return sweep_summary(session.last_sweep[1])


def _axes(system: System, args: Arguments) -> dict[str, list[float]]:
    axes: dict[str, list[float]] = {}
    count, most = 1, min(SWEEP_POINTS, SWEEP_VALUES // (len(system.variables) + len(system.constraints) + 1))
    for part in args.clauses:
        if not (match := _AXIS.fullmatch(part[:1000])):
            raise args.error("a sweep needs a constant and its range", 'write "sweep k from 1 to 5 points 9"')
        name, points = args.name(match[1]), int(match[4] or 11)
        low, high = (args.number(end, unit_of=name) for end in _ends(match[2], match[3]))
        if name in axes:
            raise args.error(f"{name} is swept twice", "give each constant one range")
        if name not in system.variables:
            require_constant(system, name, args.offset)
        if not 0 < (count := count * points) <= most:
            raise args.error(f"a sweep of this problem has from 1 to {most:,} points", "change the number after points")
        if match[5] and min(low, high) <= 0:
            raise args.error("a log sweep needs a range above zero", 'leave out "log"')
        if max(abs(low), abs(high)) > 1e300:
            raise args.error("a sweep's range must lie within 1e300", "change the units")
        axes[name] = [float(f"{x:.15g}") for x in (np.geomspace if match[5] else np.linspace)(low, high, points)]
    return axes


def _ends(low: str, high: str) -> tuple[str, str]:
    """A unit after the range applies to both ends, unless the first has its own or is a constant."""
    unit = _LAST_UNIT.search(high)
    is_bare = unit and not is_modelling(low) and not names_in(read_expression(low, stars=True))
    return (f"({low}) {unit[0]}" if unit and is_bare else low), high


def _require_trust(session: Session, args: Arguments, address: str) -> None:
    """Dask runs whatever its scheduler sends, so someone else's file may not choose a scheduler on another machine."""
    if address == os.environ.get("GPSOLV_SCHEDULER") or (session.interactive and not session.open_files):
        return
    with suppress(ValueError):
        host = urlsplit(address if "://" in address else f"tcp://{address}").hostname or ""
        if "@" not in address and (host == "localhost" or ipaddress.ip_address(host).is_loopback):
            return
    if not session.confirm(f"Send this problem to {address}, and trust what comes back?"):
        raise args.error(
            "a script may not choose a scheduler on another machine", f"to allow it, set GPSOLV_SCHEDULER={address}"
        )
