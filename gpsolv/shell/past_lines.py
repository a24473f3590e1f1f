"""The lines that succeeded, as a file that is read as they were.

A file is read as a whole, so a later `a*b` changes what an earlier `ab` means, which at the prompt it does not.
A history whose lines came separately therefore opens with a heading. Under it each line is read alone, an indented
line goes with the one above, and `#?` marks a statement that was in view but not carried out.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from gpsolv.language.syntax.line import Line
from gpsolv.language.syntax.preview import Preview
from gpsolv.language.syntax.splitter import split_lines
from gpsolv.language.text.keywords import RELATION, is_declaration, opens_objective
from gpsolv.model.workspace import Workspace
from gpsolv.regex import regex

_HEADING = "# gpsolv history: each line is read alone, or with those indented under it"
_IN_VIEW = "#? "
_WRITES_FILE = regex(r"(?i).*\bto\s?=")


class PastLine(NamedTuple):
    line: Line
    preview: Preview
    replay: Sequence[str] | Workspace | None  # other lines, or a whole state, that would repeat it better

    @property
    def writes_file(self) -> bool:
        command = self.line.command
        return command in ("save", "export", "report") or (
            command == "plot" and bool(_WRITES_FILE.match(self.line.text))
        )

    def rows(self) -> list[str]:
        if isinstance(self.replay, Workspace):
            from gpsolv.formats.saved.workspace import saved_text

            return saved_text(self.replay).splitlines()[1:]
        if self.replay is not None:
            return list(self.replay)
        return [] if self.writes_file else [row.strip() for row in self.line.raw.split("\n") if row.strip()]


def history_text(history: Sequence[PastLine]) -> str:
    # A file that was read again has changed, so the lines that acted on its old form might now fail.
    states = [index for index, past in enumerate(history) if isinstance(past.replay, Workspace)]
    start = states[-1] if states and any(past.line.command == "read" for past in history[: states[-1]]) else 0
    batches = [[f"# {row}"] for past in history[:start] for row in past.line.raw.split("\n")]
    batches += [rows for batch in _batches(history[start:]) if (rows := _rows_of(batch))]
    if len(batches) == 1 and not batches[0][0].startswith(_IN_VIEW):
        return "".join(f"{row}\n" for row in batches[0])
    return "".join(f"{text}\n" for text in (_HEADING, *("\n  ".join(rows) for rows in batches)))


def _batches(history: Sequence[PastLine]) -> Iterator[list[PastLine]]:
    """The lines that came together. A whole state stands apart."""
    for _, batch in groupby(
        history, key=lambda past: past.replay if isinstance(past.replay, Workspace) else past.preview
    ):
        yield list(batch)


def _rows_of(batch: list[PastLine]) -> list[str]:
    rows = [row for past in batch for row in past.rows()]
    if not rows or isinstance(batch[0].replay, Workspace):
        return rows
    done = {text for past in batch for text in past.line.texts}
    others = (text for text in batch[0].preview.texts if text not in done)
    in_view = [text for text in others if RELATION.search(text) or opens_objective(text) or is_declaration(text)]
    return [*(_IN_VIEW + " ".join(text.split()) for text in in_view), *rows]


def previewed_lines(text: str, source: str, commands: Collection[str]) -> Iterator[tuple[Line, Preview]]:
    """Each line of a source, with what it is read beside."""
    batches = re.split(r"\n(?=\S)", text) if text.startswith(_HEADING) else [text]
    rows_before = 0
    for batch in batches:
        lines = split_lines(batch, source, commands, in_runs=True)
        has_more_in_view = batch is not text and _IN_VIEW in batch
        preview = Preview(split_lines(batch.replace(_IN_VIEW, ""), source, commands) if has_more_in_view else lines)
        for index, line in enumerate(lines):
            line.number += rows_before
            yield line, preview
            if line.command == "new":
                preview = Preview(lines, index + 1)
        rows_before += batch.count("\n") + 1
