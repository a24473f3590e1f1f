"""The `gpsolv` command."""

import argparse
import json
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from gpsolv.display.streams import abandon, is_terminal, prepare_streams, write_out
from gpsolv.display.terminal import Terminal
from gpsolv.document.blocks import Heading, Verbatim
from gpsolv.errors import ExpectationFailed, GpsolvError, InputError, OutputLost
from gpsolv.language.decoding import read_stream
from gpsolv.limits import SAFE_SECONDS
from gpsolv.model.solution import Solution
from gpsolv.shell.dispatcher import run_file, run_text, without_collection, without_tracebacks
from gpsolv.shell.paths import expanded
from gpsolv.shell.session import Session
from gpsolv.version import VERSION

DONE, NOT_MET, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 0, 1, 2, 130, 141
_SAFE_HELP = f"for other people's files: no writing, no reading outside the file's folder, {SAFE_SECONDS} s a file"
_LONGEST_LIMIT = 10**6  # seconds; the system's timers take little more


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) <= _LONGEST_LIMIT:
            return float(text)
    raise argparse.ArgumentTypeError(f'"{text}" is not a number of seconds above 0 and up to {_LONGEST_LIMIT:,}')


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    with suppress(ValueError):
        if math.isfinite(float(value)):
            return name.strip(), float(value)
    raise argparse.ArgumentTypeError(f'"{text}" is not a name with a number; write one such as rho=1.2')


def _parser(action: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"gpsolv {action}".strip(), allow_abbrev=False)
    parser.add_argument("--overwrite", action="store_true", help="let a replayed file replace existing files")
    if action:
        parser.add_argument("--safe", action="store_true", help=_SAFE_HELP)
        parser.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help="for each file")
    if action == "run":
        parser.description = "Replay the files and exit."
        parser.add_argument("files", nargs="+", metavar="FILE", help="- is standard input")
        parser.add_argument("--echo", action="store_true", help="show each line before it runs")
        parser.add_argument("--keep-going", action="store_true", help="carry on after an error")
    elif action == "solve":
        parser.description = "Replay each file without its output, then solve the problem in focus."
        parser.add_argument("files", nargs="+", metavar="FILE", help="- is standard input; several give a line each")
        parser.add_argument(
            "--set", action="append", default=[], type=_setting, metavar="NAME=VALUE", help="change a constant"
        )
        parser.add_argument("--method", default="auto", metavar="NAME", type=str.lower, help="default: auto")
        parser.add_argument("--json", action="store_true", help="print one JSON object")
    else:
        parser.usage = (
            "gpsolv [FILE]\n       gpsolv run FILE... [--echo] [--keep-going] [--safe]\n"
            "       gpsolv solve FILE... [--method NAME] [--set NAME=VALUE] [--json] [--safe]"
        )
        parser.description = 'A workbench for geometric and signomial programming. At the prompt, type "help".'
        parser.add_argument("file", nargs="?", metavar="FILE", help="read this first")
        parser.add_argument("--version", action="version", version=f"gpsolv {VERSION}")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    action = words.pop(0) if words[:1] in (["run"], ["solve"]) else ""
    prepare_streams()
    arguments = _parser(action).parse_args(words)
    arguments.action = action
    return _reporting(partial(_each_file if action else _prompt, arguments))


def _reporting(work: Callable[[], int]) -> int:
    """The exit status of the work, with any failure put into words."""
    try:
        try:
            return work()
        except GpsolvError as error:
            Terminal().error(error)
            return _exit_code(error)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        abandon(sys.stdout)
        return CLOSED_PIPE
    except OutputLost as error:
        abandon(sys.stdout)
        try:
            Terminal().error(InputError(f"cannot write the output: {error}"))
        except (OutputLost, BrokenPipeError):
            abandon(sys.stderr)
        return BAD_INPUT


def _exit_code(error: GpsolvError) -> int:
    return NOT_MET if isinstance(error, ExpectationFailed) else BAD_INPUT


def _replay(session: Session, name: str, echo: bool = False, keep_going: bool = False) -> list[GpsolvError]:
    if name == "-":
        return run_text(session, read_stream(sys.stdin.buffer, "standard input"), "<stdin>", echo, keep_going)
    return run_file(session, Path(name), echo, keep_going)


def _each_file(arguments: argparse.Namespace) -> int:
    """Each file is its own problem."""
    names = expanded(arguments.files)
    arguments.is_one_of_many = len(names) > 1
    if arguments.safe and not arguments.time_limit:
        arguments.time_limit = SAFE_SECONDS
    worst = DONE
    for name in names:
        if arguments.action == "run" and arguments.is_one_of_many:
            Terminal().show([Heading(name)], False)
        code = _in_time(name, arguments) if arguments.time_limit else _one_file(name, arguments)
        if code is None:  # one slow file does not hold up the others
            error = InputError(f"{name} ran past the limit of {arguments.time_limit:g} s", "--time-limit sets another")
            worst = max(worst, _report_failure(name, error, arguments))
            continue
        worst = max(worst, code)
        if code == CLOSED_PIPE or (code and arguments.action == "run" and not arguments.keep_going):
            break
    return worst


def _in_time(name: str, arguments: argparse.Namespace) -> int | None:
    """As `_one_file`, or None if the time runs out."""
    from gpsolv.shell.supervision import run_supervised

    data = read_stream(sys.stdin.buffer, "standard input").encode() if name == "-" else b""
    order = json.dumps(vars(arguments) | {"files": [name]})
    code = run_supervised("from gpsolv.cli import _supervised; _supervised()", order, data, arguments.time_limit)
    if code in (None, DONE, NOT_MET, BAD_INPUT, CLOSED_PIPE):
        return code
    return _report_failure(name, InputError(f"the system stopped the work on {name}, with status {code}"), arguments)


def _supervised() -> None:
    """The process that `_in_time` starts."""
    from gpsolv.shell.supervision import end_if_forgotten

    arguments = argparse.Namespace(**json.loads(sys.argv[1]))
    end_if_forgotten(arguments.time_limit)
    prepare_streams()
    sys.exit(_reporting(partial(_one_file, arguments.files[0], arguments)))


def _one_file(name: str, arguments: argparse.Namespace) -> int:
    is_solve = arguments.action == "solve"
    session = Session(Terminal(quiet=is_solve), overwrite=arguments.overwrite, safe=arguments.safe)
    try:
        if not is_solve:
            return max(map(_exit_code, _replay(session, name, arguments.echo, arguments.keep_going)), default=DONE)
        solution = _solved(session, name, arguments)
    except GpsolvError as error:
        return _report_failure(name, error, arguments)
    if arguments.is_one_of_many:
        value = "" if solution.objective is None or solution.status == "failed" else f" {solution.objective:.10g}"
        _report_in_one_line(name, solution.as_json(), solution.status + value, arguments)
    elif arguments.json:
        write_out(sys.stdout, json.dumps(solution.as_json(), allow_nan=False) + "\n")
    else:
        from gpsolv.display.answer import answer

        Terminal().show(answer(solution, session.system), session.system.program_style)
    return DONE if solution.found_minimum else NOT_MET


def _report_failure(name: str, error: GpsolvError, arguments: argparse.Namespace) -> int:
    Terminal().error(error)
    if arguments.action == "solve" and arguments.is_one_of_many:
        _report_in_one_line(name, {"error": str(error)}, f"error: {error.message}", arguments)
    return _exit_code(error)


def _report_in_one_line(name: str, fields: Mapping[str, object], summary: str, arguments: argparse.Namespace) -> None:
    if arguments.json:
        write_out(sys.stdout, json.dumps({"file": name, **fields}, allow_nan=False) + "\n")
    else:
        Terminal().show([Verbatim(f"{name}: {summary}")], False)


def _solved(session: Session, name: str, arguments: argparse.Namespace) -> Solution:
    from gpsolv.shell.commands.solve import solve_in_focus
    from gpsolv.solvers.interface import Options
    from gpsolv.studies.whatif import renumbered

    with without_collection(), without_tracebacks():
        _replay(session, name)
        if arguments.set:
            session.edit(renumbered(session.editable(), dict(arguments.set)))
        return solve_in_focus(session, arguments.method, Options())


def _prompt(arguments: argparse.Namespace) -> int:
    session = Session(Terminal(), overwrite=arguments.overwrite)
    if not is_terminal(sys.stdin):
        session.last_file = Path(arguments.file).absolute() if arguments.file else None
        for name in filter(None, (arguments.file, "-")):
            _replay(session, name)
        return DONE
    from gpsolv.shell.repl import repl

    session.interactive = True
    return repl(session, arguments.file)
