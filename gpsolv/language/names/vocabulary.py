"""The symbol table: which words are names, and which are products of names. The rules are in docs/language.md."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from gpsolv.algebra import names
from gpsolv.errors import Doubt, InputError
from gpsolv.language.names.name_usage import NameUsage
from gpsolv.language.names.products import ProductWatch, factors_of
from gpsolv.language.text.tokens import Token
from gpsolv.regex import regex

RESERVED = frozenset({*names.FUNCTIONS, "pi", "π"})
_MOST_WARNINGS = 10
_LOGARITHM = regex(r"([^_]*?)(?i:log)(?:_?([0-9]{1,6})|_([^\W\d_]))")
_ENGLISH = frozenset(
    "the of and or is are per for to in if that with where than be must each all "  # noqa: SIM905
    "minimize minimise maximize maximise".split()
)
_ENDS_FACTOR = ("name", "number", ")")
_TAKE_ONE_FACTOR = frozenset(("sqrt", "exp", "ln", "log", "log10"))  # as in `ln x`


def function_ending(word: str, known: Collection[str]) -> tuple[str, str] | None:
    """What comes before the function that the word ends with, and that function. `log_2` is given as `ln_2`."""
    if word.lower() in names.FUNCTIONS:
        return "", names.FUNCTIONS[word.lower()]
    if logarithm := _LOGARITHM.fullmatch(word):
        base = logarithm[2] or logarithm[3]
        if base in ("e", "10"):
            return logarithm[1], "ln" if base == "e" else "log10"
        if int(base) > 1 if base.isdigit() else base in known:
            return logarithm[1], f"ln_{base}"
    ending = next((name for name in names.FUNCTIONS if word.endswith(name) and "_" not in word), "")
    return (word.removesuffix(ending), names.FUNCTIONS[ending]) if ending else None


def no_function(word: Token) -> InputError:
    hint = f"the functions are {', '.join(names.FUNCTIONS)} and log2; for a product write {word.text}*(...)"
    return InputError(f"there is no function {word.text}", hint, word.offset)


def _stands_like_prose(earlier: Sequence[Token], word: Token, after: Token) -> bool:
    """Whether only a space parts it from another factor, as in `x <= 5 metres` or `x <= 5 (metres)`."""
    kinds = ["", "", *(each.kind for each in earlier[-2:])]
    follows = word.spaced and kinds[-1] in _ENDS_FACTOR
    is_bracketed = (
        kinds[-2] in _ENDS_FACTOR and kinds[-1] in ("(", "[") and earlier[-1].spaced and after.kind in (")", "]")
    )
    return follows or is_bracketed or (after.spaced and after.kind in ("word", "number"))


def _is_english(before: Token | None, word: Token, after: Token) -> bool:
    is_apart = (before is None or word.spaced) and after.spaced and after.kind in ("word", "number", "(", "√")
    return is_apart and word.text.lower() in _ENGLISH


def _not_mathematics(word: Token) -> InputError:
    hint = f'a remark starts with "#"; for a variable, write "var {word.text}" first'
    return InputError(f'"{word.text}" seems to be a word of the text, and no variable', hint, word.offset)


@dataclass
class Vocabulary:
    known: set[str] = field(default_factory=set)  # the problem's variables and constants
    declared: set[str] = field(default_factory=set)
    program_style: bool = False
    note: Callable[[str], None] = lambda text: None
    ahead: NameUsage = field(default_factory=NameUsage)  # what the whole file brings
    constants: Collection[str] = ()
    objective: str | None = None  # its name
    reported: set[str] = field(default_factory=set)  # words whose cut has been mentioned

    def __post_init__(self) -> None:
        self._products = ProductWatch()
        self._is_watching = False  # the known names are indexed when the first new one comes
        self._warnings: set[str] = set()
        self._guesses: set[str] = set()
        self._has_subscripts = "_" in "".join(self.known)
        self._spellings = {name.casefold(): name for name in self.known if not name[1:].isdigit()}

    def admit(self, new: Iterable[str], offset: int = 0) -> None:
        """Adds names, unless one of the long ones would then also spell a product of the others."""
        if fresh := set(new) - self.known:
            self._refuse_products(fresh, {}, offset)
            self._add(fresh, self._remarks_on(fresh))

    def admit_if_clear(self, new: Iterable[str]) -> bool:
        """Adds names, unless that would bring an error or a note."""
        fresh = set(new) - self.known
        remarks = self._remarks_on(fresh)
        is_silent = len(self._warnings) >= _MOST_WARNINGS or self._warnings.issuperset(remarks)
        if not is_silent or self.has_product_with(fresh):
            return False
        self._add(fresh, remarks)
        return True

    def admit_constants(self, new: Iterable[str], is_quiet: bool = False) -> None:
        """A constant is declared, and so is never taken for a product."""
        if fresh := set(new) - self.known:
            self._suspects(fresh)
            self._add(fresh, [] if is_quiet else self._lookalikes(fresh))

    def _add(self, fresh: set[str], remarks: Iterable[str]) -> None:
        self.known |= fresh
        self._has_subscripts = self._has_subscripts or "_" in "".join(fresh)
        folded = dict(zip(map(str.casefold, fresh), fresh, strict=True))
        if len(folded) < len(fresh) or not self._spellings.keys().isdisjoint(folded):
            folded = {name.casefold(): name for name in sorted(fresh, reverse=True)}
            folded = {key: name for key, name in folded.items() if key not in self._spellings}
        self._spellings |= folded
        for text in remarks:
            self._warn(text)

    def _remarks_on(self, fresh: set[str]) -> list[str]:
        has_subscripts = self._has_subscripts or "_" in "".join(fresh)
        if not has_subscripts:
            return self._lookalikes(fresh)
        cut_short = sorted(name for name in fresh if name.endswith("_") and name not in self.declared)
        dangling = [f'{name} has no subscript after its "_"; "var {name}" says that it is meant' for name in cut_short]
        return self._lookalikes(fresh) + self._subscript_twins(fresh) + dangling

    def _lookalikes(self, fresh: set[str]) -> list[str]:
        """Single letters often differ only in case on purpose; longer names seldom do."""
        folded = set(map(str.casefold, fresh))
        if len(folded) == len(fresh) and self._spellings.keys().isdisjoint(folded):
            return []
        remarks: list[str] = []
        firsts: dict[str, str] = {}
        for name in sorted(fresh):
            twin = self._spellings.get(name.casefold()) or firsts.setdefault(name.casefold(), name)
            if twin != name and not names.is_piece(name) and not {name, twin} <= self.declared:
                remarks.append(f"{name} and {twin} differ only in case, so they are two names")
        return remarks

    def _subscript_twins(self, fresh: set[str]) -> list[str]:
        twins = ((name, name.replace("_", "") if "_" in name else f"{name[0]}_{name[1:]}") for name in fresh)
        found = sorted(pair for pair in twins if (pair[1] in fresh or pair[1] in self.known) and pair[0][-1].isdigit())
        return [
            f"{' and '.join(sorted(pair))} are two names; if they are one, spell them alike"
            for pair in found
            if not self.declared.issuperset(pair)
        ]

    def _suspects(self, fresh: set[str]) -> list[str]:
        if not self._is_watching:
            self._is_watching = True
            self._products.suspects(self.known, self.known)
        suspects = self._products.suspects(fresh, self.known)
        return sorted(word for word in suspects if (word in fresh or word in self.known) and self._may_be_product(word))

    def has_product_with(self, fresh: set[str]) -> bool:
        try:
            self._refuse_products(fresh, {}, 0)
        except InputError:
            return True
        return False

    def _refuse_products(self, fresh: set[str], offsets: Mapping[str, int], otherwise: int | None) -> None:
        """With no offset for the known words, only the fresh ones are looked at."""
        suspects = [word for word in self._suspects(fresh) if word in fresh or otherwise is not None]
        self.known |= fresh if suspects else set()
        try:
            for word in suspects:
                if factors := factors_of(word, self.known):
                    raise InputError(
                        f"{word} could be one name or a product of {', '.join(dict.fromkeys(factors))}",
                        f'write "{"*".join(factors)}" for the product, or "var {word}" first for one name',
                        offsets.get(word, otherwise),
                    )
        finally:
            self.known -= fresh if suspects else set()

    def has(self, name: str) -> bool:
        """Whether the name has been used or declared so far."""
        return name in self.known or name in self.declared

    def stands_plainly(self, name: str, program_style: bool) -> bool:
        """Whether the problem has this name beyond doubt, here or further on."""
        if self.has(name):
            return True
        return name in (self.ahead.plain_words if program_style else self.ahead.plain_pieces)

    def guess(self, habit: str, text: str) -> None:
        """Notes a guess, once for each habit."""
        if habit not in self._guesses:
            self._guesses.add(habit)
            self.note(text)

    def forget_warnings(self) -> None:
        self._warnings.clear()
        self._guesses.clear()

    def _warn(self, text: str) -> None:
        """A generated model may repeat one habit thousands of times."""
        if text not in self._warnings and len(self._warnings) < _MOST_WARNINGS:
            self._warnings.add(text)
            self.note(Doubt(text))

    def _may_be_product(self, word: str) -> bool:
        return not (names.is_piece(word) or "_" in word or word in self.declared or names.is_greek(word))

    def is_one_name(self, word: str) -> bool:
        return word in self.known or not self._may_be_product(word)

    def resolved(self, tokens: list[Token], program_style: bool) -> list[Token]:
        """The tokens with each word turned into a function, a name, or several names."""
        words = {token.text for token in tokens if token.kind == "word"}
        whole = set() if program_style else {word for word in words if self._stays_whole(word)}
        at_hand = {piece for word in words - whole for piece in names.pieces(word)}
        result: list[Token] = []
        for token, after in pairwise(tokens):
            if token.kind != "word":
                result.append(token)
                continue
            before = result[-1] if result else None
            if _is_english(before, token, after) and not (
                self.is_one_name(token.text) or set(token.text) <= self.known
            ):
                raise _not_mathematics(token)
            word, function = self._split_function(token, after, program_style)
            if word in ("pi", "π"):
                result.append(token._replace(kind="function", text="pi"))
            elif word and (program_style or self.is_one_name(word) or not self._cuts(word, at_hand)):
                if not self.is_one_name(word) and _stands_like_prose(result, token, after):
                    if word in self.ahead.idle_words and self.ahead.is_whole():
                        raise _not_mathematics(token)
                    self._warn(
                        f'read "{word}" as a new variable that multiplies its neighbour; a remark starts with "#"'
                    )
                result.append(token._replace(kind="name", text=word))
            elif word:
                result += self._cut(token._replace(text=word), words)
            if function:
                result.append(Token("function", function, token.offset + len(word), token.spaced and not word))
        if program_style:
            offsets = {token.text: token.offset for token in reversed(result) if token.kind == "name"}
            self._refuse_products(set(offsets) - self.known, offsets, None)
        return [*result, tokens[-1]]

    def _stays_whole(self, word: str) -> bool:
        return word.lower() in RESERVED or self.is_one_name(word) or names.reads_as_word(word)

    def _cuts(self, word: str, at_hand: set[str]) -> bool:
        if not names.reads_as_word(word):
            return True
        missing = {piece for piece in names.pieces(word) if piece not in self.known} - at_hand
        return not missing or missing <= self.ahead.names

    def _split_function(self, token: Token, after: Token, program_style: bool) -> tuple[str, str]:
        """The word, and the function that it ends with: `xsqrt(y)` is x·sqrt(y)."""
        word, lower = token.text, token.text.lower()
        if after.kind == "[" and not after.spaced:
            raise InputError(f"{word}[...] cannot stand among LaTeX", "write the line plainly", after.offset)
        if self.has(word):
            return word, ""
        ending = function_ending(word, self.known)
        if after.kind == "(":
            if lower in names.MISSING_FUNCTIONS:
                raise no_function(token)
            return ending or (word, "")
        if after.kind in ("word", "number", "√"):
            if ending and not ending[0] and (word in _TAKE_ONE_FACTOR or _LOGARITHM.fullmatch(word)):
                return ending
            if word in names.MISSING_FUNCTIONS and not (program_style or len(word) > 3 or set(word) <= self.known):
                raise no_function(token)
        if word in names.FUNCTIONS:
            raise InputError(f"{word} needs its argument in brackets", f"write {word}(x)", token.offset)
        if lower in ("inf", "infinity", "nan"):
            raise InputError(f"{word} is not a number", "leave out a bound that does not exist", token.offset)
        return word, ""

    def _cut(self, token: Token, line: set[str]) -> list[Token]:
        word, parts = token.text, names.pieces(token.text)
        if "".join(parts) != word:
            raise InputError(f"{word} has a character that is neither a letter nor a digit", offset=token.offset)
        # After the first, only a cut that is the sole source of its variables is worth a mention.
        surprising = not self.reported or not any(
            part in self.known or part in self.reported or part in line for part in parts
        )
        if word.isalpha() and surprising:
            self.note(f'read {word} as {"·".join(parts)}; "var {word}" makes it one name')
            self.reported.update(parts)
        offset, cut = token.offset, []
        for part in parts:
            cut.append(Token("name", part, offset, token.spaced and offset == token.offset))
            offset += len(part)
        return cut
