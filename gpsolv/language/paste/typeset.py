"""The characters of books, PDFs and equation editors, as plain mathematics."""

import re
import unicodedata
from collections.abc import Callable

from gpsolv.errors import Doubt
from gpsolv.language.paste.tex_source import without_tex
from gpsolv.language.text.tokens import JOIN, normalised
from gpsolv.language.text.traced import Traced
from gpsolv.regex import regex

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᵏᵐⁿᵖʳˢᵗᵘᵛʷˣʸᶻⁱʲᵅᵝᵞ"
_LEVELLED = str.maketrans(_RAISED + "*˙ᐟ", "0123456789+-()abcdekmnprstuvwxyzijαβγ" + "../")
_SUPERSCRIPT = regex(rf"[{_RAISED}]+(?:[.*˙/ᐟ][{_RAISED}]+)*")
_SUBSCRIPT_LETTERS = regex("[ₐₑₒₓₕ-ₜᵢ-ᵪⱼ]+")
_LIGATURE = regex("[ﬀ-ﬆ…]")
_VULGAR_FRACTION = regex(r"(?:(?<![\w.^])([0-9]+))?([¼-¾⅐-⅞])")
_RAISED_POINT = regex(r"(?<![\w.])([0-9]+)[·∙⋅]([0-9]+)(?![0-9.^⁰¹²³⁴-⁹⁻−-])")
_FLATTENED_POWER = regex(r"(?<=[0-9])\s*[×·⋅xX]\s*10[−–-]([0-9]{1,2})(?![0-9.])")
_FLATTENED_PRODUCT = regex(r"(?<=[0-9])(?:\s*×\s*|\s+x\s+)10([1-9]|1[0-9])(?![0-9.^])")
_FLATTENED_RECIPROCAL = regex(r"(?<![\w.])[0-9.]*([^\W\d]\w*)−([0-9][0-9.]*)")
_SUBSCRIPT_LAST = regex(rf"(?<=[^\W\d])([{_RAISED}]+)([₀-₉]+)")
_SPACED_EXPONENT = regex(r"(?<![\w.])([0-9][0-9.]*) [eE]([-+][0-9]{1,2})(?![\w.])")
_CELL_REFERENCE = regex(r"\$([A-Z]{1,2})\$([0-9]+)|(?<!\w)([A-Z]{1,2})\$([0-9]+)")
_POWER_CALL = regex(r"(?<!\w)(?:POWER|power|pow)\(([^(),]+),([^(),]+)\)")
_ANONYMOUS = regex(r"@\([\w\s,]*\)")  # MATLAB's f = @(x) ...
_PARTED_RELATION = regex(r"([<>]) =")
_NUMBER_SET = regex(
    r"\s*∈\s*(?:([RZℝℤ])(?:\^\(\w\))?(?:([+₊]{1,2})|\^\((\+{1,2})\))?(?:\^\(\w\))?|([(\[])0\s*,\s*\+?∞\))"
    r"(?=\s*(?:$|[,;.])|\s\s|\s[a-z]{3}|\ss\.)"
)
_TAB = regex("\t")
_BARS = regex(r"\|([^|]*[^|\s*/^+(-])\s*\|")
_MARKUP = regex(r"[\\{}$&∑∏]")
_NEEDLESS_JOIN = regex(rf"(?<![\w{JOIN}]){JOIN}+|{JOIN}++(?![\w(])")


def plain_mathematics(code: Traced, note: Callable[[str], None]) -> Traced:
    code = _with_raised_places(code, note)
    code = code.sub(_TAB, "  ")  # a tab parts things as a wide gap does
    code = code.sub(_SUBSCRIPT_LAST, r"\2\1")
    code = Traced(normalised(code.text), code.origins)
    code = code.sub(_CELL_REFERENCE, r"\1\2\3\4").sub(_POWER_CALL, r"((\1)^(\2))")
    code = code.sub(_ANONYMOUS, "").sub(_PARTED_RELATION, r"\1=")
    if _MARKUP.search(code.text):
        code = without_tex(code)
    if not code.text.isascii():
        code = code.sub(_SUPERSCRIPT, lambda match: f"^({match[0].translate(_LEVELLED)})")
        code = code.sub(_SUBSCRIPT_LETTERS, lambda match: f"_{unicodedata.normalize('NFKC', match[0])}{JOIN}")
        code = code.sub(_LIGATURE, lambda match: unicodedata.normalize("NFKC", match[0]))
        code = code.sub(_VULGAR_FRACTION, _fraction).sub(_NEEDLESS_JOIN, "")
    return code.sub(_NUMBER_SET, _kind_of_set).sub(_BARS, r" abs(\1)")


def _kind_of_set(match: re.Match[str]) -> str | None:
    """R++ has the positive numbers and R+ has 0 too. Z alone would need two kinds, and is left to be refused."""
    pluses = len(match[2] or match[3] or "")
    if match[4]:
        return " > 0" if match[4] == "(" else " >= 0"
    if match[1] in "Rℝ":
        return (" free", " >= 0", " > 0")[pluses]
    return (None, " >= 0 and integer", " integer")[pluses]


def _fraction(match: re.Match[str]) -> str:
    fraction = normalised(unicodedata.normalize("NFKC", match[2]))
    return rf"(\1 + {fraction})" if match[1] else f"({fraction})"


def _with_raised_places(code: Traced, note: Callable[[str], None]) -> Traced:
    """A PDF drops its exponents onto the line, and an older book raises its decimal points."""

    def power(match: re.Match[str]) -> str | None:
        if match[0][0] in "xX" and match[0][1] == "1":
            return None  # 2x10-3 has the variable x10
        note(f"read 10-{match[1]} as 10^-{match[1]}, a power that lost its place; to subtract, write 10 - {match[1]}")
        return rf"e-\1{JOIN}"

    def point(match: re.Match[str]) -> str | None:
        whole, part = match[1], match[2]
        if whole in ("0", "1") or part[0] == "0":  # nobody multiplies by these
            note(f"read {match[0]} as the decimal {whole}.{part}")
            return r"\1.\2"
        note(Doubt(f"read {match[0]} as {whole} times {part}; write {whole}.{part} for a decimal, or {whole}*{part}"))
        return None

    if "10" in code.text:
        code = code.sub(_FLATTENED_POWER, power)
        if lost := _FLATTENED_PRODUCT.search(code.text):
            note(Doubt(f"read 10{lost[1]} as it stands; for a power that lost its place, write 10^{lost[1]}"))
    if parted := _SPACED_EXPONENT.search(code.text):
        note(Doubt(f"read {parted[0]} as a product and a sum; for one number, write {parted[1]}e{parted[2]}"))
    if code.text.isascii():
        return code
    is_uneven = re.search(r" [+−] |\w−1(?![0-9.])", code.text)
    if is_uneven and (lost := _FLATTENED_RECIPROCAL.search(code.text)) and lost[1] not in "eE":
        note(
            Doubt(
                f"read {lost[1]}−{lost[2]} as a difference; for a power that lost its place, write {lost[1]}^-{lost[2]}"
            )
        )
    return code.sub(_RAISED_POINT, point)
