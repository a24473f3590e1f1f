"""The grammar of `data`, of `const ... from`, and of the options that every table takes (docs/tables.md)."""

import re
from dataclasses import replace

from gpsolv.algebra.tree import Sym
from gpsolv.errors import InputError
from gpsolv.language.syntax.statements import DataFile, TableOptions
from gpsolv.language.syntax.template_parser import TemplateParser
from gpsolv.language.text.tokens import NUMBER, WORD
from gpsolv.model.indexed.symbolic_model import Rule
from gpsolv.regex import regex

OPTIONS_HINT = 'the options are keys=2, sheet="Parts", skip=Notes, default=0 and header=3'
_DATA = regex(rf'(?i)\s*data\s+({WORD})\s+from\s*(?:"([^"]*)"|([^\s"]+))')
_TEXT = r'(?:"[^"]*"|\w++)'
# In `skip=a, b[i] from "b.csv"`, the second name starts the next constant.
_OPTION = regex(
    rf"(?i)\s*(?:keys\s*=\s*(?P<keys>[1-9])\b|header\s*=\s*(?P<header>[1-9][0-9]{{0,6}})\b"
    rf"|sheet\s*=\s*(?P<sheet>{_TEXT})"
    rf"|skip\s*=\s*(?P<skip>{_TEXT}(?:\s*,\s*{_TEXT}(?!\[|\s*=))*)"
    rf"|default\s*=\s*(?P<default>[-+]?{NUMBER}(?![\w.])|{_TEXT}))(?![./*^])"
)


_OPTION_NAME = regex(r'(?i)"[^"]*"|\s(keys|header|sheet|skip|default)\s*=')


def read_options(text: str, start: int, options: TableOptions | None = None) -> tuple[TableOptions, int]:
    """The options that stand at `start`, with any earlier ones, and where they end."""
    options, seen = options or TableOptions(), set()
    while option := _OPTION.match(text, start):
        name = option.lastgroup or ""
        if name in seen and name != "skip":
            raise InputError(f"{name}= is given twice", "remove one", option.start(name))
        seen.add(name)
        value, start = option[name], option.end()
        if name == "keys":
            options = replace(options, keys=int(value))
        elif name == "header":
            options = replace(options, header=int(value))
        elif name == "sheet":
            options = replace(options, sheet=value.strip('"'))
        elif name == "default":
            options = replace(options, default=value.strip('"').strip())
        else:
            names = (each.strip('"') for each in re.findall(_TEXT, value))
            options = replace(options, skipped=(*options.skipped, *names))
    return options, start


def without_options(text: str, start: int) -> tuple[TableOptions, str]:
    """For a command that has options of its own among these. Spaces take their place, so that offsets stay true."""
    options = TableOptions()
    while match := _OPTION_NAME.search(text, start):
        start = match.end()
        if match[1]:
            options, start = read_options(text, match.start(), options)
            if start == match.start():
                raise InputError(f"this is no value for {match[1]}=", OPTIONS_HINT, match.end())
            text = text[: match.start()].ljust(start) + text[start:]
    return options, text.rstrip()


def read_data(text: str) -> DataFile:
    if not (match := _DATA.match(text)):
        raise InputError("data needs an index and a file", 'write data parts from "parts.csv"')
    options, end = read_options(text, match.end())
    if rest := text[end:].lstrip():
        raise InputError("this is not an option of data", OPTIONS_HINT, len(text) - len(rest))
    return DataFile(Rule("index", Sym(match[1])), match[2] or match[3] or "", options)


def options_after(parser: TemplateParser, text: str) -> TableOptions:
    """Takes the options that come next. `text` is what the parser was given."""
    options, end = read_options(text, parser.next.offset)
    while parser.next.kind != "end" and parser.next.offset < end:
        parser.take()
    if parser.next.kind == "name" and parser.tokens[parser.position + 1].text == "=":
        raise InputError("this is not an option of a table", OPTIONS_HINT, parser.next.offset)
    return options


def read_constant_file(rule: Rule, parser: TemplateParser, text: str) -> DataFile:
    """What follows `const G[a, b] from`."""
    file = parser.expect("quoted", "a file's name", 'write from "gain.csv"').text
    return DataFile(rule, file, options_after(parser, text))
