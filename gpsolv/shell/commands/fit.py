"""Fitting a table or a formula with a constraint that a geometric program can use."""

import math
import re
from dataclasses import replace
from typing import cast, get_args

import numpy as np

from gpsolv.algebra.faults import ModelError
from gpsolv.algebra.grids import evaluate_on_grid
from gpsolv.algebra.names import stem_of
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import Loop, Member, Sym, names_in
from gpsolv.display.fit_views import fit_summary
from gpsolv.document.blocks import Blocks, listing
from gpsolv.errors import InputError, did_you_mean
from gpsolv.language.data.samples import positive_columns
from gpsolv.language.data.sheets import read_sheet
from gpsolv.language.syntax.data_grammar import without_options
from gpsolv.language.syntax.notation import outermost
from gpsolv.language.syntax.statements import TableOptions
from gpsolv.language.syntax.template_parser import TemplateParser
from gpsolv.limits import FIT_INPUTS, FIT_POINTS, FIT_TERMS
from gpsolv.model.core.fit_record import Side
from gpsolv.model.views.expressions import written_out
from gpsolv.model.views.fit_sources import sources_of
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.paths import typed_path
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.studies.fitting.fits import Samples, fit_constraint
from gpsolv.studies.fitting.surfaces import Kind

_FILE = re.compile(r""""[^"]*"|'[^']*'|“[^”]*”|[^\s=]+\.(?i:csv|tsv|txt|dat|xlsx)(?=\s)""")
_FROM = re.compile(r"\sfrom\s")
_FORMS = 'write: fit "polar.csv" CD from CL, Re, or: fit w = 1/(1 - u) from u = 0.1 to 0.5'
_POINTS = 101  # along one input
_GRID_POINTS = 1500  # about so many in all, for several inputs
_FEWEST_ALONG = 3

_Request = tuple[list[Samples], Samples, tuple[Loop, ...], list[tuple[str, str]]]  # inputs, output, loops, sources


@command(
    "fit",
    usage='fit "FILE" Y from X, ... | fit Y = FORMULA from X = A to B, ... [points=N]  [terms=N] [as=KIND] '
    "[side=lower|upper|both]",
    summary="Fit data or a formula with a constraint; as= is posynomial, max, softmax or implicit.",
    example="min w + 1/u\nfit w = 1/(1 - u) from u = 0.1 to 0.7 terms=2 as=softmax\nsolve\nplot fit",
    completes=("variables",),
)
def fit(session: Session, args: Arguments) -> Blocks:
    args, table_options = _table_options(args)
    args, options = args.split_options("terms", "as", "points", "side")
    kind = options.get("as", "posynomial").lower()
    if kind not in get_args(Kind):
        hint = did_you_mean(kind, get_args(Kind), f"the kinds are {listing(get_args(Kind))}")
        raise args.error(f'there is no fit "{kind}"', hint)
    if (side := options.get("side", "lower").lower()) not in get_args(Side):
        hint = did_you_mean(side, get_args(Side), "write side=lower, side=upper or side=both")
        raise args.error(f'a fit has no side "{side}"', hint)
    terms = args.whole_number("terms", options.get("terms", "1" if kind == "posynomial" else "2"), 1, FIT_TERMS)
    if file := _FILE.match(args.raw):
        if "points" in options:
            raise args.error("points= is for a formula, and a file has its own", "remove it")
        inputs, output, loops, sources = _from_file(session, args, file, table_options)
    else:
        points = args.whole_number("points", options["points"], 2, FIT_POINTS) if "points" in options else None
        inputs, output, loops, sources = _from_formula(args, points)
    try:
        result = fit_constraint(
            session.editable(),
            inputs,
            output,
            cast(Kind, kind),
            terms,
            loops,
            session.progress,
            cast(Side, side),
            sources,
        )
    except InputError as error:
        error.offset = args.offset
        raise
    session.edit(result.system)
    session.statements_read += 1
    return fit_summary(result, terms)


def _table_options(args: Arguments) -> tuple[Arguments, TableOptions]:
    if not (file := _FILE.match(args.raw)):
        return args, TableOptions()
    try:
        options, text = without_options(args.text, file.end())
    except InputError as error:
        raise InputError(error.message, error.hint, args.offset + (error.offset or 0)) from None
    return replace(args, text=text, raw=args.raw[: len(text)]), options


def _parser(args: Arguments, start: int, end: int | None = None) -> TemplateParser:
    """Its errors have their places in the line."""
    return TemplateParser(" " * (args.offset + start) + args.text[start:end], 0, args.session.note)


def _require_distinct(args: Arguments, names: list[Sym | Member]) -> None:
    if len(set(names)) < len(names):
        raise args.error("a name stands twice in this fit", "give each once")
    if len(names) > FIT_INPUTS + 1:
        raise args.error(f"a fit has at most {FIT_INPUTS} inputs")


def _from_file(session: Session, args: Arguments, file: re.Match[str], options: TableOptions) -> _Request:
    """`leg[i].CL` reads the column CL."""
    parser = _parser(args, file.end())
    output = parser.name()
    parser.expect("from", '"from"', _FORMS)
    names = [parser.name()]
    while parser.accept(","):
        names.append(parser.name())
    loops = parser.loops()
    parser.finish()
    names.append(output)
    _require_distinct(args, names)
    stems = [Samples(name, np.zeros(0)).stem for name in names]
    try:
        sheet = read_sheet(session.located(typed_path(file[0])), session.note, options.sheet)
        columns = positive_columns(sheet, options, stems, session.system.symbolic.units, session.note)
    except InputError as error:
        raise args.error(error.message, error.hint) from None
    *inputs, last = (
        Samples(name, np.array(column.values, dtype=float), column.unit)
        for name, column in zip(names, columns, strict=True)
    )
    return inputs, last, loops, []


def _from_formula(args: Arguments, points: int | None) -> _Request:
    """The points are even in the logarithm of each input, and constants have their present values."""
    cut = _FROM.search(outermost(args.text))
    if not cut or "=" not in args.text[: cut.start()]:
        raise args.error("a fit needs a file or a formula, and its inputs", _FORMS)
    parser = _parser(args, 0, cut.start())
    output = parser.name()
    parser.expect("relation", '"="', _FORMS, "=")
    typed = parser.sum()
    parser.finish()
    ranges = [_range(args, clause) for clause in args.tail(cut.end()).clauses]
    names: list[Sym | Member] = [Sym(name) for name, _, _ in ranges]
    _require_distinct(args, [*names, output])
    along = points or (_POINTS if len(ranges) == 1 else max(round(_GRID_POINTS ** (1 / len(ranges))), _FEWEST_ALONG))
    if along ** len(ranges) > FIT_POINTS:
        raise args.error(f"a fit has at most {FIT_POINTS:,} points", "lower points=, which counts along each input")
    axes = np.meshgrid(*(np.geomspace(low, high, along) for _, low, high in ranges))
    grid = {name: axis.ravel() for (name, _, _), axis in zip(ranges, axes, strict=True)}

    system = args.session.system.as_typed
    inputs = set(map(stem_of, grid))  # one may be a def, which must not be written out
    others = {stem: each for stem, each in system.symbolic.formulas.items() if stem not in inputs}
    formula = written_out(replace(system, symbolic=replace(system.symbolic, formulas=others)), typed)
    if unknown := sorted(names_in(formula.expr) - grid.keys() - system.constant_values.keys()):
        error = ModelError(f"{unknown[0]} has no range and no value", f'add ", {unknown[0]} = 1 to 2"', unknown[0])
        error.offset = args.offset
        raise error
    with np.errstate(all="ignore"):
        values = evaluate_on_grid(formula.expr, {**system.constant_values, **grid}) * np.ones(along ** len(ranges))
    for index in np.flatnonzero(~((values > 0) & (values < math.inf)))[:1]:
        place = ", ".join(f"{name} = {rounded_text(column[index])}" for name, column in grid.items())
        message = f"the formula is {rounded_text(values[index])} at {place}"
        raise args.error(message, "a fit is made in logarithms, so choose a range in which it is positive")
    unit = formula.unit if formula.unit and formula.unit.symbols else None
    sources = sources_of(system, typed, formula.expr, grid.keys())
    return list(map(Samples, names, grid.values())), Samples(output, values, unit), (), sources


def _range(args: Arguments, clause: str) -> tuple[str, float, float]:
    name, _, ends = clause.partition("=")
    if len(parts := re.split(r"\sto\s", ends)) != 2 or not re.fullmatch(r"\s*[^\W\d]\S*\s*", name):
        raise args.error(f'"{clause.strip()}" is not an input with its range', 'write "u = 1 to 3"')
    name = args.name(name)
    low, high = (args.number(part.strip(), unit_of=name) for part in parts)
    if not 0 < low < high:
        raise args.error(f"the range of {name} must rise, from above 0", 'write "u = 1 to 3"')
    return name, low, high
