"""A stretch of a line read as expressions with relations between them."""

from dataclasses import dataclass
from itertools import compress

from gpsolv.algebra.tree import Expr
from gpsolv.errors import InputError
from gpsolv.language.names.guesses import Guesser, are_plain_names, with_euler
from gpsolv.language.names.name_usage import NameUsage
from gpsolv.language.names.vocabulary import Vocabulary
from gpsolv.language.paste.typeset import plain_mathematics
from gpsolv.language.syntax.parser import Parser
from gpsolv.language.syntax.row_shapes import gets_note, lexed, may_get_note, row_shape
from gpsolv.language.text.tokens import Token, tokenize
from gpsolv.language.text.traced import Traced
from gpsolv.model.rows.term_shapes import NAME, side_trees
from gpsolv.regex import regex
from gpsolv.sizes import TOKENS_FOR_BULK_READING

_RELATION = regex("[<>=≤≥]+")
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

    def sides(self, text: str, start: int = 0, end: int | None = None) -> Sides:
        if self.vocabulary.program_style and (plain := self._by_shapes(text, start, len(text) if end is None else end)):
            return plain
        program_style = self.vocabulary.program_style or is_program_style(text[start:end])
        tokens = Guesser(tokenize(text, start, end), self.vocabulary, program_style).settled()
        tokens = self.vocabulary.resolved(tokens, program_style)
        parser = Parser(tokens, self.vocabulary.note)
        result = Sides(*parser.sides())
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

    def _by_shapes(self, text: str, start: int, end: int) -> Sides | None:
        """A long sum has few shapes of term, so if it is plain the parser need only read those."""
        if end - start < 2 * TOKENS_FOR_BULK_READING:
            return None
        tokens, kinds = lexed(text[start:end].replace("\n", " "))
        shape = row_shape(kinds)
        if not shape or shape.is_labelled or (may_get_note(kinds) and gets_note(text[start:end])):
            return None
        words = set(compress(tokens, map(NAME.__eq__, kinds)))
        if not are_plain_names(words, self.vocabulary) or self.vocabulary.has_product_with(
            words - self.vocabulary.known
        ):
            return None
        relations = [tokenize(text, *match.span())[0] for match in _RELATION.finditer(text, start, end)]
        return Sides(side_trees(shape.sides, [0] * len(shape.sides), tokens), relations)


def typed_expression(typed: Traced, vocabulary: Vocabulary) -> Expr:
    """An expression that stands by itself, as in a command. An error's offset is one of its origins."""
    plain = plain_mathematics(typed, vocabulary.note)
    vocabulary.ahead = NameUsage(lambda: [plain.text])
    try:
        return Reader(vocabulary).expression(plain.text)
    except InputError as error:
        error.offset = plain.origin(error.offset)
        raise


def read_expression(text: str, stars: bool = False) -> Expr:
    return typed_expression(Traced.of(text), Vocabulary(program_style=stars))
