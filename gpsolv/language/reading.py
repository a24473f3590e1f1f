"""A stretch of a line read as expressions with relations between them."""

from dataclasses import dataclass

from gpsolv.algebra.tree import Expr
from gpsolv.errors import InputError
from gpsolv.language.guesses import Guesser, with_euler
from gpsolv.language.outlook import Outlook
from gpsolv.language.parser import Parser
from gpsolv.language.plain_sums import PlainRow, PlainSums
from gpsolv.language.tokens import Token, tokenize
from gpsolv.language.traced import Traced
from gpsolv.language.typeset import plain_mathematics
from gpsolv.language.vocabulary import Vocabulary
from gpsolv.regex import regex

_STAR_BEFORE_NON_NUMBER = regex(r"(?<!\*)\*(?!\*)[\s+-]*[^\s\d.*+-]")


def is_program_style(text: str) -> bool:
    return _STAR_BEFORE_NON_NUMBER.search(text) is not None


@dataclass(slots=True)
class Sides:
    expressions: list[Expr]
    relations: list[Token]


class Reader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._plain = PlainSums(vocabulary)

    def sides(self, text: str, start: int = 0, end: int | None = None) -> Sides:
        if self.vocabulary.program_style:
            stretch = text[start:end].strip()
            if row := self._plain.row(stretch):
                offset = text.index(f" {row.relation} ", start) + 1
                return Sides([row.lhs, row.rhs], [Token("relation", row.relation, offset)])
            if plain := self._plain.sum(stretch):
                return Sides([plain], [])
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

    def plain_inequality(self, text: str) -> PlainRow | None:
        """If this is one between plain sums, in program style. An equality may mean more than a constraint."""
        row = self._plain.row(text.strip()) if self.vocabulary.program_style else None
        return row if row and row.relation != "=" else None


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
