"""The problem in a window of its own, as Ketchum (1996) wished for it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from gpsolv.algebra.printer import Style
from gpsolv.algebra.tree import Sym
from gpsolv.display.layout import Layout, Spans, plain
from gpsolv.display.screen import rows_of
from gpsolv.display.tabulation import unit_of
from gpsolv.document.blocks import Equation, Equations, Paragraph, Toned, separated
from gpsolv.model.residuals import residual_of
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.views.as_stated import Line, folded, label_of

_GUTTER = 3  # columns for the marks of the focus and of a change
_MOST_LINES = 3  # of one equation
_MOST_VALUES = 30
_RAISED = str.maketrans("0123456789-.", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻˙")
_DECIMAL_POWER = re.compile(r"\^(-?[0-9]+\.[0-9]+)(?![0-9]|e[-0-9])")


class PaneRow(NamedTuple):
    spans: Spans
    label: str = ""  # of the equation that it shows


def lines_of(system: System) -> dict[str, Line]:
    """By the label that gives each the focus. A family has one line."""
    labels = [OBJECTIVE, *system.constraints] if system.objective else list(system.constraints)
    return {label_of(line): line for line in folded(system, labels)}


def pinned_rows(system: System, before: System, focus: str, width: int, height: int) -> list[PaneRow]:
    """At most `height` rows. When the equations do not all fit, those about the focus are shown."""
    lines = lines_of(system)
    labels = list(lines)
    layout = Layout(Style(system.program_style, pretty=True, rounded=True), width - _GUTTER)
    if not labels:
        return [PaneRow([(" There is no problem yet.", "dim")])]
    footer = [
        PaneRow(_marked(_cut(line, layout.width), is_changed=changed))
        for line, changed in _footer(system, before, layout)
    ]
    footer = footer[: height // 3]
    if focus not in lines and (key := system.symbolic.family_key(focus)):
        focus = system.symbolic.rule_of_family(key).key
    place = labels.index(focus) if focus in labels else 0
    near = labels[max(place - height, 0) : place + height]
    now = _rows_by_label(system, lines, near)
    earlier = _rows_by_label(before, lines_of(before), near)
    groups = {label: _laid_out(row, layout) for label, row in now.items()}
    room = height - len(footer)
    if len(near) < len(labels) or sum(map(len, groups.values())) > room:
        room -= 1  # to say that there are more
    shown = _fitting(groups, labels[place], room)
    rows = []
    for label in shown:
        is_changed = _state(system, label, now) != _state(before, label, earlier)
        for index, line in enumerate(groups[label]):
            rows.append(PaneRow(_marked(line, is_focus=label == focus and not index, is_changed=is_changed), label))
    if len(shown) < len(labels):
        above = labels.index(shown[0])
        rows.append(PaneRow(_marked([(f"{above:,} more above, {len(labels) - above - len(shown):,} below", "dim")])))
    return [*rows, *footer][:height]


def _marked(line: Spans, is_focus: bool = False, is_changed: bool = False) -> Spans:
    if is_changed:
        line = [(text, f"{style} bold") for text, style in line]
    return [(">" if is_focus else " ", "bold cyan"), ("* " if is_changed else "  ", "bold yellow"), *line]


def _cut(line: Spans, width: int) -> Spans:
    text = plain(line)
    return line if len(text) <= width else [(text[: width - 1] + "…", "")]


def _rows_by_label(system: System, lines: dict[str, Line], labels: list[str]) -> dict[str, Equation | Paragraph]:
    present = [label for label in labels if label in lines]
    return dict(zip(present, rows_of(system, (lines[label] for label in present)), strict=True))


def _state(system: System, label: str, rows: dict[str, Equation | Paragraph]) -> object:
    """What is marked when it changes: the equation, and whether it holds."""
    if label == OBJECTIVE:
        return system.objective and (system.objective.expr, system.objective.maximize, system.objective.name)
    if not (constraint := system.constraints.get(label)):
        return rows.get(label)  # a family's remark counts its tight and broken members
    residual = residual_of(constraint, system.values())
    return constraint.math, constraint.excluded, residual.holds, residual.tight


def _laid_out(row: Equation | Paragraph, layout: Layout) -> list[Spans]:
    """An equation's lines, with its state at the right edge of the last."""
    remark = layout.spans(row.remark) if isinstance(row, Equation) else []
    block = Equations([replace(row, remark="")]) if isinstance(row, Equation) else row
    lines = [[(_raised(text), style) for text, style in line] for line in layout.lines([block])]
    if len(lines) > _MOST_LINES:
        lines = [*lines[: _MOST_LINES - 1], [("      …", "")]]
    if len(plain(lines[-1] + remark)) + 2 >= layout.width:
        lines.append([])
    lines[-1] += [(" " * (layout.width - 1 - len(plain(lines[-1] + remark))), ""), *remark]
    return lines


def _raised(text: str) -> str:
    """With powers such as 0.5 raised too. Elsewhere only whole ones are, so that the text reads back in."""
    return _DECIMAL_POWER.sub(lambda match: match[1].translate(_RAISED), text)


def _fitting(groups: dict[str, list[Spans]], focus: str, room: int) -> list[str]:
    """The focus, and as many of its nearest neighbours as there is room for, in order."""
    labels = list(groups)
    place = labels.index(focus)
    chosen = {focus}
    room -= len(groups[focus])
    for index in sorted(range(len(labels)), key=lambda index: abs(index - place))[1:]:
        room -= len(groups[labels[index]])
        if room < 0:
            break
        chosen.add(labels[index])
    return [label for label in labels if label in chosen]


def _footer(system: System, before: System, layout: Layout) -> Iterator[tuple[Spans, bool]]:
    """A line each for the point, the bounds and the constants, and whether it has changed."""
    old = _listed(before)
    for lead, cells in _listed(system).items():
        if cells:
            yield layout.spans((Toned(f"{lead} ", "faint"), *separated(cells))), cells != old[lead]


def _listed(system: System) -> dict[str, list[Any]]:
    """The first few of each kind, as cells."""

    def unit(name: str) -> str:
        return f" {unit_of(name, system)}".rstrip()

    constants = list(islice(system.constant_values.items(), _MOST_VALUES))
    return {
        "at": [(Sym(name), " = ", system.point.get(name, 1.0), unit(name)) for name in system.variables[:_MOST_VALUES]],
        "bounds": [each.math for each in system.bounds[:_MOST_VALUES]],
        "const": [(Sym(name), " = ", value, unit(name)) for name, value in constants],
    }
