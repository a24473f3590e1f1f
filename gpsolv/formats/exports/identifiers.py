"""Users' names as identifiers that another language takes, so that no name can become code there."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_LONGEST = 50  # GAMS takes 63 characters, and a count may follow


def identifiers(names: Iterable[str], reserved: Iterable[str], ignore_case: bool = False) -> dict[str, str]:
    """Distinct ASCII words, each as near to its name as may be. A name that is such a word has first claim to it."""
    fold = str.lower if ignore_case else str
    taken = set(map(fold, reserved))
    stems = {name: _stem(name) for name in names}
    counts: dict[str, int] = {}
    chosen = {}
    for name, stem in stems.items():
        if stem == name and fold(name) not in taken:
            taken.add(fold(name))
            chosen[name] = name
    for name, stem in stems.items():
        if name in chosen:
            continue
        word = stem
        while fold(word) in taken:
            counts[stem] = counts.get(stem, 1) + 1
            word = f"{stem}_{counts[stem]}"
        taken.add(fold(word))
        chosen[name] = word
    return {name: chosen[name] for name in stems}


def names_and_labels(
    names: Sequence[str], labels: Sequence[str], reserved: Sequence[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """For a language in which variables and constraints share one set of words, without regard to case."""
    words = identifiers(names, reserved, ignore_case=True)
    return words, identifiers(labels, (*reserved, *words.values()), ignore_case=True)


def comment_text(name: str) -> str:
    """On one line and in ASCII, so that it cannot leave its comment."""
    return ascii(name)[1:-1]


def _stem(name: str) -> str:
    word = re.sub("[^A-Za-z0-9_]+", "_", "".join(map(_spelled, name))).strip("_")[:_LONGEST]
    return word if word[:1].isalpha() else f"t{word}"


def _spelled(letter: str) -> str:
    if letter.isascii():
        return letter
    plain = unicodedata.normalize("NFKD", letter)[0]
    described = unicodedata.name(plain, "").split()
    if described[:1] == ["GREEK"]:
        return described[-1].capitalize() if "CAPITAL" in described else described[-1].lower()
    return plain
