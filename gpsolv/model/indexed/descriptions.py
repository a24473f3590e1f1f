"""What a user says a name is: the comment on its `var`, `const` or `def` line. It is never more than text."""

from collections.abc import Collection

from gpsolv.algebra.tree import Member, Sym
from gpsolv.model.indexed.symbolic_model import Rule

DESCRIBED_KINDS = ("var", "const", "members", "def")


def described_name(rule: Rule, indices: Collection[str]) -> str:
    """The stem; but the comment on one member, as in `const load[nut] = 4`, is not that of its family."""
    if rule.loops or not isinstance(rule.target, Member):
        return rule.stem
    is_whole = any(isinstance(each, Sym) and each.name in indices for each in rule.target.subscripts)
    return rule.stem if is_whole else rule.target_text


def commented(statement: str, description: str | None) -> str:
    return f"{statement}  # {description}" if description else statement
