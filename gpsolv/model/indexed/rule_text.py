"""A rule as the one line that states it."""

from collections.abc import Iterator
from dataclasses import replace

from gpsolv.algebra.printer import STARRED, domain_text, to_text
from gpsolv.algebra.tree import Expr, Listed, Member, Sym
from gpsolv.model.indexed.symbolic_model import Instantiation, Model, Rule, SymbolicModel


def _text(expr: Expr) -> str:
    return to_text(expr, STARRED)


def label_text(rule: Rule) -> str:
    """`slope` for `slope[i]`, since the loop's variables go without saying."""
    variables = tuple(map(Sym, dict.fromkeys(name for loop in rule.loops for name in loop.names)))
    target = rule.target
    is_usual = isinstance(target, Member) and target.subscripts == variables
    if isinstance(target, Member) and is_usual and target.pattern.count("[") == 1 and target.pattern.endswith("]"):
        return rule.stem
    return rule.target_text


def relation_text(rule: Rule) -> str:
    return rule.relation[0] if rule.strict else rule.relation


def statement_of(rule: Rule) -> str:
    unit = f' "{rule.unit.text}"' if rule.unit else ""
    sides = list(map(_text, rule.sides))
    match rule.kind:
        case "index":
            domain = rule.loops[0].domain
            is_lone = isinstance(domain, Listed) and len(domain.members) == 1
            return f"index {rule.stem} = {f'{{{domain_text(domain)}}}' if is_lone else domain_text(domain)}"
        case "constraint":
            body = f" {relation_text(rule)} ".join(sides)
            return f"{label_text(rule)} {'!' if rule.must_have else ':'} {body}{rule.loops_text}"
        case "min" | "max":
            head = f"{rule.stem}{unit} = " if rule.stem or unit else ""
            return f"{rule.kind}imize {head}{sides[0]}"
    width = len(sides) // rule.rows
    listed = "; ".join(", ".join(sides[row * width : (row + 1) * width]) for row in range(rule.rows))
    values = f" {'from' if rule.kind == 'choose' else '='} {listed}" if sides else ""
    return f"{rule.keyword} {rule.target_text}{unit}{values}{rule.loops_text}"


def statements_of(made: Instantiation, symbolic: SymbolicModel) -> Iterator[str]:
    """A list of values is written for the members that there are now."""
    rule = made.rule
    if not rule.listed_for:
        yield statement_of(rule)
        return
    given = dict(zip(rule.listed_for, rule.sides, strict=True))
    bare = Rule("const", rule.target, rule.loops, unit=symbolic.units.get(rule.stem))
    if all(name in given for name in made.names):
        rows = rule.rows if tuple(made.names) == rule.listed_for else 1
        yield statement_of(replace(bare, sides=tuple(given[name] for name in made.names), rows=rows))
        return
    yield statement_of(bare)
    yield from (f"const {name} = {_text(given[name])}" for name in made.names if name in given)


def model_lines(model: Model) -> list[str]:
    return [model.lines[0], *(f"  {line}" for line in model.lines[1:-1]), model.lines[-1]]
