"""Rows that add up others. A label is seldom proof enough, since a member may be called total."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Literal

from gpsolv.errors import InputError
from gpsolv.language.data.body import Passed
from gpsolv.language.data.cells import UNCALCULATED, plain_numerals, read_figure
from gpsolv.language.data.sheets import SheetRow

_WORDS = r"total[es]?|totaal|suma?|summe|somme|(?:ins)?gesamt|合计|合計|итого"
_SURE = r"(?:grand|sub)[- ]?totals?|total (?:result|général)|sous-total|gesamt(?:ergebnis|summe)|zwischensumme"
_ANY_LABEL = re.compile(rf"(?i)\b(?:{_SURE}|{_WORDS})\b|\s(?:result|ergebnis)$|^(?:all|overall|Σ|∑)$")
_STATISTIC = re.compile(r"(?i)(?:average|avg|mean|median|count|min|max|minimum|maximum)[.:]?")
_ALWAYS_NEAR = 1e-3  # relative: the cells may have been saved as they were shown
_NEVER_NEAR = 0.1  # relative: 2 + 3 is no rounding of 4
_NESTED = 100  # earlier totals, after any of which a sum may start

# "Grand total" is sure, "Total" plain and "East total" likely. "All" and an empty label are weak.
_Claim = Literal["sure", "plain", "likely", "weak"]


def find_totals(
    rows: list[SheetRow],
    labels: Sequence[int],
    numbers: Sequence[int],
    mark: str,
    is_member: Callable[[SheetRow], bool],
) -> tuple[list[Passed], list[SheetRow]]:
    """The rows to leave out; and those that are called Total, but add up nothing.

    `labels` and `numbers` are columns, and `is_member` tells the rows that the model has asked for by name.
    """
    claims = {place: claim for place, claim in _claims(rows, labels).items() if not is_member(rows[place])}
    if not claims:
        return [], []
    sums = _Sums(rows, numbers, mark, claims)
    found: list[int] = []
    doubtful = []
    for place, claim in sorted(claims.items()):
        starts = [0, *(each + 1 for each in found[-_NESTED:])]
        spans = [(start, place) for start in starts] if place else [(1, len(rows))]
        is_blank = bool(numbers) and all(
            rows[place].cell(at) in ("", UNCALCULATED) for at in numbers if at not in labels
        )
        if claim == "sure" or (claim == "plain" and is_blank) or sums.add_up(rows[place], claim, spans):
            found.append(place)
        elif claim == "plain":
            doubtful.append(rows[place])
    passed = [Passed(rows[place].number, "total") for place in found]
    after = rows[found[-1] + 1 :] if found else []
    if all(_STATISTIC.fullmatch(row.cell(labels[0])) and not is_member(row) for row in after):
        passed += [Passed(row.number, "statistic") for row in after]
    return passed, doubtful


def _claims(rows: list[SheetRow], labels: Sequence[int]) -> dict[int, _Claim]:
    claims: dict[int, _Claim] = {}
    for at in labels:
        cells = [row.cell(at) for row in rows]
        if 0 < 2 * cells.count("") < len(cells):
            claims = {**{place: "weak" for place, cell in enumerate(cells) if not cell}, **claims}
        suspects = set(filter(_ANY_LABEL.search, set(cells)))
        for place, cell in enumerate(cells if suspects else ()):
            if cell in suspects and (claim := _claim(cell.lower(), place == len(rows) - 1)):
                claims[place] = claim
    return claims


def _claim(label: str, is_last: bool) -> _Claim | None:
    if re.search(rf"\b(?:{_SURE})\b", label):
        return "sure"
    if label in ("sum", "all", "overall") and not is_last:  # an adder has a gate called sum
        return None
    if re.fullmatch(rf"(?:{_WORDS}|σ|∑):?", label):
        return "plain"
    return "weak" if label in ("all", "overall") else "likely"


class _Sums:
    """Running sums without the rows that are called totals, so that a grand total is compared with the data alone."""

    def __init__(self, rows: list[SheetRow], numbers: Sequence[int], mark: str, claims: dict[int, _Claim]) -> None:
        self.rows, self.numbers, self.mark, self.claims = rows, numbers, mark, claims
        self._columns: dict[int, list[list[float]]] = {}

    def _running(self, column: int) -> list[list[float]]:
        """The sums of the values, of their roundings, and of ones. The first column often settles the matter."""
        if column not in self._columns:
            cells = ["0" if place in self.claims else row.cell(column) for place, row in enumerate(self.rows)]
            figures: list[tuple[float, float] | None]
            if numerals := plain_numerals(cells, self.mark):
                figures = [(float(each), 0.5 * 10.0 ** -len(each.partition(".")[2])) for each in numerals]
            else:
                figures = list(map(self._rounded, cells))
            for place in self.claims:
                figures[place] = None
            parts = zip(*((*each, 1.0) if each else (0.0, 0.0, 0.0) for each in figures), strict=True)
            self._columns[column] = [list(accumulate(part, initial=0.0)) for part in parts]
        return self._columns[column]

    def _rounded(self, cell: str) -> tuple[float, float] | None:
        """Its value, and half of its last place."""
        try:
            value = float(read_figure(cell, self.mark).value)
        except InputError:
            return None
        decimals = cell.partition(self.mark)[2]
        return value, 0.5 * 10.0 ** -(len(decimals) - len(decimals.lstrip("0123456789")))

    def add_up(self, row: SheetRow, claim: _Claim, spans: list[tuple[int, int]]) -> bool:
        """Under a clear label one column is enough, since another may hold prices. Otherwise all must agree."""
        figures = {at: figure for at in self.numbers if (figure := self._rounded(row.cell(at)))}
        for start, end in spans if figures else ():
            agreed = []
            for at, (value, slack) in figures.items():
                added, errors, count = (each[end] - each[start] for each in self._running(at))
                room = 0.0 if claim == "weak" else min(errors + slack, _NEVER_NEAR * abs(value))
                is_near = count > (claim == "weak") and math.isclose(added, value, rel_tol=_ALWAYS_NEAR, abs_tol=room)
                if is_near and value and (claim == "plain" or (claim == "likely" and count > 1)):
                    return True
                agreed.append(is_near)
            if all(agreed):
                return True
        return False
