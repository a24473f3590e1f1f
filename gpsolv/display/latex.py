"""Trees and text as LaTeX. Users' names and words are escaped, so they are never commands."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from fractions import Fraction

from gpsolv.algebra.names import GREEK
from gpsolv.algebra.numerals import exact_text, rounded_text
from gpsolv.algebra.printer import STARRED, Precedence, domain_text, precedence, to_text, without_minus
from gpsolv.algebra.tree import (
    INDEX_FUNCTIONS,
    Add,
    Call,
    Computed,
    Div,
    Expr,
    Listed,
    Loop,
    Member,
    Mul,
    Num,
    Over,
    Pow,
    Quantity,
    Span,
    Sym,
    Word,
    is_decimal,
    names_in,
    summands,
)
from gpsolv.algebra.units import symbols_in
from gpsolv.document.blocks import Chain

_RELATIONS = {"<=": r"\le", ">=": r"\ge", "=": "=", "<": "<", ">": ">", "!=": r"\ne"}
_RELATIONS |= {"in": r"\in", "not in": r"\notin"}
_FUNCTIONS = {"exp": r"\exp", "ln": r"\ln", "log10": r"\log_{10}", "max": r"\max", "min": r"\min"}
_FUNCTIONS |= {name: rf"\operatorname{{{name}}}" for name in (*INDEX_FUNCTIONS, "union")}
_REDUCTIONS = {"sum": r"\sum", "prod": r"\prod", "max": r"\max", "min": r"\min"}
_UNIT_WORDS = str.maketrans({"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "%": "percent", "°": "deg"})
_GREEK_CAPITALS = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"}
_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "|": r"\textbar{}",
    "<": "$<$",
    ">": "$>$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "·": r"$\cdot$",
    "±": r"$\pm$",
    "[": "{[}",
    "]": "{]}",
}
_BETWEEN_DOTS = re.compile(r'(?:"[^"]*"|[^.])+')
_INDEX = re.compile(r'"[^"]*"|[^][,\s]+')
_LONGEST_NUMBER = 13  # characters; a longer one is rounded
_PART = re.compile(r"([^_0-9]+)_?(.*)", re.DOTALL)


def _greek(word: str) -> str | None:
    if len(word) == 1 and (described := unicodedata.name(word, "").split())[:1] == ["GREEK"]:
        word = described[-1].lower().replace("lamda", "lambda")
        word = word.capitalize() if "CAPITAL" in described else word
    return f"\\{word}" if word in _GREEK_CAPITALS or (word in GREEK and word != "omicron") else None


def text_latex(text: str) -> str:
    """For running text. pdfLaTeX stops at a letter that it has no glyph for, so such a letter is given by its code."""

    def letter(sign: str) -> str:
        if sign.isascii() or sign in _ESCAPES:
            return _ESCAPES.get(sign, sign if sign.isprintable() else " ")
        if greek := _greek(sign):
            return f"${greek}$"
        return sign if "À" <= sign <= "ÿ" and sign not in "ÐÞðþ" else f"(U+{ord(sign):04X})"

    quoted = re.sub(r'"([^"]*)"', r"``\1''", text.replace("<=", "≤").replace(">=", "≥"))
    return "".join(map(letter, quoted))


def words_latex(text: str) -> str:
    """For words inside mathematics, where only what is sure to be no command is kept."""
    kept = re.sub(r"[^\w .,:;()\[\]<>=+*/'-]|_", " ", re.sub('"([^"]*)"', r"(\1)", text).replace("^", "**"))
    return rf"\text{{{kept.replace('<=', '≤').replace('>=', '≥').replace('<', '＜').replace('>', '＞')}}}"


def unit_latex(text: str) -> str:
    """Upright symbols with their powers."""
    symbols = []
    for symbol, power in symbols_in(text):
        word = symbol.translate(_UNIT_WORDS)
        upright = rf"\mathrm{{{word}}}" if word.isascii() and word.isalnum() else _word(word)
        symbols.append(upright if power == 1 else f"{{{upright}}}^{{{number_latex(power, raised=True)}}}")
    return r"\,".join(symbols)


def name_latex(name: str, subscripts: Iterable[str] = ()) -> str:
    """x1, x_max and w[3] get subscripts, rho becomes its letter, and leg[2].fuel keeps its dot.

    Each {} in the name is filled from `subscripts`, which are LaTeX already.
    """
    fillings = iter(subscripts)
    return "{.}".join(_indexed(match[0], fillings) for match in _BETWEEN_DOTS.finditer(name))


def _indexed(part: str, fillings: Iterator[str]) -> str:
    head, _, bracketed = part.partition("[")
    match = _PART.fullmatch(head)
    stem, own = match.groups() if match else (head, "")
    indices = [_word(own)] if own else []
    indices += [next(fillings, "") if index == "{}" else _index(index) for index in _INDEX.findall(bracketed)]
    return _word(stem) + (f"_{{{','.join(indices)}}}" if indices else "")


def _index(index: str) -> str:
    """Of a text in quotes only the words are kept, since Markdown, MathML and LaTeX escape the rest differently."""
    if index.startswith('"'):
        return r"\ ".join(_word(word) for word in re.findall(r"[^\W_]+", index))
    return _word(index)


def _word(word: str) -> str:
    if greek := _greek(word):
        return f"{{{greek}}}"
    if word.isascii() and (word.isdigit() or (len(word) == 1 and word.isalpha())):
        return word
    if word.isascii() and word.isalnum():
        return rf"\mathrm{{{word}}}"
    return "".join(map(_sign, word))


def _sign(sign: str) -> str:
    if sign.isascii() and sign.isalnum():
        return rf"\mathrm{{{sign}}}"
    if greek := _greek(sign):
        return f"{{{greek}}}"
    if sign in "_-":
        return "{,}" if sign == "_" else "{-}"
    return rf"\text{{{text_latex(sign) if sign.isalpha() else '-'}}}"


def number_latex(value: Fraction, raised: bool = False) -> str:
    text = exact_text(value)
    if len(text) <= _LONGEST_NUMBER and not is_decimal(value):
        return text if raised else rf"\frac{{{value.numerator}}}{{{value.denominator}}}"
    digits, _, power = (text if len(text) <= _LONGEST_NUMBER else rounded_text(value, 7)).partition("e")
    if not power:
        return digits
    return f"10^{{{power}}}" if digits == "1" else rf"{digits}\times 10^{{{power}}}"


def math_latex(math: Expr | Chain) -> str:
    return " ".join(pieces_latex(math))


def pieces_latex(math: Expr | Chain) -> list[str]:
    """Terms, signs and relations; a line may break between any two."""
    pieces: list[str] = []
    for part in math.parts if isinstance(math, Chain) else (math,):
        if isinstance(part, str):
            pieces.append(_RELATIONS.get(part) or words_latex(part))
            continue
        for index, term in enumerate(summands(part)):
            operand = without_minus(term)
            if index:
                pieces.append("+" if operand is None else "-")
            shown = (operand or term) if index else term
            factors = _factors(shown.factors) if isinstance(shown, Mul) else None
            pieces += factors or [_bracketed(shown, Precedence.QUOTIENT if index else Precedence.SIGNED)]
    if isinstance(math, Chain) and math.loops:
        pieces.append(rf"\quad \forall {_loops(math.loops)}")
    return pieces


def _loops(loops: Iterable[Loop]) -> str:
    texts = []
    for loop in loops:
        names = ", ".join(map(name_latex, loop.names))
        if isinstance(loop.domain, Computed) or (isinstance(loop.domain, Span) and loop.domain.step):
            members = rf"\in {words_latex(domain_text(loop.domain))}"
        elif isinstance(loop.domain, Span):
            members = rf"= {_latex(loop.domain.first, True)}, \ldots, {_latex(loop.domain.last, True)}"
        elif isinstance(loop.domain, Listed):
            members = rf"\in \lbrace {words_latex(domain_text(loop.domain))} \rbrace"
        else:
            members = rf"\in {name_latex(loop.domain)}"
        texts.append(f"{names if len(loop.names) == 1 else f'({names})'} {members}")
        if loop.condition:
            texts.append(_condition(loop.condition))
    return r",\; ".join(texts)


def _condition(condition: Expr) -> str:
    assert isinstance(condition, Call)
    if condition.function in ("and", "or"):
        joint = r" \wedge " if condition.function == "and" else r" \vee "
        return f"({joint.join(map(_condition, condition.arguments))})"
    return f" {_RELATIONS[condition.function]} ".join(_latex(side, True) for side in condition.arguments)


def _bracketed(expr: Expr, least: Precedence, raised: bool = False) -> str:
    text = _latex(expr, raised)
    is_product = isinstance(expr, Over) or (isinstance(expr, Num) and "10^" in text)
    is_loose = precedence(expr) < least or (is_product and least > Precedence.POWER)
    return rf"\left({text}\right)" if is_loose else text


def _factors(factors: tuple[Expr, ...], raised: bool = False) -> list[str]:
    texts = [
        _bracketed(factor, Precedence.POWER if isinstance(factor, Mul) else Precedence.QUOTIENT, raised)
        for factor in factors
    ]
    for index in range(1, len(texts)):
        if isinstance(factors[index - 1], Over):  # or the sum would seem to take in the next factor
            texts[index - 1] = rf"\left({texts[index - 1]}\right)"
        spaced = any("mathrm" in text or "10^" in text for text in texts[index - 1 : index + 1])
        if re.match(r"[0-9]|\\frac", texts[index]):
            texts[index] = rf"\cdot {texts[index]}"
        elif spaced:
            texts[index] = rf"\, {texts[index]}"
    return texts


def _storey(expr: Expr) -> str:
    """Half of a fraction. A fraction of two numbers inside it is written on one line."""
    inner = expr.terms[0] if isinstance(expr, Add) and len(expr.terms) == 1 else expr
    return _latex(inner, isinstance(inner, Div | Num) and not names_in(inner))


def _latex(expr: Expr, raised: bool = False) -> str:
    """In an exponent a fraction is written on one line."""
    if (operand := without_minus(expr)) is not None:
        return "-" + _bracketed(operand, Precedence.QUOTIENT, raised)
    match expr:
        case Num(value):
            return number_latex(value, raised)
        case Sym(name):
            return name_latex(name)
        case Member(pattern, subscripts):
            return name_latex(pattern, (_latex(each, True) for each in subscripts))
        case Word(spelling):
            return _index(spelling)
        case Quantity(value, unit):
            return rf"{_bracketed(value, Precedence.QUOTIENT, raised)}\,{unit_latex(unit)}"
        case Over("set") | Call("tuple"):
            return words_latex(to_text(expr, STARRED))
        case Over(function, body, loops):
            return f"{_REDUCTIONS[function]}_{{{_loops(loops)}}} {_bracketed(body, Precedence.QUOTIENT, raised)}"
        case Add():
            return math_latex(expr)
        case Mul(factors):
            return " ".join(_factors(factors, raised))
        case Div(top, bottom) if raised:
            return f"{_bracketed(top, Precedence.PRODUCT, True)}/{_bracketed(bottom, Precedence.POWER, True)}"
        case Div(top, bottom):
            return rf"\frac{{{_storey(top)}}}{{{_storey(bottom)}}}"
        case Pow(base, exponent):
            return f"{_bracketed(base, Precedence.ATOM)}^{{{_latex(exponent, True)}}}"
        case Call("pi"):
            return r"{\pi}"
        case Call("sqrt", (argument,)):
            return rf"\sqrt{{{_latex(argument)}}}"
        case Call("abs", (argument,)):
            return rf"\left\vert {_latex(argument)}\right\vert "
    assert isinstance(expr, Call)
    return rf"{_FUNCTIONS[expr.function]}\left({', '.join(map(_latex, expr.arguments))}\right)"
