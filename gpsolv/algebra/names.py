"""What the reader and the printer must agree on about names."""

import re

FUNCTIONS = {name: name for name in ("sqrt", "exp", "ln", "log10", "max", "min", "abs")} | {"log": "ln"}

# Before a bracket these would otherwise be read as products, such as s·i·n·(x).
MISSING_FUNCTIONS = frozenset(
    "sin cos tan cot sec csc asin acos atan sinh cosh tanh lg pow sum prod sqr cbrt floor ceil mod erf".split()  # noqa: SIM905
)

GREEK = frozenset(
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "  # noqa: SIM905
    "phi chi psi omega".split()
)

_PIECE = re.compile(r"[^\W\d_][0-9]*")
_FOUR_LETTERS = re.compile(r"[^\W\d_]{4}")
_DIGITS = re.compile(r"([0-9]+)")


def pieces(word: str) -> list[str]:
    """The word cut into single letters, each with its digits."""
    return _PIECE.findall(word)


def is_piece(name: str) -> bool:
    return _PIECE.fullmatch(name) is not None


def is_greek(word: str) -> bool:
    stem = word.rstrip("0123456789")
    return stem[:1].lower() + stem[1:] in GREEK


def reads_as_word(word: str) -> bool:
    parts = pieces(word)
    return _FOUR_LETTERS.search(word) is not None or len(set(parts)) < len(parts)


def alphabetical(name: str) -> str:
    """A sort key that puts x2 before x10, and a beside A."""
    if (stem := name.rstrip("0123456789")).isalpha() and stem != name:  # the usual case in a large model
        return f"{stem.lower()}{name[len(stem) :].zfill(12)} {name}"
    parts = _DIGITS.split(name.lower())
    parts[1::2] = [digits.zfill(12) for digits in parts[1::2]]
    return f"{''.join(parts)} {name}"
