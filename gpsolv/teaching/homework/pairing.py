"""Pairs a student's variables with the key's, so that the two models differ as little as they can.

The search pairs one variable at a time. It judges a partial pairing at points where all the variables still unpaired
are equal, since there it does not matter which of them is which.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from gpsolv.errors import NotApplicable
from gpsolv.numerics.arrays import Flags, Floats
from gpsolv.teaching.homework.probes import Lines, Readings, Sampler, Values
from gpsolv.teaching.homework.skeleton import Inequality, Profile

_SEARCH_LINES = 8
_FINAL_LINES = 40
_LINES_THROUGH_A_LANDMARK = 10
_MOST_TRIALS = 2000  # partial pairings; a whole one counts as several
_TRIALS_IN_A_WHOLE = 25
_ROUGHLY = 0.01  # relative: values of two objectives this close suggest that one term rules both


@dataclass(frozen=True)
class Pairing:
    """A whole pairing, and what differs under it."""

    names: Mapping[str, str]  # the student's for each of the key's
    wrong_kinds: Sequence[str]  # the key's names
    same_objective: bool
    missing: Sequence[Inequality]  # the key's
    extra: Sequence[Inequality]  # the student's
    turned: Sequence[Inequality]  # those of `extra` that the key has the other way round
    is_told_apart: bool  # whether some point was seen to be feasible in one model and not in the other
    key_values: Values
    student_values: Values

    @property
    def faults(self) -> int:
        return len(self.wrong_kinds) + int(not self.same_objective) + len(self.missing) + len(self.extra)


class _Score(NamedTuple):
    faults: int
    unlikeness: float  # of the objectives, from 0 to 1


def best_pairing(key: Profile, student: Profile) -> Pairing:
    """They have equally many variables."""
    with np.errstate(all="ignore"):
        return _Search(key, student).result()


class _Search:
    def __init__(self, key: Profile, student: Profile) -> None:
        self.key = key
        self.student = student
        by_size = sorted((sorted(key.names_of(small, large)) for small, large, _ in key.inequalities), key=len)
        self.order = list(dict.fromkeys([*(name for names in by_size for name in names), *key.variables]))
        self.landmarks = {profile: _landmarks(profile) for profile in (key, student)}
        self.key_at_depth = cache(self._key_at_depth)
        self.best: Pairing | None = None
        self.trials = 0

    def result(self) -> Pairing:
        if set(self.order) == set(self.student.variables):
            self._try_whole(self.order)
        self._extend([], self._score([]))
        assert self.best
        return self.best

    def _is_hopeless(self, score: _Score) -> bool:
        if self.best is None:
            return False
        if self.trials > _MOST_TRIALS and self.best.faults and not score.faults:
            raise NotApplicable("too many variables are alike to pair them with the key's", "use the key's names")
        return score.faults >= self.best.faults or self.trials > _MOST_TRIALS

    def _extend(self, paired: list[str], score: _Score) -> None:
        """`paired` has the student's names for the first of the key's."""
        if self._is_hopeless(score):
            return
        if len(paired) == len(self.order):
            self._try_whole(paired)
            return
        wanted = self.order[len(paired)]
        names = sorted((name for name in self.student.variables if name not in paired), key=lambda name: name != wanted)
        waiting = []
        for name in names:
            longer = self._score([*paired, name])
            if longer == _Score(0, 0.0):
                self._extend([*paired, name], longer)
            else:
                waiting.append((longer, name))
            if self._is_hopeless(score):
                return
        for longer, name in sorted(waiting, key=lambda item: item[0]):
            self._extend([*paired, name], longer)

    def _key_at_depth(self, depth: int) -> tuple[Floats, Readings, Values]:
        reader = Sampler(self.key, _rows(self.key, self.order[:depth]))
        z = reader.points_along(Lines.drawn(depth + 1, _SEARCH_LINES))
        return z, reader.readings(self.key.inequalities, z, forgiving=True), reader.objective(z, forgiving=True)

    def _score(self, paired: list[str]) -> _Score:
        self.trials += 1
        z, key_readings, key_values = self.key_at_depth(len(paired))
        reader = Sampler(self.student, _rows(self.student, paired))
        readings = reader.readings(self.student.inequalities, z)
        agree = _never_differ(key_readings, readings)
        faults = len(self._wrong_kinds(paired))
        faults += int(_unmatched(key_readings, agree).sum() + _unmatched(readings, agree.T).sum())
        forms = self._forms(reader.objective(z))
        if any(not _share_apart(key_values, form) for form in forms):
            return _Score(faults, 0.0)
        rough = key_values._replace(doubt=_ROUGHLY * np.abs(key_values.value))
        return _Score(faults + 1, min(_share_apart(rough, form) for form in forms))

    def _forms(self, values: Values) -> list[Values]:
        """The student's objective, turned the key's way."""
        if self.student.maximize == self.key.maximize:
            return [values]
        return [Values(-values.value, values.doubt), Values(1 / values.value, values.doubt / values.value**2)]

    def _wrong_kinds(self, paired: Sequence[str]) -> list[str]:
        pairs = zip(self.order, paired, strict=False)
        return [theirs for theirs, own in pairs if self.key.kinds[theirs] != self.student.kinds[own]]

    def _try_whole(self, paired: Sequence[str]) -> None:
        self.trials += _TRIALS_IN_A_WHOLE
        names = dict(zip(self.order, paired, strict=True))
        signed = [name for name in self.order if self.key.kinds[name].signed]
        key = Sampler(self.key, _rows(self.key, self.order), signed)
        student = Sampler(self.student, _rows(self.student, paired), [names[name] for name in signed])
        many = [Lines.drawn(len(names), _FINAL_LINES)]
        for reader in (key, student):
            for point in self.landmarks[reader.profile]:
                many.append(Lines.drawn(len(names), _LINES_THROUGH_A_LANDMARK, reader.coordinates(point)))
        lines = Lines.joined(many)
        z = np.hstack((key.points_along(lines), student.points_along(lines)))

        key_readings = key.readings(self.key.inequalities, z, forgiving=True)
        readings = student.readings(self.student.inequalities, z)
        agree = _are_the_same(key_readings, readings)
        is_extra = _unmatched(readings, agree.T)
        is_turned = _are_the_same(key_readings, Readings(readings.fails, readings.holds)).any(axis=0)
        key_values = key.objective(z, forgiving=True)
        values = student.objective(z)
        pairing = Pairing(
            names=names,
            wrong_kinds=self._wrong_kinds(paired),
            same_objective=any(_is_the_same(key_values, form) for form in self._forms(values)),
            missing=[*compress(self.key.inequalities, _unmatched(key_readings, agree))],
            extra=[*compress(self.student.inequalities, is_extra)],
            turned=[*compress(self.student.inequalities, is_extra & is_turned)],
            is_told_apart=_admits_more(key_readings, readings) or _admits_more(readings, key_readings),
            key_values=key_values,
            student_values=values,
        )
        if self.best is None or pairing.faults < self.best.faults:
            self.best = pairing


def _rows(profile: Profile, paired: Sequence[str]) -> dict[str, int]:
    """A coordinate for each paired variable, and one more for all the rest."""
    return dict.fromkeys(profile.variables, len(paired)) | {name: row for row, name in enumerate(paired)}


def _landmarks(profile: Profile) -> list[Mapping[str, float]]:
    """The optimum; and for each inequality whose edge random lines miss, a point on its far side, if it has one."""
    points = [profile.solution.variables]
    signed = [name for name, kind in profile.kinds.items() if kind.signed]
    reader = Sampler(profile, _rows(profile, profile.variables), signed)
    z = Lines.drawn(len(profile.variables), _FINAL_LINES).coarse_points()
    holds, fails = reader.readings(profile.inequalities, z)
    for index, row in enumerate(profile.inequalities):
        may_hold = holds[index].any()
        if may_hold != fails[index].any() and not row.source.admitted_zero:
            points.append(profile.point_within([row.reversed if may_hold else row]).variables)
    return [point for point in points if point]


def _counts(first: Flags, second: Flags) -> Floats:
    """For each row of the first and each of the second, the number of points at which both are true."""
    return first.astype(float) @ second.T.astype(float)


def _never_differ(first: Readings, second: Readings) -> Flags:
    return _counts(first.holds, second.fails) + _counts(first.fails, second.holds) == 0


def _are_the_same(first: Readings, second: Readings) -> Flags:
    """They never differ, and not for want of a reading: where either fails, mostly both do."""
    either = np.maximum(first.fails.sum(axis=1)[:, None], second.fails.sum(axis=1))
    return _never_differ(first, second) & (2 * _counts(first.fails, second.fails) > either)


def _admits_more(first: Readings, second: Readings) -> bool:
    return bool(np.any(first.holds.all(axis=0) & second.fails.any(axis=0)))


def _unmatched(readings: Readings, agree: Flags) -> Flags:
    """One that never fails says nothing, and needs no match."""
    return np.logical_and(readings.fails.any(axis=1), ~agree.any(axis=1))


def _share_apart(first: Values, second: Values) -> float:
    """The share of the points at which both have a value, and they differ."""
    return float(np.mean(np.abs(first.value - second.value) > first.doubt + second.doubt))


def _is_the_same(first: Values, second: Values) -> bool:
    known = np.isfinite(first.value)
    return not _share_apart(first, second) and 2 * np.isfinite(second.value[known]).sum() > known.sum()
