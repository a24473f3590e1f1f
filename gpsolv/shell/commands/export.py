"""Results and problems for other tools."""

from collections.abc import Iterable
from pathlib import Path

from gpsolv.document.blocks import Blocks
from gpsolv.errors import did_you_mean
from gpsolv.formats.results import as_csv, as_json
from gpsolv.model.system import System
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.commands.files import write_file
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.studies.sweeping import Sweep, SweepPoint

_RESULTS = {".csv": as_csv, ".json": as_json}


@command(
    "export",
    usage="export FILE [as=cvxpy|gpkit|pyomo]",
    summary="Write the last solution or sweep as .csv or .json, or the problem as .py, .gms, .nl or .cip.",
    example="min x + 4/x\nsolve\nexport lot.csv\nexport lot.py as=cvxpy",
    completes=("files",),
)
def export(session: Session, args: Arguments) -> Blocks:
    args, options = args.split_options("as")
    path = args.path()
    ending = path.suffix.lower()
    if options and ending != ".py":
        raise args.error(
            "as= chooses the tool for a Python script", f'write "export {path.stem}.py as={options["as"]}"'
        )
    if ending in _RESULTS:
        return write_file(session, path, _RESULTS[ending](_last_result(session, args)))
    if ending in (".gms", ".nl", ".cip"):
        return write_file(session, path, _text(_model_file(session.system, ending)))
    if ending != ".py":
        hint = 'use one of those endings; "save" writes .alg, and "report" writes .html, .md and .tex'
        raise args.error("export writes .csv, .json, .py, .gms, .nl and .cip", hint)
    return _script(session, args, path, options.get("as", "").lower())


def _model_file(system: System, ending: str) -> Iterable[str]:
    if ending == ".cip":
        from gpsolv.formats.exports.scip_file import cip_lines

        return cip_lines(system)
    from gpsolv.formats.exports.ampl_file import nl_lines
    from gpsolv.formats.exports.gams_file import gms_lines

    return nl_lines(system) if ending == ".nl" else gms_lines(system)


def _text(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _script(session: Session, args: Arguments, path: Path, tool: str) -> Blocks:
    from gpsolv.formats.exports.pyomo_script import for_pyomo
    from gpsolv.formats.exports.python_text import with_defs_reported
    from gpsolv.formats.exports.scripts import for_cvxpy, for_gpkit

    tools = {"cvxpy": for_cvxpy, "gpkit": for_gpkit, "pyomo": for_pyomo}
    if tool not in tools:
        hint = did_you_mean(tool, tools, "add as=cvxpy, as=gpkit or as=pyomo")
        raise args.error(f'there is no export for "{tool}"' if tool else "the script's tool is not named", hint)
    if path.stem in tools:
        raise args.error(f"a script called {path.name} would import itself", "choose another name")
    return write_file(session, path, _text(tools[tool](with_defs_reported(session.system))))


def _last_result(session: Session, args: Arguments) -> Sweep:
    workspace = session.workspace
    if session.last_sweep and session.last_sweep[0] is workspace:
        return session.last_sweep[1]
    if not workspace.solution:
        raise args.error("there is no result to export", 'run "solve" or "sweep" first')
    return Sweep(workspace.system, [SweepPoint({}, workspace.solution)])
