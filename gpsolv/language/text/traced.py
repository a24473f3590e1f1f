"""Text that is rewritten, and still knows where each character was typed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

_GROUP = re.compile(r"\\([0-9])")


@dataclass(slots=True)
class Traced:
    text: str
    origins: Sequence[int]  # each character's offset in what was typed, and then that of the end

    @staticmethod
    def of(text: str, start: int = 0) -> Traced:
        return Traced(text, range(start, start + len(text) + 1))

    def origin(self, offset: int | None) -> int:
        """Where this offset was typed. None stands for the first character that is no space."""
        if offset is None:
            offset = len(self.text) - len(self.text.lstrip())
        return self.origins[min(offset, len(self.text))]

    def __getitem__(self, stretch: slice) -> Traced:
        start, stop, _ = stretch.indices(len(self.text))
        return Traced(self.text[start:stop], self.origins[start : max(start, stop) + 1])

    def sub(self, pattern: re.Pattern[str], template: str | Callable[[re.Match[str]], str | None]) -> Traced:
        r"""As `re.sub`. Groups (\1) keep their origins, and new text takes that of the match. None keeps a match."""
        parts: list[Traced] = []
        done = 0
        for match in pattern.finditer(self.text):
            chosen = template if isinstance(template, str) else template(match)
            if chosen is None:
                continue
            parts.append(self[done : match.start()])
            for index, piece in enumerate(_GROUP.split(chosen)):
                if index % 2 == 0:
                    parts.append(Traced(piece, [self.origins[match.start()]] * (len(piece) + 1)))
                elif match[int(piece)]:
                    parts.append(self[match.start(int(piece)) : match.end(int(piece))])
            done = match.end()
        return joined([*parts, self[done:]]) if parts else self


def joined(parts: Iterable[Traced | str]) -> Traced:
    """The parts in a row. A string is new text, which takes the origin of the place where it stands."""
    items = list(parts)
    place = next(part.origins[0] for part in items if isinstance(part, Traced))
    texts: list[str] = []
    origins: list[int] = []
    for part in items:
        if isinstance(part, str):
            texts.append(part)
            origins += [place] * len(part)
        else:
            texts.append(part.text)
            origins += part.origins[:-1]
            place = part.origins[-1]
    return Traced("".join(texts), [*origins, place])
