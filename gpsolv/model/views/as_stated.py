"""A problem's lines as they were stated, with their loops, units and defs, wherever that still says what it is."""

import re
from dataclasses import replace

from gpsolv.algebra.tree import Expr
from gpsolv.document.blocks import Cell, Chain, Equation, chain, listing, separated
from gpsolv.model.indexed.rule_text import relation_text, statement_of
from gpsolv.model.indexed.symbolic_model import Instantiation, Rule
from gpsolv.model.system import OBJECTIVE, System

Line = str | Instantiation  # an equation's label, or a whole family
_LONGEST_LINE = 110  # characters of an index's members, or of a list of values


def label_of(line: Line) -> str:
    return line if isinstance(line, str) else line.rule.key


def folded(system: System, labels: list[str]) -> list[Line]:
    """With each whole family in place of its members, but for those that have been rearranged."""
    wanted = set(labels)
    standing_for: dict[str, Instantiation] = {}
    for made in system.symbolic.instantiations.values():
        if made.rule.kind == "constraint" and made.rule.loops:
            families = [system.grouped.family(key) for key in made.names]
            if all(wanted.issuperset(each.labels) for each in families):
                standing_for.update((label, made) for each in families for label in each.as_stated)
    lines: dict[str, Line] = {}
    for label in labels:
        if label not in standing_for:
            lines[label] = label
        elif (made := standing_for[label]).rule.key not in lines:
            lines[made.rule.key] = made
    return list(lines.values())


def included_rows(system: System) -> list[tuple[str, Chain]]:
    """The constraints that are not excluded, each with its label. That of a family names the members it lacks."""
    excluded = {each.label for each in system.singles() if each.excluded}
    rows = []
    for line in folded(system, list(system.constraints)):
        if isinstance(line, str):
            rows += [] if line in excluded else [(line, typed_math(system, line))]
            continue
        families = [system.grouped.family(key) for key in line.names]
        labels = [label for each in families for label in each.members.labels]
        stated = {label for each in families for label in each.as_stated} - excluded
        if stated:
            others = [label for label in labels if label not in stated]
            rows.append((line.rule.key + (f" but for {listing(others)}" if others else ""), math_of(line.rule)))
    return rows


def typed_objective(system: System) -> Expr:
    assert system.objective
    made = system.symbolic.instantiations.get(OBJECTIVE)
    if made and made.objective and made.objective.expr == system.objective.expr:
        return made.rule.sides[0]
    return system.objective.expr


def unruled_constants(system: System) -> dict[str, Expr | None]:
    """Those that no rule gives, or that have been changed since."""
    given = system.symbolic.constants()
    return {name: expr for name, expr in system.constants.items() if name not in given or given[name] != expr}


def math_of(rule: Rule) -> Chain:
    return Chain(tuple(separated(rule.sides, relation_text(rule))), rule.loops)


def typed_math(system: System, label: str) -> Chain:
    """A constraint as it was typed, with its units and defs, if that still says what it is.

    A family's member has its subscripts put in and its sums written out.
    """
    constraint = system.constraints[label]
    if not (key := system.stating_key(label)):
        return constraint.math
    rule = system.symbolic.rule_of_family(key)
    if rule.loops:
        from gpsolv.model.views.typed_members import TypedMembers

        lhs, rhs = system.remembered("typed members", lambda: TypedMembers(system)).sides(label) or constraint.sides
        return chain(lhs, constraint.shown_relation, rhs)
    first = 0 if rule.key == key else 1
    return math_of(replace(rule, sides=rule.sides[first : first + 2]))


def unit_of_sides(system: System, label: str) -> str:
    """That in which a constraint's sides are reported, or "" for none. Algebra leaves a constraint with none."""
    unit = system.symbolic.families[key].unit if (key := system.stating_key(label)) else None
    return unit.text if unit and unit.symbols else ""


def declaration_row(rule: Rule, remark: Cell = "", longest: int = _LONGEST_LINE) -> Equation:
    is_formula = rule.kind in ("const", "def") and len(rule.sides) == 1 and not rule.unit
    if is_formula and not any(loop.is_implicit for loop in rule.loops):
        return Equation(Chain((rule.target, "=", rule.sides[0]), rule.loops), rule.kind, remark, stars=True)
    keyword, _, text = statement_of(rule).partition(" ")
    if len(text) > longest and (rule.kind == "index" or len(rule.sides) > 1):
        text = f"{text[:longest].rpartition(', ')[0]}, ..."
    return Equation(chain(*re.split("(?<=[0-9][,;]) ", text)), keyword, remark)
