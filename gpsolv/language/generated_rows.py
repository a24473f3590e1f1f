"""Many rows such as `2*x1^-1*x2 + 3/x1 <= 1`, read together into arrays without a tree being made.

Only a row that can mean nothing else is read so: each name is a letter with digits or has an underscore, and there are
no brackets but those of an exponent. plain_sums.py gives the trees of the same rows, if they are wanted later.
"""

from collections.abc import Sequence
from itertools import chain, count
from typing import TYPE_CHECKING, cast

from gpsolv.algebra.tree import Num, Pow, Sym
from gpsolv.language.plain_sums import MOST_DIVISIONS, PlainRow, PlainSums, closed_up
from gpsolv.language.tokens import exact_value
from gpsolv.language.vocabulary import Vocabulary
from gpsolv.model.text_rows import TextRows
from gpsolv.regex import regex

if TYPE_CHECKING:
    from gpsolv.model.flat_spreads import FlatPart

WORTH_ARRAYS = 2000  # characters, in all the rows together

_NUMBER = r"(?:[0-9]{1,30}+(?:\.[0-9]{0,30}+)?+|\.[0-9]{1,30}+)(?:[eE][-+]?[0-9]{1,2}+)?+"  # well within the floats
_LETTER = r"[A-Za-z][0-9]{1,30}+|[A-Za-df-z]"  # e may be Euler's number
_SUBSCRIPTED = r"[A-Za-z][A-Za-z0-9]{0,14}+_(?![0-9]++[A-Za-z]_)\w{1,15}+"  # x_1x_2 may be a product
_NAME = rf"(?>{_SUBSCRIPTED}|{_LETTER})"
_POWER = rf"\^(?:-?{_NUMBER}|\(-?{_NUMBER}\))(?!/[0-9.])"  # x^1/3 may be a slip
_FACTOR = rf"(?>{_NAME}(?:{_POWER})?|{_NUMBER})"
_SIGN = rf"\*| [-+] |/(?!(?:[^ /]*+/){{{MOST_DIVISIONS}}})"
_RELATION = rf" [<>]= (?!{_NAME}$)"  # a lone name on either side may be a limit on it
_OPENING = rf"(?![A-Za-z]{{2}}|{_NAME} [<>])"  # no keyword, and no lone name
_ROW = regex(rf"(?a)(?=[^<>]++[<>][^<>]++$){_OPENING}(?:{_FACTOR}(?:(?:{_SIGN}|{_RELATION})(?=.)|$))++")

# The text is cut into words at each star: `2*x^3 - 1/y <= 1` gives 2, x, ^3, +, -1, 1, /, y, |, 1 and |.
_CUTS = {" + ": "*+*", " - ": "*+*-1*", "/": "*/*", "^": "*^", "(": "", ")": ""}
_CUTS |= dict.fromkeys((" <= ", " >= ", "\n"), "*|*")
_MARKS = ("+", "|", "/")
_END_OF_TERM, _END_OF_SIDE, _DIVISION = range(len(_MARKS))


def is_generated_row(text: str) -> bool:
    return _ROW.fullmatch(closed_up(text)) is not None


def trees_of_rows(texts: Sequence[str]) -> list[PlainRow]:
    return cast(list[PlainRow], list(map(PlainSums(Vocabulary()).row, texts)))


def text_rows(labels: Sequence[str], texts: Sequence[str]) -> TextRows:
    """Each text must be a generated row."""
    text = closed_up("\n".join(texts) + "\n")
    for old, new in _CUTS.items():
        text = text.replace(old, new)
    return TextRows(labels, texts, *_flat_terms(text.split("*")[:-1]), trees_of_rows)


def _flat_terms(words: Sequence[str]) -> tuple[list[str], "FlatPart"]:
    """The names, and the terms with a name's place among them as its column."""
    import numpy as np

    from gpsolv.model.flat_spreads import FlatPart
    from gpsolv.model.flat_trees import flat_part_of_trees

    different = dict.fromkeys(words)
    exponents = [word for word in different if word[0] == "^"]
    names = [word for word in different if word[0].isalpha()]
    figures = [word for word in different if word[0] in "0123456789.-"]
    # Each word gets a code, in this order, so that the range in which a code lies says what its word is.
    code_of = dict(zip(chain(_MARKS, exponents, names, figures), count()))
    codes = np.fromiter(map(code_of.__getitem__, words), np.intp, len(words))
    first_name = len(_MARKS) + len(exponents)
    first_figure = first_name + len(names)

    # The trees say which exponents are flat, and what fractions they stand for.
    raised = flat_part_of_trees([Pow(Sym("x"), Num(exact_value(word[1:]))) for word in exponents], {"x": 0})
    number_by_code, power_by_code = np.ones(len(code_of)), np.ones(len(code_of))
    number_by_code[first_figure:] = list(map(float, figures))
    power_by_code[len(_MARKS) : first_name] = np.where(np.isnan(raised.numbers), np.nan, raised.powers)

    is_factor = codes >= first_name
    places = np.flatnonzero(is_factor)
    own, powers = codes[places], power_by_code[codes[places + 1]]
    powers[codes[places - 1] == _DIVISION] *= -1
    is_flat = ~np.isnan(powers)
    term_ends = np.flatnonzero((codes == _END_OF_TERM) | (codes == _END_OF_SIDE))
    return names, FlatPart(
        side_sizes=np.diff(np.flatnonzero(codes[term_ends] == _END_OF_SIDE), prepend=-1),
        term_sizes=np.diff(np.cumsum(is_factor)[term_ends], prepend=0),
        columns=np.where(is_flat & (own < first_figure), own - first_name, -1),
        numbers=np.where(is_flat, number_by_code[own], np.nan),
        powers=np.where(is_flat, powers, 1.0),
        fractions=raised.fractions,
    )
