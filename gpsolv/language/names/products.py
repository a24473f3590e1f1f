"""Finds the long names that could also be read as a product of other names, as `ab` could beside `a` and `b`."""

import string
from collections.abc import Collection, Container, Iterable, Set

_NO_DIGITS = str.maketrans("", "", string.digits)
_LONGEST_FACTOR = 11  # letters of a name that is looked for within another


def factors_of(word: str, names: Container[str]) -> list[str] | None:
    """Two or more of the names that spell the word, if there are any."""
    spelled: dict[int, list[str]] = {0: []}
    for start in range(len(word)):
        for end in range(start + 1, len(word) + (start > 0)) if start in spelled else ():
            if word[start:end] in names:
                spelled.setdefault(end, [*spelled[start], word[start:end]])
    return spelled.get(len(word))


class _SubstringIndex:
    def __init__(self) -> None:
        self._words: dict[str, set[str]] = {}

    def add(self, word: str) -> None:
        cuts = [index for index, letter in enumerate(word) if not letter.isdigit()] + [len(word)]
        for first, start in enumerate(cuts):
            for end in cuts[first + 1 : first + 1 + _LONGEST_FACTOR]:
                self._words.setdefault(word[start:end], set()).add(word)

    def containing(self, parts: Iterable[str]) -> set[str]:
        return set().union(*map(self._words.__getitem__, self._words.keys() & parts)) if self._words else set()


class ProductWatch:
    """A word can be a product only if its letters alone are a product of the other names' letters.

    A large model has thousands of names but few sets of letters, so most names need no search of their own.
    """

    def __init__(self) -> None:
        self._letters: set[str] = set()  # each name without its digits
        self._divisible: set[str] = set()  # those of them that others spell
        self._by_letters, self._by_name = _SubstringIndex(), _SubstringIndex()

    def suspects(self, fresh: Collection[str], known: Set[str]) -> set[str]:
        """The words that may be products once the fresh names join the known ones. It may name some that have left."""
        letters = _letters_of(fresh)
        newly_divisible = self._learn(set(letters) - self._letters)
        words = set()
        if newly_divisible:
            words = {name for name, own in zip(known, _letters_of(known), strict=True) if own in newly_divisible}
        if not self._divisible.isdisjoint(letters):
            words |= {name for name, own in zip(fresh, letters, strict=True) if own in self._divisible}
        for word in words:
            self._by_name.add(word)
        return self._by_name.containing(fresh) | words.intersection(fresh)

    def _learn(self, new: set[str]) -> set[str]:
        """Gives the sets of letters that others now spell."""
        self._letters |= new
        long = {each for each in new if len(each) > 1 and "_" not in each}
        for each in long:
            self._by_letters.add(each)
        doubtful = (long | self._by_letters.containing(new)) - self._divisible
        found = {each for each in doubtful if factors_of(each, self._letters)}
        self._divisible |= found
        return found


def _letters_of(names: Collection[str]) -> list[str]:
    return "\n".join(names).translate(_NO_DIGITS).split("\n") if names else []
