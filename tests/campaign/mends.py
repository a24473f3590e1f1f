"""Infeasible problems. Each mend that `why` prints is typed back into the text, which must then have a point."""

import re
from fractions import Fraction
from typing import NamedTuple

import gpsolv
from tests.campaign.families import family, some, tidy, unit

MEND = re.compile(
    r"(?:(?P<label>[\w\[\]]+)'s (?P<side>left|right) side|the (?P<end>upper|lower) bound on (?P<bounded>\w+)"
    r"|(?P<constant>[\w\[\]]+)) must (?P<way>rise|fall) (?:(?P<form>to|by) (?P<figure>-?[\d.]*\d(?:e-?\d+)?)"
    r"(?: (?P<unit>[a-z]+)(?=, from|\.|$| [A-Z]| \w+ :))?"
    r"(?:, from [-\d.e]*\d)?(?: \((?P<share>\S+)\))?|(?P<only_share>\S+?(?:%|-fold)))"
)
ROW = re.compile(r"(\w+): (.*) (<=|>=|=) (.*?)( for .*)?")


class Infeasible(NamedTuple):
    text: str  # with "; " between lines, and one constant or labelled constraint in each

    def judge(self):
        said = " ".join(gpsolv.Session().run(self.text.replace("; ", "\n") + "\nwhy").split())
        if not said.startswith("Infeasible"):
            return "failed", said
        changes = {text: mend[0] for mend in MEND.finditer(said) for text in typed_back(self.text, mend)}
        kind, seen = ("proved", f"{len(changes)} changes mend it") if changes else ("weak", said)
        for text, told in changes.items():
            status = gpsolv.solve(text.replace("; ", "\n")).status
            if status == "infeasible":
                return "false", f"{told}, but {text} is infeasible"
            if status == "failed":
                kind, seen = "failed", f"{told}, but {text} is not solved"
        return kind, seen


def typed_back(text, mend):
    """The text for each figure of the mend."""
    sign = 1 if mend["way"] == "rise" else -1
    quantity = f'{mend["figure"]} "{mend["unit"]}"' if mend["unit"] else mend["figure"]
    if mend["form"] == "to":
        yield rewritten(text, mend, lambda old: quantity)
    elif mend["form"] == "by":
        yield rewritten(text, mend, lambda old: f"{old} {'+' if sign > 0 else '-'} {quantity}")
    if share := mend["share"] or mend["only_share"]:
        figure = Fraction(share.removesuffix("%").removesuffix("-fold"))
        factor = 1 + sign * figure / 100 if share.endswith("%") else figure**sign
        yield rewritten(text, mend, lambda old: f"{float(factor)!r}*({old})")


def rewritten(text, mend, change):
    lines = text.split("; ")
    label, _, member = (mend["label"] or "").partition("[")
    for place, line in enumerate(lines):
        row = ROW.fullmatch(line)
        if mend["constant"] and re.match(rf"const {re.escape(mend['constant'].partition('[')[0])}\b", line):
            head, old = line.split(" = ")
            old, _, loop = old.partition(" for ")
            if key := mend["constant"].partition("[")[2].rstrip("]"):
                own = change(re.sub(r"\bi\b", key, old))
                lines[place] += f"; const {mend['constant']} = {own}"
            else:
                lines[place] = f"{head} = {change(old)}" + (loop and f" for {loop}")
        elif mend["bounded"] and f" <= {mend['bounded']} <= " in line:
            low, name, high = line.split(" <= ")
            lines[place] = " <= ".join(
                (low, name, change(high)) if mend["end"] == "upper" else (change(low), name, high)
            )
        elif row and row[1] == label:
            sides = [re.sub(r"\bi\b", member[:-1], side) if member else side for side in (row[2], row[4])]
            sides[mend["side"] == "right"] = change(sides[mend["side"] == "right"])
            stated = f"{mend['label']}: {sides[0]} {row[3]} {sides[1]}"
            lines[place] = f"{line}; {stated}" if member else stated + (row[5] or "")
    assert "; ".join(lines) != text, mend[0]
    return "; ".join(lines)


def written(draw, label, small, large):
    """`small <= large`, one way round or the other."""
    return f"{label}: {small} <= {large}" if draw.random() < 0.6 else f"{label}: {large} >= {small}"


@family("mends")
def shifted_fence(draw):
    area, shift = some(draw, count=2)
    room = tidy(round(2 * area**0.5 * draw.uniform(0.3, 0.99), 3))
    small, large = draw.choice(
        [
            ("x + y", room),
            (f"x + y - {shift}", tidy(room - shift)),
            (f"x + y + {shift}", tidy(room + shift)),
            (f"x + y - {room}", 0),
            (f"x + {shift}", f"{tidy(room + shift)} - y"),
            (f"x - {room}", "-y"),
            (f"(x + y)/{shift}", tidy(room / shift)),
            ("(x + y)^2", tidy(room**2)),
            ("max(2*x, 2*y)", room),
        ]
    )
    return Infeasible(f"min x + 2*y; {written(draw, 'a', small, large)}; {written(draw, 'b', area, 'x*y')}")


@family("mends")
def named_limits(draw):
    scale = unit(draw)
    need, rate, loss = tidy(some(draw) * scale), some(draw), some(draw, 0.05, 0.9)
    tank = tidy(need * rate * draw.choice([0.01, 0.5, 0.9, 0.99999]))
    reserve = draw.choice(["", " + spare"])
    return Infeasible(
        f"const need = {need}; const rate = {rate}; const loss = {loss}; const tank = {tank}; const kept = 1 - loss; "
        f"min fuel; a: R >= need; b: kept*fuel >= rate*R; {written(draw, 'c', 'fuel' + reserve, 'tank')}"
    )


@family("mends")
def clashing_equalities(draw):
    a, b, c = some(draw, count=3)
    power = draw.choice([1, 2, 3])
    third = draw.choice(
        [f"x = {tidy(c + 30)}", f"{tidy(c + 30)} = x", f"x - {tidy(c + 30)} = 0", f"x >= {tidy(c + 30)}"]
    )
    return Infeasible(f"const k = {a}; min x + y; a: x^{power}*y = k; b: {b}*y = x; c: {third}")


@family("mends")
def whole_multiples(draw):
    step, count = round(draw.uniform(1.1, 3), 5), draw.randint(2, 9)
    k = round(step * (count + draw.uniform(0.2, 0.6)), 2)
    rows = draw.choice([f"a: {step}*n = k", f"a: {step}*n >= k; b: {step}*n <= {tidy(k + 0.1)}"])
    return Infeasible(f"const k = {k}; integer n; min n; {rows}")


@family("mends")
def signed_sides(draw):
    low, gap = draw.choice([0, -some(draw), some(draw)]), some(draw)
    return Infeasible(
        f"const k = {low}; free x, y; min x^2 + y^2; {written(draw, 'a', 'k', 'x - y')}; "
        f"{written(draw, 'b', 'x', tidy(low - gap))}; c: y >= 0"
    )


@family("mends")
def mixed_units(draw):
    length, share = some(draw), draw.uniform(0.3, 0.95)
    name, metres = draw.choice([("cm", 0.01), ("ft", 0.3048), ("km", 1000), ("m", 1)])
    top = f'{length * share / metres:.4g} "{name}"'
    small = draw.choice(["x", "x + y", 'x - 1 "mm"'])
    return Infeasible(
        f'const L = {length} "m"; var x "{draw.choice(["m", "inch"])}", y "mm"; min x + y; a: x >= L; '
        f'{written(draw, "b", small, top)}; c: y >= 2 "mm"'
    )


@family("mends")
def narrow_range(draw):
    low, width, extra = some(draw, count=3)
    row = draw.choice([f"x >= {tidy(low + width + extra)}", f"x + y <= {low}", f"x^2 <= {tidy(low**2 / 2)}"])
    return Infeasible(f"min x + y + 1/y; {low} <= x <= {tidy(low + width)}; a: {row}")


@family("mends")
def short_families(draw):
    count, step = draw.randint(2, 6), some(draw)
    loop, top = f"for i in 1..{count}", tidy(step * draw.uniform(0.3, 0.99 * count))
    need = draw.choice([f"const d[i] = {step}*i {loop}; need: x[i] >= d[i] {loop}", f"need: x[i] >= {step}*i {loop}"])
    cap = draw.choice([f"x[i] <= {top}", f"x[i] - 1 <= {tidy(top - 1)}", f"x[i] - {top} <= 0"])
    return Infeasible(f"min sum(x[i] {loop}); {need}; cap: {cap} {loop}")


@family("mends")
def geometric_part(draw):
    low, far, top = some(draw, count=3)
    kind = draw.choice(["", "integer x; ", "nonnegative y; "])
    return Infeasible(
        f"{kind}min x + y; a: x >= {tidy(2 * low)}; b: x <= {low}; c: x + y >= {tidy(3 * far)}; d: y <= {top}"
    )
