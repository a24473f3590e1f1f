"""What some lines printed: a string, which a notebook shows typeset."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

from gpsolv.document.blocks import Block, Picture
from gpsolv.errors import NotApplicable


class Shown(NamedTuple):
    block: Block
    text: str  # the same as a pipe gets it


class Transcript(str):
    _shown: Sequence[Shown]

    def __new__(cls, text: str = "", shown: Sequence[Shown] = ()) -> "Transcript":
        transcript = super().__new__(cls, text)
        transcript._shown = shown
        return transcript

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """A copy is a plain string."""
        return str, (str(self),)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.rstrip("\n"))

    def _repr_html_(self) -> str:
        from gpsolv.formats.reports import html_fragment

        return html_fragment([each.block for each in self._shown])

    def bundles(self) -> Iterator[dict[str, str]]:
        """As outputs of a notebook's cell, by media type. Each plot is an output of its own."""
        from gpsolv.formats.images import image_in_base64
        from gpsolv.formats.reports import html_fragment, markdown_fragment

        for is_picture, group in groupby(self._shown, key=lambda each: isinstance(each.block, Picture)):
            if not is_picture:
                blocks, texts = zip(*group, strict=True)
                yield {
                    "text/plain": "".join(texts),
                    "text/html": html_fragment(blocks),
                    "text/markdown": markdown_fragment(blocks),
                }
                continue
            for picture, text in group:
                assert isinstance(picture, Picture)
                bundle = {"text/plain": text}
                with suppress(NotApplicable):  # without matplotlib, the plot in characters serves
                    bundle["image/png"] = image_in_base64(picture.plot)
                yield bundle
