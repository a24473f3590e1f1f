"""The English that books put round their mathematics, as keywords and signs.

Only phrases that no product of variables would spell are rewritten. Other English is refused in vocabulary.py.
"""

import re
from collections.abc import Callable

from gpsolv.language.text.keywords import ARGUMENTS, RELATION, SENSE, SUBJECT_TO, WHERE
from gpsolv.language.text.tokens import NUMBER, WORD
from gpsolv.language.text.traced import Traced
from gpsolv.regex import regex

_TITLE = r"(?i:problem|exercise|example|question|task|part|model|case)"
_SECTION = r"[A-Z]?[0-9]{1,3}(?:[.-][0-9]{1,3}){0,2}[a-z]?"
_NAMED = rf"{WORD}(?:\s?{ARGUMENTS})?\s*=(?![<>=])"
_NAME_LIST = rf"(?:{WORD}|{ARGUMENTS})(?:(?:\s*,\s*|,?\s+and\s+){WORD})*"
_NOUN = r"(?:[A-Za-z][a-z]{3,}|sum|net)"
_KIND = r"(?:integer|whole|binary|(?:non-?)?negative|real|free|unrestricted)"
_OPERAND = r"(?=[\w(.√]|-\S)"
_AFTER_LEAD = rf"(^\s*|(?:\b{SENSE}:?|\b{SUBJECT_TO}|\b{WHERE}|\band|s\.t\.|[,;])\s+)"

# "Problem 3."; "Question 4(b):"; "Q1."
_HEADING = regex(
    rf"^\s*(?:{_TITLE}\s+{_SECTION}(?: ?\([a-z]\))?(?:[.:)](?!\d)\s*|\s*$|\s+(?=[A-Z][a-z]))"
    r"|Q\.?\s?[0-9]{1,2}[.)]\s+)"
)
# "P1: max ..."; "(GP) min ..."; "4.2 Min ..."; "arg min ..."
_BEFORE_SENSE = regex(
    rf"^\s*(?!obj\s*:|{SENSE})(?:(?:{WORD}(?: \w+)*\s*:|\([\w ]{{1,30}}\)\s*:?|{_SECTION}\.?\s|arg|{_TITLE}\s"
    rf"|(?i:objective(?: function)?|find|solve)\s)\s*)+(?={SENSE})(?!(?i:min|max)\s*\()"
)
# "Find x > 0 that minimizes ..."; "Determine the maximum of ..."
_REQUEST = regex(
    r"^\s*(?i:find|choose|determine|select|solve|we|you|the (?:problem|aim|goal|objective) is)\b(?P<wanted>[^<>≤≥]*?)"
    r"(?:\s*>\s*0)?[,:]?\s+(?:(?:that|which|to|so as to|in order to)\s+)?"
    r"(?P<sense>(?i:m(?:in|ax)))(?i:imi[sz](?:es?|ing)|imum(?:\s+value)?\s+of)\b"
)
_STATES_MORE = regex(rf"=(?!\s*{ARGUMENTS})|(?<!\w)[0-9]|\b(?:{_KIND}|with|whose|not|than)")
_NAMES_ONLY = regex(rf"\s*(?:want|wish|the|(?:the values? of\s+)?{_NAME_LIST}(?:\s*=\s*{ARGUMENTS})?)?")
_SUPERLATIVE = regex(r"^\s*((?i:min|max))(?i:imum|imi[sz]ing|imi[sz]ation)(?:\s+of|:)?\s+" rf"(?={_NAMED})")
_SENSE_LAST = regex(r"^([^<>≤≥]*?),?\s(?:is\s+)?(?:to|should|must)\s+be\s+(m(?:in|ax))imi[sz]ed\b")
_SENSE_EQUALS = regex(rf"^(\s*{SENSE})(?:\s+π(?:{ARGUMENTS})?)?\s*=(?![<>=])")  # π is an economist's profit
_WITH_RESPECT_TO = regex(
    rf"(?:^\s*|,?\s+)(?:with respect to|w\.r\.t\.?|wrt|(?:over|for) (?:all )?positive|over all"
    rf"|with(?: the)? variables?)\s+{_NAME_LIST}(?=\s*(?:\.?$|[,;]|s))"
)
# "subject to the volume constraint"; "under the condition that"; "subj. to"
_CONDITIONS = regex(
    r"(^\s*|,?\s+|,)(?i:(?:subject(?:ed)?\s+to|subj?\.?\s+to|under|with|satisfying)\s+(?:the\s+)?(?:following\s+)?"
    r"(?:(?:[a-z-]{4,}\s+)?(?:constraint|condition|restriction)s?(?:\s+that)?(?![\w*/^])(?!\s*[-+<>=≤≥]))"
    r"|subj?\.?\s+to\b|subjected\s+to\b|provided\s+that\b)"
)
_CONDITIONS_FIRST = regex(r"^\s*(?:s/t|S/T|Constraints?|[Pp]rovided(?! that))\s+(?=[^\W\d][^:]*$|[0-9.]+[^\W\d])")
# "Let a = 2 ..."; "Assume that a = 2 ..."; "(a = 2, b = 3)"
_VALUES = regex(
    r"^\s*(?i:let|take|taking|assum(?:e|ing)|suppose|here|if|for|when|using|data:|parameters:|constants:)"
    rf"(?:\s+that)?,?\s+(?={WORD}\s*=\s*-?{NUMBER})"
)
_GIVEN = rf"{WORD}\s*=\s*{NUMBER}(?:\s*\*\s*10\^(?:\(-?[0-9]+\)|-?[0-9]+))?"
_VALUES_IN_BRACKETS = regex(rf"(^\s*|\s)\((?:{WHERE}\s+)?({_GIVEN}(?:,?\s*(?:and\s+)?{_GIVEN})*)\)\.?\s*$")
# "min the volume xyz"; "and the budget 3x + y <= 9"
_DESCRIPTION = regex(
    rf"{_AFTER_LEAD}((?i:the)(?:\s+(?!{_KIND}){_NOUN})+,?)\s+(?!(?:of|is|to|in|for|and|must)\s){_OPERAND}"
)
# "min the area of the box, A = ..."; "min total cost: ..."; "min cost 3x + ..."
_OBJECTIVE_DESCRIPTION = regex(
    rf"^(\s*{SENSE}:?\s+)((?i:the)(?:\s+[A-Za-z]+)+?[,:]?\s+(?={_NAMED})|[A-Za-z]{{3,}}(?: [A-Za-z]+)*\s*:(?!=)"
    rf"|{_NOUN}(?: {_NOUN})*\s+(?=[0-9.]+[^\W\d]))"
)
# "where a = 2 is the price"; "where x is the width and y is the height"
_MEANING = rf"\s+(?:is|are|denotes?|represents?)\s+the(?:\s+(?!and\b|{_KIND})[a-z]{{2,}})+"
_GLOSS = regex(rf"(?<=[0-9])({_MEANING}|\s+are\s+(?:given\s+)?constants)(?=\s*(?:$|[,;.])|\s+and\s)")
_GLOSSARY = regex(
    rf"(?:^\s*|,?\s+)({WHERE}\s+{_NAME_LIST}{_MEANING}(?:(?:,|,?\s+and)\s+{_NAME_LIST}{_MEANING})*)\.?\s*$"
)
_ALL_POSITIVE = regex(r"(?i)^\s*(?:(?:and|where|with)\s+)?all (?:the )?variables\s+(?:(?:are )?positive|>\s*0)\.?\s*$")
_VERB = r"\s+(?:(?:is|are|must be|should be)\s+)?"
_RELATION_WORDS = {
    " <= ": rf"{_VERB}(?:at most|no (?:more|greater|larger) than|less than or equal to)"
    r"|\s+(?:(?:must|may|does|should) not|cannot) exceed",
    " >= ": rf"{_VERB}(?:at least|no (?:less|smaller) than|greater than or equal to)",
    " = ": rf"{_VERB}equal to|\s+(?:equals|must equal)",
}
_RELATIONS = {re.compile(rf"(?<=[\w)])(?:{words})\s+{_OPERAND}"): sign for sign, words in _RELATION_WORDS.items()}
_BETWEEN = regex(rf"(?<![^\s,;])({WORD})(?:{_VERB}|\s+lies\s+)between\s+({NUMBER})\s+and\s+({NUMBER})")
_ZERO_OR_ONE = regex(r"=\s*0\s+or\s+1(?![\w.])")
_ANSWER = regex(r"\s*(Answer|Ans|Solution):")
_CVX_FRAME = regex(r"^\s*(?:cvx_begin\s+(?:quiet\s+)?gp(?:\s+quiet)?|cvx_end)\s*;?\s*$")
_CVX_VARIABLES = regex(rf"^\s*variables?(?=(?:[\s,]+{WORD})+\s*;?\s*$)(?!.*\s(?:are|is|positive|integer)\b)")


def with_opening_keyword(code: Traced, note: Callable[[str], None]) -> Traced:
    """For a row that starts a statement."""

    def sense(match: re.Match[str]) -> str | None:
        """`Find x > 0 that minimizes` is `min`, unless what comes before it says more than that x is positive."""
        if _STATES_MORE.search(match["wanted"]):
            return None
        if not _NAMES_ONLY.fullmatch(match["wanted"]):
            note(f'took "{match["wanted"].strip()}" for a remark')
        return match["sense"]

    if answer := _ANSWER.match(code.text):
        note(f'read {answer[1]} as the label of a constraint; a remark starts with "#"')
    code = code.sub(_CVX_FRAME, "").sub(_CVX_VARIABLES, "var").sub(_ALL_POSITIVE, "")
    code = code.sub(_HEADING, "").sub(_BEFORE_SENSE, "").sub(_REQUEST, sense)
    code = code.sub(_SUPERLATIVE, r"\1 ").sub(_SENSE_LAST, r"\2 \1").sub(_SENSE_EQUALS, r"\1 ").sub(_VALUES, "where ")
    return code.sub(_CONDITIONS_FIRST, "subject to ") if RELATION.search(code.text) else code


def with_plain_phrases(code: Traced, note: Callable[[str], None]) -> Traced:
    def remark(group: int, kept: str) -> Callable[[re.Match[str]], str]:
        def dropped(match: re.Match[str]) -> str:
            note(f'took "{match[group].strip(" ,:")}" for a remark')
            return kept

        return dropped

    code = code.sub(_WITH_RESPECT_TO, "").sub(_CONDITIONS, r"\1subject to ").sub(_VALUES_IN_BRACKETS, r"\1where \2")
    for phrase, sign in _RELATIONS.items():
        code = code.sub(phrase, sign)
    code = code.sub(_BETWEEN, r"\2 <= \1 <= \3").sub(_ZERO_OR_ONE, " binary")
    code = code.sub(_OBJECTIVE_DESCRIPTION, remark(2, r"\1")).sub(_DESCRIPTION, remark(2, r"\1"))
    left = "where" if _GLOSSARY.match(code.text) else ""  # a row that is emptied would lose its note
    return code.sub(_GLOSSARY, remark(1, left)).sub(_GLOSS, remark(1, ""))
