"""Name resolution in a template, which is evaluated for all the values of its loops at once."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import chain, repeat

import numpy as np

from gpsolv.algebra.dimensions import Converter
from gpsolv.algebra.evaluate import evaluate, evaluate_exactly
from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.names import key_shown_as, keys_of, stem_of
from gpsolv.algebra.printer import brief, domain_text
from gpsolv.algebra.tree import (
    INDEX_FUNCTIONS,
    Call,
    Computed,
    Domain,
    Expr,
    Loop,
    Member,
    Num,
    Over,
    Span,
    Sym,
    Word,
    children,
    is_plain,
    loop_parts,
    names_in,
    number,
    walk,
)
from gpsolv.document.blocks import counted
from gpsolv.errors import did_you_mean
from gpsolv.model.indexed import domains
from gpsolv.model.indexed.indexed_arrays import taken, values_of
from gpsolv.model.indexed.indexed_expr import Aggregation, IndexedExpr, Names, Node, Numbers, Scalar, Trees, trees_of
from gpsolv.model.indexed.loops import Grid, Keys, as_keys, number_of, require_few
from gpsolv.model.indexed.member_order import MemberOrder
from gpsolv.model.indexed.symbolic_model import Formula, MemberUse, Range, SymbolicModel, stems_in
from gpsolv.numerics.arrays import Floats, Indices, starts_of

_NEARLY_WHOLE = 1e-9  # so that 0.1*30 is a subscript
_LARGEST_KEY = 1e15
_FEWEST_SHARED = 100  # names in a list that is kept for the next statement that needs the same


class MissingMember(ModelError):
    names: Sequence[str] = ()  # of a def


class Scope:
    """Gives each name in a template its meaning: a loop's variable first, and then a member or the problem's name.

    It notes in the symbolic model each constant whose value it uses, and each family that it meets.
    """

    def __init__(self, symbolic: SymbolicModel, constants: Mapping[str, Expr | None]) -> None:
        self.symbolic = symbolic
        self.constants = constants
        self.values: dict[str, float] = {}  # to be cleared when a constant changes
        self.converter = Converter(symbolic.units, self._exponent, symbolic.own_units)
        self.doubts: list[str] = []
        self.uses: list[MemberUse] = []  # of the families that have no declared range
        self.sees_whole_grid = True  # and not one row of it at a time

    def doubt(self, text: str) -> None:
        if self.sees_whole_grid and text not in self.doubts:
            self.doubts.append(text)

    def doubt_idle_loops(self, loops: Sequence[Loop], parts: Sequence[Expr], subject: str) -> None:
        """A loop whose variable stands nowhere repeats one thing. A sum of a number only counts."""
        used = names_in(*parts)
        has_names = any(any(stems_in(part)) for part in parts)
        for place, loop in enumerate(loops if has_names else ()):
            name, later = loop.names[0], loops[place + 1 :]
            if len(loop.names) > 1 or loop.condition or name in used or name in names_in(*loop_parts(later)):
                continue
            inner = (each for part in parts for node in walk(part) if isinstance(node, Over) for each in node.loops)
            if not any(name in each.names for each in (*later, *inner)):  # where it would pick
                self.doubt(f"{subject} does not use {name}, so it is the same for each; check the subscripts")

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

    def pure(self, expr: Expr, grid: Grid) -> Expr:
        """With its units converted away."""
        return self.converter.measured(expr, frozenset(grid.columns)).expr

    # Loops

    def members(self, domain: Domain, grid: Grid) -> tuple[Keys, ...]:
        return domains.members(self, domain, grid)

    def looped(self, loops: Sequence[Loop], grid: Grid) -> tuple[Grid, Indices]:
        return domains.looped(self, loops, grid)

    # Subscripts

    def keys(self, expr: Expr, grid: Grid, like: Keys | None = None) -> Keys:
        """The members that a subscript gives. `like` has others that stand in the same place."""
        named = self.named_keys(expr, grid, like)
        return self.whole(expr, grid) if named is None else named

    def named_keys(self, expr: Expr, grid: Grid, like: Keys | None = None) -> Keys | None:
        """Those of a loop's variable, of a member that is given by name, or of a constant that holds members."""
        symbolic = self.symbolic
        match expr:
            case Sym(name) if name in grid.columns:
                return grid.columns[name]
            case Sym(name) | Member(name) if stem_of(name) in symbolic.member_stems:
                return as_keys([self._held_member(each) for each in self.names(expr, grid)])
            case Sym(name) if name in symbolic.words and self._is_member(name, like):
                return np.full(grid.size, name, dtype=object)
            case Word(spelling):
                if (key := key_shown_as(spelling, symbolic.words) if expr.is_numeral else spelling) is None:
                    hint = "a subscript is a whole number, or a member as its index shows it"
                    raise ModelError(f"{spelling} cannot be used", hint, spelling)
                return as_keys([key]).repeat(grid.size)
        return None

    def _is_member(self, word: str, like: Keys | None) -> bool:
        """A word that is a constant too goes by its neighbours."""
        if word not in self.constants:
            return True
        if like is None or not like.size:
            hint = f'write "{word}" in quotes for the member, or 1*{word} for the constant'
            raise ModelError(f"{word} is both a member of an index and a constant", hint, word)
        return isinstance(like[0], str)

    def _held_member(self, name: str) -> int | str:
        if name not in self.symbolic.member_constants:
            raise ModelError(f"{name} has no value", f'give it a member, as in "const {name} = ..."', stem_of(name))
        return self.symbolic.member_constants[name]

    def whole(self, expr: Expr, grid: Grid) -> Indices:
        if type(expr) is Num and expr.value.denominator == 1 and abs(expr.value.numerator) < _LARGEST_KEY:
            return np.full(grid.size, expr.value.numerator, dtype=np.intp)
        values = self.numbers(expr if is_plain(expr) else self.pure(expr, grid), grid)
        whole = np.rint(values)
        with np.errstate(invalid="ignore"):
            is_whole = (np.abs(values - whole) <= _NEARLY_WHOLE) & (np.abs(values) < _LARGEST_KEY)
        for row in np.flatnonzero(~is_whole)[:1]:
            text = brief(expr, stars=True)
            message = f"{text} is {values[row]:.10g}{grid.place(row)}" if names_in(expr) else f"{text} cannot be used"
            raise ModelError(message, "a subscript or the end of a range is a whole number below 1e15", text)
        self.symbolic.sizes.update(name for name in names_in(expr) if name not in grid.columns)
        return whole.astype(np.intp)

    # Names

    def names(self, target: Sym | Member, grid: Grid) -> list[str]:
        if isinstance(target, Sym):
            return [target.name] * grid.size
        return self._spelled(target.pattern, self._subscripts(target, grid))

    def _subscripts(self, target: Member, grid: Grid) -> list[Keys]:
        usual = keys_of(self.symbolic.examples.get(stem_of(target.pattern), "")) if self.symbolic.words else []
        likes = [as_keys([int(key) if key.lstrip("-").isdigit() else key]) for key in usual]
        named = [
            self.named_keys(each, grid, like)
            for each, like in zip(target.subscripts, chain(likes, repeat(None)), strict=False)
        ]
        self._refuse_stray_word(target, named)
        self._refuse_unquoted_word(target, grid)
        return [self.whole(e, grid) if keys is None else keys for e, keys in zip(target.subscripts, named, strict=True)]

    def _spelled(self, pattern: str, columns: Sequence[Keys]) -> list[str]:
        if len(columns[0]) < _FEWEST_SHARED or any(column.dtype == object for column in columns):
            return _spelled(pattern, columns)
        key = (pattern, *(column.tobytes() for column in columns))
        if key not in self.symbolic.spellings:
            self.symbolic.spellings[key] = _spelled(pattern, columns)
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
            hint = "check its subscripts; a def that builds on itself needs its first or last member stated before it"
            return ModelError(f"there is no {name}{place}", hint, stem)
        rule = self.symbolic.ranges[stem].rule
        domains = " and ".join(self._described(loop.domain) for loop in rule.loops)
        hint = f"{stem} runs over {domains}" if domains else f"{stem} has only the members that were given values"
        if not rule.loops and rule.kind == "const":
            hint += f'; if the others are variables, declare them with "var {stem}[...]"'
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
                return self._as_numbers(name, grid.columns[name])
            case Sym(name) | Member(name) if stem_of(name) in self.symbolic.member_stems:
                return self._as_numbers(brief(expr, stars=True), self.keys(expr, grid))
            case Call(function) if function in INDEX_FUNCTIONS:
                return self._index_function(expr, grid)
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
                self.doubt_idle_loops(loops, [body], f"this {function}")
                if grid.size and not inner.size:
                    self.doubt(f"{brief(expr, stars=True)} is over nothing{empty_range_hint(loops)}")
                return Aggregation(function, self.indexed(body, inner), starts_of(sizes))
        parts = tuple(self.indexed(child, grid) for child in children(expr))
        if not parts:
            return Scalar(expr)
        node = Node(expr, parts)
        return Scalar(trees_of(node, 1)[0]) if all(isinstance(part, Scalar) for part in parts) else node

    def _as_numbers(self, name: str, column: Keys) -> IndexedExpr:
        if column.dtype != object or not any(isinstance(key, str) for key in column):
            return Numbers(column.astype(np.intp))
        values = list(map(number_of, column.tolist()))
        if None in values:
            message = f"{name} is {column[values.index(None)]} here, which is not a number"
            raise ModelError(message, f"use it as a subscript: x[{name}]", stem_of(name))
        return Trees([Num(value) for value in values if value is not None])

    def _index_function(self, call: Call, grid: Grid) -> IndexedExpr:
        """It is worked out at once, so its arguments are loops' variables and constants."""
        if call.function == "len":
            return Scalar(number(len(self.members(Computed(call.arguments[0]), grid)[0])))
        with np.errstate(all="ignore"):
            first, *others = (self.numbers(each, grid) for each in call.arguments)
            ratios = first / others[0] if others else first
            ratios = np.where(np.abs(ratios - np.rint(ratios)) <= _NEARLY_WHOLE, np.rint(ratios), ratios)
            values = np.ceil(ratios) if call.function == "ceil" else np.floor(ratios)
            values = first - others[0] * values if others else values
        for row in np.flatnonzero(~(np.abs(values) < _LARGEST_KEY))[:1]:
            raise ModelError(f"{brief(call, stars=True)} has no value{grid.place(row)}", "", call.function)
        self.symbolic.sizes.update(name for name in names_in(call) if name not in grid.columns)
        if np.array_equal(values, np.rint(values)):
            return Numbers(values.astype(np.intp))
        return Trees([number(float(f"{value:.12g}")) for value in values.tolist()])

    def _plain(self, name: str) -> IndexedExpr:
        if name in self.symbolic.examples:
            hint = f'name a member, as in {self.symbolic.examples[name]}, or loop over them with "for"'
            raise ModelError(f"{name} is a family", hint, name)
        if name in self.symbolic.indices:
            raise ModelError(f"{name} is an index", f'loop over it, as in "for i in {name}"', name)
        self.symbolic.singles.add(name)
        return self.symbolic.formulas[name][0].indexed if name in self.symbolic.formulas else Scalar(Sym(name))

    def _member(self, member: Member, grid: Grid) -> IndexedExpr:
        columns, stem = self._subscripts(member, grid), stem_of(member.pattern)
        names = self._spelled(member.pattern, columns)
        if names:
            self.note_family(stem, names[0])
        if stem in self.symbolic.formulas:
            return self._by_formula(self.symbolic.formulas[stem], names, grid)
        are_bare = [isinstance(each, Sym) and each.name in grid.columns for each in member.subscripts]
        known = self.symbolic.ranges.get(stem)
        if known and not known.names.issuperset(names):
            row = next(row for row, name in enumerate(names) if name not in known.names)
            if not _starts_variables(known, names, all(are_bare)):
                raise self.outside(names[row], grid.place(row))
            del self.symbolic.ranges[stem]
            self.symbolic.examples[stem] = names[row]
        if stem not in self.symbolic.ranges:
            self.uses.append(MemberUse(member.pattern, columns, are_bare))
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
                reason = self.outside(name, grid.place(row))
                error = MissingMember(reason.message, reason.hint, reason.subject)
                error.names = [each for each in names if not any(each in formula.rows for formula in formulas)]
                raise error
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


def _starts_variables(known: Range, names: Sequence[str], is_bare: bool) -> bool:
    """Whether `const s[0] = 0` gave the start of a family of variables, and not a table with values missing."""
    if known.rule.kind != "const" or known.rule.loops:
        return False
    given = sum(name in known.names for name in names)
    return not (is_bare and given) and (len(known.names) == 1 or len(set(names)) - given > len(known.names))


def empty_range_hint(loops: Sequence[Loop]) -> str:
    ranges = [loop.domain for loop in loops if isinstance(loop.domain, Span) and not loop.domain.step]
    return f'; a range that falls is written "{domain_text(ranges[0])} by -1"' if ranges else ""
