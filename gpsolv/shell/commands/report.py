"""The problem and its answer as a document."""

import re
from collections.abc import Sequence

from gpsolv.display.descriptions import described_names
from gpsolv.display.design_report import design_report
from gpsolv.document.blocks import Blocks, Heading, say
from gpsolv.doubts.notes import doubts_about, with_notes
from gpsolv.formats.reports import ENDINGS, report_files
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.commands.files import write_file
from gpsolv.shell.commands.study import typed_answer
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.studies.versus import Design
from gpsolv.teaching.explanation import explanation
from gpsolv.teaching.statement import handout, is_same_problem

_TITLE = re.compile(r"""\stitle ?= ?(?:"([^"]*)"|'([^']*)'|(\S+))""", re.IGNORECASE)
_KIND = re.compile(r"(?i)\s+(?:as ?= ?)?(handout|design|worked)(?: ?= ?(?:on|yes))?\s*$")
_TITLES = {"handout": "Exercise", "worked": "Worked solution", "design": "Design report"}


@command(
    "report",
    usage='report FILE [worked|handout|design] [title="..."]',
    summary="Write the worked solution, the problem alone or a design report, as .html, .md or .tex.",
    example='min x + 4/x\nreport lot.html\nreport sheet.tex handout title="Homework 1"\nreport lot.md design',
    completes=("files",),
)
def report(session: Session, args: Arguments) -> Blocks:
    titled = _TITLE.search(args.raw)
    raw = args.raw[: titled.start()] + args.raw[titled.end() :] if titled else args.raw
    named = _KIND.search(raw)
    raw = raw[: named.start()] if named else raw
    path = Arguments(session, raw, args.offset, raw).path()
    if path.suffix.lower() not in ENDINGS:
        raise args.error(
            "report writes .html, .md and .tex", 'use one of those endings, as in "report box.html handout"'
        )
    kind = named[1].lower() if named else "design" if session.system.symbolic else "worked"
    title = "".join(titled.groups("")) if titled else _TITLES[kind]
    files = report_files(path, title, [*_content(session, kind), *described_names(session.system.as_typed)])
    return [block for each, content in files.items() for block in write_file(session, each, content)]


def _content(session: Session, kind: str) -> Blocks:
    system = session.system.as_typed
    if kind == "handout":
        return handout(system)
    if kind == "worked":
        # Only a note on a fit needs the answer, which the explanation finds for itself.
        notes = with_notes(system, typed_answer(session)).notes if system.fits else doubts_about(system)
        return [*_notes(notes), *explanation(session.system)]
    sweep = session.last_sweep
    is_current = sweep is not None and is_same_problem(sweep[0].system, system)
    design = Design(system, with_notes(system, typed_answer(session)))
    return [
        *_notes(design.solution.notes),
        *design_report(design, session.kept, sweep[1] if sweep and is_current else None),
    ]


def _notes(notes: Sequence[str]) -> Blocks:
    """They come first, since they put all the rest in doubt."""
    return [Heading("Notes"), *(say(str(note)) for note in notes)] if notes else []
