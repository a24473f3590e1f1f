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
from gpsolv.document.blocks import Heading, Toned, Verbatim, listing, say
from gpsolv.errors import ExpectationFailed, GpsolvError, InputError, OutputLost
from gpsolv.language.text.decoding import read_stream
from gpsolv.limits import SAFE_SECONDS
from gpsolv.model.core.solution import Solution
from gpsolv.shell.classroom import classroom_of
from gpsolv.shell.dispatcher import run_file, run_text, without_collection, without_tracebacks
from gpsolv.shell.paths import expanded
from gpsolv.shell.session import Session
from gpsolv.version import VERSION

DONE, NOT_MET, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 0, 1, 2, 130, 141
_SAFE_HELP = f"for other people's files: no writing, no reading outside the file's folder, {SAFE_SECONDS} s a file"
_LARGE_ANSWER = 10_000  # variables, constraints and constants
_LONGEST_LIMIT = 10**6  # seconds; the system's timers take little more


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) <= _LONGEST_LIMIT:
            return float(text)
    raise argparse.ArgumentTypeError(f'"{text}" is not a number of seconds above 0 and up to {_LONGEST_LIMIT:,}')


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    with suppress(ValueError):
        if name and math.isfinite(float(value)):
            return name.strip(), float(value)
    raise argparse.ArgumentTypeError(f'"{text}" is not a name with a number; write one such as rho=1.2')


def _parser(action: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"gpsolv {action}".strip(), allow_abbrev=False)
    if action != "mark":
        parser.add_argument("--overwrite", action="store_true", help="let a replayed file replace existing files")
    if action in ("run", "solve"):
        parser.add_argument("--safe", action="store_true", help=_SAFE_HELP)
        parser.add_argument("--time-limit", type=_seconds, metavar="SECONDS", help="for each file")
        parser.add_argument("--strict", action="store_true", help="make an error of each note that bears on the answer")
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
    elif action == "mark":
        parser.description = "Mark each file: it is right if its model is the key's problem and its check lines pass."
        parser.add_argument("key", metavar="KEY", help="the right model")
        parser.add_argument("files", nargs="+", metavar="FILE", help="each is run as --safe runs it")
        parser.add_argument("--csv", metavar="OUT", help="also write the columns file, mark and reason")
        parser.add_argument(
            "--time-limit", type=_seconds, default=SAFE_SECONDS, metavar="SECONDS", help="for each file"
        )
    elif action == "report":
        parser.description = "Make one sheet of the files' problems, narration, plots and worked answers."
        parser.add_argument("files", nargs="+", metavar="FILE")
        parser.add_argument("-o", "--output", required=True, metavar="OUT", help="an .html, .md or .tex file")
        parser.add_argument("--handout", action="store_true", help="leave out the answers")
        parser.add_argument("--title", metavar="TEXT")
    else:
        parser.usage = (
            "gpsolv [FILE]\n       gpsolv run FILE... [--echo] [--keep-going] [--safe] [--strict]\n"
            "       gpsolv solve FILE... [--method NAME] [--set NAME=VALUE] [--json] [--safe] [--strict]\n"
            "       gpsolv mark KEY FILE... [--csv OUT]\n"
            "       gpsolv report FILE... -o OUT [--handout] [--title TEXT]"
        )
        parser.description = 'A workbench for geometric and signomial programming. At the prompt, type "help".'
        parser.add_argument("file", nargs="?", metavar="FILE", help="read this first")
        parser.add_argument("--version", action="version", version=f"gpsolv {VERSION}")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    action = words.pop(0) if _starts_with_action(words) else ""
    prepare_streams()
    arguments = _parser(action).parse_args(words)
    arguments.action = action
    work = {"": _prompt, "mark": _mark, "report": _report}.get(action, _each_file)
    return _reporting(partial(work, arguments))


def _starts_with_action(words: Sequence[str]) -> bool:
    """In 1.0 `gpsolv mark` and `gpsolv report` opened files of those names, and they still do."""
    if words[:1] not in (["mark"], ["report"]):
        return words[:1] in (["run"], ["solve"])
    is_alone = all(word in ("--overwrite", "--") for word in words[1:])
    return not (is_alone and Path(words[0]).is_file())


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
    session.strict = arguments.strict
    try:
        if not is_solve:
            return _played(session, name, arguments)
        solution = _solved(session, name, arguments)
    except GpsolvError as error:
        return _report_failure(name, error, arguments)
    if arguments.is_one_of_many:
        value = "" if solution.objective is None or solution.status == "failed" else f" {solution.objective:.10g}"
        _report_in_one_line(name, solution.as_json(), solution.status + value, arguments)
    elif arguments.json:
        with without_collection():
            write_out(sys.stdout, _json_line(solution))
    else:
        from gpsolv.display.answer import answer

        Terminal().show(answer(solution, session.system), session.system.program_style)
        for text in solution.notes:
            Terminal().note(text)
    return DONE if solution.found_minimum else NOT_MET


def _json_line(solution: Solution) -> str:
    answer = solution.as_json()
    if len(solution.variables) + len(solution.constraints) + len(solution.sensitivities) >= _LARGE_ANSWER:
        import orjson  # the standard module would take as long to print the numbers as a method takes to find them

        line = orjson.dumps(answer, option=orjson.OPT_APPEND_NEWLINE)
        if line.isascii():  # only the standard module escapes the rest
            return line.decode()
    return json.dumps(answer, allow_nan=False) + "\n"


def _played(session: Session, name: str, arguments: argparse.Namespace) -> int:
    """With --echo on a terminal it is a lecture: output is paged, and Ctrl-C at a pause brings a prompt."""
    classroom = classroom_of(session)
    if arguments.echo and not arguments.time_limit and is_terminal(sys.stdin) and is_terminal(sys.stdout):
        assert isinstance(session.output, Terminal)
        session.output.attend()
        classroom.may_stop = True
    errors = _replay(session, name, arguments.echo, arguments.keep_going)
    if arguments.strict and not errors:
        from gpsolv.doubts.notes import doubts_about

        session.require_no_doubt(doubts_about(session.system.as_typed))
    if classroom.lesson:
        from gpsolv.shell.prompt.repl import repl

        repl(session)
    return max(map(_exit_code, errors), default=DONE)


def _mark(arguments: argparse.Namespace) -> int:
    from gpsolv.formats.writing import write_atomically
    from gpsolv.shell.grading import grade_in_time, grades_as_csv, read_key

    names = expanded(arguments.files)
    if arguments.csv and (arguments.csv.lower().endswith(".alg") or arguments.csv in (arguments.key, *names)):
        raise InputError(f"--csv would write over the model {arguments.csv}", "name a new file, such as marks.csv")
    with without_tracebacks():
        read_key(Path(arguments.key))
    grades = []
    for name in names:
        grades.append(grade := grade_in_time(Path(arguments.key), name, names, arguments.time_limit))
        verdict = Toned(grade.mark, "good" if grade.mark == "right" else "bad")
        Terminal().show([say(f"{name}: ", verdict, "" if grade.mark == "right" else f": {grade.reason}")], False)
    if arguments.csv:
        write_atomically(Path(arguments.csv), grades_as_csv(grades))
    return max({"right": DONE, "wrong": NOT_MET, "error": BAD_INPUT}[grade.mark] for grade in grades)


def _report(arguments: argparse.Namespace) -> int:
    from gpsolv.formats.reports import ENDINGS, report_files
    from gpsolv.formats.writing import write_atomically
    from gpsolv.shell.class_sheets import sheet

    output = Path(arguments.output)
    if output.suffix.lower() not in ENDINGS:
        raise InputError("a sheet is written as .html, .md or .tex", 'use one of those endings, as in "-o sheet.html"')
    title = arguments.title or ("Problems" if arguments.handout else "Worked solutions")
    with without_tracebacks():
        blocks = sheet([*map(Path, expanded(arguments.files))], arguments.handout, arguments.overwrite)
        files = report_files(output, title, blocks)
    for path, content in files.items():
        write_atomically(path, content)
    Terminal().show([say(f"Wrote {listing(map(str, files))}.")], False)
    return DONE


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

    with without_collection(), without_tracebacks():
        session.presets = dict(arguments.set)
        _replay(session, name)
        if arguments.set:
            from gpsolv.studies.whatif import renumbered

            session.edit(renumbered(session.editable(), dict(arguments.set)))
        return solve_in_focus(session, arguments.method, Options())


def _prompt(arguments: argparse.Namespace) -> int:
    session = Session(Terminal(), overwrite=arguments.overwrite)
    if not is_terminal(sys.stdin):
        session.last_file = Path(arguments.file).absolute() if arguments.file else None
        for name in filter(None, (arguments.file, "-")):
            _replay(session, name)
        return DONE
    from gpsolv.shell.prompt.repl import repl

    return repl(session, arguments.file)
