"""The LaTeX that is common in optimisation problems, as plain mathematics. What is not known is left to be refused."""

import re

from gpsolv.algebra.names import GREEK
from gpsolv.language.tokens import JOIN
from gpsolv.language.traced import Traced
from gpsolv.limits import NESTING

_FLAT = r"\{([^{}]*)\}"  # a group with no group inside it
_ARGUMENT = rf"\s*(?:{_FLAT}|([A-Za-z0-9]))"
_LAYOUT = re.compile(
    r"\\begin\{(?:array|alignat\*?)\}\{[^{}]*\}|\\(?:begin|end|label|tag|hspace|phantom)\*?\{[^{}]*\}"
    r"|\\(?:nonumber|notag|displaystyle|textstyle|limits|item|left|right|[bB]igg?[lr]?)(?![A-Za-z])|\\[][()!]"
)
_ROW_END = re.compile(r"\\\\(?:\[[0-9.]+[a-z]{2}\])?")
_SPACE = re.compile(r"\\[,;: ]|~|(?<!&)&(?!&)")
_ESCAPED = re.compile(r"\\([{}_])")
_DOLLAR = re.compile(r"\$")
_CLOSING_DOLLAR = re.compile(r"\$(?![ ]?[0-9.])")
_TIMES = re.compile(r"\\(?:cdot|times|ast)(?![A-Za-z])(?=\s*([-+0-9.]?))")
_WORD = re.compile(r"\\([A-Za-z]+)( *)(?=(.?))")
_SIGNS = {
    **dict.fromkeys(("le", "leq", "leqslant", "leqq"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant", "geqq"), ">="),
    **dict.fromkeys(("dots", "ldots", "cdots"), "..."),
    **dict.fromkeys(("to", "rightarrow"), "→"),
    **dict.fromkeys(("quad", "qquad"), "  "),
    **dict.fromkeys(("lvert", "rvert"), "|"),
    "lt": "<",
    "gt": ">",
    "div": "/",
    "equiv": "=",
    "in": "∈",
    "forall": "∀",
    "infty": " inf ",
}
_FUNCTIONS = frozenset(("ln", "log", "exp", "min", "max", "sin", "cos", "tan"))
_UPRIGHT = re.compile(rf"\\(?:text(?:rm|bf|it)?|math(?:rm|bf|it|sf)|mbox|operatorname\*?|boldsymbol|bm)\s*{_FLAT}")
_UNDERSET = re.compile(rf"\\underset\s*{_FLAT}\s*{_FLAT}")
_OVER_NAMES = re.compile(r"(?i)(?<!\w)((?:min|max)(?:imi[sz]e)?)[\s\u2062]*_\s*\{[\w\s,\u2062]*(?:>\s*0\s*)?\}")
_SUBSCRIPT = re.compile(r"\u2062?_\s*\{[\s\u2062]*(\w+)(?:\s*,\s*(\w+))?[\s\u2062]*\}")
_FRACTION = re.compile(rf"\\[dtc]?frac{_ARGUMENT}{_ARGUMENT}")
_ROOT = re.compile(rf"\\sqrt\s*(?:\[([^][]*)\])?{_ARGUMENT}")
_POWER = re.compile(rf"(\^)\s*{_FLAT}")
_BRACE = re.compile("[{}]")


def without_tex(code: Traced) -> Traced:
    if code.text.count("$") % 2 == 0 and _CLOSING_DOLLAR.search(code.text):  # "$40x + $2y" has prices
        code = code.sub(_DOLLAR, " ")
    if "\\" in code.text or "&" in code.text:
        code = code.sub(_ROW_END, ";").sub(_LAYOUT, "").sub(_SPACE, " ").sub(_ESCAPED, r"\1")
        # A star before a name would put the problem in program style, where xy is one name.
        code = code.sub(_TIMES, lambda match: "*" if match[1] else " ")
        code = code.sub(_WORD, _plain_word)
    for _ in range(NESTING):  # from the innermost group outwards
        before = code
        code = code.sub(_UPRIGHT, rf"{JOIN}\1{JOIN}").sub(_UNDERSET, r"\2_{\1}").sub(_OVER_NAMES, r"\1 ")
        code = code.sub(_SUBSCRIPT, lambda match: rf"_\1_\2{JOIN}" if match[2] else rf"_\1{JOIN}")
        code = code.sub(_POWER, r"\1(\2)").sub(_FRACTION, r" ((\1\2)/(\3\4))")
        code = code.sub(_ROOT, lambda match: r" ((\2\3)^(1/(\1)))" if match[1] else rf"{JOIN}sqrt(\2\3)")
        if code is before:
            break
    return code.sub(_BRACE, lambda match: "(" if match[0] == "{" else ")")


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
