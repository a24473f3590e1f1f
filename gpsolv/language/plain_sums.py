"""The rows of a generated model, such as `2*x^-1*y - 3*z/(a*b) <= 1`, read by splitting the text.

That is ten times as quick as the parser, and gives the same trees. Wherever the parser would have anything to say or
to decide, the result here is None.
"""

from functools import lru_cache
from typing import NamedTuple

from gpsolv.algebra import names
from gpsolv.algebra.tree import Expr, Mul, Num, Pow, Relation, Sym, negative, product, quotient, total
from gpsolv.errors import InputError
from gpsolv.language.outlook import is_run_together
from gpsolv.language.tokens import NUMBER, exact_value
from gpsolv.language.vocabulary import Vocabulary
from gpsolv.regex import regex

_NUMBER = regex(NUMBER)
_NAME = regex("[A-Za-z][A-Za-z0-9_]{0,30}")
_RELATIONS: dict[str, Relation] = {" <= ": "<=", " >= ": ">=", " = ": "="}
MOST_DIVISIONS = 10  # in a term; each nests the tree more deeply


class PlainRow(NamedTuple):
    lhs: Expr
    relation: Relation
    rhs: Expr


def closed_up(text: str) -> str:
    """With ^ for a power, and no space within a term."""
    return text.replace("**", "^").replace(" * ", "*").replace(" / ", "/")


class PlainSums:
    """For program style, where every word is one name."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._known: dict[str, Expr] = {}  # so that all the occurrences of a factor are one object

    def row(self, text: str) -> PlainRow | None:
        for spelling, relation in _RELATIONS.items():
            left, found, right = text.partition(spelling)
            if found:
                lhs = self.sum(left)
                rhs = lhs and (self._known.get(right) or self.sum(right))
                return PlainRow(lhs, relation, rhs) if lhs and rhs else None
        return None

    def sum(self, text: str) -> Expr | None:
        text = closed_up(text).replace(" - ", " + -")
        terms = []
        for signed in text.split(" + "):
            unsigned = signed.removeprefix("-")
            factors = self._divided(unsigned) if "/" in unsigned else self._factors(unsigned)
            if not factors:
                return None
            term = Mul(tuple(factors)) if len(factors) > 1 else factors[0]
            terms.append(term if len(unsigned) == len(signed) else negative(term))
        return total(terms)

    def _divided(self, text: str) -> list[Expr] | None:
        """From left to right: `a*b/c*d` has the factors (a*b)/c and d."""
        head, *pieces = text.split("/")
        factors = self._factors(head) if len(pieces) <= MOST_DIVISIONS else None
        for piece in pieces:
            if piece.startswith("(") and piece.endswith(")"):
                bracketed = self._factors(piece[1:-1])
                following = [product(bracketed)] if bracketed else None
            else:
                following = self._factors(piece)
            if not (factors and following) or (type(factors[-1]) is Pow and type(following[0]) is Num):
                return None  # x^1/3 may be a slip
            factors = [quotient(product(factors), following[0]), *following[1:]]
        return factors

    def _factors(self, text: str) -> list[Expr] | None:
        factors = []
        for part in text.split("*"):
            if (factor := self._known.get(part) or self._new_factor(part)) is None:
                return None
            factors.append(factor)
        return factors

    def _new_factor(self, text: str) -> Expr | None:
        """A number, a name, or a name to a numeric power."""
        factor: Expr
        try:
            if "^" in text:
                name, _, power = text.partition("^")
                base, exponent = self._known.get(name) or self._new_factor(name), _exponent(power)
                if type(base) is not Sym or exponent is None:
                    return None
                factor = Pow(base, exponent)
            elif _NUMBER.fullmatch(text):
                factor = Num(exact_value(text))
            elif _NAME.fullmatch(text) and self._is_plain_name(text):
                factor = Sym(text)
            else:
                return None
        except InputError:
            return None  # the parser will say where
        self._known[text] = factor
        return factor

    def _is_plain_name(self, word: str) -> bool:
        if word in self._vocabulary.known:
            return True
        return not is_run_together(word) if "_" in word else names.is_piece(word) and word != "e"


@lru_cache(maxsize=1024)
def _exponent(text: str) -> Num | None:
    bare = text[1:-1] if text.startswith("(") and text.endswith(")") else text
    return Num(exact_value(bare)) if _NUMBER.fullmatch(bare.removeprefix("-")) else None
