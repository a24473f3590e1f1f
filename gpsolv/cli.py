"""The `gpsolv` command."""

import argparse
import json
import math
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from gpsolv.display.terminal import Terminal
from gpsolv.document.blocks import Verbatim
from gpsolv.errors import ExpectationFailed, GpsolvError
from gpsolv.language.decoding import read_stream
from gpsolv.model.solution import Solution
from gpsolv.shell.dispatcher import run_file, run_text, without_collection, without_tracebacks
from gpsolv.shell.session import Session
from gpsolv.version import VERSION

DONE, NOT_MET, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 0, 1, 2, 130, 141


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    with suppress(ValueError):
        if math.isfinite(float(value)):
            return name.strip(), float(value)
    raise argparse.ArgumentTypeError(f'"{text}" is not a name with a number; write one such as rho=1.2')


def _parser(action: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"gpsolv {action}".strip(), allow_abbrev=False)
    parser.add_argument("--overwrite", action="store_true", help="let a replayed file replace existing files")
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
            "gpsolv [FILE]\n       gpsolv run FILE... [--echo] [--keep-going]\n"
            "       gpsolv solve FILE... [--method NAME] [--set NAME=VALUE] [--json]"
        )
        parser.description = 'A workbench for geometric and signomial programming. At the prompt, type "help".'
        parser.add_argument("file", nargs="?", metavar="FILE", help="read this first")
        parser.add_argument("--version", action="version", version=f"gpsolv {VERSION}")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    action = words.pop(0) if words[:1] in (["run"], ["solve"]) else ""
    arguments = _parser(action).parse_args(words)
    session = Session(Terminal(quiet=action == "solve"), overwrite=arguments.overwrite)
    try:
        try:
            code = {"run": _run, "solve": _solve, "": _prompt}[action](session, arguments)
        except GpsolvError as error:
            session.output.error(error)
            code = _exit_code(error)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return CLOSED_PIPE
    return code


def _exit_code(error: GpsolvError) -> int:
    return NOT_MET if isinstance(error, ExpectationFailed) else BAD_INPUT


def _replay(session: Session, name: str, echo: bool = False, keep_going: bool = False) -> list[GpsolvError]:
    if name == "-":
        return run_text(session, read_stream(sys.stdin.buffer, "standard input"), "<stdin>", echo, keep_going)
    return run_file(session, Path(name), echo, keep_going)


def _run(session: Session, arguments: argparse.Namespace) -> int:
    errors: list[GpsolvError] = []
    for name in arguments.files:
        session = Session(session.output, overwrite=arguments.overwrite)  # each file is its own problem
        try:
            errors += _replay(session, name, arguments.echo, arguments.keep_going)
        except GpsolvError as error:
            if not arguments.keep_going:
                raise
            session.output.error(error)
            errors.append(error)
    return max(map(_exit_code, errors), default=DONE)


def _solve(session: Session, arguments: argparse.Namespace) -> int:
    if len(arguments.files) == 1:
        solution = _solved(session, arguments.files[0], arguments)
        if arguments.json:
            print(json.dumps(solution.as_json(), allow_nan=False))
        else:
            from gpsolv.display.answer import answer

            Terminal().show(answer(solution, session.system), session.system.program_style)
        return DONE if solution.found_minimum else NOT_MET
    return max([_solve_in_one_line(session, name, arguments) for name in arguments.files])


def _solve_in_one_line(session: Session, name: str, arguments: argparse.Namespace) -> int:
    try:
        solution = _solved(Session(session.output, overwrite=arguments.overwrite), name, arguments)
    except GpsolvError as error:
        session.output.error(error)
        fields, summary, code = {"error": str(error)}, f"error: {error.message}", _exit_code(error)
    else:
        value = "" if solution.objective is None or solution.status == "failed" else f" {solution.objective:.10g}"
        fields, summary, code = solution.as_json(), solution.status + value, DONE if solution.found_minimum else NOT_MET
    if arguments.json:
        print(json.dumps({"file": name} | fields, allow_nan=False))
    else:
        Terminal().show([Verbatim(f"{name}: {summary}")], False)
    return code


def _solved(session: Session, name: str, arguments: argparse.Namespace) -> Solution:
    from gpsolv.shell.commands.solve import solve_in_focus
    from gpsolv.solvers.interface import Options
    from gpsolv.studies.whatif import with_numbers

    with without_collection(), without_tracebacks():
        _replay(session, name)
        if arguments.set:
            session.edit(with_numbers(session.editable(), dict(arguments.set)))
        return solve_in_focus(session, arguments.method, Options())


def _prompt(session: Session, arguments: argparse.Namespace) -> int:
    if not sys.stdin.isatty():
        for name in filter(None, (arguments.file, "-")):
            _replay(session, name)
        return DONE
    from gpsolv.shell.repl import repl

    session.interactive = True
    return repl(session, arguments.file)
