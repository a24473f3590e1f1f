"""The grammar of statements that have indices, units or submodels (docs/modelling.md)."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import cast

from gpsolv.algebra.tree import Expr, Listed, Loop, Member, Relation, Sym
from gpsolv.errors import InputError
from gpsolv.language.syntax.data_grammar import read_constant_file, read_data
from gpsolv.language.syntax.notation import KEYWORD_LINE, MODEL_END, MODEL_HEAD, outermost, unquoted
from gpsolv.language.syntax.scalar_grammar import is_objective, lead_end, sense_of
from gpsolv.language.syntax.statements import DataFile, Setting, Statement
from gpsolv.language.syntax.template_parser import TemplateParser, key_of
from gpsolv.language.text.keywords import DECLARATION, LATER_DECLARATION, is_lead_alone
from gpsolv.language.text.tokens import WORD
from gpsolv.language.text.traced import Traced
from gpsolv.model.indexed.symbolic_model import Kind, Model, Rule, Use

_Note = Callable[[str], None]


def read_template_statements(text: str, note: _Note) -> list[Statement]:
    outer = outermost(text)
    if is_objective(outer):
        return [_objective(text, note)]
    head = DECLARATION.match(outer) or LATER_DECLARATION.match(re.split(r"\sfor\s", outer)[0])
    if not head and KEYWORD_LINE.match(unquoted(text)):
        head = re.match(r"\s*(\w+)", text)
    if not head:
        return [] if is_lead_alone(text) else [_constraint(text, note)]
    keyword = head[1].lower()
    if keyword == "data":
        return [read_data(text)]
    parser = TemplateParser(text, head.end(), note)
    statements: list[Statement]
    if keyword == "index":
        statements = [_index(parser)]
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


def _constraint(text: str, note: _Note) -> Rule:
    parser = TemplateParser(text, lead_end(text), note)
    label: Sym | Member = Sym("")
    mark = None
    if re.match(r"[^<>=≤≥]*(?::|!(?!=))", outermost(text)[lead_end(text) :]):
        label = parser.name()
        mark = parser.accept("!") or parser.expect(":", '":"', "a label is one word at the start of the line")
        if label == Sym("obj"):
            raise InputError("obj is the objective's label", "give the constraint another", parser.tokens[0].offset)
    sides, relations = parser.sides()
    loops = parser.loops()
    parser.finish()
    if not relations:
        raise InputError("this line is neither a statement nor a command", "a constraint needs <=, >= or =")
    if relations[-1].text == "!=":
        raise InputError('"!=" stands only after "if"', "the relations are <=, >= and =", relations[-1].offset)
    if len(relations) > 2 or relations[0].text != relations[-1].text:
        hint = "write a <= b <= c, or put each constraint on its own line"
        raise InputError("a chain has two relations at most, both the same way", hint, relations[-1].offset)
    relation = cast(Relation, relations[0].text)
    strict = relations[0 if relation == "<=" else -1].is_strict
    must_have = mark is not None and mark.kind == "!"
    return Rule("constraint", label, loops, tuple(sides), relation=relation, must_have=must_have, strict=strict)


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
    rows = [[parser.sum()]]
    if rule.kind != "const" and parser.next.kind == "," and parser.tokens[parser.position + 1].kind == "number":
        hint = "give each member its own value, or one formula with a loop"
        raise InputError("only a constant takes a list of values", hint, parser.next.offset)
    while rule.kind == "const" and isinstance(rule.target, Member) and parser.next.kind in (",", ";"):
        if _starts_item(parser):
            break
        if parser.take().kind == ";":
            rows.append([])
        rows[-1].append(parser.sum())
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


def read_model(statements: Sequence[Traced], note: _Note) -> Model:
    """From `model` to `end`. An error's offset is one of the statements' origins."""
    head = MODEL_HEAD.fullmatch(statements[0].text)
    assert head
    parameters = tuple(each.strip() for each in head[2].split(",")) if head[2] and head[2].strip() else ()
    if not all(re.fullmatch(WORD, each) for each in parameters) or len(set(parameters)) < len(parameters):
        hint = f'write "model {head[1]}(load, span)"'
        raise InputError("a model's arguments are different names", hint, statements[0].origin(head.start(2)))
    if not MODEL_END.fullmatch(statements[-1].text):
        raise InputError(f"the model {head[1]} has no end", 'add a line "end"', statements[0].origin(None))
    body: list[Rule | Use] = []
    for statement in statements[1:-1]:
        try:
            body += map(_in_model, read_template_statements(statement.text, note))
        except InputError as error:
            error.offset = statement.origin(error.offset)
            raise
    taken = {each.stem for each in body if isinstance(each, Rule)}
    labels = (label for number in range(1, 2 * len(body) + 1) if (label := f"c{number}") not in taken)
    for place, each in enumerate(body):
        if isinstance(each, Rule) and each.kind == "constraint":
            body[place] = labelled(each, each.stem or next(labels))
    return Model(head[1], parameters, tuple(body), tuple(" ".join(each.text.split()) for each in statements))


def _in_model(statement: Statement) -> Rule | Use:
    if isinstance(statement, DataFile):
        raise InputError("a model cannot read data", "read it before the model, which may then use its constants")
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
