"""The words that open a statement."""

from gpsolv.language.text.tokens import WORD
from gpsolv.regex import regex

RELATION = regex("[<>=≤≥]")
SENSE = r"(?i:(?:min|max)(?:imi[sz]e)?)\b"
SUBJECT_TO = r"(?i:subject\s+to|s(?:uch|o)\s+that)\b"
# These may bring the values of constants. In 1.0 `given x >= 4` was a product, so that word leads only to a value.
WHERE = r"(?i:where|with|given\s+that|given(?=\s*:|\s+\w+\s*=))\b"
KEYWORD = rf"(?:{SENSE}|{SUBJECT_TO}|{WHERE}|(?i:s\.\s?t\.?|(?:st|and|obj|const|var|integer|free|set)\b))"
ARGUMENTS = rf"\(\s*{WORD}(?:\s*,\s*(?:{WORD}|\.\.\.))*\s*\)"
DECLARATION = regex(r"(?i)\s*(const|var|integer|free|set)(?:\s*$|\s+(?![\s<>=≤≥*/^:!]))")
# These were plain names in 1.0, so they are keywords only on a line that could be no constraint.
LATER_DECLARATION = regex(r"(?i)\s*(nonnegative|binary|choose)(?:\s*$|\s++(?=[^<>=≤≥]*$))")
_AFTER_WHERE = regex(rf"\s*{WHERE}(?:\s*:?\s*$|[\s:]+{WORD}\s*=)")
_OBJECTIVE = regex(rf"\s*(?:(?i:obj)\s*:|{SENSE})")
_LEAD_ALONE = regex(rf"\s*(?:{SUBJECT_TO}|(?i:s\.\s?t\.?|st|where|and)|(?i:given|constraints)(?=\s*:))\s*:?\s*")


def is_declaration(text: str) -> bool:
    return bool(DECLARATION.match(text) or LATER_DECLARATION.match(text))


def opens_objective(text: str) -> bool:
    return _OBJECTIVE.match(text) is not None


def leads_to_values(statement: str) -> bool:
    """Whether a `name = value` after this statement is still under its "where"."""
    return _AFTER_WHERE.match(statement) is not None


def is_lead_alone(text: str) -> bool:
    """Whether this is "subject to" or the like, with nothing after it."""
    return _LEAD_ALONE.fullmatch(text) is not None
