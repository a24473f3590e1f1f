"""A statement with indices or units on the screen: its one line, and how its members stand."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gpsolv.document.blocks import Cell, Chain, Equation, Inline, Toned, chain, counted, separated
from gpsolv.model.families import Family, family_key
from gpsolv.model.flat_sums import flat_sums
from gpsolv.model.outline import Rule
from gpsolv.model.residuals import Rows, residuals_of
from gpsolv.model.rule_text import relation_text, statement_of
from gpsolv.model.system import System
from gpsolv.numerics.tolerances import FEASIBILITY, TIGHTNESS

_LONGEST_LINE = 110  # characters of an index's members, or of a list of values


def math_of(rule: Rule) -> Chain:
    return Chain(tuple(separated(rule.sides, relation_text(rule))), rule.loops)


def typed_math(system: System, label: str) -> Chain:
    """A single constraint as it was typed, with its sums and units, if that still says what it is."""
    key = family_key(label, system.outline.families)
    if not key or (rule := system.outline.rule_of_family(key)).loops or not system.grouped.family(key).as_stated:
        return system.constraints[label].math
    first = 0 if rule.key == key else 1
    return math_of(replace(rule, sides=rule.sides[first : first + 2]))


def declaration_row(rule: Rule, remark: Cell = "") -> Equation:
    keyword, _, text = statement_of(rule).partition(" ")
    if len(text) > _LONGEST_LINE and (rule.kind == "index" or len(rule.sides) > 1):
        text = f"{text[:_LONGEST_LINE].rpartition(', ')[0]}, ..."
    return Equation(chain(text), keyword, remark)


class Standing:
    """How nearly each constraint holds at the current point, worked out for all at once."""

    def __init__(self, system: System, values: Mapping[str, float]) -> None:
        sides, sizes = flat_sums(system).values(values)
        self._excess = residuals_of(Rows(system), sides[2:], sizes[2:], values, system.columns.ways)[2]
        self._places = dict(zip(system.columns.labels, range(len(self._excess)), strict=True))
        self._excluded = system.columns.excluded

    def of_family(self, families: Sequence[Family]) -> Cell:
        labels = [label for each in families for label in each.as_stated]
        places = np.fromiter(map(self._places.__getitem__, labels), np.intp, len(labels))
        excess = self._excess[places]
        tight = np.abs(excess) <= TIGHTNESS
        broken = ~tight & ~(excess <= FEASIBILITY)
        parts: list[Inline] = [counted(len(labels), "member")]
        if tight.any():
            parts += [", ", Toned(f"{tight.sum():,} tight", "warn")]
        if broken.any():
            parts += [", ", Toned(f"{broken.sum():,} broken", "bad"), f", worst {labels[int(np.argmax(excess))]}"]
        elif labels and not tight.any():
            parts += [", ", Toned("all true", "good"), f", nearest {labels[int(np.argmax(excess))]}"]
        if excluded := int(self._excluded[places].sum()):
            parts.append(f", {excluded:,} excluded")
        if rearranged := sum(len(each.labels) for each in families) - len(labels):
            parts.append(f", {rearranged:,} more rearranged")
        if gone := sum(len(each.removed) for each in families):
            parts.append(f", {gone:,} gone")
        return tuple(parts)
