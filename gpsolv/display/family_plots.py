"""The members of a family of variables, defs or constants, drawn along their index."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from gpsolv.algebra.names import keys_of, stem_of
from gpsolv.display.tabulation import unit_of
from gpsolv.document.blocks import listing
from gpsolv.document.figures import Bars, Curve, Figure
from gpsolv.errors import NotApplicable
from gpsolv.model.indexed.member_order import MemberOrder
from gpsolv.model.system import System

_MOST_CURVES = 6
_MOST_BARS = 30


def family_plot(system: System, values: Mapping[str, float], stems: Sequence[str], where: str) -> Figure | Bars:
    """Members that are numbered give curves along the last subscript, and any others give bars."""
    names = (name for name, value in values.items() if stem_of(name) in stems and np.isfinite(value))
    members = {name: values[name] for name in MemberOrder(system.symbolic).arranged(names)}
    if not members:
        raise NotApplicable(f"no member of {listing(stems)} has a value", '"show" lists the variables')
    if len({unit_of(stem, system) for stem in stems}) > 1:
        raise NotApplicable(f"{listing(stems)} have different units", "plot each by itself")
    unit = unit_of(stems[0], system)
    measure = ", ".join(stems) + (f" ({unit})" if unit else "")
    title = f"{measure} {where}"
    lines: dict[str, dict[int, float]] = defaultdict(dict)
    for name, value in members.items():
        *others, last = keys_of(name)
        if not last.removeprefix("-").isdecimal():
            return _bars(title, measure, members)
        lines[f"{stem_of(name)}[{','.join(others)},·]" if others else stem_of(name)][int(last)] = value
    if max(map(len, lines.values())) < 2:
        return _bars(title, measure, members)
    labels = list(lines)
    if len(labels) > _MOST_CURVES:
        title += f", for {_MOST_CURVES} of {len(labels):,} rows"
        labels = [labels[place] for place in np.linspace(0, len(labels) - 1, _MOST_CURVES).astype(int)]
    curves = []
    for label in labels:
        x, y = np.array(sorted(lines[label].items()), dtype=float).T
        curves.append(Curve(x, y, label))
    index = MemberOrder(system.symbolic).along(list(map(str, lines[labels[0]])))[0]
    return Figure(title, index or "index", measure, curves, whole_x=True)


def _bars(title: str, measure: str, members: Mapping[str, float]) -> Bars:
    largest = set(sorted(members, key=lambda name: -abs(members[name]))[:_MOST_BARS])
    if len(largest) < len(members):
        title += f", the largest {len(largest)} of {len(members):,}"
    shown = [name for name in members if name in largest]
    return Bars(title, shown, [members[name] for name in shown], measure, are_shares=False)
