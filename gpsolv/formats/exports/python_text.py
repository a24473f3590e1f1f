"""A problem's names, constants and terms as Python source."""

import keyword
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from graphlib import TopologicalSorter

from gpsolv.algebra.printer import STARRED, to_text
from gpsolv.algebra.tree import ONE, Expr, Neg, Sym, names_in, number, substitute, summands
from gpsolv.display.tabulation import objective_unit, unit_of
from gpsolv.errors import NotApplicable
from gpsolv.formats.exports.identifiers import comment_text, identifiers
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.indexed.indexed_expr import trees_of
from gpsolv.model.system import System

_OWN_WORDS = (
    "abs constraints cost cp error exp float gpkit ln log10 max min model optimum pi print pyo result solve sqrt sum "
    "SystemExit"
)
LONG_SUM = 8


def sum_text(terms: Sequence[str]) -> str:
    """Python cannot compile a very long chain of additions."""
    if len(terms) <= LONG_SUM:
        return " + ".join(terms).replace("+ -", "- ") or "0"
    return "sum([\n" + "".join(f"    {term},\n" for term in terms) + "])"


def remark(label: str) -> str:
    return f"  # {comment_text(label)}"


class Script:
    def __init__(self, system: System, fixed: frozenset[str] = frozenset(), hidden: Sequence[str] = ()) -> None:
        """The constants in `fixed`, and those that they depend on, are written as numbers."""
        self.system = system
        uses = {name: names_in(system.constants[name] or ONE) for name in system.constant_values}
        order = list(TopologicalSorter(uses).static_order())
        for name in reversed(order):
            fixed |= uses[name] if name in fixed else set()
        self.constants = [name for name in order if name not in fixed]
        names = (*system.variables, *system.substitutions, *self.constants, *hidden)
        self.word = identifiers(names, (*keyword.kwlist, *_OWN_WORDS.split()))
        self._leaves: dict[str, Expr] = {name: Sym(word) for name, word in self.word.items()}
        self._leaves |= {name: number(system.constant_values[name]) for name in order if name in fixed}

    def text(self, expr: Expr) -> str:
        terms = summands(substitute(expr, self._leaves))
        return sum_text([to_text(term, STARRED).replace("^", "**") for term in terms])

    def definitions(self) -> Iterator[str]:
        yield from (f"{self.word[name]} = {self.text(self.system.constants[name] or ONE)}" for name in self.constants)

    def report(self, value_of: str) -> Iterator[str]:
        """`value_of` has {} where a variable goes."""
        system = self.system
        yield _printing("objective", "optimum", objective_unit(system).strip())
        yield from (f"{self.word[name]} = {value_of.format(self.word[name])}" for name in system.variables)
        yield from (
            f"{self.word[name]} = {self.text(expr)}" for name, expr in reversed([*system.substitutions.items()])
        )
        for name in (name for name in (*system.variables, *system.substitutions) if not system.variable(name).hidden):
            yield _printing(name, self.word[name], unit_of(name, system))


def _printing(name: str, word: str, unit: str) -> str:
    value = f'f"= {{float({word}):.10g}}"'
    return f"print({name!a}, {value}, {unit!a})" if unit else f"print({name!a}, {value})"


def with_defs_reported(system: System) -> System:
    """With each `def` that has a value at the optimum as a substitution, which a script works out and prints."""
    known = {*system.variables, *system.substitutions, *system.constant_values}
    trees: dict[str, Expr] = {}
    for formulas in system.symbolic.formulas.values():
        for names, indexed, _ in reversed(formulas):
            trees.update(zip(names, trees_of(indexed, len(names)), strict=True))
    reported = {name: tree for name, tree in trees.items() if names_in(tree) <= known}
    return replace(system, substitutions={**reported, **system.substitutions}) if reported else system


class RowScript(Script):
    """For tools that take sums of terms, as lowering leaves them."""

    def __init__(self, lowered: Lowered) -> None:
        self.lowered, self.program = lowered, lowered.program.with_bounds_as_rows
        fixed = lowered.structural.union(*(names_in(bound.rhs) for bound in lowered.system.bounds))
        super().__init__(lowered.system, fixed, self.program.names[len(lowered.system.variables) :])

    def coefficient(self, term: int) -> list[str]:
        lowered, log, named = self.lowered, float(self.program.log_coefficients[term]), []
        for column, power in lowered.parameter_powers.entries(term) if term < lowered.program.terms else ():
            scale, value = lowered.parameters[column], lowered.parameter_values[column]
            scale = Sym(scale) if isinstance(scale, str) else scale
            log -= power * math.log(abs(value))
            text = self.text(scale if value > 0 else Neg(scale))
            base = text if text.isidentifier() else f"({text})"
            named.append(base if power == 1 else f"{base}**{power:.15g}")
        if abs(log) > 700:
            label = self.program.labels[self.program.term_rows[term]]
            raise NotApplicable(f"a coefficient in {label} is beyond the range of a float", "change the units")
        numeral = f"{math.exp(log):.14g}"
        return named if numeral == "1" else [numeral, *named]

    def powers(self, term: int) -> list[tuple[str, float]]:
        pairs = self.program.exponents.entries(term)
        return [(self.word[self.program.names[column]], power) for column, power in pairs]

    def term(self, term: int) -> str:
        powers = [word if power == 1 else f"{word}**{power:.15g}" for word, power in self.powers(term)]
        return "*".join([*self.coefficient(term), *powers]) or "1"

    def terms(self, row: int, sign: float = 1.0) -> list[str]:
        program = self.program
        return [self.term(j) for j in program.terms_of(row) if program.signs[j] == sign]

    def optimum(self, minimised: str) -> str:
        sign, power, offset = self.lowered.reporting
        text = f"{sign!r}*" * (sign != 1) + minimised + f"**{power!r}" * (power != 1) + f" + {offset!r}" * (offset != 0)
        return f"optimum = {text}"
