"""Instantiates one rule: as the members of an index, constants, defs, constraints or the objective."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpsolv.algebra.dimensions import Converter, Measured
from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.tree import ZERO, Expr, Member, Num, Sym, Word, is_bare_number, number
from gpsolv.algebra.units import PURE, Unit, read_unit
from gpsolv.document.blocks import counted
from gpsolv.errors import did_you_mean
from gpsolv.limits import FORMULA_NODES, MEMBERS, NESTING, TEMPLATE_NODES
from gpsolv.model.core.constraint import Objective
from gpsolv.model.indexed.doubling import doubling_level
from gpsolv.model.indexed.families import Members
from gpsolv.model.indexed.indexed_arrays import values_of
from gpsolv.model.indexed.indexed_expr import IndexedExpr, Ruler, Scalar, Trees, is_lone_name, names_by_leaf, trees_of
from gpsolv.model.indexed.loops import ONCE, Grid, require_few
from gpsolv.model.indexed.symbolic_model import Formula, Instantiation, NameSet, Range, Rule, stems_in
from gpsolv.model.indexed.template_scope import MissingMember, Scope, empty_range_hint
from gpsolv.sizes import EXACT_CONSTANT_MEMBERS


class Instantiator(Scope):
    """Each method writes what follows from the rule into the symbolic model, and returns the rest."""

    def make(self, rule: Rule, is_free: Callable[[str], bool]) -> Instantiation:
        """`is_free` tells the variables that may be negative."""
        self.doubts, self.uses = [], []
        if rule.unit and rule.unit.own:  # a `unit` statement may have changed it
            rule = replace(rule, unit=read_unit(rule.unit.text, self.symbolic.own_units))
        return self._instantiated(rule, is_free)._replace(doubts=self.doubts, uses=self.uses)

    def _instantiated(self, rule: Rule, is_free: Callable[[str], bool]) -> Instantiation:
        self.symbolic.mentioned.update(rule.mentions)
        if rule.kind == "index":
            self.symbolic.indices[rule.stem] = self.members(rule.loops[0].domain, ONCE)
            return Instantiation(rule)
        if rule.kind in ("min", "max"):
            return self._objective(rule)
        grid = self.looped(rule.loops, ONCE)[0]
        names = self.names(rule.target, grid)
        if not _has_every_loop(rule) and len(set(names)) < len(names):
            hint = "put each loop's variable in its subscripts"
            raise ModelError(f"the loop gives {rule.target_text} more than once", hint, rule.stem)
        if not names:
            self.doubt(f"{rule.stem} has no members{empty_range_hint(rule.loops)}")
        if rule.kind == "constraint":
            self.doubt_idle_loops(rule.loops if "." not in rule.stem else (), rule.sides, rule.stem)
            return self._constraints(rule, grid, names, is_free)
        if names and isinstance(rule.target, Member):
            self.note_family(rule.stem, names[0])
        elif rule.stem in self.symbolic.examples and isinstance(rule.target, Sym) and rule.kind != "var":
            hint = f'give its members, as in "{rule.kind} {self.symbolic.examples[rule.stem]}" or with an index'
            raise ModelError(f"{rule.stem} is a family", hint, rule.stem)
        if rule.kind == "const":
            return self._constants(rule, grid, names)
        if rule.kind == "members":
            return self._member_constants(rule, grid, names)
        if rule.kind == "def":
            return self._formula(rule, grid, names)
        return self._declaration(rule, names)

    def _checked(self, expr: Expr, grid: Grid) -> IndexedExpr:
        indexed = self.indexed(expr, grid)
        _require_modest(
            *Ruler().of_indexed(indexed, grid.size),
            most=FORMULA_NODES if isinstance(indexed, Scalar) and grid.size == 1 else TEMPLATE_NODES,
        )
        return indexed

    def _in_own_unit(self, rule: Rule, bare_fits: bool) -> tuple[list[Expr], Unit | None]:
        """The rule's expressions in the unit of its name: the declared one, or else that of the first to have one."""
        units = self.symbolic.units
        unit = rule.unit or (units.get(rule.stem) if rule.kind not in ("min", "max") else None)
        if all(type(side) is Num for side in rule.sides) and (bare_fits or not unit):
            return list(rule.sides), unit
        converter, has_pure_members = self.converter, False
        if not unit and rule.kind == "def" and (earlier := self.symbolic.formulas.get(rule.stem)):
            has_pure_members = not all(isinstance(each, Scalar) and each.expr == ZERO for _, each, _ in earlier)
            if not has_pure_members:  # a running total starts from 0, which fits any unit
                converter = Converter({**units, rule.stem: None}, self._exponent, self.symbolic.own_units)
        elif not unit and rule.kind == "const":
            has_pure_members = rule.stem in self.symbolic.ranges and not rule.loops
        parts = [converter.measured(side, rule.bound) for side in rule.sides]
        if not (unit or has_pure_members):
            first = next((part.unit.tidied() for part in parts if part.unit and part.unit.symbols), PURE)
            unit = first if first.symbols else None
        model = Measured(Sym(rule.stem or "the objective"), ZERO, unit or PURE)
        is_bare = [bare_fits and is_bare_number(part.typed, rule.bound) for part in parts]
        sides = [p.expr if bare else self.converter.like(p, model) for p, bare in zip(parts, is_bare, strict=True)]
        return sides, unit

    def _set_unit(self, stem: str, unit: Unit | None) -> None:
        if unit and unit.symbols:
            self.symbolic.units[stem] = unit

    def _extend_range(self, rule: Rule, names: Sequence[str]) -> None:
        known = self.symbolic.ranges.get(rule.stem)
        if isinstance(rule.target, Member) and not (known and known.names.issuperset(names)):
            described = known.rule if known and not rule.loops else rule
            self.symbolic.ranges[rule.stem] = Range((known.names if known else NameSet()).with_names(names), described)

    def _objective(self, rule: Rule) -> Instantiation:
        (expr,), self.symbolic.objective_unit = self._in_own_unit(rule, bare_fits=False)
        indexed = self._checked(expr, ONCE)
        objective = Objective(trees_of(indexed, 1)[0], rule.kind == "max", rule.stem or None)
        return Instantiation(rule, objective=objective, indexed=indexed)

    def _constraints(self, rule: Rule, grid: Grid, labels: list[str], is_free: Callable[[str], bool]) -> Instantiation:
        parts = [self.converter.measured(side, rule.bound) for side in rule.sides]
        # Both sides are reported in the unit of a name that stands alone, if one does.
        lone = [place for place, side in enumerate(rule.sides) if isinstance(side, Sym | Member)]
        varying = [place for place in lone if not self._is_constant(next(stems_in(rule.sides[place]), ""))]
        sides, unit = self.converter.alike(parts, lead=next(iter(varying or lone), 0))
        if len({parts[place].unit for place in lone}) > 1 and varying:
            self.symbolic.leading.add(next(stems_in(rule.sides[varying[0]])))
        if unit and (tidy := unit.tidied()) != unit:
            sides, unit = [self.converter.like(part, Measured(ZERO, ZERO, tidy)) for part in parts], tidy
        indexed_sides = [self._checked(side, grid) for side in sides]
        keys = [rule.key]
        for place in range(len(indexed_sides) - 1):
            if place:
                labels = self.names(_second(rule.target), grid)
                keys.append(f"{rule.key}_2")
            lhs, rhs = indexed_sides[place : place + 2]
            small, large = (rhs, lhs) if rule.relation == ">=" else (lhs, rhs)
            is_sign = isinstance(small, Scalar) and small.expr == ZERO and is_lone_name(large)
            strict = (
                rule.strict and is_sign and not any(any(map(is_free, own)) for own in names_by_leaf(large, grid.size))
            )
            self.symbolic.families[keys[-1]] = Members(labels, lhs, rule.relation, rhs, rule.must_have, strict, unit)
            self.symbolic.members_made += len(labels)
        if len(labels) > 1 and self.symbolic.members_made > MEMBERS:
            require_few(sum(len(each.labels) for each in self.symbolic.families.values()))
        return Instantiation(rule, keys)

    def _is_constant(self, stem: str) -> bool:
        return self.symbolic.examples.get(stem, stem) in self.constants

    def _constants(self, rule: Rule, grid: Grid, names: list[str]) -> Instantiation:
        sides, unit = self._in_own_unit(rule, bare_fits=True)
        self._set_unit(rule.stem, unit)
        self._extend_range(rule, names)
        if not sides:
            return Instantiation(rule, names, [None] * len(names))
        if len(sides) > 1 or rule.listed_for:
            return self._listed(rule, names, sides, grid)
        indexed = self._checked(sides[0], grid)
        used = self._require_constants(rule, indexed, grid.size, names)
        if len(names) > EXACT_CONSTANT_MEMBERS and used <= self.symbolic.sizes and not isinstance(indexed, Scalar):
            values = values_of(indexed, grid.size, self.value_of)
            if np.isfinite(values).all():
                return Instantiation(rule, names, list(map(Num, map(Fraction, values.tolist()))))
        return Instantiation(rule, names, trees_of(indexed, grid.size))

    def _member_constants(self, rule: Rule, grid: Grid, names: list[str]) -> Instantiation:
        if len(rule.sides) > 1 or rule.listed_for:
            made = self._listed(rule, names, list(rule.sides), grid)
        else:
            made = Instantiation(rule, names, self._values(rule, rule.sides, grid)[0])
        held = {name: _key_of(value) for name, value in zip(names, made.values, strict=True) if value}
        self.symbolic.member_constants.update(held)
        self.symbolic.member_stems.add(rule.stem)
        self.symbolic.words.update(key for key in held.values() if isinstance(key, str))
        self._extend_range(rule, names)
        return made

    def _require_constants(self, rule: Rule, indexed: IndexedExpr, count: int, own: Sequence[str] = ()) -> set[str]:
        used: set[str] = set().union(*names_by_leaf(indexed, count))
        if unknown := {name for name in used if name not in self.constants}.difference(own):
            name = min(unknown)
            plain = (each for each in (*self.constants, *self.symbolic.words) if "[" not in each)
            otherwise = 'for an expression in variables write "def"' if rule.kind == "const" else "give a number"
            raise ModelError(f"{name} is not a constant", did_you_mean(name, plain, otherwise), stem_of(name))
        return used

    def _values(self, rule: Rule, sides: Sequence[Expr], grid: Grid) -> list[Sequence[Expr]]:
        """For each side, its tree in each row."""
        if rule.kind == "members":
            keys = (self.keys(side, grid).tolist() for side in rule.sides)
            return [[Word(key) if isinstance(key, str) else number(key) for key in column] for column in keys]
        indexed_sides = {place: self._checked(side, grid) for place, side in enumerate(sides) if type(side) is not Num}
        columns: list[Sequence[Expr]] = [(side,) * grid.size for side in sides]
        for place, indexed in indexed_sides.items():
            self._require_constants(rule, indexed, grid.size)
            columns[place] = trees_of(indexed, grid.size)
        return columns

    def _listed(self, rule: Rule, names: list[str], sides: list[Expr], grid: Grid) -> Instantiation:
        """Values stay with the members that they were given for, and a member that joins later has none."""
        outer = self.looped([loop for loop in rule.loops if not loop.is_implicit], ONCE)[0]
        if outer.size == 1 and set(map(type, sides)) == {Num}:  # a table from a file has very many
            values = sides
        else:
            columns = self._values(rule, sides, outer)
            values = [column[row] for row in range(outer.size) for column in columns]
        if rule.listed_for == tuple(names):
            return Instantiation(rule, names, values)
        if rule.listed_for:
            given = dict(zip(rule.listed_for, values, strict=True))
            return Instantiation(rule, names, [given.get(name) for name in names])
        down = next((loop.domain for loop in rule.loops if loop.is_implicit), None)
        if rule.rows > 1 and down and not outer.columns and (count := len(self.members(down, ONCE)[0])) != rule.rows:
            message = f"{rule.target_text} has {counted(count, 'row')}, but there are {rule.rows}"
            raise ModelError(message, 'part the rows with ";", and the values in a row with ","', ";")
        if len(values) != len(names):
            message = f"{rule.target_text} has {counted(len(names) // max(outer.size, 1), 'member')}"
            hint = "give a value for each member, or one for all"
            raise ModelError(f"{message}, but there are {counted(len(sides), 'value')}", hint, "=")
        return Instantiation(rule if outer.columns else replace(rule, listed_for=tuple(names)), names, values)

    def _formula(self, rule: Rule, grid: Grid, names: list[str]) -> Instantiation:
        (expr,), unit = self._in_own_unit(rule, bare_fits=False)
        self._set_unit(rule.stem, unit)
        self.symbolic.defined.update(names)
        earlier = self.symbolic.formulas.get(rule.stem, ())
        if rule.stem not in rule.mentions:
            levels = [doubling_level(rule, grid, self)] * grid.size
            indexed = self._checked(expr, grid)
            indexed = Scalar(trees_of(indexed, 1)[0]) if grid.size == 1 else indexed
            rows = dict(zip(names, range(len(names)), strict=True))
            self.symbolic.formulas[rule.stem] = (Formula(rows, indexed, levels), *earlier)
            return Instantiation(rule, names)
        if isinstance(rule.target, Sym):
            raise ModelError(f"{rule.stem} would depend on itself", "write a constraint on a variable", rule.stem)
        self.sees_whole_grid = False
        try:
            recursion = self._recursion(rule, expr, grid, names, earlier)
        finally:
            self.sees_whole_grid = True
        self.symbolic.formulas[rule.stem] = (recursion, *earlier)
        return Instantiation(rule, names)

    def _recursion(self, rule: Rule, expr: Expr, grid: Grid, names: list[str], earlier: Sequence[Formula]) -> Formula:
        """The members of a def that uses its own, each made after those that it needs."""
        trees: list[Expr] = []
        formula, ruler, nodes = Formula({}, Trees(trees), []), Ruler(), 0
        self.symbolic.formulas[rule.stem] = (formula, *earlier)
        row_of, pending, waiting = {name: row for row, name in enumerate(names)}, names[::-1], set()
        while pending:
            if (name := pending[-1]) in formula.rows:
                pending.pop()
                continue
            member = grid.take(np.array([row_of[name]]))
            try:
                (tree,) = trees_of(self.indexed(expr, member), 1)
            except MissingMember as error:
                if not row_of.keys() >= set(error.names):
                    raise
                waiting.add(name)
                if circular := waiting.intersection(error.names):
                    hint = "write a constraint on a variable"
                    raise ModelError(f"{min(circular)} would depend on itself", hint, rule.stem) from None
                pending += error.names
                continue
            formula.levels.append(doubling_level(rule, member, self))
            formula.rows[name] = len(trees)
            trees.append(tree)
            size, depth = ruler.of_tree(tree)
            nodes += size
            _require_modest(nodes, depth)
        order = [formula.rows[name] for name in names]
        return Formula(row_of, Trees([trees[row] for row in order]), [formula.levels[row] for row in order])

    def _declaration(self, rule: Rule, names: list[str]) -> Instantiation:
        if rule.kind == "var":
            self._set_unit(rule.stem, rule.unit)
            self._extend_range(rule, names)
            if names and self.symbolic.examples.get(rule.stem) in self.constants:
                self.symbolic.examples[rule.stem] = names[-1]
            return Instantiation(rule)
        self.symbolic.kinded.add(rule.stem)
        known = self.symbolic.ranges.get(rule.stem)
        if known and known.rule.kind == "var" and (extra := [name for name in names if name not in known.names]):
            raise self.outside(extra[0])
        if known or any(loop.is_implicit for loop in rule.loops):
            self._extend_range(rule, names)
        sides, unit = self._in_own_unit(rule, bare_fits=True)
        self._set_unit(rule.stem, unit)
        return Instantiation(rule, names, [column[0] for column in self._values(rule, sides, ONCE)])


def _key_of(value: Expr) -> int | str:
    assert isinstance(value, Word | Num)
    return value.spelling if isinstance(value, Word) else int(value.value)


def _has_every_loop(rule: Rule) -> bool:
    """Whether the target's subscripts show at a glance that no two members have one name."""
    subscripts = rule.target.subscripts if isinstance(rule.target, Member) else ()
    return all(Sym(name) in subscripts for name in rule.bound)


def _second(label: Sym | Member) -> Sym | Member:
    """The label of a chain's second relation: shape_2[i] for shape[i]."""
    if isinstance(label, Sym):
        return Sym(f"{label.name}_2")
    cut = label.pattern.rindex("[") if label.pattern.endswith("]") else len(label.pattern)
    return Member(f"{label.pattern[:cut]}_2{label.pattern[cut:]}", label.subscripts)


def _require_modest(nodes: int, depth: int, most: int = FORMULA_NODES) -> None:
    hint = 'where a def uses others, a variable and a constraint with ">=" keep the problem small'
    if nodes > most:
        raise ModelError(f"written out, this is past the limit of {most:,} numbers, names and operations", hint)
    if depth > 2 * NESTING:  # a level of brackets is often two nodes deep, a sum and a product
        raise ModelError(f"written out, this is nested more than {NESTING} levels deep", hint)
