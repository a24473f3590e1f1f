"""The problem as `show` prints it, and what changed in it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import Any

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.own_units import definitions
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Add, Expr, Num, Sym, names_in
from gpsolv.display.family_states import FamilyStates
from gpsolv.display.tabulation import family_tables, objective_unit, unit_of
from gpsolv.document.blocks import (
    Block,
    Blocks,
    Cell,
    Chain,
    Equation,
    Equations,
    Paragraph,
    Table,
    Toned,
    Verbatim,
    chain,
    counted,
    listing,
    say,
)
from gpsolv.lowering.signomial.form import form_of
from gpsolv.model.indexed.families import Family
from gpsolv.model.indexed.rule_text import model_lines
from gpsolv.model.indexed.symbolic_model import EQUATION_KINDS, Instantiation
from gpsolv.model.residuals import residual_of
from gpsolv.model.system import OBJECTIVE, System
from gpsolv.model.views.as_stated import (
    Line,
    declaration_row,
    folded,
    math_of,
    typed_math,
    typed_objective,
    unruled_constants,
)
from gpsolv.model.views.solution_units import formula_values

MOST_ROWS = 40
_MOST_TERMS = 60
_MOST_MEMBERS = 12


def screen(system: System, whole: bool = False) -> Blocks:
    labels = [OBJECTIVE] * bool(system.objective) + list(system.constraints)
    if not (labels or system.constants or system.variables or system.symbolic):
        return [say('There is no problem yet. Type one, such as "min x + 1/x", or try "examples".')]
    most = None if whole else MOST_ROWS
    single = [name for name in system.variables if "[" not in name or _has_given_range(system, name)]
    blocks = [*equations(system, labels, whole), *_variables(system, single[:most])]
    if most and len(single) > most:
        blocks.append(_more(len(single) - most, "variable"))
    values = system.values()
    members = {name: values[name] for name in system.variables if "[" in name}
    blocks += family_tables(members, system, '"show all" prints everything', whole)
    declarations = list(_declarations(system, values).values())
    substitutions = [
        Equation(chain(Sym(name), "=", expr), " ", _value_of(expr, values))
        for name, expr in list(system.substitutions.items())[:most]
    ]
    blocks += [Equations(declarations[:most])] if declarations else []
    if most and len(declarations) > most:
        blocks.append(_more(len(declarations) - most, "declaration"))
    blocks += [say("Substitutions:"), Equations(substitutions), say()] if substitutions else []
    if most and len(system.substitutions) > most:
        blocks.append(_more(len(system.substitutions) - most, "substitution"))
    if models := system.symbolic.models:
        uses = [f"{stem} ({each.model})" for stem, each in system.symbolic.instances.items()]
        blocks.append(say(f"Models: {listing(models)}." + (f" Instances: {listing(uses)}." if uses else "")))
    return [*blocks, say(*form_line(system))]


def _has_given_range(system: System, name: str) -> bool:
    """Whether a member has bounds that no statement on the screen gives it, as after `kirk`."""
    return (name in system.lower or name in system.upper) and _kinds(system, name) != "binary"


def named(system: System, name: str, whole: bool = False) -> Blocks:
    """The statements that declare a variable, a constant, a def, an index or a model, and its values. Or nothing."""
    if model := system.symbolic.models.get(name):
        return [Verbatim("\n".join(model_lines(model)))]
    values = system.values()
    keys = {name, f"unit {name}", *(key for key, rule in system.symbolic.rules.items() if rule.stem == name)}
    rows = [row for key, row in _declarations(system, values).items() if key in keys]
    values |= formula_values(system, system.point)
    members = {each: value for each, value in values.items() if stem_of(each) == name}
    return [
        *([Equations(rows[:MOST_ROWS])] if rows else []),
        *_variables(system, [name] if name in system.variables else []),
        *family_tables(members, system, f'"eval {name}" prints them all', whole),
    ]


def _declarations(system: System, values: Mapping[str, float]) -> dict[str, Equation]:
    """The units and the plain constants by name, then by their keys the rules that are no equations."""
    symbolic, given = system.symbolic, system.symbolic.constants()
    rows = {f"unit {name}": Equation(chain(text), "unit") for name, text in definitions(symbolic.own_units)}
    rows |= {
        name: Equation(Sym(name) if expr is None else chain(Sym(name), "=", expr), "const", _value_of(expr, values))
        for name, expr in unruled_constants(system).items()
    }
    formulas = formula_values(system, system.point)
    for rule, names, *_ in symbolic.instantiations.values():
        remark: Cell = ""
        if rule.kind == "index":
            remark = counted(len(symbolic.indices[rule.stem][0]), "member") if rule.stem in symbolic.indices else ""
        elif rule.kind == "const" and any(system.constants.get(name, ()) != given[name] for name in names):
            remark = "changed since"
        elif rule.kind in ("const", "def") and len(names) == 1 and (names_in(*rule.sides) or rule.kind == "def"):
            remark = (formulas.get(names[0], values.get(names[0], math.nan)), f" {unit_of(names[0], system)}".rstrip())
        is_in_table = rule.kind == "var" and not rule.loops and rule.stem in values
        if rule.kind not in EQUATION_KINDS and not is_in_table:
            rows[rule.key] = declaration_row(rule, remark)
    return rows


def _value_of(expr: Expr | None, values: Mapping[str, float]) -> Cell:
    return "" if expr is None or isinstance(expr, Num) else evaluate(expr, values)


def _more(count: int, noun: str) -> Block:
    return say(Toned(f'# and {counted(count, "more " + noun)}; "show all" prints everything', "faint"))


def equations(system: System, labels: Iterable[str], whole: bool = False) -> Blocks:
    """A family whose members are all among the labels is shown as its one line."""
    lines = folded(system, list(labels))
    blocks: list[Block] = []
    rows = rows_of(system, lines if whole else lines[:MOST_ROWS], whole)
    for is_equation, group in groupby(rows, lambda row: isinstance(row, Equation)):
        run: list[Any] = list(group)
        blocks += [Equations(run)] if is_equation else run
    return blocks if whole or len(lines) <= MOST_ROWS else [*blocks, _more(len(lines) - MOST_ROWS, "constraint")]


def rows_of(system: System, lines: Iterable[Line], whole: bool = False) -> Iterator[Equation | Paragraph]:
    """One for each line. A very long sum is cut short, unless the whole is asked for."""
    values = system.values()
    states = cache(lambda: FamilyStates(system, values))
    for line in lines:
        if isinstance(line, Instantiation):
            families = [system.grouped.family(key) for key in line.names]
            mark = "!" if line.rule.must_have else ":"
            yield Equation(math_of(line.rule), f"{line.rule.key} {mark}", states().of_family(families))
            continue
        row = _objective(system, values) if line == OBJECTIVE else _constraint(system, line, values)
        sides = row.math.parts if isinstance(row.math, Chain) else (row.math,)
        terms = max((side.terms for side in sides if isinstance(side, Add)), key=len, default=())
        if whole or len(terms) <= _MOST_TERMS:
            yield row
        else:
            yield say(f'{row.label} {brief(Add(terms[:3]))} + ... ({len(terms):,} terms; "show {line}" prints them)')


def members(system: System, labels: Sequence[str]) -> Blocks:
    """The first few members of a family, written out."""
    values = system.values()
    rows = [_constraint(system, label, values) for label in labels[:_MOST_MEMBERS]]
    if len(labels) <= _MOST_MEMBERS:
        return [Equations(rows)]
    rest = f'# and {counted(len(labels) - _MOST_MEMBERS, "more member")}; "show {labels[-1]}" prints one'
    return [Equations(rows), say(Toned(rest, "faint"))]


def _objective(system: System, values: Mapping[str, float]) -> Equation:
    objective = system.objective
    assert objective
    value, name, unit = evaluate(objective.written, values), objective.name, objective_unit(system)
    if objective.turned:
        told = f"{name or 'the maximised objective'} is its {objective.turned}, "
        return Equation(objective.expr, "obj :", (told, value, unit))
    expr = typed_objective(system)
    label = "obj : max" if objective.maximize else "obj :"
    return Equation(chain(Sym(name), "=", expr) if name else expr, label, (f"{name or 'value'} = ", value, unit))


def _constraint(system: System, label: str, values: Mapping[str, float]) -> Equation:
    constraint = system.constraints[label]
    residual = residual_of(constraint, values)
    if constraint.strict and residual.lhs == residual.rhs:
        verdict = Toned("False", "bad")
    elif residual.tight:
        verdict = Toned("Tight", "warn")
    else:
        verdict = Toned("True", "good") if residual.holds else Toned("False", "bad")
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
    return Equation(typed_math(system, label), f"{label} {'!' if constraint.must_have else ':'}", remark)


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
        rows.append([Toned(name, "name"), system.point.get(name, 1.0), unit_of(name, system), *given, *derived, kinds])
    headers = ("variable", "value", "unit", "lower", "upper", "derived lower", "derived upper", "kind")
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
    labels += _changed_labels(before, after)
    blocks = list(equations(after, labels)) if labels else []
    gone = [OBJECTIVE] if before.objective and not after.objective else []
    lost = [label for label in before.grouped.labels_apart_from(after.constraints) if label not in after.constraints]
    gone += dict.fromkeys(
        stem if before.has_label(stem := stem_of(label)) and not after.has_label(stem) else label for label in lost
    )
    ruled = after.symbolic.constants().keys() | before.symbolic.constants().keys()
    gone += [f"const {name}" for name in before.constants if name not in after.constants and name not in ruled]
    old_rules, new_rules = before.symbolic.rules, after.symbolic.rules
    gone += [key for key, rule in old_rules.items() if key not in new_rules and rule.kind not in EQUATION_KINDS]
    gone += [f"unit {name}" for name in before.symbolic.own_units if name not in after.symbolic.own_units]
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
            Equation(chain(Sym(name), "=", expr), lead)
            for name, expr in new.items()
            if expr and name not in ruled and old.get(name) != expr
        ]
        blocks += [Equations(rows[:MOST_ROWS])] if rows else []
    stated = [rule for key, rule in new_rules.items() if rule.kind not in EQUATION_KINDS and old_rules.get(key) != rule]
    return [*blocks, Equations(list(map(declaration_row, stated[:MOST_ROWS])))] if stated else blocks


def _changed_labels(before: System, after: System) -> Iterator[str]:
    """A family that was made again counts as a whole."""
    old = before.grouped.entries
    for key, entry in after.grouped.entries.items():
        if (was := old.get(key)) == entry:
            continue
        labels = entry.labels if isinstance(entry, Family) else [key]
        differing = (label for label in labels if before.constraints.get(label) != after.constraints[label])
        if isinstance(entry, Family) and not (isinstance(was, Family) and was.members is entry.members):
            is_resized = not isinstance(was, Family) or len(was.labels) != len(labels)
            yield from labels if is_resized or any(differing) else ()
        else:
            yield from differing
