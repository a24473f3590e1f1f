"""What statements cannot say about a System: the JSON of a saved file's `restore system` line.

A key that is missing means that there is nothing to say, and one that is not known is passed over.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from gpsolv.algebra.names import stem_of
from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import Expr
from gpsolv.formats.saved.algebra import algebra_of, with_algebra
from gpsolv.formats.saved.fits import fits_of, with_fits
from gpsolv.formats.saved.limits import unshown_limits
from gpsolv.formats.saved.symbolic import differences, with_differences
from gpsolv.language.names.vocabulary import RESERVED, Vocabulary
from gpsolv.language.syntax.expressions import Reader
from gpsolv.language.syntax.notation import is_modelling
from gpsolv.model.core.variable import Bound, Variable
from gpsolv.model.system import Constraint, System


def details_of(system: System) -> dict[str, object]:
    objective, records = system.objective, system.records.values()
    singles = list(system.grouped.singles())
    bounded, signed = unshown_limits(system)
    details = {
        "turned": objective and objective.turned,
        "implied": objective and objective.implied,
        "excluded": [each.label for each in singles if each.excluded],
        "strict": [each.label for each in (*singles, *system.bounds) if each.strict],
        "lower": {each.name: [to_text(end.value, STARRED), end.label] for each in bounded if (end := each.lower)},
        "upper": {each.name: [to_text(end.value, STARRED), end.label] for each in bounded if (end := each.upper)},
        "derived": {each.name: [repr(float(end)) for end in each.derived] for each in records if each.derived},
        "nonnegative": signed,
        "substitutions": {name: to_text(expr, STARRED) for name, expr in system.substitutions.items()},
        "point": dict(system.point),
        "declared": sorted(each.name for each in records if each.declared),
        "program_style": system.program_style,
        "removed": dict(system.removed),
        "deductions": system.deductions,
        **fits_of(system),
    }
    return {
        key: value
        for key, value in (*details.items(), *algebra_of(system).items(), *differences(system).items())
        if value
    }


def with_details(system: System, details: dict[str, Any]) -> System:
    """Raises KeyError, TypeError, ValueError or AttributeError if the data is damaged."""
    turned = details.get("turned")
    if turned not in (None, "negative", "reciprocal"):
        raise ValueError(turned)
    system = with_differences(system, details, saved_expression)
    objective, implied = system.objective, bool(details.get("implied"))
    if objective and (objective.turned, objective.implied) != (turned, implied):
        objective = replace(objective, turned=turned, implied=implied)
    restored = replace(
        system.with_constraints(*_constraints(system, details)).with_variables(*_variables(system, details)),
        objective=objective,
        substitutions={name: saved_expression(text) for name, text in details.get("substitutions", {}).items()},
        point={**system.point, **{name: float(value) for name, value in details.get("point", {}).items()}},
        program_style=bool(details.get("program_style")),
        removed={label: str(reason) for label, reason in details.get("removed", {}).items()},
        deductions=tuple(map(str, details.get("deductions", ()))),
    )
    return with_algebra(with_fits(restored, details), details, saved_expression)


def _constraints(system: System, details: dict[str, Any]) -> Iterable[Constraint]:
    changed = {label: replace(system.constraints[label], excluded=True) for label in details.get("excluded", ())}
    for label in details.get("strict", ()):
        if label in system.constraints:
            changed[label] = replace(changed.get(label, system.constraints[label]), strict=True)
    return changed.values()


def _variables(system: System, details: dict[str, Any]) -> Iterable[Variable]:
    """The saved statements declare every long name, so only the list says which the user declared."""
    records = {name: replace(each, declared=False) for name, each in system.records.items()}

    def note(name: str, **facts: Any) -> None:
        records[name] = replace(records.get(name) or Variable(name), **facts)

    strict = set(details.get("strict", ()))
    for side in ("lower", "upper"):
        for name, (text, label) in details.get(side, {}).items():
            if getattr(system.variable(name), side) and stem_of(name) not in system.symbolic.kinded:
                continue  # a statement has been added that gives it
            note(name, **{side: Bound(saved_expression(text), str(label), label in strict)})
    for name, (low, high) in details.get("derived", {}).items():
        note(name, derived=(float(low), float(high)))
    for name in details.get("nonnegative", ()):
        note(str(name), sign="nonnegative")
    for name in details.get("declared", ()):
        note(str(name), declared=True)
    return records.values()


def saved_expression(text: str) -> Expr:
    if is_modelling(text):
        from gpsolv.language.syntax.template_parser import literal, read_template

        return literal(read_template(text))
    return Reader(Vocabulary(program_style=True, declared=_EveryName())).expression(text)


class _EveryName(set[str]):
    """In saved text every word is one name."""

    def __contains__(self, word: object) -> bool:
        return word not in RESERVED
