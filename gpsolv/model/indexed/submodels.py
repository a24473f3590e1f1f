"""A `use` statement written out as rules on dotted names.

A family of instances needs nothing more: `fuel >= d` in `use leg[i] = Leg(d = r[i]) for i in 1..4` becomes the
family `leg[i].c1 : leg[i].fuel >= r[i] for i in 1..4`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import (
    Call,
    Computed,
    Domain,
    Expr,
    Listed,
    Loop,
    Member,
    Num,
    Over,
    Quantity,
    Span,
    Sym,
    Word,
    is_bare_number,
    map_children,
    names_in,
    substitute,
)
from gpsolv.algebra.units import Unit
from gpsolv.document.blocks import counted, listing
from gpsolv.errors import did_you_mean
from gpsolv.limits import ARGUMENT_REPETITION, MODEL_DEPTH, MODEL_STATEMENTS
from gpsolv.model.indexed.indexed_expr import Ruler
from gpsolv.model.indexed.model_update import with_implicit_loops
from gpsolv.model.indexed.symbolic_model import Instance, Model, Rule, SymbolicModel, Use, stems_in

_Renamed = Mapping[str, str]  # the loop variables in force, each with the name that it has outside the model


class Expected(NamedTuple):
    """An argument whose unit the model declares."""

    parameter: str
    value: Expr
    unit: Unit
    loops: tuple[Loop, ...]


def instantiated(
    use: Use, symbolic: SymbolicModel, is_shared: Callable[[str], bool]
) -> tuple[list[Rule], dict[str, Instance], list[Expected]]:
    """The rules, every instance among them, and the arguments to check.

    `is_shared` tells the problem's constants and indices.
    """
    if _statements(use, symbolic.models, (), {}) > MODEL_STATEMENTS:
        hint = 'for many alike, write one "use" with a "for"'
        raise ModelError(f"this brings more than the limit of {MODEL_STATEMENTS:,} statements", hint)
    rules: list[Rule] = []
    instances: dict[str, Instance] = {}
    expected: list[Expected] = []

    def write_out(use: Use, within: tuple[str, ...]) -> None:
        model = _model_for(use, symbolic.models, within)
        first = len(rules)
        renaming = _Renaming(use, model, symbolic, is_shared)
        expected.extend(renaming.expected)
        for statement in model.body:
            if isinstance(statement, Use):
                write_out(renaming.use(statement), (*within, model.name))
            elif rule := renaming.rule(statement):
                rules.append(rule)
        prefix = stem_of(_pattern(use.target))
        stems = {stem for rule in rules[first:] for stem in rule.mentions}
        stems.update(rule.stem for rule in rules[first:] if rule.kind != "constraint")
        names = frozenset(stem for stem in stems if stem.startswith(f"{prefix}."))
        members: tuple[Rule, ...] = (Rule("var", use.target, use.loops),) if _pattern(use.target).endswith("]") else ()
        if earlier := instances.get(prefix):
            names, members = earlier.names | names, earlier.members + members
        instances[prefix] = Instance(model.name, names, members)

    write_out(use, ())
    return rules, instances, expected


def _statements(use: Use, models: Mapping[str, Model], within: tuple[str, ...], counts: dict[str, int]) -> int:
    """The rules and inner uses that it brings. Each model is counted once, and nothing is written out."""
    model = _model_for(use, models, within)
    if model.name not in counts:
        uses = [each for each in model.body if isinstance(each, Use)]
        inner = [_statements(each, models, (*within, model.name), counts) for each in uses]
        own = [each for each in model.body if isinstance(each, Use) or not _declares_argument(each, model)]
        counts[model.name] = len(own) + sum(inner)
    return counts[model.name]


def _declares_argument(rule: Rule, model: Model) -> bool:
    return rule.kind == "var" and rule.stem in model.parameters


def _model_for(use: Use, models: Mapping[str, Model], within: tuple[str, ...]) -> Model:
    if use.model not in models:
        hint = did_you_mean(use.model, models, f'define it first, from "model {use.model}(...)" to "end"')
        raise ModelError(f"there is no model {use.model}", hint, use.model)
    if use.model in within:
        raise ModelError(f"{use.model} uses itself", 'for a chain of instances, write "use" with a "for"', within[0])
    if len(within) >= MODEL_DEPTH:
        raise ModelError(f"models may use models {MODEL_DEPTH} deep", "write it more flatly", within[0])
    return models[use.model]


def _arguments(use: Use, model: Model) -> dict[str, Expr]:
    takes = f"{model.name} takes {listing(model.parameters) or 'no arguments'}"
    if len(use.arguments) > len(model.parameters) and not all(name for name, _ in use.arguments):
        raise ModelError(f"there are {counted(len(use.arguments), 'argument')}", takes, model.name)
    given: dict[str, Expr] = {}
    for place, (name, value) in enumerate(use.arguments):
        name = name or model.parameters[place]
        if name not in model.parameters:
            raise ModelError(f"{model.name} has no argument {name}", did_you_mean(name, model.parameters, takes), name)
        if name in given:
            raise ModelError(f"{name} is given twice", takes, name)
        given[name] = value
    for name, default in model.defaults:
        given.setdefault(name, substitute(default, given))
    if missing := [name for name in model.parameters if name not in given]:
        raise ModelError(f"{model.name} needs {listing(missing)}", f'add "{missing[0]} = ..."', model.name)
    return given


def _pattern(name: Sym | Member) -> str:
    return name.name if isinstance(name, Sym) else name.pattern


def _extended(head: Sym | Member, rest: str, subscripts: tuple[Expr, ...]) -> Sym | Member:
    subscripts = (*(head.subscripts if isinstance(head, Member) else ()), *subscripts)
    return Member(_pattern(head) + rest, subscripts) if subscripts else Sym(_pattern(head) + rest)


def _head(name: Sym | Member) -> str:
    return stem_of(_pattern(name)).partition(".")[0]


class _Renaming:
    def __init__(self, use: Use, model: Model, symbolic: SymbolicModel, is_shared: Callable[[str], bool]) -> None:
        self._use = use
        self._model = model
        self._symbolic = symbolic
        self._is_shared = is_shared
        self._arguments = _arguments(use, model)
        rules = [each for each in model.body if isinstance(each, Rule)]
        self.expected: list[Expected] = []
        for rule in rules:
            if rule.kind == "var" and rule.unit and rule.stem in self._arguments:
                value = self._arguments[rule.stem]
                if is_bare_number(value, frozenset(name for loop in use.loops for name in loop.names)):
                    self._arguments[rule.stem] = Quantity(value, rule.unit.text)
                else:
                    self.expected.append(Expected(rule.stem, value, rule.unit, use.loops))
        self._own = {_head(each.target) for each in model.body if isinstance(each, Use) or each.kind != "constraint"}
        self._indices = {rule.stem: rule.loops[0].domain for rule in rules if rule.kind == "index"}
        listed = [domain for domain in self._indices.values() if isinstance(domain, Listed)]
        self._words: Collection[object] = {key for domain in listed for member in domain.members for key in member}
        self._outer = {name for loop in use.loops for name in loop.names} | names_in(*self._arguments.values())

    def use(self, inner: Use) -> Use:
        loops, renamed = self._loops(inner.loops, {})
        arguments = tuple((name, self._expr(value, renamed)) for name, value in inner.arguments)
        for _, value in arguments:
            if Ruler().repetition(value) > ARGUMENT_REPETITION:
                message = f"written out, an argument of {inner.model} doubles at each level of models"
                raise ModelError(message, "pass a variable, and give it the formula in a constraint", self._use.model)
        return Use(self._owned(inner.target, renamed), inner.model, arguments, (*self._use.loops, *loops))

    def rule(self, rule: Rule) -> Rule | None:
        if rule.kind == "index":
            if isinstance(
                self._use.target, Member
            ):  # its members may differ between instances, so it is written out where it is used
                return None
            return replace(rule, target=self._owned(rule.target, {}), loops=self._loops(rule.loops, {})[0])
        if _declares_argument(rule, self._model):
            return None
        if rule.kind != "constraint":
            rule = with_implicit_loops(rule, {*self._symbolic.indices, *self._indices, *self._index_arguments()})
        loops, renamed = self._loops(rule.loops, {})
        if rule.kind in ("const", "def") and rule.stem in self._arguments:
            raise ModelError(f"{rule.stem} is an argument of {self._model.name}", "choose another name for one of them")
        target = self._owned(rule.target, renamed) if rule.kind == "constraint" else self._expr(rule.target, renamed)
        if not isinstance(target, Sym | Member):
            raise ModelError(
                f"{self._model.name} declares {rule.stem}, so that must be a name, not {brief(target, stars=True)}"
            )
        sides = tuple((self._key if rule.kind == "const" else self._expr)(side, renamed) for side in rule.sides)
        return replace(rule, target=target, loops=(*self._use.loops, *loops), sides=sides)

    def _index_arguments(self) -> list[str]:
        given = self._arguments.items()
        return [name for name, value in given if isinstance(value, Sym) and value.name in self._symbolic.indices]

    def _loops(self, loops: tuple[Loop, ...], renamed: _Renamed) -> tuple[tuple[Loop, ...], _Renamed]:
        """A loop's variable gets another name if the arguments, or the loops of the `use`, have its own."""
        result, renamed = [], dict(renamed)
        for loop in loops:
            domain = self._domain(loop.domain, renamed)
            picking = self._picking(loop, renamed)
            renamed |= picking
            for name in (name for name in loop.names if name not in picking):
                renamed.setdefault(name, name)
                while renamed[name] in self._outer:
                    renamed[name] += "_"
            condition = self._expr(loop.condition, renamed) if loop.condition else None
            result.append(Loop(tuple(renamed[name] for name in loop.names), domain, condition))
        return tuple(result), renamed

    def _picking(self, loop: Loop, renamed: _Renamed) -> dict[str, str]:
        """The arguments in a loop's tuple, each as the name or the member that was passed for it."""
        names = [name for name in loop.names if name in self._arguments and name not in renamed and loop.names[1:]]
        if odd := [name for name in names if not isinstance(self._arguments[name], Sym | Num | Word)]:
            raise ModelError(f"{odd[0]} picks members in {self._model.name}", "pass a name or a number for it", odd[0])
        return {name: brief(self._arguments[name]) for name in names}

    def _domain(self, domain: Domain, renamed: _Renamed) -> Domain:
        if isinstance(domain, Span):
            ends = self._expr(domain.first, renamed), self._expr(domain.last, renamed)
            return Span(*ends, domain.step and self._expr(domain.step, renamed))
        if isinstance(domain, Computed):
            return Computed(self._expr(domain.members, renamed))
        if isinstance(domain, Listed):
            return domain
        if domain in self._indices and isinstance(self._use.target, Member) and self._indices[domain] != domain:
            return self._domain(self._indices[domain], {})
        if domain not in self._indices and _head(Sym(domain)) not in (*self._arguments, *self._own):
            return domain
        return next(stems_in(self._expr(Sym(domain), {})), domain)

    def _subscripts(self, name: Sym | Member, renamed: _Renamed) -> tuple[Expr, ...]:
        subscripts = name.subscripts if isinstance(name, Member) else ()
        return tuple(self._key(each, renamed) for each in subscripts)

    def _key(self, expr: Expr, renamed: _Renamed) -> Expr:
        """In a subscript or a condition, a word may be a member of an index."""
        is_free = isinstance(expr, Sym) and not (expr.name in renamed or expr.name in self._arguments)
        if is_free and isinstance(expr, Sym) and (expr.name in self._words or expr.name in self._symbolic.words):
            return expr
        return self._expr(expr, renamed)

    def _owned(self, name: Sym | Member, renamed: _Renamed) -> Sym | Member:
        return _extended(self._use.target, f".{_pattern(name)}", self._subscripts(name, renamed))

    def _expr(self, expr: Expr, renamed: _Renamed) -> Expr:
        if isinstance(expr, Over):
            loops, inner = self._loops(expr.loops, renamed)
            return Over(expr.function, self._expr(expr.body, inner), loops)
        if not isinstance(expr, Sym | Member):
            is_comparison = isinstance(expr, Call) and expr.function in ("=", "!=", "tuple")
            return map_children(expr, lambda child: (self._key if is_comparison else self._expr)(child, renamed))
        head = _head(expr)
        if isinstance(expr, Sym) and expr.name in renamed:
            return Sym(renamed[expr.name])
        if head in self._arguments:
            value, rest = self._arguments[head], _pattern(expr).removeprefix(head)
            if not rest:
                return value
            if not isinstance(value, Sym | Member):
                needed = "an instance" if rest[0] == "." else "a family's name"
                raise ModelError(
                    f"{self._model.name} needs {needed} for {head}, not {brief(value)}", "pass its name", head
                )
            return _extended(value, rest, self._subscripts(expr, renamed))
        if head not in self._own and self._is_shared(stem_of(_pattern(expr))):
            return _extended(Sym(""), _pattern(expr), self._subscripts(expr, renamed))
        return self._owned(expr, renamed)
