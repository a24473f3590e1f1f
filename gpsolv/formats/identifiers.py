"""Users' names as identifiers that another language takes, so that no name can become code there."""

import re
import unicodedata
from collections.abc import Iterable


def identifiers(names: Iterable[str], reserved: Iterable[str], ignore_case: bool = False) -> dict[str, str]:
    """Distinct ASCII words, each as near to its name as may be."""
    fold = str.lower if ignore_case else str
    taken, chosen = set(map(fold, reserved)), {}
    for name in names:
        word = re.sub("[^A-Za-z0-9_]+", "_", "".join(map(_spelled, name))).strip("_")[:50]
        word = stem = word if word[:1].isalpha() else f"t{word}"
        count = 1
        while fold(word) in taken:
            count += 1
            word = f"{stem}_{count}"
        taken.add(fold(word))
        chosen[name] = word
    return chosen


def _spelled(letter: str) -> str:
    plain = unicodedata.normalize("NFKD", letter)[0]
    described = unicodedata.name(plain, "").split()
    if described[:1] == ["GREEK"]:
        return described[-1].capitalize() if "CAPITAL" in described else described[-1].lower()
    return plain
