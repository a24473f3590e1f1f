"""The feasibility repairs that `why` offers: changes of one constant, one constraint or one family, each tried."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.names import alphabetical, stem_of
from gpsolv.algebra.tree import ONE, Div, Expr, Mul, Sym, names_in, number, total
from gpsolv.checking.rays import Undecided
from gpsolv.diagnosis.changes import Change, Least, confirmed, passes
from gpsolv.diagnosis.easing import has_feasible_point
from gpsolv.diagnosis.sides import Side, limits_among, names_among, side_of, side_of_family, unit_text
from gpsolv.errors import GpsolvError
from gpsolv.model.core.infeasibility import Conflict, Mend
from gpsolv.model.system import Objective, System
from gpsolv.numerics.tolerances import FEASIBILITY
from gpsolv.sizes import FEW_VARIABLES, FULL_EASING_CONSTRAINTS
from gpsolv.solvers.interface import Options
from gpsolv.solving.routes import LOCAL, solve
from gpsolv.studies.least_changes import SEARCH_SECONDS, Suspects, geometric, least_change
from gpsolv.studies.whatif import with_constants_at, with_numbers

_MOST_TRIED = 12  # constants, and as many constraints
_MOST_MEMBERS = 4  # of a family, that are also tried one at a time
_SECONDS = 20.0
_SIDE = "#side"  # no user can type such a name


def mended(system: System, conflict: Conflict, report: Callable[[str], None]) -> tuple[Conflict, list[Mend]]:
    """The conflict with more of its easings, and the mends by constants or else by families of constraints.

    Beyond geometric programs each one mends, but a smaller change may too.
    """
    search = _Search(system, conflict, Options(seconds=_SECONDS), report)
    with np.errstate(all="ignore"):
        suspects = search.promising_suspects()
        mends = list(search.by_constants(suspects))
        easings = {**conflict.easings, **{each.name: each for each in search.by_constraints()}}
        mends = mends or list(search.by_families())
        if not mends and search.is_small:  # a constant keeps its sign if anything else will do
            mends = list(search.by_constants(suspects, past_zero=True))
    cut_short = _SECONDS if search.options.out_of_time else SEARCH_SECONDS if search.is_undecided else None
    return conflict._replace(easings=easings, cut_short=cut_short), mends


class _Search:
    def __init__(self, system: System, conflict: Conflict, options: Options, report: Callable[[str], None]) -> None:
        self.system, self.conflict, self.options, self.report = system, conflict, options, report
        self.is_small = len(system.variables) <= FEW_VARIABLES
        self.is_undecided = False  # whether a trial used up its own share of the time

    def promising_suspects(self) -> Suspects:
        """By convexity, a suspect with a small weight when all change together needs a large change when alone."""
        suspects = _suspects(self.system, self.conflict)
        names = list(suspects)
        if len(names) > _MOST_TRIED:
            values = self.system.constant_values
            apart = {
                name: own
                for name, own in suspects.items()
                if (name == stem_of(name) or stem_of(name) not in suspects) and values[own[0]] > 0
            }
            with suppress(Undecided):
                if trial := least_change(self.system, apart, self.options):
                    names.sort(key=lambda name: -trial.weights.get(name, trial.weights.get(stem_of(name), 0.0)))
        return {name: suspects[name] for name in names[:_MOST_TRIED]}

    def by_constants(self, suspects: Suspects, past_zero: bool = False) -> Iterator[Mend]:
        for count, (name, members) in enumerate(suspects.items(), 1):
            change = _change_of_constants(self.system, name, list(members))
            if past_zero and (change.is_family or change.now <= 0):
                continue
            self.report(f"trying constant {count}, {name}")
            if found := self._mend(change, self.system, {name: members}, by_amount=past_zero or change.now <= 0):
                yield self._with_proportion(change, *found)

    def by_constraints(self) -> Iterator[Mend]:
        """Those that `solve` has left open. It proves that an easing is not enough only for positive values."""
        system, (labels, easings, *_) = self.system, self.conflict
        if any(easings.values()) and (len(labels) > FULL_EASING_CONSTRAINTS or system.is_large):
            return
        untried = [each for each in labels if not easings.get(each) and (each not in easings or system.admits_zero)]
        for label in list(dict.fromkeys([*limits_among(system, untried), *untried]))[:_MOST_TRIED]:
            if side := side_of(system, label):
                yield from self._easing(side)

    def by_families(self) -> Iterator[Mend]:
        """Where several members of `x[i] <= 10` fail, easing one is not enough, and the limit is no named constant."""
        system = self.system
        for key in filter(None, {system.symbolic.family_key(each): 0 for each in self.conflict.labels}):
            if not self.options.out_of_time and (side := side_of_family(system, key)):
                yield from self._easing(side)

    def _easing(self, side: Side) -> Iterator[Mend]:
        change = side.change
        self.report(f"easing {change.name}")
        eased = change.system_at(Sym(_SIDE))
        eased = replace(eased, constants={**eased.constants, _SIDE: number(change.now)})
        by_amounts = [False] if change.now > 0 else []
        if change.form != "%" and (self.is_small or not by_amounts):
            by_amounts.append(True)
        for by_amount in by_amounts:
            if found := self._mend(change, eased, {change.name: [_SIDE]}, by_amount, side.way):
                yield found[0]
                return

    def _mend(
        self, change: Change, system: System, suspect: Suspects, by_amount: bool, way: int = 0
    ) -> tuple[Mend, Least] | None:
        """`way` is the direction that eases the problem, or 0 if that is not known."""
        try:
            trial = None if self.options.out_of_time else least_change(system, suspect, self.options, by_amount)
        except Undecided:
            trial, self.is_undecided = None, True
        if trial is None:
            return None
        now, step = change.now, trial.steps[change.name]
        size = abs(now) or 1.0
        value = now + size * step if by_amount else now * step
        if by_amount and abs(value) <= FEASIBILITY * size:
            value = 0.0
        ways = [value > now] if abs(value - now) > FEASIBILITY * size else [way > 0] if way else [True, False]
        for least in (Least(value, is_rise, trial.point) for is_rise in ways):
            if mend := confirmed(change, least, self._is_feasible):
                return mend, least
        return None

    def _with_proportion(self, change: Change, mend: Mend, least: Least) -> Mend:
        """A percentage is a figure like any other, so it is rounded the safe way and tried."""
        if mend.form != "to" or change.now <= 0 or mend.figure <= 0:
            return mend
        scaled = _change_of_constants(self.system, change.name, [change.name], in_proportion=True)
        rounded = confirmed(scaled, least._replace(value=least.value / change.now), self._is_feasible)
        return mend._replace(proportion=rounded.amount) if rounded and len(rounded.amount) <= 12 else mend

    def _is_feasible(self, system: System) -> bool:
        if self.options.out_of_time:
            return False
        with suppress(GpsolvError):
            if geometric(system):
                return has_feasible_point(system, self.options)
            solution = solve(system, LOCAL, self.options.within(SEARCH_SECONDS))
            if solution.runaway:  # the objective has no minimum, so any other will do to find a point
                level = replace(system, objective=Objective(_level(system)))
                solution = solve(level, LOCAL, self.options.within(SEARCH_SECONDS))
            return solution.found_minimum and passes(system, solution.variables)
        return False


def _level(system: System) -> Expr:
    """An objective that has every variable, and a minimum wherever the constraints leave room."""
    terms: list[Expr] = []
    for name in system.variables:
        terms += [Mul((Sym(name), Sym(name))), *([Div(ONE, Sym(name))] if system.is_positive(name) else [])]
    return total([ONE, *terms])


def _change_of_constants(system: System, name: str, members: list[str], in_proportion: bool = False) -> Change:
    values, is_family = system.constant_values, members != [name]

    def scaled_by(factor: Expr) -> System:
        times = evaluate(factor, {})
        return with_constants_at(system, {each: values[each] * times for each in members})

    if is_family or in_proportion:
        return Change(name, name, "%", 1.0, scaled_by, is_family=is_family)
    unit = unit_text(system.unit(name))
    return Change(name, name, "to", values[name], lambda value: with_numbers(system, {name: evaluate(value, {})}), unit)


def _suspects(system: System, conflict: Conflict) -> Mapping[str, list[str]]:
    """The given numbers that the conflict rests on, each with the constants that change with it.

    A constant that is worked out from others is no choice of the designer's, and one that sizes an index cannot vary.
    """
    names = [name for name in names_among(system, conflict.labels) if name in system.constants]
    values, seen = system.constant_values, set()
    while names:
        if (name := names.pop()) not in seen:
            seen.add(name)
            names += names_in(system.constants[name] or ONE)

    def is_given(name: str) -> bool:
        return name in values and not names_in(system.constants[name] or ONE) and name not in system.symbolic.reads

    involved: dict[str, list[str]] = defaultdict(list)
    for name in sorted(filter(is_given, seen), key=alphabetical):
        involved[stem_of(name)].append(name)
    suspects = {name: [name] for own in involved.values() if len(own) <= _MOST_MEMBERS for name in own}
    families: dict[str, list[str]] = defaultdict(list)
    for name in system.constants:
        if len(involved.get(stem := stem_of(name), ())) > 1:
            families[stem].append(name)
    for stem, own in families.items():
        if all(is_given(name) and values[name] >= 0 for name in own) and any(values[name] for name in own):
            suspects[stem] = [name for name in own if values[name]]
    return suspects
