"""The problem as `show` prints it, and what changed in it."""

import math
from collections.abc import Iterable, Mapping

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Add, Expr, Num, Sym
from gpsolv.document.blocks import Block, Blocks, Cell, Equation, Equations, Table, Toned, chain, counted, listing, say
from gpsolv.lowering.form import form_of
from gpsolv.model.residuals import residual_of
from gpsolv.model.system import OBJECTIVE, Constraint, System

MOST_ROWS = 40
_MOST_TERMS = 60


def screen(system: System, whole: bool = False) -> Blocks:
    labels = [OBJECTIVE] * bool(system.objective) + list(system.constraints)
    if not (labels or system.constants or system.variables):
        return [say('There is no problem yet. Type one, such as "min x + 1/x", or try "examples".')]
    most = None if whole else MOST_ROWS
    blocks = [*equations(system, labels, whole), *_variables(system, system.variables[:most])]
    if most and len(system.variables) > most:
        blocks.append(_more(len(system.variables) - most, "variable"))
    values = system.values()
    constants = [
        Equation(Sym(name) if expr is None else chain(Sym(name), "=", expr), "const", _value_of(expr, values))
        for name, expr in list(system.constants.items())[:most]
    ]
    substitutions = [
        Equation(chain(Sym(name), "=", expr), " ", _value_of(expr, values))
        for name, expr in list(system.substitutions.items())[:most]
    ]
    blocks += [Equations(constants)] if constants else []
    blocks += [say("Substitutions:"), Equations(substitutions), say()] if substitutions else []
    return [*blocks, say(*form_line(system))]


def _value_of(expr: Expr | None, values: Mapping[str, float]) -> Cell:
    return "" if expr is None or isinstance(expr, Num) else evaluate(expr, values)


def _more(count: int, noun: str) -> Block:
    return say(Toned(f'# and {counted(count, "more " + noun)}; "show all" prints everything', "faint"))


def equations(system: System, labels: Iterable[str], whole: bool = False) -> Blocks:
    values, labels = system.values(), list(labels)
    rows: list[Block] = []
    group: list[Equation] = []
    for label in labels if whole else labels[:MOST_ROWS]:
        row = _objective(system, values) if label == OBJECTIVE else _constraint(system.constraints[label], values)
        sides = row.math.parts if hasattr(row.math, "parts") else (row.math,)
        longest = max((side for side in sides if isinstance(side, Add)), key=lambda side: len(side.terms), default=None)
        if whole or longest is None or len(longest.terms) <= _MOST_TERMS:
            group.append(row)
        else:
            start = brief(Add(longest.terms[:3]))
            summary = f'{row.label} {start} + ... ({len(longest.terms):,} terms; "show {label}" prints them)'
            rows, group = [*rows, *[Equations(group)] * bool(group), say(summary)], []
    rows += [Equations(group)] * bool(group)
    return rows if whole or len(labels) <= MOST_ROWS else [*rows, _more(len(labels) - MOST_ROWS, "constraint")]


def _objective(system: System, values: Mapping[str, float]) -> Equation:
    objective = system.objective
    assert objective
    value, name = evaluate(objective.written, values), objective.name
    if objective.turned:
        return Equation(
            objective.expr, "obj :", (f"{name or 'the maximised objective'} is its {objective.turned}, ", value)
        )
    label = "obj : max" if objective.maximize else "obj :"
    math = chain(Sym(name), "=", objective.expr) if name else objective.expr
    return Equation(math, label, (f"{name or 'value'} = ", value))


def _constraint(constraint: Constraint, values: Mapping[str, float]) -> Equation:
    residual = residual_of(constraint, values)
    verdict = (
        Toned("Tight", "warn") if residual.tight else Toned("True", "good") if residual.holds else Toned("False", "bad")
    )
    remark: Cell = (
        residual.lhs,
        f" {constraint.shown_relation} ",
        residual.rhs,
        "  ",
        verdict,
        " (excluded)" * constraint.excluded,
    )
    if math.isnan(residual.lhs + residual.rhs):
        remark = "no value here" + " (excluded)" * constraint.excluded
    return Equation(constraint.math, f"{constraint.label} {'!' if constraint.must_have else ':'}", remark)


def _kinds(system: System, name: str) -> str:
    variable = system.variable(name)
    if variable.choices:
        return "from " + ", ".join(map(brief, variable.choices))
    if variable.whole and system.given_range(name) == (0, 1) and not system.is_positive(name):
        return "binary"
    kinds = ["integer"] if variable.whole else []
    if variable.sign == "free":
        kinds.append("free")
    elif name in system.admits_zero:
        kinds.append("nonnegative")
    return ", ".join(kinds)


def _variables(system: System, names: Iterable[str]) -> Blocks:
    rows: list[list[Cell]] = []
    for name in names:
        low, high = system.given_range(name)
        least, most = system.variable(name).derived or (low, high)
        kinds = _kinds(system, name)
        given = (low if name in system.lower else "", high if name in system.upper else "")
        derived = (least if least > low else "", most if most < high else "")
        rows.append([Toned(name, "name"), system.point.get(name, 1.0), *given, *derived, kinds])
    headers = ("variable", "value", "lower", "upper", "derived lower", "derived upper", "kind")
    used = [column for column in range(len(headers)) if any(row[column] != "" for row in rows)]
    return [Table([headers[c] for c in used], [[row[c] for c in used] for row in rows])] if rows else []


def form_line(system: System) -> tuple[str | Toned, ...]:
    form = form_of(system)
    size = f"{counted(form.size.variables, 'variable')}, {counted(form.size.constraints, 'constraint')}"
    if form.size.terms is not None:
        size += f", {counted(form.size.terms, 'term')}, degree of difficulty {form.size.difficulty}"
    if not form.obstacle:
        return Toned("GP form: OK", "good"), f" (posynomial). {size}."
    kind = "a signomial program: " if form.kind == "signomial" else ""
    return Toned("GP form: no", "warn"), f" ({kind}{form.obstacle}). {size}."


def changes(before: System, after: System) -> Blocks:
    """The equations, bounds, constants and values that differ."""
    labels = [OBJECTIVE] if after.objective and after.objective != before.objective else []
    labels += [label for label, each in after.constraints.items() if before.constraints.get(label) != each]
    blocks = list(equations(after, labels)) if labels else []
    gone = [OBJECTIVE] if before.objective and not after.objective else []
    gone += [label for label in before.constraints if label not in after.constraints]
    gone += [f"const {name}" for name in before.constants if name not in after.constants]
    if gone:
        blocks.append(say(f"{listing(gone)} {'is' if len(gone) == 1 else 'are'} gone."))

    def entry(system: System, name: str) -> tuple[object, ...]:
        kinds = _kinds(system, name)
        return system.point.get(name, 1.0), system.lower.get(name), system.upper.get(name), kinds

    blocks += _variables(
        after, [name for name in after.variables if entry(before, name) != entry(after, name)][:MOST_ROWS]
    )
    for lead, old, new in (
        ("const", before.constants, after.constants),
        ("eliminated:", before.substitutions, after.substitutions),
    ):
        rows = [
            Equation(chain(Sym(name), "=", expr), lead) for name, expr in new.items() if expr and old.get(name) != expr
        ]
        blocks += [Equations(rows[:MOST_ROWS])] if rows else []
    return blocks
