"""The LaTeX that is common in optimisation problems, as plain mathematics. What is not known is left to be refused."""

import re

from gpsolv.algebra.names import GREEK
from gpsolv.language.text.tokens import JOIN
from gpsolv.language.text.traced import Traced, joined
from gpsolv.limits import INDEX_VALUES, NESTING
from gpsolv.regex import regex

_FLAT = r"\{([^{}]*)\}"  # a group with no group inside it
_ARGUMENT = rf"\s*(?:{_FLAT}|([A-Za-z0-9]))"
_LAYOUT = regex(
    r"\\begin\{(?:array|alignat\*?)\}\{[^{}]*\}|\\(?:begin|end|label|tag|hspace|phantom)\*?\{[^{}]*\}"
    r"|\\(?:nonumber|notag|displaystyle|textstyle|limits|item|rm|it|bf|left|right|[bB]igg?[lr]?)(?![A-Za-z])|\\[][()!]"
)
_DISPLAY = regex(r"^\s*\{\\displaystyle(.*)\}\s*$")  # as Wikipedia gives a formula
_ARRAY_IN_GROUP = regex(r"\{(\\begin\{\w+\}.*\\end\{\w+\})\}")
_GROUPED_TEXT = regex(r"(?i)\{(\\(?:mbox|text)\{\s*(?:m(?:in|ax)imi[sz]e|subject to|s\.t\.)\s*\})\}(?=&)")
_ROW_END = regex(r"\\\\(?:\[[0-9.]+[a-z]{2}\])?")
_SPACE = regex(r"\\[,;: ]|~|(?<!&)&(?!&)")
_THOUSANDS = regex(r"(?<=[0-9])(?:\\,|\{,\})(?=[0-9]{3}(?![0-9]))")
_SET = regex(r"(∈|\\in)\s*(?=\\?\{)")  # its braces will become brackets, which make an interval
_DIFFERENCE = regex(r"\\Delta\s*([A-Za-z])")
_ACCENT = regex(r"\\(bar|hat|dot|tilde|overline)\s*(?:\{\s*([A-Za-z])\s*\}|([A-Za-z]))")
_GAP = regex(r"\\q?quad(?![A-Za-z])|&&|(?<!\\)(?:\\[,;: ] ?){2,}|(?<!\\) {2,}")
_SPACES = regex(r"[ \t]+")
_WIDE_GAP = regex(" {4,}")  # later patterns would take the square of its length
_ESCAPED = regex(r"\\([{}_])")
_DOLLAR = regex(r"\$")
_CLOSING_DOLLAR = regex(r"\$(?![ ]?[0-9.])")
_TIMES = regex(r"\\(?:cdot|times|ast)(?![A-Za-z])(?=\s*([-+0-9.]?))")
_WORD = regex(r"\\([A-Za-z]+)( *)(?=(.?))")
_SIGNS = {
    **dict.fromkeys(("le", "leq", "leqslant", "leqq"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant", "geqq"), ">="),
    **dict.fromkeys(("dots", "ldots", "cdots"), "..."),
    **dict.fromkeys(("to", "rightarrow"), "→"),
    **dict.fromkeys(("lvert", "rvert"), "|"),
    "lt": "<",
    "gt": ">",
    "div": "/",
    "equiv": "=",
    "in": "∈",
    "forall": "∀",
    "infty": "∞",
    "mid": "|",
    "sum": "∑",
    "prod": "∏",
}
_FUNCTIONS = frozenset(("ln", "log", "exp", "min", "max", "sin", "cos", "tan"))
_UPRIGHT = regex(rf"\\(?:text(?:rm|bf|it)?|math(?:rm|bf|it|sf|bb)|mbox|operatorname\*?|boldsymbol|bm)\s*{_FLAT}")
_UNDERSET = regex(rf"\\underset\s*{_FLAT}\s*{_FLAT}")
_OVER_NAMES = regex(r"(?i)(?<!\w)((?:min|max)(?:imi[sz]e)?)[\s\u2062]*_\s*\{[\w\s,\u2062]*(?:>\s*0\s*)?\}")
_OVER_SET = regex(
    r"(?i)(?<!\w)((?:min|max)(?:imi[sz]e)?)[\s\u2062]*_\s*\{([^{}]*[<>≤≥∈][^{}]*)\}"
    r"((?:\([^()]*\)|(?!s\.t|subject)[^;,])*)"
)
_SUBSCRIPT_LAST = regex(r"(\^\s*(?:\{[^{}]*\}|\([^()]*\)|[0-9]))(_\s*(?:\{\w+\}|[0-9]))")
_REALS = regex(r"(?<=∈)([\s\u2062]*[RZN])\u2062?(?:\^(?:\{\w\}|\w))?(?:_\{(\++)\}|_(\+))?(?:\^(?:\{\w\}|\w))?")
_OVER = regex(r"\{([^{}]*)\\over(?![a-z])([^{}]*)\}")
_SERIES = regex(r"([∑∏])\s*_\s*[{(]\s*([a-z])\s*=\s*([0-9]{1,4})\s*[})]\s*\^\s*(?:[{(]([0-9]{1,4})[})]|([0-9]))")
_AFTER_TERM = regex(r"  |\t|\\(?:text|mbox)| s\.t| subject")
_SUBSCRIPT = regex(r"\u2062?_\s*\{[\s\u2062]*(\w+)(?:\s*,\s*(\w+))?[\s\u2062]*\}")
_FRACTION = regex(rf"\\[dtc]?frac{_ARGUMENT}{_ARGUMENT}")
_ROOT = regex(rf"\\sqrt\s*(?:\[([^][]*)\])?{_ARGUMENT}")
_POWER = regex(rf"(\^)\s*{_FLAT}")
_PLAIN_GROUP = regex(rf"(\{{[^{{}}\\]*){_FLAT}")  # within another, where it only groups
_BRACE = regex("[{}]")


def without_tex(code: Traced) -> Traced:
    if code.text.count("$") % 2 == 0 and _CLOSING_DOLLAR.search(code.text):  # "$40x + $2y" has prices
        code = code.sub(_DOLLAR, " ")
    is_latex = "\\" in code.text
    if is_latex:
        code = code.sub(_GAP, "\t")
    code = code.sub(_DISPLAY, r"\1").sub(_ARRAY_IN_GROUP, r"\1").sub(_GROUPED_TEXT, r" \1 ")
    code = code.sub(_THOUSANDS, "").sub(_SET, r"\1 set")
    if "\\" in code.text or "&" in code.text:
        code = code.sub(_DIFFERENCE, rf"{JOIN}Δ\1").sub(_ACCENT, rf"{JOIN}\2\3_\1{JOIN}")
        code = code.sub(_ROW_END, ";").sub(_LAYOUT, "").sub(_SPACE, " ").sub(_ESCAPED, r"\1")
        # A star before a name would put the problem in program style, where xy is one name.
        code = code.sub(_TIMES, lambda match: "*" if match[1] else " ")
        code = code.sub(_WORD, _plain_word)
    code = _with_series_written_out(code).sub(_SUBSCRIPT_LAST, r"\2\1")
    for _ in range(NESTING):  # from the innermost group outwards
        before = code
        code = code.sub(_UPRIGHT, rf"{JOIN}\1{JOIN}").sub(_UNDERSET, r"\2_{\1}").sub(_REALS, r"\1\2\3")
        code = code.sub(_OVER_NAMES, r"\1 ").sub(_OVER_SET, r"\1 \3; \2; ").sub(_OVER, r"{((\1)/(\2))}")
        code = code.sub(_SUBSCRIPT, lambda match: rf"_\1_\2{JOIN}" if match[2] else rf"_\1{JOIN}")
        code = code.sub(_POWER, r"\1(\2)").sub(_FRACTION, r" ((\1\2)/(\3\4))")
        code = code.sub(_ROOT, lambda match: r" ((\2\3)^(1/(\1)))" if match[1] else rf"{JOIN}sqrt(\2\3)")
        if code is before and "\\" in code.text:
            code = code.sub(_PLAIN_GROUP, r"\1(\2)")
        if code is before:
            break
    if is_latex:  # the spaces that rewriting has left side by side are no gap
        code = code.sub(_SPACES, lambda match: "  " if "\t" in match[0] else " ")
    return code.sub(_WIDE_GAP, "   ").sub(_BRACE, lambda match: "(" if match[0] == "{" else ")")


def _with_series_written_out(code: Traced) -> Traced:
    r"""`\sum_{i=1}^{2} a_i x_i` is `(a_{1} x_{1} + a_{2} x_{2})`. A series within a series is left to be refused."""
    start, room = 0, INDEX_VALUES  # for all the series of one row
    while series := _SERIES.search(code.text, start):
        start = _end_of_term(code.text, series.end())
        term, values = code[series.end() : start], range(int(series[3]), int(series[4] or series[5]) + 1)
        subscript = re.compile(rf"_\s*(?:{series[2]}|\{{{series[2]}\}})")
        members = [term.sub(subscript, f"_{{{value}}}") for value in values[:room]]
        is_left = re.search(rf"[∑∏]|(?<![\\A-Za-z]){series[2]}(?![A-Za-z])", subscript.sub("", term.text))
        goes_on = subscript.search(re.split("[∑∏<>=≤≥,;]", code.text[start:], maxsplit=1)[0])
        if is_left or goes_on or not subscript.search(term.text) or not 0 < len(values) <= room:
            break
        room -= len(values)
        between = " + " if series[1] == "∑" else ") ("
        terms = [part for member in members for part in (between, member)][1:]
        head = joined([code[: series.start()], " ((", *terms, "))"])
        code, start = joined([head, code[start:]]), len(head.text)
    return code


def _end_of_term(text: str, start: int) -> int:
    depth = 0
    for place in range(start, len(text)):
        sign = text[place]
        depth += (sign in "([{") - (sign in ")]}")
        is_gap = _AFTER_TERM.match(text, place) and text[start:place].strip()
        if depth < 0 or (depth == 0 and (is_gap or (sign in "+-<>=≤≥,;∑∏" and text[place - 1] != "^"))):
            return place
    return len(text.rstrip(". "))


def _plain_word(match: re.Match[str]) -> str | None:
    word, follows = match[1].removeprefix("var"), match[3]
    if word in _SIGNS:
        return _SIGNS[word] + r"\2"
    if word in ("min", "max") and follows == "_":
        return f" {word}"
    if word in _FUNCTIONS:
        return JOIN + word + ("" if follows == "_" else " ")
    if word.lower() in GREEK:
        return JOIN + word + ("" if follows == "_" else JOIN + r"\2")
    return None
