"""Blocks as a document of its own: Markdown, LaTeX, or one HTML file whose mathematics needs no network."""

import html
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import groupby

from gpsolv.algebra.tree import Expr
from gpsolv.display.latex import math_latex, pieces_latex, text_latex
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
    text_of,
)


class _Writer(ABC):
    def document(self, title: str, blocks: Blocks) -> str:
        return self.page(self.text(title), "\n\n".join(self._parts(blocks)))

    def _parts(self, blocks: Blocks) -> Iterator[str]:
        def list_kind(block: Block) -> str:
            return re.sub(r"\d+", "1", block.marker.strip()) if isinstance(block, Paragraph) else ""

        for kind, group in groupby(blocks, list_kind):
            if kind:
                yield self.items([self.cell(each.parts) for each in group if isinstance(each, Paragraph)], kind != "-")
                continue
            for block in group:
                match block:
                    case Heading(text):
                        yield self.heading(self.text(text))
                    case Paragraph(parts):
                        yield self.paragraph(self.cell(parts))
                    case Equations(rows):
                        yield self.equations(rows)
                    case Table(headers, rows):
                        yield self.table([[self.cell(cell) for cell in row] for row in (headers, *rows)])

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
    def heading(self, text: str) -> str: ...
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
    return row.label.replace(" :", ":").replace("const", "given", row.label == "const")


def _with_signs(text: str) -> str:
    return text.replace("<=", "≤").replace(">=", "≥")


class _Markdown(_Writer):
    def page(self, title: str, body: str) -> str:
        return f"# {title}\n\n{body}\n"

    def text(self, text: str) -> str:
        return re.sub(r"([\\`*_\[\]#|$~])", r"\\\1", html.escape(_with_signs(text).replace("\n", " "), quote=False))

    def math(self, math: Expr | Chain) -> str:
        return f"${math_latex(math).strip()}$"

    def heading(self, text: str) -> str:
        return f"## {text}"

    def items(self, items: list[str], numbered: bool) -> str:
        return "\n".join(f"{f'{count}.' if numbered else '-'} {item}" for count, item in enumerate(items, 1))

    def equations(self, rows: Sequence[Equation]) -> str:
        lines = []
        for row in rows:
            label = re.sub("[^A-Za-z0-9 :]", " ", _label(row))
            remark = re.sub("[^A-Za-z0-9 .,-]", " ", text_of(row.remark).replace("%", " percent"))
            lines.append(rf"\text{{{label}}}\quad & {math_latex(row.math)} && \text{{{remark}}}")
        return "$$\n\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}\n$$"

    def table(self, rows: list[list[str]]) -> str:
        return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]))


class _Latex(_Writer):
    def page(self, title: str, body: str) -> str:
        return rf"""\documentclass[11pt]{{article}}
\usepackage[margin=25mm]{{geometry}}
\usepackage{{amsmath, array, longtable}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{6pt}}
\setlength{{\LTpre}}{{0pt}}
\setlength{{\LTpost}}{{0pt}}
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

    def heading(self, text: str) -> str:
        return rf"\subsection*{{{text}}}"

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
h1 { font-size: 1.6em; } h2 { font-size: 1.15em; margin: 1.6em 0 0.4em; break-after: avoid; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-size: 1.05em; }
table { border-collapse: collapse; margin: 0.6em 0; } td, th { padding: 0.25em 0.6em; text-align: left; }
th { border-bottom: 1px solid #888; } .equations { width: 100%; } .equations td { vertical-align: baseline; }
.equations math { math-style: normal; margin: 0.15em 0; }
.label { width: 4.5em; text-align: right; white-space: nowrap; }
.remark { color: #666; font-size: 0.85em; text-align: right; white-space: nowrap; }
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

    def heading(self, text: str) -> str:
        return f"<h2>{text}</h2>"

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


WRITERS = {".md": _Markdown().document, ".tex": _Latex().document, ".html": _Html().document}
