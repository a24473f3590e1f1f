"""The problem in a window of its own, as Ketchum (1996) wished for it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from gpsolv.algebra.printer import Style
from gpsolv.algebra.tree import Sym
from gpsolv.display.layout import Layout, Spans, plain
from gpsolv.display.screen import equations
from gpsolv.document.blocks import Block, Equation, Equations, Toned, separated
from gpsolv.model.residuals import residual_of
from gpsolv.model.system import OBJECTIVE, System

_GUTTER = 3  # columns for the marks of the focus and of a change
_MOST_LINES = 3  # of one equation
_MOST_VALUES = 30
_RAISED = str.maketrans("0123456789-.", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻˙")
_DECIMAL_POWER = re.compile(r"\^(-?[0-9]+\.[0-9]+)(?![0-9]|e[-0-9])")


class Row(NamedTuple):
    spans: Spans
    label: str = ""  # of the equation that it shows


def labels_of(system: System) -> list[str]:
    return [OBJECTIVE, *system.constraints] if system.objective else list(system.constraints)


def pinned_rows(system: System, before: System, focus: str, width: int, height: int) -> list[Row]:
    """At most `height` rows. When the equations do not all fit, those about the focus are shown."""
    labels = labels_of(system)
    layout = Layout(Style(system.program_style, pretty=True, rounded=True), width - _GUTTER)
    if not labels:
        return [Row([(" There is no problem yet.", "dim")])]
    footer = [
        Row(_marked(_cut(line, layout.width), is_changed=changed)) for line, changed in _footer(system, before, layout)
    ]
    footer = footer[: height // 3]
    place = labels.index(focus) if focus in labels else 0
    near = labels[max(place - height, 0) : place + height]
    groups = dict(zip(near, _equation_lines(system, near, layout), strict=True))
    room = height - len(footer)
    if len(near) < len(labels) or sum(map(len, groups.values())) > room:
        room -= 1  # to say that there are more
    shown = _fitting(groups, labels[place], room)
    rows = []
    for label in shown:
        is_changed = _state(system, label) != _state(before, label)
        for index, line in enumerate(groups[label]):
            rows.append(Row(_marked(line, is_focus=label == focus and not index, is_changed=is_changed), label))
    if len(shown) < len(labels):
        above = labels.index(shown[0])
        rows.append(Row(_marked([(f"{above:,} more above, {len(labels) - above - len(shown):,} below", "dim")])))
    return [*rows, *footer][:height]


def _marked(line: Spans, is_focus: bool = False, is_changed: bool = False) -> Spans:
    if is_changed:
        line = [(text, f"{style} bold") for text, style in line]
    return [(">" if is_focus else " ", "bold cyan"), ("* " if is_changed else "  ", "bold yellow"), *line]


def _cut(line: Spans, width: int) -> Spans:
    text = plain(line)
    return line if len(text) <= width else [(text[: width - 1] + "…", "")]


def _state(system: System, label: str) -> object:
    """What is marked when it changes: the equation, and whether it holds."""
    if label == OBJECTIVE:
        return system.objective and (system.objective.expr, system.objective.maximize, system.objective.name)
    if not (constraint := system.constraints.get(label)):
        return None
    residual = residual_of(constraint, system.values())
    return constraint.math, constraint.excluded, residual.holds, residual.tight


def _equation_lines(system: System, labels: list[str], layout: Layout) -> Iterator[list[Spans]]:
    """Each equation's lines, with its state at the right edge of the last."""
    for label in labels:
        block: Block = equations(system, [label])[0]
        remark: Spans = []
        if isinstance(block, Equations):
            row: Equation = block.rows[0]
            remark = layout.spans(row.remark)
            block = Equations([replace(row, remark="")])
        lines = [[(_raised(text), style) for text, style in line] for line in layout.lines([block])]
        if len(lines) > _MOST_LINES:
            lines = [*lines[: _MOST_LINES - 1], [("      …", "")]]
        if len(plain(lines[-1] + remark)) + 2 >= layout.width:
            lines.append([])
        lines[-1] += [(" " * (layout.width - 1 - len(plain(lines[-1] + remark))), ""), *remark]
        yield lines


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
    constants = list(system.constant_values.items())[:_MOST_VALUES]
    return {
        "at": [(Sym(name), " = ", system.point.get(name, 1.0)) for name in system.variables[:_MOST_VALUES]],
        "bounds": [each.math for each in system.bounds[:_MOST_VALUES]],
        "const": [(Sym(name), " = ", value) for name, value in constants],
    }
