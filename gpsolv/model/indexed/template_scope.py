"""A template worked out for all the values of its loops at once."""

import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from gpsolv.algebra.dimensions import Converter
from gpsolv.algebra.evaluate import evaluate, evaluate_exactly
from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import key_shown_as, keys_of, stem_of
from gpsolv.algebra.printer import brief, domain_text
from gpsolv.algebra.tree import (
    Call,
    Domain,
    Expr,
    Listed,
    Loop,
    Member,
    Num,
    Over,
    Span,
    Sym,
    Word,
    children,
    is_plain,
    names_in,
)
from gpsolv.document.blocks import counted
from gpsolv.errors import did_you_mean
from gpsolv.model.indexed.indexed_arrays import taken, values_of
from gpsolv.model.indexed.indexed_expr import Aggregation, IndexedExpr, Names, Node, Numbers, Scalar, Trees, trees_of
from gpsolv.model.indexed.loops import (
    Grid,
    Keys,
    as_keys,
    every_pair,
    listed_columns,
    matching_pairs,
    require_few,
    spans,
)
from gpsolv.model.indexed.member_order import MemberOrder
from gpsolv.model.indexed.symbolic_model import Formula, SymbolicModel
from gpsolv.numerics.arrays import Flags, Floats, Indices, starts_of

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_NEARLY_WHOLE = 1e-9  # so that 0.1*30 is a subscript
_LARGEST_KEY = 1e15
_FEWEST_SHARED = 100  # names in a list that is kept for the next statement that needs the same


class Scope:
    """It notes in the outline each constant whose value it uses, and each family that it meets."""

    def __init__(self, symbolic: SymbolicModel, constants: Mapping[str, Expr | None]) -> None:
        self.symbolic = symbolic
        self.constants = constants
        self.values: dict[str, float] = {}  # to be cleared when a constant changes
        self.converter = Converter(symbolic.units, self._exponent)

    # Constants

    def value_of(self, name: str) -> float:
        """Of a constant that decides what is made."""
        pending, opened = [name], set()
        while name not in self.values:
            top = pending[-1]
            if (expr := self.constants.get(top)) is None:
                raise self._no_value(top)
            missing = [] if type(expr) is Num else [each for each in names_in(expr) if each not in self.values]
            if missing and top in opened:
                raise ModelError(f"{top} would depend on itself", "give it a number", stem_of(top))
            opened.add(top)
            pending += missing
            if not missing:
                self.values[pending.pop()] = evaluate(expr, self.values)
        self.symbolic.reads[name] = self.values[name]
        return self.values[name]

    def _no_value(self, name: str) -> ModelError:
        if name in self.constants:
            return ModelError(f"{name} has no value yet", f'give one first, as in "const {name} = 2"', stem_of(name))
        if "[" in name:
            return ModelError(
                f"{name} is not a constant", "only constants can decide which members there are", stem_of(name)
            )
        known = [*self.symbolic.words, *(each for each in self.constants if "[" not in each)]
        hint = did_you_mean(name, known, f'add "for {name} in ...", or give it a value with "const" first')
        if spaced := next((word for word in sorted(self.symbolic.words) if word.startswith(f'"{name} ')), None):
            hint = f"such a member stands in quotes: {spaced}"
        return ModelError(f"{name} is not a loop's variable, an index's member or a constant", hint, stem_of(name))

    def _exponent(self, expr: Expr) -> Fraction | None:
        if (exact := evaluate_exactly(expr, self.constants) if is_plain(expr) else None) is not None:
            for name in names_in(expr):
                self.value_of(name)
        return exact

    def numbers(self, expr: Expr, grid: Grid) -> Floats:
        return values_of(self.indexed(expr, grid), grid.size, self.value_of)

    # Loops

    def _named_keys(self, expr: Expr, grid: Grid) -> Keys | None:
        """Those of a loop's variable, or of a member that is given by name."""
        if isinstance(expr, Sym) and expr.name in grid.columns:
            return grid.columns[expr.name]
        if isinstance(expr, Word) and expr.is_numeral:
            if (key := key_shown_as(expr.spelling, self.symbolic.words)) is None:
                hint = "a subscript is a whole number, or a member as its index shows it"
                raise ModelError(f"{expr.spelling} cannot be used", hint, expr.spelling)
            return as_keys([key]).repeat(grid.size)
        if isinstance(expr, Word):
            return np.full(grid.size, expr.spelling, dtype=object)
        if isinstance(expr, Sym) and expr.name in self.symbolic.words:
            return np.full(grid.size, expr.name, dtype=object)
        return None

    def _whole(self, expr: Expr, grid: Grid) -> Indices:
        if type(expr) is Num and expr.value.denominator == 1 and abs(expr.value.numerator) < _LARGEST_KEY:
            return np.full(grid.size, expr.value.numerator, dtype=np.intp)
        values = self.numbers(expr, grid)
        whole = np.rint(values)
        with np.errstate(invalid="ignore"):
            is_whole = (np.abs(values - whole) <= _NEARLY_WHOLE) & (np.abs(values) < _LARGEST_KEY)
        for row in np.flatnonzero(~is_whole)[:1]:
            text = brief(expr, stars=True)
            message = f"{text} is {values[row]:.10g}{grid.place(row)}" if names_in(expr) else f"{text} cannot be used"
            raise ModelError(message, "a subscript or the end of a range is a whole number below 1e15", text)
        self.symbolic.sizes.update(name for name in names_in(expr) if name not in grid.columns)
        return whole.astype(np.intp)

    def members(self, domain: Domain, grid: Grid) -> tuple[Keys, ...]:
        """A column for each part of a member. A range is that of the grid's first row."""
        if isinstance(domain, Span):
            return (spans(self._whole(domain.first, grid), self._whole(domain.last, grid))[1],)
        if isinstance(domain, Listed):
            self.symbolic.words.update(key for member in domain.members for key in member if isinstance(key, str))
            return listed_columns(domain)
        if domain not in self.symbolic.indices:
            hint = did_you_mean(domain, self.symbolic.indices, f'define it first, as in "index {domain} = 1..5"')
            raise ModelError(f"there is no index {domain}", hint, domain)
        return self.symbolic.indices[domain]

    def looped(self, loops: Sequence[Loop], grid: Grid) -> tuple[Grid, Indices]:
        """The grid within the loops, and for each of its rows the row of the outer grid that it came from."""
        owners = np.arange(grid.size)
        for loop in loops:
            grid, rows = self._entered(loop, grid)
            owners = owners[rows]
            if loop.condition:
                kept = np.flatnonzero(self._holds(loop.condition, grid))
                grid, owners = grid.take(kept), owners[kept]
        return grid, owners

    def _entered(self, loop: Loop, grid: Grid) -> tuple[Grid, Indices]:
        if isinstance(loop.domain, Span) and len(loop.names) == 1:
            rows, keys = spans(self._whole(loop.domain.first, grid), self._whole(loop.domain.last, grid))
            return Grid(len(rows), {**grid.take(rows).columns, loop.names[0]: keys}), rows
        columns = self.members(loop.domain, grid)
        if len(loop.names) == 1 < len(columns):  # one name for a whole pair
            columns = (as_keys([",".join(map(str, member)) for member in zip(*columns, strict=True)]),)
        if len(loop.names) != len(columns):
            index = domain_text(loop.domain)[:40]
            message = f"a member of {index} has {counted(len(columns), 'part')}, not {len(loop.names)}"
            raise ModelError(message, "give the loop a name for each part", index)
        own = dict(zip(loop.names, columns, strict=True))
        # In a pair, a name that an outer loop has bound picks the members that agree with it.
        shared = [name for name in own if name in grid.columns] if len(own) > 1 else []
        if shared:
            rows, places = matching_pairs([grid.columns[name] for name in shared], [own[name] for name in shared])
        elif equated := _equated(loop.condition, own, grid):
            rows, places = matching_pairs(equated[:1], equated[1:])
        else:
            rows, places = every_pair(grid.size, len(columns[0]))
        return Grid(len(rows), {**grid.take(rows).columns, **{name: own[name][places] for name in own}}), rows

    def _holds(self, condition: Expr, grid: Grid) -> Flags:
        assert isinstance(condition, Call)
        if condition.function in ("and", "or"):
            # A later test sees only the rows that are still open, so `i > 1 and a[i-1] > 0` never asks for a[0].
            is_and = condition.function == "and"
            holds = np.full(grid.size, is_and)
            for part in condition.arguments:
                rows = np.flatnonzero(holds == is_and)
                holds[rows] = self._holds(part, grid.take(rows))
            return holds
        sides = [self._named_keys(side, grid) for side in condition.arguments]
        typed = condition.arguments
        if self.symbolic.units and all(side is None for side in sides):
            bound = frozenset(grid.columns)
            typed = tuple(self.converter.alike([self.converter.measured(side, bound) for side in typed])[0])
        left, right = (self.numbers(e, grid) if keys is None else keys for e, keys in zip(typed, sides, strict=True))
        if condition.function not in ("=", "!=") and object in (left.dtype, right.dtype):
            left, right = self._ranks(left, right, condition)
        return np.asarray(_COMPARISONS[condition.function](left, right), dtype=bool)

    def _ranks(self, left: Keys, right: Keys, condition: Call) -> tuple[Keys, Keys]:
        """Named members are in the order of the first index that lists them all."""
        keys = {*left.tolist(), *right.tolist()}
        for columns in self.symbolic.indices.values():
            rank = {key: place for place, key in enumerate(columns[0].tolist())}
            if len(columns) == 1 and keys <= rank.keys():
                return as_keys([rank[key] for key in left.tolist()]), as_keys([rank[key] for key in right.tolist()])
        hint = "compare them with = or !=, or take both from one index"
        raise ModelError("these members have no order", hint, brief(condition.arguments[0], stars=True))

    # Names

    def names(self, target: Sym | Member, grid: Grid) -> list[str]:
        if isinstance(target, Sym):
            return [target.name] * grid.size
        named = [self._named_keys(each, grid) for each in target.subscripts]
        self._refuse_stray_word(target, named)
        self._refuse_unquoted_word(target, grid)
        columns = [self._whole(e, grid) if k is None else k for e, k in zip(target.subscripts, named, strict=True)]
        if grid.size < _FEWEST_SHARED or any(column.dtype == object for column in columns):
            return _spelled(target.pattern, columns)
        key = (target.pattern, *(column.tobytes() for column in columns))
        if key not in self.symbolic.spellings:
            self.symbolic.spellings[key] = _spelled(target.pattern, columns)
        return self.symbolic.spellings[key]

    def _refuse_stray_word(self, target: Member, named: Sequence[Keys | None]) -> None:
        """Where a family's members are words, one that means nothing else is a member that it lacks."""
        stem = stem_of(target.pattern)
        example = keys_of(self.symbolic.examples.get(stem, ""))
        for each, keys, usual in zip(target.subscripts, named, example, strict=False):
            is_unknown = keys is None and isinstance(each, Sym) and each.name not in self.constants
            if not (is_unknown and usual in self.symbolic.words):
                continue
            if stem in self.symbolic.ranges:
                raise self.outside(brief(target, stars=True))
            owner = next((name for name, parts in self.symbolic.indices.items() if usual in parts[0]), None)
            if owner and isinstance(each, Sym) and len(each.name) > 1:  # a single letter is more likely a loop's
                raise ModelError(f"{each.name} is not a member of {owner}", self._described(owner), each.name)

    def _refuse_unquoted_word(self, target: Member, grid: Grid) -> None:
        """`x[A-1]` reads as a subtraction, where the member "A-1" was meant."""
        for each in target.subscripts if self.symbolic.words else ():
            if isinstance(each, Sym | Word | Num) or all(
                x in grid.columns or x in self.constants for x in names_in(each)
            ):
                continue
            if (word := f'"{brief(each).replace(" ", "")}"') in self.symbolic.words:
                hint = f"such a member stands in quotes: {word}"
                raise ModelError(f"{word[1:-1]} is read as a formula here", hint, stem_of(target.pattern))

    def note_family(self, stem: str, member: str) -> None:
        example = self.symbolic.examples.setdefault(stem, member)
        if len(keys_of(example)) != len(keys_of(member)):
            message = f"{member} has {counted(len(keys_of(member)), 'subscript')}, unlike {example}"
            raise ModelError(message, "give every member of a family as many", stem)
        if stem in self.constants or stem in self.symbolic.indices or stem in self.symbolic.singles:
            raise ModelError(f"{stem} is not a family", f"write {stem} alone, or {stem}*(...) for a product", stem)

    def outside(self, name: str, place: str = "") -> ModelError:
        stem = stem_of(name)
        if stem not in self.symbolic.ranges:
            hint = "a def may use only members that are defined before it"
            return ModelError(f"there is no {name}{place}", hint, stem)
        rule = self.symbolic.ranges[stem].rule
        domains = " and ".join(self._described(loop.domain) for loop in rule.loops)
        hint = f"{stem} runs over {domains}" if domains else f"{stem} has only the members that were given values"
        return ModelError(f"there is no {name}{place}", hint, stem)

    def _described(self, domain: Domain) -> str:
        if not isinstance(domain, str):
            return domain_text(domain)[:60]
        members = MemberOrder(self.symbolic).members(domain)
        return f"{domain} = {', '.join(members if len(members) <= 6 else [*members[:3], '...', members[-1]])}"

    # Expressions

    def indexed(self, expr: Expr, grid: Grid) -> IndexedExpr:
        match expr:
            case Sym(name) if name in grid.columns:
                return self._counter(name, grid)
            case Sym(name):
                return self._plain(name)
            case Member():
                return self._member(expr, grid)
            case Word(spelling):
                raise ModelError(f"{spelling} is not a number", 'a unit follows its number, as in 5 "m"', spelling)
            case Over(function, body, loops):
                inner, owners = self.looped(loops, grid)
                sizes = np.bincount(owners, minlength=grid.size)
                for row in np.flatnonzero(sizes == 0)[:1] if function in ("max", "min") else ():
                    hint = 'leave that member out with "if"'
                    raise ModelError(f"this {function} is over nothing{grid.place(row)}", hint, f"{function}(")
                return Aggregation(function, self.indexed(body, inner), starts_of(sizes))
        parts = tuple(self.indexed(child, grid) for child in children(expr))
        if not parts:
            return Scalar(expr)
        node = Node(expr, parts)
        return Scalar(trees_of(node, 1)[0]) if all(isinstance(part, Scalar) for part in parts) else node

    def _counter(self, name: str, grid: Grid) -> IndexedExpr:
        column = grid.columns[name]
        if word := next((key for key in column if isinstance(key, str)), None) if column.dtype == object else None:
            raise ModelError(f"{name} is {word} here, which is not a number", f"use it as a subscript: x[{name}]", name)
        return Numbers(column.astype(np.intp))

    def _plain(self, name: str) -> IndexedExpr:
        if name in self.symbolic.examples:
            hint = f'name a member, as in {self.symbolic.examples[name]}, or loop over them with "for"'
            raise ModelError(f"{name} is a family", hint, name)
        if name in self.symbolic.indices:
            raise ModelError(f"{name} is an index", f'loop over it, as in "for i in {name}"', name)
        self.symbolic.singles.add(name)
        return self.symbolic.formulas[name][0].indexed if name in self.symbolic.formulas else Scalar(Sym(name))

    def _member(self, member: Member, grid: Grid) -> IndexedExpr:
        names, stem = self.names(member, grid), stem_of(member.pattern)
        if names:
            self.note_family(stem, names[0])
        if stem in self.symbolic.formulas:
            return self._by_formula(self.symbolic.formulas[stem], names, grid)
        known = self.symbolic.ranges.get(stem)
        if known and not known.names.issuperset(names):
            row = next(row for row, name in enumerate(names) if name not in known.names)
            raise self.outside(names[row], grid.place(row))
        return Names(names)

    def _by_formula(self, formulas: Sequence[Formula], names: list[str], grid: Grid) -> IndexedExpr:
        latest = formulas[0]
        if all(map(latest.rows.__contains__, names)):
            rows = np.fromiter(map(latest.rows.__getitem__, names), np.intp, len(names))
            require_few(_widest(latest.indexed, rows))
            return taken(latest.indexed, rows)
        trees: list[Expr] = []
        for row, name in enumerate(names):
            if (formula := next((each for each in formulas if name in each.rows), None)) is None:
                raise self.outside(name, grid.place(row))
            trees += trees_of(taken(formula.indexed, [formula.rows[name]]), 1)
        return Trees(trees)


def _spelled(pattern: str, columns: Sequence[Keys]) -> list[str]:
    if len(columns) > 1:
        return list(map(pattern.format, *(column.tolist() for column in columns)))
    before, after = pattern.split("{}")
    return [f"{before}{key}{after}" for key in columns[0].tolist()]


def _widest(indexed: IndexedExpr, rows: Indices) -> float:
    """How many members the largest sum in it would have in all, if these rows were taken."""
    if isinstance(indexed, Node):
        return max(_widest(part, rows) for part in indexed.parts)
    return float(np.diff(indexed.starts)[rows].sum()) if isinstance(indexed, Aggregation) else 0.0


def _equated(condition: Expr | None, own: Mapping[str, Keys], grid: Grid) -> tuple[Keys, Keys] | None:
    """The outer and the inner column, if the condition needs a loop's new name to equal an outer one."""
    match condition:
        case Call("and", parts):
            return next(filter(None, (_equated(part, own, grid) for part in parts)), None)
        case Call("=", (Sym(first), Sym(second))):
            for inner, outer in ((first, second), (second, first)):
                if inner in own and outer not in own and outer in grid.columns:
                    return grid.columns[outer], own[inner]
    return None
