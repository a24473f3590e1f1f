"""Blocks as a document of its own: Markdown, LaTeX, or one HTML file whose mathematics needs no network."""

import base64
import html
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from gpsolv.algebra.tree import Expr
from gpsolv.display.latex import math_latex, pieces_latex, text_latex
from gpsolv.display.text_plots import drawn
from gpsolv.document.blocks import (
    Block,
    Blocks,
    Cell,
    Chain,
    Equation,
    Equations,
    Heading,
    Paragraph,
    Table,
    Toned,
    Verbatim,
    text_of,
)
from gpsolv.document.figures import Plot
from gpsolv.errors import NotApplicable
from gpsolv.formats.images import image

_TEXT_PLOT_SIZE = (80, 40)  # columns and rows, for a plot in characters


class _Writer(ABC):
    def __init__(self, stem: str = "") -> None:
        self.stem = re.sub("[^A-Za-z0-9-]+", "-", stem)  # of the pictures' files
        self.pictures: dict[str, bytes] = {}
        self._has_problems = False

    def document(self, title: str, blocks: Blocks) -> str:
        return self.page(self.text(title), self.body(blocks))

    def body(self, blocks: Blocks) -> str:
        def list_kind(block: Block) -> str:
            return re.sub(r"\d+", "1", block.marker.strip()) if isinstance(block, Paragraph) else ""

        parts = []
        for kind, group in groupby(blocks, list_kind):
            if kind:
                items = [self.cell(each.parts) for each in group if isinstance(each, Paragraph)]
                parts.append(self.items(items, numbered=kind != "-"))
            else:
                parts += map(self._block, group)
        return "\n\n".join(parts)

    def _block(self, block: Block) -> str:
        match block:
            case Heading(text, is_major):
                self._has_problems = self._has_problems or is_major
                return self.heading(self.text(text), level=3 if self._has_problems and not is_major else 2)
            case Paragraph(parts):
                return self.paragraph(self.cell(parts))
            case Equations(rows):
                return self.equations(rows)
            case Table(headers, rows):
                headers = headers or [""] * max(map(len, rows), default=1)
                return self.table([[self.cell(cell) for cell in row] for row in (headers, *rows)])
            case Verbatim(text):
                return self.verbatim(text)
        try:
            return self.picture(block.plot)
        except NotApplicable:  # matplotlib is missing
            return self.verbatim("\n".join(drawn(block.plot, *_TEXT_PLOT_SIZE, unicode=False)))

    def _beside(self, plot: Plot, ending: str) -> str:
        """Keeps the plot as a file to go beside the document, and gives its name."""
        name = f"{self.stem}-{len(self.pictures) + 1}{ending}"
        self.pictures[name] = image(plot, ending)
        return name

    def cell(self, cell: Cell) -> str:
        if isinstance(cell, tuple):
            return "".join(map(self.cell, cell))
        return self.text(text_of(cell)) if isinstance(cell, str | int | float | Toned) else self.math(cell)

    @abstractmethod
    def page(self, title: str, body: str) -> str: ...
    @abstractmethod
    def text(self, text: str) -> str: ...
    @abstractmethod
    def math(self, math: Expr | Chain) -> str: ...
    @abstractmethod
    def heading(self, text: str, level: int) -> str: ...
    @abstractmethod
    def verbatim(self, text: str) -> str: ...
    @abstractmethod
    def picture(self, plot: Plot) -> str: ...
    @abstractmethod
    def items(self, items: list[str], numbered: bool) -> str: ...
    @abstractmethod
    def equations(self, rows: Sequence[Equation]) -> str: ...
    @abstractmethod
    def table(self, rows: list[list[str]]) -> str:
        """The first row has the headers."""

    def paragraph(self, text: str) -> str:
        return text


def _label(row: Equation) -> str:
    return "given" if row.label == "const" else row.label.replace(" :", ":")


def _with_signs(text: str) -> str:
    return text.replace("<=", "≤").replace(">=", "≥")


class _Markdown(_Writer):
    def page(self, title: str, body: str) -> str:
        return f"# {title}\n\n{body}\n"

    def text(self, text: str) -> str:
        return re.sub(r"([\\`*_\[\]#|$~])", r"\\\1", html.escape(_with_signs(text).replace("\n", " "), quote=False))

    def math(self, math: Expr | Chain) -> str:
        return f"${math_latex(math).strip()}$"

    def heading(self, text: str, level: int) -> str:
        return f"{'#' * level} {text}"

    def verbatim(self, text: str) -> str:
        return textwrap.indent(text, "    ", lambda line: True)

    def picture(self, plot: Plot) -> str:
        return f"![{self.text(plot.title)}]({self._beside(plot, '.png')})"

    def items(self, items: list[str], numbered: bool) -> str:
        return "\n".join(f"{f'{count}.' if numbered else '-'} {item}" for count, item in enumerate(items, 1))

    def equations(self, rows: Sequence[Equation]) -> str:
        lines = []
        for row in rows:
            label = re.sub("[^A-Za-z0-9 :=/]", " ", _label(row))
            remark = re.sub("[^A-Za-z0-9 .,=≤≥δ-]", " ", _with_signs(text_of(row.remark)).replace("%", " percent"))
            lines.append(rf"\text{{{label}}}\quad & {math_latex(row.math)} && \text{{{remark}}}")
        return "$$\n\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}\n$$"

    def table(self, rows: list[list[str]]) -> str:
        return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]))


class _Latex(_Writer):
    def page(self, title: str, body: str) -> str:
        return rf"""\documentclass[11pt]{{article}}
\usepackage[margin=25mm]{{geometry}}
\usepackage{{amsmath, array, graphicx, longtable}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{6pt}}
\setlength{{\LTpre}}{{0pt}}
\setlength{{\LTpost}}{{0pt}}
\renewcommand{{\arraystretch}}{{1.3}}
\raggedright
\begin{{document}}
\section*{{{title}}}

{body}

\end{{document}}
"""

    def text(self, text: str) -> str:
        return text_latex(text)

    def math(self, math: Expr | Chain) -> str:
        return rf"\({math_latex(math)}\)"

    def heading(self, text: str, level: int) -> str:
        return rf"\{'sub' * (level - 1)}section*{{{text}}}"

    def verbatim(self, text: str) -> str:
        """Not LaTeX's own verbatim, which a user's line could end."""
        lines = (r"\mbox{" + self.text(line).replace(" ", "~") + "}" for line in text.split("\n"))
        return r"{\ttfamily\footnotesize " + "\\\\\n".join(lines) + r"\par}"

    def picture(self, plot: Plot) -> str:
        return rf"\begin{{center}}\includegraphics[width=0.7\linewidth]{{{self._beside(plot, '.pdf')}}}\end{{center}}"

    def items(self, items: list[str], numbered: bool) -> str:
        kind = "enumerate" if numbered else "itemize"
        lines = "".join(f"\\item {item}\n" for item in items)
        return (
            f"\\begin{{{kind}}}\\setlength{{\\itemsep}}{{0pt}}\\setlength{{\\parskip}}{{2pt}}\n{lines}\\end{{{kind}}}"
        )

    def equations(self, rows: Sequence[Equation]) -> str:
        """Each is a paragraph of inline mathematics, so that a long one breaks by itself."""
        lines = []
        for row in rows:
            math = r" \allowbreak ".join(pieces_latex(row.math))
            remark = (
                rf"\hfill\penalty0\hspace*{{1em}}\hspace*{{\fill}}\mbox{{\small {self.cell(row.remark)}}}"
                if row.remark
                else ""
            )
            lines.append(
                rf"{{\hangindent=8em\lineskip=6pt\lineskiplimit=3pt\makebox[6em][r]{{{self.text(_label(row))}\quad}}"
                rf"\(\displaystyle {math}\){remark}\par}}"
            )
        return "\n".join(lines)

    def table(self, rows: list[list[str]]) -> str:
        header, *body = (" & ".join(row) + r" \\" for row in rows)
        return "\n".join(
            [rf"\begin{{longtable}}{{{'l' * len(rows[0])}}}", header + r" \hline", *body, r"\end{longtable}"]
        )


_STYLE = """
body { font: 17px/1.5 Georgia, serif; max-width: 46em; margin: 2em auto; padding: 0 1em; color: #1a1a1a; }
h1 { font-size: 1.6em; } h2, h3 { font-size: 1.2em; margin: 1.6em 0 0.4em; break-after: avoid; } h3 { font-size: 1em; }
img { display: block; max-width: min(100%, 34em); margin: 1em auto; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-size: 1.05em; }
table { border-collapse: collapse; margin: 0.6em 0; } td, th { padding: 0.25em 0.6em; text-align: left; }
th { border-bottom: 1px solid #888; } .equations { width: 100%; } .equations td { vertical-align: baseline; }
.equations math { math-style: normal; margin: 0.15em 0; }
.label { width: 4.5em; text-align: right; white-space: nowrap; }
.remark { color: #666; font-size: 0.85em; text-align: right; white-space: nowrap; }
"""
# In a notebook, which has its own fonts and colours, and sets tables for data.
_FRAGMENT_STYLE = """
.gpsolv h2 { font-size: 1.15em; } .gpsolv p { margin: 0.4em 0; } .gpsolv img { max-width: 40em; }
.gpsolv math { font-size: 1.15em; } .gpsolv .equations math { math-style: normal; }
div.gpsolv table { margin: 0.4em 0; table-layout: auto; font-size: 1em; }
div.gpsolv table td, div.gpsolv table th { text-align: left !important; max-width: none; }
div.gpsolv table.equations tbody tr { background: none; } .gpsolv .remark { opacity: 0.65; }
"""


class _Html(_Writer):
    def page(self, title: str, body: str) -> str:
        head = '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">'
        return (
            f'<!DOCTYPE html>\n<html lang="en">\n<head>\n{head}\n<title>{title}</title>\n<style>{_STYLE}</style>\n'
            f"</head>\n<body>\n<h1>{title}</h1>\n{body}\n</body>\n</html>\n"
        )

    def text(self, text: str) -> str:
        return html.escape(_with_signs(text))

    def math(self, math: Expr | Chain) -> str:
        """A browser breaks no line inside a <math>, so each piece has its own."""
        from latex2mathml.converter import convert

        return "".join(re.sub(r"<math[^>]*>", "<math>", convert(piece)) for piece in pieces_latex(math))

    def heading(self, text: str, level: int) -> str:
        return f"<h{level}>{text}</h{level}>"

    def verbatim(self, text: str) -> str:
        return f"<pre>{html.escape(text)}</pre>"

    def picture(self, plot: Plot) -> str:
        source = base64.b64encode(image(plot, ".svg")).decode()
        return f'<img alt="{self.text(plot.title)}" src="data:image/svg+xml;base64,{source}">'

    def paragraph(self, text: str) -> str:
        return f"<p>{text}</p>"

    def items(self, items: list[str], numbered: bool) -> str:
        kind = "ol" if numbered else "ul"
        return "\n".join([f"<{kind}>", *(f"<li>{item}</li>" for item in items), f"</{kind}>"])

    def equations(self, rows: Sequence[Equation]) -> str:
        lines = (
            f'<tr><td class="label">{self.text(_label(row))}</td><td>{self.math(row.math)}</td>'
            f'<td class="remark">{self.cell(row.remark)}</td></tr>'
            for row in rows
        )
        return "\n".join(['<table class="equations">', *lines, "</table>"])

    def table(self, rows: list[list[str]]) -> str:
        tags = ["th"] + ["td"] * (len(rows) - 1)
        lines = ("".join(f"<{tag}>{cell}</{tag}>" for cell in row) for tag, row in zip(tags, rows, strict=True))
        return "\n".join(["<table>", *(f"<tr>{line}</tr>" for line in lines), "</table>"])


_WRITERS: dict[str, type[_Markdown | _Latex | _Html]] = {".md": _Markdown, ".tex": _Latex, ".html": _Html}
ENDINGS = tuple(_WRITERS)


def report_files(path: Path, title: str, blocks: Blocks) -> dict[Path, str | bytes]:
    """The document in the format of the path's ending, and any pictures that go beside it."""
    writer = _WRITERS[path.suffix.lower()](path.stem)
    text = writer.document(title, blocks)
    return {path: text, **{path.with_name(name): data for name, data in writer.pictures.items()}}


def html_fragment(blocks: Blocks) -> str:
    classes = "gpsolv tex2jax_ignore mathjax_ignore"  # so that a $ in a user's words starts no formula
    return f'<style>{_FRAGMENT_STYLE}</style>\n<div class="{classes}">\n{_Html().body(blocks)}\n</div>'


def markdown_fragment(blocks: Blocks) -> str:
    return _Markdown().body(blocks)
