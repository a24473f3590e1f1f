"""The records that algebra leaves in a System, as JSON: earlier forms, side conditions, definitions, eliminations.

They are the "reshaped" and "eliminations" keys of a `restore system` line. A key with nothing to say is left out.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, get_args

from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import Expr, Relation
from gpsolv.model.core.variable import Bound
from gpsolv.model.signs import ANY_SIGN
from gpsolv.model.system import Constraint, Definition, Earlier, Elimination, Objective, Premise, Signs, System
from gpsolv.reshape.equations import Equation, equations_of, history_of, with_equations, with_history

_Data = dict[str, Any]


def _text(expr: Expr) -> str:
    return to_text(expr, STARRED)


def _said(**facts: object) -> _Data:
    return {key: value for key, value in facts.items() if value}


def algebra_of(system: System) -> _Data:
    equations: list[Equation] = [*filter(None, [system.objective]), *system.grouped.singles()]
    return _said(
        reshaped={each.label: records for each in equations if (records := _records(each))},
        eliminations={name: _elimination(each) for name, each in system.eliminations.items()},
    )


def _records(equation: Equation) -> _Data:
    """What the equation's statement does not say."""
    history = [
        _said(form=_whole(step.form), premises=_premises(step.premises), rests_on=step.rests_on)
        for step in history_of(equation)
    ]
    data = _said(history=history, conditions=equation.conditions)
    if isinstance(equation, Constraint):
        if equation.serves:
            data["serves"] = equation.serves
        if equation.admits is not None:
            data["admits"] = equation.admits
        if each := equation.definition:
            data["definition"] = [_text(each.expr), _text(each.value), each.kind, each.relation]
    return data


def _whole(equation: Equation) -> _Data:
    if isinstance(equation, Objective):
        own = _said(maximize=equation.maximize, turned=equation.turned, implied=equation.implied)
    else:
        own = _said(
            label=equation.label,
            relation=equation.relation,
            must_have=equation.must_have,
            strict=equation.strict,
            excluded=equation.excluded,
        )
    return {"sides": [_text(side) for side in equation.sides], **own, **_records(equation)}


def _premises(premises: tuple[Premise, ...]) -> list[object]:
    return [[_text(each.expr), sorted(each.signs)] for each in premises]


def _elimination(elimination: Elimination) -> _Data:
    bounds = {"lower": elimination.lower, "upper": elimination.upper}
    return _said(
        source=_whole(elimination.source),
        signs=sorted(elimination.signs),
        premises=_premises(elimination.premises),
        conditions=elimination.conditions,
        **{side: [_text(bound.value), bound.label, bound.strict] for side, bound in bounds.items() if bound},
    )


def with_algebra(system: System, details: _Data, read: Callable[[str], Expr]) -> System:
    """The system with its records. Raises KeyError, TypeError, ValueError or AttributeError if the data is damaged."""
    reader = _Reader(system, read)
    equations = {each.label: each for each in equations_of(system)} if "reshaped" in details else {}
    changed = [reader.with_records(equations[label], data) for label, data in details.get("reshaped", {}).items()]
    eliminations = {name: reader.elimination(data) for name, data in details.get("eliminations", {}).items()}
    if not eliminations.keys() <= system.substitutions.keys():
        raise ValueError("an elimination has no substitution")
    return replace(with_equations(system, changed), eliminations=eliminations)


def _one_of(value: Any, allowed: tuple[object, ...]) -> Any:
    if value not in allowed:
        raise ValueError(value)
    return value


def _signs(data: list[int]) -> Signs:
    return frozenset(_one_of(sign, tuple(ANY_SIGN)) for sign in data)


class _Reader:
    def __init__(self, system: System, read: Callable[[str], Expr]) -> None:
        self.system = system
        self.read = read

    def with_records(self, equation: Equation, data: _Data) -> Equation:
        is_objective = isinstance(equation, Objective)
        history = [
            Earlier(
                self.objective(step["form"]) if is_objective else self.constraint(step["form"]),
                self.premises(step),
                str(step.get("rests_on", "")),
            )
            for step in data.get("history", ())
        ]
        conditions = tuple(map(str, data.get("conditions", ())))
        if isinstance(equation, Objective):
            return with_history(replace(equation, conditions=conditions), history)
        restored = replace(
            equation,
            conditions=conditions,
            serves=str(data.get("serves", "")),
            admits=str(data["admits"]) if "admits" in data else None,
            definition=self.definition(*data["definition"]) if "definition" in data else None,
        )
        return with_history(restored, history)

    def objective(self, data: _Data) -> Equation:
        (expr,) = map(self.read, data["sides"])
        name = self.system.objective.name if self.system.objective else None
        turned = _one_of(data.get("turned"), (None, "negative", "reciprocal"))
        return self.with_records(
            Objective(expr, bool(data.get("maximize")), name, turned, bool(data.get("implied"))), data
        )

    def constraint(self, data: _Data) -> Constraint:
        lhs, rhs = map(self.read, data["sides"])
        relation = _one_of(data["relation"], get_args(Relation))
        plain = Constraint(
            str(data["label"]),
            lhs,
            relation,
            rhs,
            bool(data.get("must_have")),
            strict=bool(data.get("strict")),
            excluded=bool(data.get("excluded")),
        )
        restored = self.with_records(plain, data)
        assert isinstance(restored, Constraint)
        return restored

    def definition(self, expr: str, value: str, kind: str, relation: str) -> Definition:
        return Definition(
            self.read(expr),
            self.read(value),
            _one_of(kind, ("let", "epigraph", "assumed")),
            _one_of(relation, get_args(Relation)),
        )

    def premises(self, data: _Data) -> tuple[Premise, ...]:
        return tuple(Premise(self.read(text), _signs(signs)) for text, signs in data.get("premises", ()))

    def bound(self, data: list[Any] | None) -> Bound | None:
        return Bound(self.read(data[0]), str(data[1]), bool(data[2])) if data else None

    def elimination(self, data: _Data) -> Elimination:
        return Elimination(
            self.constraint(data["source"]),
            _signs(data["signs"]),
            self.premises(data),
            tuple(map(str, data.get("conditions", ()))),
            lower=self.bound(data.get("lower")),
            upper=self.bound(data.get("upper")),
        )
