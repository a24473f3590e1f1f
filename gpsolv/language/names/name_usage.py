"""How a problem's statements use their words, which settles the forms that could be read in two ways."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

from gpsolv.algebra import names
from gpsolv.language.text.tokens import NUMBER, WORD
from gpsolv.regex import regex

_WORDS = regex(rf"{NUMBER}|({WORD})")
_UNIT = (
    r"(?:[kcmµμ]?m|[km]?g|[mk]?[sNWJVAL]|[kMG]?Pa|[kMG]?Wh?|k?Hz|ft|in|yd|mi|lbf?s?|oz|psi|ksi|hrs?|h|mins?|sec"
    r"|gal|mol|rad|deg|rpm|mph|USD|EUR|K|t|l)[23]?"
)
# A limit with a unit after it, as in `x <= 5 m^2`.
UNIT_AT_END = regex(
    rf"(?<=[<>=≤≥])\s*({NUMBER})(?:\s+|\s*[(\[]|(?=[a-z]{{2}}|m\b))"
    rf"((?:(?:sq|cu) )?{_UNIT}(?:\^\(?-?[0-9]\)?|[ /*]{_UNIT})*)[)\]]?\s*$"
)
_IN_DOUBT = regex(
    r"(?<=[0-9.])\s*[xX]\s*10(?=\s*\^)|(?<=[0-9]) +[xX] +(?=[0-9])"  # a letter for the times sign
    rf"|^\s*{WORD}\([\w\s,.]*\)\s*=|(?<![^\W\d]){WORD}(?=\()"  # a function, or an index
    r"|e(?=\s*(?:\^|\*\*))"
)
_AFTER_LIMIT = regex(rf"([<>=≤≥]+)\s*{NUMBER}((?:\s+{WORD})+)\s*$")
_X_BETWEEN_FACTORS = regex(r"(?<=[\w)]) +([xX]) +(?=[\w(])")
_SIGNS_ALONE = regex(r"[\w\s,]*(?:>=?|≥)\s*0\s*")
_POWER_OF_E = regex(rf"(?<![^\W\d])e\s*\^\s*[-+]?(?:\(([^)]*)|({WORD}))")
SUBSCRIPTED_PIECE = regex(r"[^\W\d_](?:_?[0-9]+)?")


class NameUsage:
    """Nothing is looked at until a doubt arises."""

    def __init__(
        self,
        bodies: Callable[[], Sequence[str]] = tuple,
        is_saved: bool = False,
        is_whole: Callable[[], bool] = bool,
    ) -> None:
        self._bodies = bodies  # the mathematics of each statement, without its keyword or label
        self.is_saved = is_saved  # gpsolv wrote it, so e is a variable
        self.is_whole = is_whole  # whether these seem to be all the statements, as a line at the prompt does not

    @cached_property
    def names(self) -> set[str]:
        """The words that stand in objectives and constraints, and the pieces of the short ones."""
        return self._pieces_of_longer_words.union(self._uses)

    @cached_property
    def plain_words(self) -> set[str]:
        """The words that stand somewhere in a form that raises no doubt."""
        bodies = (body for body in self._bodies() if not _SIGNS_ALONE.fullmatch(body))
        return {word for body in bodies for word in _WORDS.findall(_IN_DOUBT.sub(" ", UNIT_AT_END.sub(" ", body)))}

    @cached_property
    def plain_pieces(self) -> set[str]:
        """Those words, and the pieces that the short ones are cut into in thesis style."""
        words = self.plain_words
        short = [word.replace("pi", "") for word in words if _is_short(word)]
        subscripted = [word for word in words if is_run_together(word)]
        return words.union(*map(names.pieces, short), *map(SUBSCRIPTED_PIECE.findall, subscripted))

    @cached_property
    def idle_words(self) -> set[str]:
        """Those that could do nothing as variables: they stand once, or only after limits that all point one way."""
        uses = self._uses
        limits = filter(None, map(_AFTER_LIMIT.search, self._bodies()))
        trailing = Counter((word, limit[1]) for limit in limits for word in limit[2].split())
        once = {word for word, count in uses.items() if count == 1}
        return once | {word for (word, _), count in trailing.items() if count == uses[word]}

    def stands_once(self, name: str) -> bool:
        return self._uses[name] == 1 and name not in self._pieces_of_longer_words

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(word for body in self._bodies() for word in _WORDS.findall(body))

    @cached_property
    def _pieces_of_longer_words(self) -> set[str]:
        return {piece for word in self._uses if _is_short(word) for piece in names.pieces(word) if piece != word}

    @cached_property
    def letters_for_times(self) -> dict[str, bool]:
        """x or X, if it only ever stands between two factors, and whether one term has it twice, as in 2 x L x W."""
        text = "\n".join(self._bodies())
        others = {piece for word in _WORDS.findall(_X_BETWEEN_FACTORS.sub(" ", text)) for piece in names.pieces(word)}
        letters = set(_X_BETWEEN_FACTORS.findall(text)) - others
        return {letter: re.search(rf" {letter} +[\w.^()]+ +{letter} ", text) is not None for letter in letters}

    @cached_property
    def exponents_of_e(self) -> set[str]:
        """The words in the powers to which a lone e is raised."""
        powers = ("".join(power) for body in self._bodies() for power in _POWER_OF_E.findall(body))
        return {word for power in powers for word in _WORDS.findall(power) if word}


def _is_short(word: str) -> bool:
    return not ("_" in word or names.reads_as_word(word) or names.is_greek(word) or word in names.FUNCTIONS)


def is_run_together(word: str) -> bool:
    """Whether the word is subscripted letters side by side, as x_1x_2 is."""
    return word.count("_") > 1 and re.fullmatch(r"[^\W\d_]?(?:[^\W\d_]_[0-9]+){2,}[^\W\d_]?", word) is not None
