"""The order of a family's members, for a table or an array."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import product
from math import prod

from gpsolv.algebra.names import keys_of, stem_of
from gpsolv.algebra.tree import Domain, Listed, Member, Span, Sym
from gpsolv.model.indexed.symbolic_model import Rule, SymbolicModel

_FEW = 3


class MemberOrder:
    """A member is spelled as it is between the brackets of a name: `bolt`, or `1,2`."""

    def __init__(self, symbolic: SymbolicModel) -> None:
        self._indices = symbolic.indices
        self._declared = {stem: _domains(each.rule) for stem, each in symbolic.ranges.items()}

    def members(self, index: str) -> list[str]:
        return _spelled(zip(*(part.tolist() for part in self._indices[index]), strict=True))

    def along(self, keys: Collection[str], declared: Domain | None = None) -> tuple[str, list[str]]:
        """The index that they belong to, or "", and the members in its order. Failing that, numbers rise."""
        wanted = set(keys)
        are_numbers = all(key.lstrip("-").isdigit() for key in keys)
        if isinstance(declared, Listed) and wanted.issubset(listed := _spelled(declared.members)):
            return "", [member for member in listed if member in wanted]
        by_size = sorted(self._indices, key=lambda index: (index != declared, len(self._indices[index][0])))
        for index in () if isinstance(declared, Span) else by_size:
            size = len(self._indices[index][0])
            is_by_chance = are_numbers and size > len(wanted) and index != declared
            if size >= len(wanted) and not is_by_chance and wanted.issubset(members := self.members(index)):
                return index, [member for member in members if member in wanted]
        return "", sorted(keys, key=int) if are_numbers else list(keys)

    def of_family(self, stem: str, keys: Collection[str]) -> tuple[str, list[str]]:
        """As `along`, by the index that the family was declared over, if it was."""
        declared = self._declared.get(stem, ())
        return self.along(keys, declared[0] if len(declared) == 1 else None)

    def axes(self, stem: str, members: Sequence[Sequence[str]]) -> list[list[str]]:
        """The keys that each subscript takes."""
        columns = [dict.fromkeys(column) for column in zip(*members, strict=True)]
        declared = self._declared.get(stem, ())
        domains = declared if len(declared) == len(columns) else [None] * len(columns)
        return [self.along(column, domain)[1] for column, domain in zip(columns, domains, strict=True)]

    def as_array(self, names: Sequence[str]) -> tuple[list[str], tuple[int, ...]]:
        """One family's names, row by row, and its shape. It has one axis if it runs over pairs, or has gaps."""
        stem, members = stem_of(names[0]), list(map(keys_of, names))
        name_of = dict(zip(_spelled(members), names, strict=True))
        index, keys = self.of_family(stem, name_of)
        if len(members[0]) > 1 and not (index and len(keys) == len(self._indices[index][0])):
            axes = self.axes(stem, members)
            if prod(map(len, axes)) == len(names):
                return [name_of[key] for key in _spelled(product(*axes))], tuple(map(len, axes))
        return [name_of[key] for key in keys], (len(keys),)

    def arranged(self, names: Iterable[str]) -> list[str]:
        """Each family stands where its first member did, in the order of its indices."""
        families: dict[str, list[str]] = {}
        for name in names:
            families.setdefault(stem_of(name), []).append(name)
        return [name for own in families.values() for name in (self.as_array(own)[0] if "[" in own[0] else own)]


def few_of_each_family(names: Sequence[str], beyond: int) -> list[str]:
    """A list that is longer than `beyond` keeps only the first few members of each family."""
    if len(names) <= beyond:
        return list(names)
    counts: Counter[str] = Counter()
    kept = []
    for name in names:
        counts[stem := stem_of(name)] += 1
        if counts[stem] <= _FEW:
            kept.append(name)
    return kept


def _spelled(members: Iterable[Iterable[object]]) -> list[str]:
    return [",".join(map(str, member)) for member in members]


def _domains(rule: Rule) -> list[Domain | None]:
    """For each subscript of a declaration, what it runs over."""
    by_name = {Sym(loop.names[0]): loop.domain for loop in rule.loops if len(loop.names) == 1}
    subscripts = rule.target.subscripts if isinstance(rule.target, Member) else ()
    return [by_name.get(each) if isinstance(each, Sym) else None for each in subscripts]
