"""A stretch of a line read as expressions with relations between them."""

from dataclasses import dataclass
from functools import lru_cache

from gpsolv.algebra import names
from gpsolv.algebra.tree import Add, Expr, Mul, Num, Pow, Sym
from gpsolv.errors import InputError
from gpsolv.language.guesses import Guesser, with_euler
from gpsolv.language.outlook import Outlook, is_run_together
from gpsolv.language.parser import Parser
from gpsolv.language.tokens import NUMBER, Token, exact_value, tokenize
from gpsolv.language.traced import Traced
from gpsolv.language.typeset import plain_mathematics
from gpsolv.language.vocabulary import Vocabulary
from gpsolv.regex import regex

_STAR_BEFORE_NON_NUMBER = regex(r"(?<!\*)\*(?!\*)[\s+-]*[^\s\d.*+-]")
_PLAIN_NUMBER = regex(NUMBER).fullmatch
_PLAIN_NAME = regex("[A-Za-z][A-Za-z0-9_]{0,30}").fullmatch


@lru_cache(maxsize=1024)
def _exponent(text: str) -> Num | None:
    return Num(exact_value(text)) if _PLAIN_NUMBER(text.removeprefix("-")) else None


def is_program_style(text: str) -> bool:
    return _STAR_BEFORE_NON_NUMBER.search(text) is not None


@dataclass(slots=True)
class Sides:
    expressions: list[Expr]
    relations: list[Token]


class Reader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._factors: dict[str, Expr] = {}

    def sides(self, text: str, start: int = 0, end: int | None = None) -> Sides:
        if self.vocabulary.program_style and (plain := self._plain_sides(text[start:end])):
            relations = [Token("relation", "<=", text.index(" <= ", start) + 1)] if len(plain) == 2 else []
            return Sides(plain, relations)
        program_style = self.vocabulary.program_style or is_program_style(text[start:end])
        tokens = Guesser(tokenize(text, start, end), self.vocabulary, program_style).settled()
        tokens = self.vocabulary.resolved(tokens, program_style)
        parser = Parser(tokens, self.vocabulary.note)
        result = Sides([parser.sum()], [])
        while parser.next.kind == "relation":
            result.relations.append(parser.take())
            result.expressions.append(parser.sum())
        parser.finish()
        if any(token.text == "e" for token in tokens):
            result.expressions = with_euler(result.expressions, self.vocabulary, program_style)
        return result

    def expression(self, text: str, start: int = 0, end: int | None = None) -> Expr:
        sides = self.sides(text, start, end)
        if sides.relations:
            relation = sides.relations[0]
            raise InputError(
                f'"{relation.text}" cannot stand here', "a constraint has a line to itself", relation.offset
            )
        return sides.expressions[0]

    def flat_sides(self, text: str) -> list[Expr] | None:
        """The two sides, if this is one plain sum at most another, in program style."""
        sides = self._plain_sides(text) if self.vocabulary.program_style else None
        return sides if sides and len(sides) == 2 else None

    def _plain_sides(self, text: str) -> list[Expr] | None:
        """Generated models are long sums such as `2*x^-1*y + 3*z <= 1`, which splitting reads ten times as fast."""
        left, relation, right = text.strip().partition(" <= ")
        sides = [self._plain_sum(left)]
        if relation:
            sides.append(self._factors.get(right) or self._plain_sum(right))
        return sides if all(sides) else None  # type: ignore[return-value]

    def _plain_sum(self, text: str) -> Expr | None:
        known = self._factors
        terms: list[Expr] = []
        for term in text.split(" + "):
            factors = []
            for part in term.split("*"):
                if (factor := known.get(part) or self._plain_factor(part)) is None:
                    return None
                factors.append(factor)
            terms.append(Mul(tuple(factors)) if len(factors) > 1 else factors[0])
        return Add(tuple(terms)) if len(terms) > 1 else terms[0]

    def _is_plain_name(self, word: str) -> bool:
        if word in self.vocabulary.known:
            return True
        return not is_run_together(word) if "_" in word else names.is_piece(word) and word != "e"

    def _plain_factor(self, text: str) -> Expr | None:
        """A number, a name, or a name to a numeric power. It is kept, so that all its occurrences are one object."""
        factor: Expr
        try:
            if "^" in text:
                name, _, power = text.partition("^")
                base, exponent = self._factors.get(name) or self._plain_factor(name), _exponent(power)
                if type(base) is not Sym or exponent is None:
                    return None
                factor = Pow(base, exponent)
            elif _PLAIN_NUMBER(text):
                factor = Num(exact_value(text))
            elif _PLAIN_NAME(text) and self._is_plain_name(text):
                factor = Sym(text)
            else:
                return None
        except InputError:
            return None  # the parser will say where
        self._factors[text] = factor
        return factor


def typed_expression(typed: Traced, vocabulary: Vocabulary) -> Expr:
    """An expression that stands by itself, as in a command. An error's offset is one of its origins."""
    plain = plain_mathematics(typed, vocabulary.note)
    vocabulary.ahead = Outlook(lambda: [plain.text])
    try:
        return Reader(vocabulary).expression(plain.text)
    except InputError as error:
        error.offset = plain.origin(error.offset)
        raise


def read_expression(text: str, stars: bool = False) -> Expr:
    return typed_expression(Traced.of(text), Vocabulary(program_style=stars))
