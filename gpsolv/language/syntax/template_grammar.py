"""The grammar of statements that have indices, units or submodels (docs/modelling.md)."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import cast

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Div, Expr, Listed, Loop, Member, Num, Quantity, Relation, Sym, is_plain, names_in
from gpsolv.algebra.unit_vocabulary import TEMPERATURE_SCALES
from gpsolv.errors import InputError
from gpsolv.language.syntax.commands import command_of
from gpsolv.language.syntax.data_grammar import read_constant_file, read_data
from gpsolv.language.syntax.instance_loops import written_out
from gpsolv.language.syntax.line import Line
from gpsolv.language.syntax.notation import KEYWORD_LINE, MODEL_END, MODEL_HEAD, outermost, unquoted
from gpsolv.language.syntax.scalar_grammar import is_objective, lead_end, sense_of
from gpsolv.language.syntax.statements import DataFile, Setting, Statement, UnitDefinition
from gpsolv.language.syntax.temperatures import in_kelvin
from gpsolv.language.syntax.template_parser import TemplateParser, key_of, read_template
from gpsolv.language.text.keywords import DECLARATION, LATER_DECLARATION, is_lead_alone
from gpsolv.language.text.tokens import WORD
from gpsolv.model.core.fit_record import FitRecord
from gpsolv.model.indexed.descriptions import DESCRIBED_KINDS, commented
from gpsolv.model.indexed.rule_text import statement_of
from gpsolv.model.indexed.symbolic_model import Kind, Model, Rule, Use, stems_in

_Note = Callable[[str], None]
# From the text of a `fit`, the model's arguments and its body so far: the rules, with the constraint last.
_Fit = Callable[[str, Collection[str], Sequence[Rule | Use]], tuple[list[Rule], FitRecord]]


def read_template_statements(text: str, note: _Note) -> list[Statement]:
    statements = _read_statements(text, note)
    has_degrees = any(symbol in text for symbol in TEMPERATURE_SCALES)
    return [in_kelvin(each, note) for each in statements] if has_degrees else statements


def _read_statements(text: str, note: _Note) -> list[Statement]:
    outer = outermost(text)
    if is_objective(outer):
        return [_objective(text, note)]
    head = DECLARATION.match(outer) or LATER_DECLARATION.match(re.split(r"\sfor\s", outer)[0])
    if not head and KEYWORD_LINE.match(unquoted(text)):
        head = re.match(r"\s*(\w+)", text)
    if not head:
        return [] if is_lead_alone(text) else _constraints(text, note)
    keyword = head[1].lower()
    if keyword == "data":
        return [read_data(text)]
    parser = TemplateParser(text, head.end(), note)
    statements: list[Statement]
    if keyword == "index":
        statements = [_index(parser)]
    elif keyword == "unit":
        statements = [_unit(parser)]
    elif keyword == "use":
        statements = [_use(parser)]
    else:
        statements = list(_declarations(parser, keyword, text))
    parser.finish()
    return statements


def _objective(text: str, note: _Note) -> Rule:
    maximize, start = sense_of(text)
    parser = TemplateParser(text, start, note)
    name, unit = "", None
    if re.match(r"(?:name )?(?:quoted )?relation", " ".join(token.kind for token in parser.tokens[:3])):
        name = token.text if (token := parser.accept("name")) else ""
        unit = parser.unit()
        parser.expect("relation", '"="', 'write min cost "USD" = ...', "=")
    expr = parser.sum()
    if parser.next.kind == "for":
        raise InputError("there is only one objective", 'add its terms with "sum(... for ...)"', parser.next.offset)
    parser.finish()
    return Rule("max" if maximize else "min", Sym(name), sides=(expr,), unit=unit)


def _constraints(text: str, note: _Note) -> list[Statement]:
    """Several may be joined by "and" or commas. A loop after the last serves each that uses its variables."""
    parser = TemplateParser(text, lead_end(text), note)
    label: Sym | Member = Sym("")
    mark = None
    if re.match(r"[^<>=≤≥]*(?::|!(?!=))", outermost(text)[lead_end(text) :]):
        label = parser.name()
        mark = parser.accept("!") or parser.expect(":", '":"', "a label is one word at the start of the line")
        if label == Sym("obj"):
            raise InputError("obj is the objective's label", "give the constraint another", parser.tokens[0].offset)
    rules: list[Rule] = []
    pending: list[Rule] = []
    while True:
        pending += _relations(parser)
        loops = parser.loops()
        is_last = not (parser.accept("and") or parser.accept(","))
        if loops or is_last:
            variables = {name for loop in loops for name in loop.names}
            users = [rule for rule in pending if rule is pending[-1] or _uses_any(rule, variables)]
            rules += (replace(rule, loops=loops) if rule in users else rule for rule in pending)
            pending = []
        if is_last:
            break
    parser.finish()
    rules[0] = replace(rules[0], target=label, must_have=mark is not None and mark.kind == "!")
    return [each for rule in rules for each in _for_each_instance(rule)]


def _uses_any(rule: Rule, variables: set[str]) -> bool:
    return any(stem.partition(".")[0] in variables for side in rule.sides for stem in stems_in(side))


def _relations(parser: TemplateParser) -> list[Rule]:
    """One constraint, or one for each name of `x[1], x[2] >= 3`."""
    sides, relations = parser.sides()
    others = []
    while not relations and isinstance(sides[0], Sym | Member) and parser.accept(","):
        others.append(sides[0])
        sides, relations = parser.sides()
    if not relations:
        if parser.next.kind not in ("for", "and"):
            parser.finish()
        raise InputError("this line is neither a statement nor a command", "a constraint needs <=, >= or =")
    if parser.next.kind == "..":  # as in `for i = 1..3`, which has passed for a product and a relation
        parser.finish()
    if relations[-1].text == "!=":
        raise InputError('"!=" stands only after "if"', "the relations are <=, >= and =", relations[-1].offset)
    if len(relations) > 2 or relations[0].text != relations[-1].text or (others and len(relations) > 1):
        hint = "write a <= b <= c, or put each constraint on its own line"
        raise InputError("a chain has two relations at most, both the same way", hint, relations[-1].offset)
    if parser.next.kind == "," and not (
        parser.tokens[parser.position + 1].spaced or isinstance(sides[-1], Sym | Member)
    ):
        parser.finish()  # 1,500 is no end of a constraint
    relation = cast(Relation, relations[0].text)
    if parser.next.kind == "," and isinstance(sides[0], Num | Quantity) and _has_lone_name_next(parser, sides):
        hint = "write a chain for each name, or put each constraint on its own line"
        raise InputError("this could bound the names on both sides, or each on one", hint, parser.next.offset)
    strict = relations[0 if relation == "<=" else -1].is_strict
    firsts = (*others, sides[0])
    return [Rule("constraint", Sym(""), sides=(x, *sides[1:]), relation=relation, strict=strict) for x in firsts]


def _has_lone_name_next(parser: TemplateParser, sides: Sequence[Expr]) -> bool:
    """As in `1 <= x[1], x[2] <= 5`."""
    return len(sides) == 2 and isinstance(sides[1], Sym | Member) and parser.tokens[parser.position + 1].kind == "name"


def _for_each_instance(rule: Rule) -> Iterator[Rule]:
    """`cap : c.W <= 5 for c in (skin, spar)` gives cap_skin and cap_spar."""
    for instances, sides, loops in written_out(rule.sides, rule.loops):
        suffix = "".join("_" + re.sub(r"\W+", "_", brief(each)).strip("_") for each in instances)
        target = Sym(rule.stem + suffix) if rule.stem and suffix else rule.target
        yield replace(rule, target=target, sides=sides, loops=loops)


def labelled(rule: Rule, label: str) -> Rule:
    """With this label if it has none, and with its loops' variables as subscripts if it has none of those."""
    target = rule.target if rule.stem else Sym(label)
    variables = list(dict.fromkeys(name for loop in rule.loops for name in loop.names))
    if isinstance(target, Sym) and variables:
        target = Member(f"{target.name}[{','.join(['{}'] * len(variables))}]", tuple(map(Sym, variables)))
    return replace(rule, target=target)


def _index(parser: TemplateParser) -> Rule:
    offset, name = parser.next.offset, parser.name()
    if isinstance(name, Member):
        raise InputError("an index has a plain name", 'write "index seg = 1..n"', offset)
    parser.take()
    return Rule("index", name, (Loop(("#",), parser.domain(is_list=True)),))


def _unit(parser: TemplateParser) -> UnitDefinition:
    name = parser.take().text
    if not parser.accept("relation", "="):
        return UnitDefinition(name)
    offset = parser.next.offset
    if unit := parser.unit():
        return UnitDefinition(name, Fraction(1), unit.text)
    value = parser.sum()
    size, of = (value.value, value.unit) if isinstance(value, Quantity) else (value, "")
    return UnitDefinition(name, _size(size, offset), of)


def _size(expr: Expr, offset: int) -> Fraction:
    if names_in(expr) or not is_plain(expr) or not 0 < (value := evaluate(expr, {})) < math.inf:
        raise InputError("a unit is a positive number of another", 'write unit pallet = 48 "piece"', offset)
    match expr:
        case Num(exact):
            return exact
        case Div(Num(top), Num(bottom)):
            return top / bottom
    return Fraction(repr(value))


def _use(parser: TemplateParser) -> Use:
    target = parser.name()
    parser.take()
    model = parser.expect("name", "a model's name", 'write "use wing = Wing(load = W)"').text
    arguments: list[tuple[str, Expr]] = []
    if parser.accept("(") and not parser.accept(")"):
        while not arguments or parser.accept(","):
            name = ""
            if parser.next.kind == "name" and parser.tokens[parser.position + 1].text == "=":
                name = parser.take().text
                parser.take()
            arguments.append((name, parser.sum()))
        parser.expect(")", '")"', "part the arguments with commas")
    offset, loops = parser.next.offset, parser.loops()
    subscripts = target.subscripts if isinstance(target, Member) else ()
    if missing := [name for loop in loops for name in loop.names if Sym(name) not in subscripts]:
        raise InputError(f"each {missing[0]} needs its own instance", f'write "use name[{missing[0]}] = ..."', offset)
    return Use(target, model, tuple(arguments), loops)


def _declarations(parser: TemplateParser, keyword: str, text: str) -> Iterator[Statement]:
    """A loop or a list of choices serves all the names since the last one."""
    pending: list[Rule] = []
    while True:
        implicit: list[Loop] = []
        target = parser.name(implicit)
        rule = Rule(cast(Kind, keyword), target, tuple(implicit), unit=parser.unit())
        if keyword == "const" and parser.accept("from"):
            yield read_constant_file(rule, parser, text)
        elif keyword in ("const", "def", "set", "fix") and parser.accept("relation", "="):
            pending.append(_with_values(rule, parser))
        elif keyword in ("def", "set"):
            raise InputError(f"{keyword} needs a name and a value", f'write "{keyword} k = 2"', parser.next.offset)
        else:
            pending.append(rule)
        choices: list[Expr] = []
        if keyword == "choose" and parser.next.kind != ",":
            parser.expect("from", '"from"', 'write "choose d from 16, 20, 25"')
            while not choices or parser.accept(","):
                choices.append(parser.sum())
        loops = parser.loops()
        is_last = not (parser.accept(",") or (parser.next.kind == "name" and not rule.sides))
        if loops or is_last or choices:
            for each in pending:
                own = loops if isinstance(each.target, Member) else ()
                each = replace(each, loops=(*own, *each.loops), sides=each.sides or tuple(choices))
                yield from _statements(each, keyword, bool(loops) and len(pending) == 1 and not own)
            pending = []
        if is_last:
            return


def _statements(rule: Rule, keyword: str, has_idle_loop: bool) -> Iterator[Statement]:
    if has_idle_loop:
        raise InputError(f"the loop gives {rule.stem} more than once", f"write {rule.stem}[i], or sum(... for ...)")
    if keyword in ("set", "fix", "unfix"):
        yield Setting(keyword, rule.target, rule.loops, rule.sides[0] if rule.sides else None)
    elif rule.unit and keyword not in ("const", "def", "var"):
        yield Rule("var", Sym(rule.stem), unit=rule.unit)
        yield replace(rule, unit=None)
    else:
        yield rule


def _with_values(rule: Rule, parser: TemplateParser) -> Rule:
    rows = [[parser.key()]]
    if rule.kind != "const" and parser.next.kind == "," and parser.tokens[parser.position + 1].kind == "number":
        hint = "give each member its own value, or one formula with a loop"
        raise InputError("only a constant takes a list of values", hint, parser.next.offset)
    while rule.kind == "const" and isinstance(rule.target, Member) and parser.next.kind in (",", ";"):
        if _starts_item(parser):
            break
        if parser.take().kind == ";":
            rows.append([])
        rows[-1].append(parser.key())
    if uneven := next((place for place, row in enumerate(rows) if len(row) != len(rows[0])), None):
        message = f"row {uneven + 1} has {len(rows[uneven])} values, and the first has {len(rows[0])}"
        raise InputError(message, "give every row as many", parser.tokens[parser.position - 1].offset)
    return replace(rule, sides=tuple(value for row in rows for value in row), rows=len(rows))


def _starts_item(parser: TemplateParser) -> bool:
    """Whether `, name =` comes next."""
    if parser.tokens[parser.position + 1].kind != "name":
        return False
    start = parser.position
    try:
        parser.take()
        parser.name([])
        parser.accept("quoted")
        return parser.next.text == "="
    finally:
        parser.position = start


def read_model(line: Line, note: _Note, fit: _Fit) -> Model:
    """From `model` to `end`. An error's offset is one of the statements' origins."""
    statements = line.statements
    head = MODEL_HEAD.fullmatch(statements[0].text)
    assert head
    try:
        parameters = _parameters(head[1], head[2] or "", note)
    except InputError as error:
        error.offset = statements[0].origin(head.start(2))
        raise
    if not MODEL_END.fullmatch(statements[-1].text):
        raise InputError(f"the model {head[1]} has no end", 'add a line "end"', statements[0].origin(None))
    body: list[Rule | Use] = []
    lines = [" ".join(statements[0].text.split())]
    fits: dict[str, FitRecord] = {}
    descriptions: list[tuple[Rule, str]] = []
    for statement in statements[1:-1]:
        own: Sequence[Rule | Use]
        try:
            if command_of(statement.text, ["fit"])[0]:
                rules, record = fit(statement.text, parameters, body)
                if (label := rules[-1].stem) in fits:
                    raise InputError(f"{head[1]} has a fit of {record.output.stem} already", "remove one of them")
                fits[label] = record
                own = rules
                lines += map(statement_of, rules)  # so that a saved file needs neither the data nor a search
            else:
                own = list(map(_in_model, read_template_statements(statement.text, note)))
                named = [each for each in own if isinstance(each, Rule) and each.kind in DESCRIBED_KINDS]
                comment = line.comment(statement) if named else ""
                descriptions += ((rule, comment) for rule in named if comment)
                lines.append(commented(" ".join(statement.text.split()), comment))
            body += (replace(x, place=line.place(statement.origin(None))) if isinstance(x, Rule) else x for x in own)
        except InputError as error:
            error.offset = statement.origin(error.offset)
            raise
    taken = {each.stem for each in body if isinstance(each, Rule)}
    labels = (label for number in range(1, 2 * len(body) + 1) if (label := f"c{number}") not in taken)
    for place, each in enumerate(body):
        if isinstance(each, Rule) and each.kind == "constraint":
            body[place] = labelled(each, each.stem or next(labels))
    lines.append(statements[-1].text.strip())
    defaults = tuple((name, value) for name, value in parameters.items() if value)
    return Model(
        head[1], tuple(parameters), tuple(body), tuple(lines), defaults, tuple(fits.items()), tuple(descriptions)
    )


def _parameters(model: str, text: str, note: _Note) -> dict[str, Expr | None]:
    """Each with its default."""
    cuts = [-1, *(match.start() for match in re.finditer(",", outermost(text))), len(text)]
    found: dict[str, Expr | None] = {}
    for start, end in pairwise(cuts) if text.strip() else ():
        name, has_default, default = (each.strip() for each in text[start + 1 : end].partition("="))
        if name in found or not re.fullmatch(WORD, name):
            raise InputError("a model's arguments are different names", f'write "model {model}(load, tau = 0.12)"')
        found[name] = read_template(default, note) if has_default else None
    return found


def _in_model(statement: Statement) -> Rule | Use:
    if isinstance(statement, DataFile):
        raise InputError("a model cannot read data", "read it before the model, which may then use its constants")
    if isinstance(statement, UnitDefinition):
        raise InputError("a model cannot define a unit", "define it before the model")
    if isinstance(statement, Setting):
        raise InputError(f'"{statement.keyword}" cannot stand in a model', 'put it after "use", with the dotted name')
    assert isinstance(statement, Rule | Use)
    if isinstance(statement, Rule) and statement.kind in ("min", "max"):
        raise InputError("a model has no objective", 'name the expression with "def", and minimise it after "end"')
    return statement


def with_lone_member(rule: Rule, indices: Collection[str]) -> Rule:
    """In `index parts = bolt`, the word is a member unless it names an index."""
    domain = rule.loops[0].domain if rule.kind == "index" else None
    if isinstance(domain, str) and (domain not in indices or domain == rule.stem):
        return replace(rule, loops=(Loop(("#",), Listed(((key_of(domain),),))),))
    return rule
