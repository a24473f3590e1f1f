"""The problem as a `.gms` file for GAMS."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping

from gpsolv.algebra.printer import Precedence, precedence, without_minus
from gpsolv.algebra.tree import Add, Call, Div, Expr, Mul, Num, Pow, Sym, walk
from gpsolv.formats.exports.identifiers import names_and_labels
from gpsolv.formats.exports.portable import in_numbers, legend, portable, start_of
from gpsolv.model.system import System

_OWN_WORDS = "level objective problem"
_KEYWORDS = """
    abort acronym acronyms alias all and assign binary break card continue diag display do else elseif embeddedcode
    endembeddedcode endfor endif endloop endwhile eps eq equation equations execute execute_load execute_loaddc
    execute_loadhandle execute_loadpoint execute_unload execute_unloaddi execute_unloadidx file files for free function
    functions gdxload ge gt if imp eqv inf integer le logic loop lt maximizing minimizing model models na ne negative no
    nonnegative not option options or ord parameter parameters positive procedure procedures prod put put_utilities
    put_utility putclear putclose puthd putpage puttl repeat sameas sand scalar scalars semicont semiint set sets
    singleton smax smin solve sor sos1 sos2 sum system table tables then undf until using variable variables while xor
    yes dnlp minlp nlp
"""
# GAMS lets a model take a function's name, but the function is then lost to it.
_FUNCTION_NAMES = "abs exp log log10 max min pi power sqr sqrt"
_RELATIONS = {"<=": "=l=", ">=": "=g=", "=": "=e="}
_WIDTH = 110


def gms_lines(system: System) -> Iterator[str]:
    system = portable(system)
    assert system.objective
    reserved = f"{_OWN_WORDS} {_KEYWORDS} {_FUNCTION_NAMES}".split()
    word, label = names_and_labels(system.variables, [each.label for each in system.included], reserved)
    objective = in_numbers(system.objective.expr, system)
    sides = {each.label: [in_numbers(side, system) for side in each.sides] for each in system.included}
    whole = [name for name in system.variables if name in system.integers]

    yield "* A model written by gpsolv."
    yield from (f"* {line}" for line in legend(system, word))
    yield "$offdigit\n"  # or GAMS refuses a number with all of a float's digits
    yield _listed("Variables", [*(word[name] for name in system.variables if name not in system.integers), "objective"])
    if whole:
        yield _listed("Integer Variables", (word[name] for name in whole))
    yield _listed("Equations", ["level", *label.values()]) + "\n"
    yield _statement(f"level.. objective =e= {_text(objective, word)}")
    for each in system.included:
        left, right = (_text(side, word) for side in sides[each.label])
        yield _statement(f"{label[each.label]}.. {left} {_RELATIONS[each.relation]} {right}")
    yield ""
    for name in system.variables:
        low, high = map(_numeral, system.closed_range(name))
        start = _numeral(start_of(system, name))
        yield f"{word[name]}.lo = {low}; {word[name]}.up = {high}; {word[name]}.l = {start};"

    has_corner = _has_abs(objective) or any(_has_abs(side) for pair in sides.values() for side in pair)
    kind = "MINLP" if whole else "DNLP" if has_corner else "NLP"
    yield "\n* A solver may try a point on a pole, such as 0 for a positive variable.\noption domlim = 1000;"
    yield "Model problem / all /;"
    yield f"Solve problem using {kind} {'maximizing' if system.objective.maximize else 'minimizing'} objective;"


def _has_abs(expr: Expr) -> bool:
    return any(isinstance(node, Call) and node.function == "abs" for node in walk(expr))


def _listed(keyword: str, words: Iterable[str]) -> str:
    return _statement(f"{keyword} {', '.join(words)}")


def _statement(text: str) -> str:
    """Later lines are indented, since a star in the first column starts a comment."""
    return textwrap.fill(f"{text};", _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)


def _numeral(value: float) -> str:
    return repr(value).removesuffix(".0") if math.isfinite(value) else "inf" if value > 0 else "-inf"


def _text(expr: Expr, word: Mapping[str, str]) -> str:
    """GAMS allows no two operators in a row, and its `**` takes no negative base."""

    def operand(part: Expr, least: Precedence) -> str:
        return _text(part, word) if precedence(part) >= least else f"({_text(part, word)})"

    def later_term(term: Expr) -> str:
        unsigned = without_minus(term)
        return (" + " if unsigned is None else " - ") + operand(unsigned or term, Precedence.QUOTIENT)

    if (unsigned := without_minus(expr)) is not None:
        return "-" + operand(unsigned, Precedence.QUOTIENT)
    match expr:
        case Num(value):
            return _numeral(float(value))
        case Sym(name):
            return word[name]
        case Add(terms):
            return operand(terms[0], Precedence.SIGNED) + "".join(map(later_term, terms[1:]))
        case Mul(factors):
            return "*".join(operand(factor, Precedence.POWER) for factor in factors)
        case Div(top, bottom):
            return f"{operand(top, Precedence.QUOTIENT)}/{operand(bottom, Precedence.POWER)}"
        case Pow(base, Num(value) as exponent) if value.denominator == 1:
            return f"power({_text(base, word)}, {_text(exponent, word)})"
        case Pow(base, exponent):
            return f"{operand(base, Precedence.ATOM)}**{operand(exponent, Precedence.ATOM)}"
        case Call(function, (argument,)):
            return f"{'log' if function == 'ln' else function}({_text(argument, word)})"
    raise TypeError(expr)
