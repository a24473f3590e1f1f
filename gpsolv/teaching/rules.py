"""The steps of Woolsey's four rules, in one problem's own numbers. Each figure is worked from the weights."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gpsolv.algebra.tree import ONE, ZERO, Add, Div, Expr, Mul, Neg, Num, Sym, negative, number, product
from gpsolv.document.blocks import (
    Block,
    Blocks,
    Chain,
    Equation,
    Equations,
    Heading,
    Inline,
    chain,
    counted,
    listing,
    say,
    separated,
)
from gpsolv.lowering.signomial.dual import log_dual, log_term_values, row_multipliers, rule_two_matrix
from gpsolv.model.core.solution import Solution
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.echelon import gauss_jordan
from gpsolv.numerics.log_sums import bounded_exp
from gpsolv.teaching.statement import as_written
from gpsolv.teaching.textbook_form import (
    TextbookForm,
    Weight,
    as_fraction,
    combination,
    figure,
    figure_from_log,
    power,
    weight_name,
)

_SIGMA = Sym("σ")
_MOST_FACTORS = 4  # in a product that is written out for a variable
_NO_PRICE = 1e-9  # a smaller sensitivity is the solver's noise


def difficulty(form: TextbookForm) -> Blocks:
    terms, variables = form.program.terms, int(form.program.used.sum())
    count = f"{counted(terms, 'term')} and {counted(variables, 'variable')}"
    if (degree := form.program.difficulty) == 0:
        meaning = "There are as many weights as conditions on them, so linear equations should settle the weights."
    elif degree > 0:
        meaning = "There are more weights than conditions on them, so some will be left free."
    else:
        meaning = "There are more conditions than weights, so they can all hold only if some repeat the others."
    return [Heading("Degree of difficulty"), say(f"With {count} it is {terms} - {variables} - 1 = {degree}. {meaning}")]


def _multiplier_name(row: int) -> Sym:
    return Sym(f"λ{row}")


def _dual_product(form: TextbookForm, weights: Sequence[Expr], multipliers: Sequence[Expr]) -> Expr:
    program = form.program
    factors = []
    for term, row in enumerate(program.term_rows):
        if weights[term] == ZERO:
            continue
        base: Expr = form.coefficient(term)
        if row == 0 and (len(program.terms_of(0)) > 1 or isinstance(weights[term], Sym)):
            base = Div(base, weights[term])
        elif len(program.terms_of(row)) > 1:
            base = Div(multipliers[row] if base == ONE else Mul((base, multipliers[row])), weights[term])
        factors.append(power(base, weights[term] if program.signs[term] > 0 else negative(weights[term])))
    return product(factors)


def dual_value(form: TextbookForm, weights: Sequence[Expr], multipliers: Sequence[Expr], sign: int = 1) -> Expr:
    """Rule I for these weights, where the objective has this sign."""
    value = _dual_product(form, weights, multipliers)
    return value if sign > 0 else Neg(power(value, number(-1)))


def dual(form: TextbookForm) -> Blocks:
    program = form.program
    names = [weight_name(term) for term in range(program.terms)]
    value = _dual_product(form, names, [_multiplier_name(row) for row in range(program.rows)])
    if program.is_posynomial:
        rows = [Equation(value, "maximise", stars=True)]
    else:
        rows = [Equation(Mul((_SIGMA, power(value, _SIGMA))), stars=True)]
    for row in (np.flatnonzero(np.diff(program.starts)[1:] > 1) + 1).tolist():
        signs = [Fraction(int(sign * program.right_sides[row])) for sign in program.signs[program.span(row)]]
        rows.append(Equation(chain(_multiplier_name(row), "=", combination(signs, names[program.span(row)])), "where"))
    meaning = (
        "By the arithmetic-geometric mean inequality, this product is a lower bound on the minimum whenever the "
        "weights meet Rule II, and the best weights make it equal to the minimum."
        if program.is_posynomial
        else "Where the problem is stationary, so is this product, and the two are equal; σ = ±1 is the objective's "
        "sign there. With negative terms the product bounds nothing."
    )
    return [Heading("The dual"), say(f"Give each term a weight δ. {meaning}"), Equations(rows)]


def conditions(form: TextbookForm) -> Blocks:
    program = form.program
    names = [weight_name(term) for term in range(program.terms)]
    variables = form.used_symbols
    first, *rest = (combination(row, names) for row in rule_two_matrix(program))
    rows = [Equation(chain(first, "=", ONE if program.is_posynomial else _SIGMA), remark="normality")]
    rows += [
        Equation(chain(row, "=", ZERO), remark=("orthogonality in ", x)) for row, x in zip(rest, variables, strict=True)
    ]
    told = "The objective's weights add up to 1, and the weighted exponents of each variable add up to 0."
    if not program.is_posynomial:
        told = "Each weight takes its term's sign. The objective's add up to σ, and each variable's exponents to 0."
    if program.equalities.any():
        told += " An equality's weights may be negative."
    return [Heading("Rule II: the weights"), say(told), Equations(rows)]


def listed(weights: Sequence[Weight]) -> Sequence[Inline]:
    return separated(chain(weight_name(term), "=", as_fraction(weight)) for term, weight in enumerate(weights))


def _equal(*steps: Expr) -> Chain:
    """a = b = c, without a step that repeats another."""
    return chain(*separated(dict.fromkeys(steps), "="))


def _multipliers(form: TextbookForm, weights: Sequence[Weight]) -> list[Weight]:
    sums = row_multipliers(form.program, [Fraction(weight) for weight in weights])
    return [*sums] if isinstance(weights[0], Fraction) else [*map(float, sums)]


def optimum(form: TextbookForm, weights: Sequence[Weight], sign: int) -> Blocks:
    multipliers = _multipliers(form, weights)
    working = dual_value(form, [*map(as_fraction, weights)], [*map(as_fraction, multipliers)], sign)
    log_size = sign * log_dual(form.program, np.array(weights, dtype=float))
    sums: list[Inline] = []
    for row, multiplier in enumerate(multipliers):
        if row and multiplier and form.program.starts[row + 1] - form.program.starts[row] > 1:
            sums += [", " if sums else ", with ", chain(_multiplier_name(row), "=", as_fraction(multiplier))]
    result = Num(sign * figure_from_log(log_size).value)
    remark = " A term of weight 0 gives a factor of 1." if 0 in weights else ""
    blocks: list[Block] = [
        Heading("Rule I: the " + ("optimum" if form.program.is_posynomial else "stationary value")),
        say("Put the weights into the dual", *sums, ".", remark),
        Equations([Equation(_equal(form.minimised, working, result), stars=True)]),
    ]
    if (written := as_written(form)) != form.minimised and form.reporting.sign:
        value_as_written = figure(form.reporting(sign * bounded_exp(log_size)))
        blocks.append(say("So the objective as it was set is ", chain(written, "=", value_as_written), "."))
    return blocks


def variables(form: TextbookForm, weights: Sequence[Weight], sign: int) -> tuple[Blocks, dict[str, float]]:
    """The working, and the variables that it determines."""
    program, floats = form.program, np.array(weights, dtype=float)
    log_size, multipliers = sign * log_dual(form.program, floats), _multipliers(form, weights)
    log_terms = log_term_values(form.program, floats, sign)
    rows = []
    for term in np.flatnonzero(floats).tolist():
        row, share, value = program.term_rows[term], as_fraction(weights[term]), figure_from_log(log_terms[term])
        bracketed = Add((share,)) if isinstance(share, Div) else share
        working = Div(bracketed, as_fraction(multipliers[row])) if row else Mul((share, figure_from_log(log_size)))
        middle = (working, "=") if program.starts[row + 1] - program.starts[row] > 1 else ()
        rows.append(Equation(chain(form.term(term), "=", *middle, value), remark=f"term {term + 1}", stars=True))
    told = "Each term of the objective is its weight times the " + ("optimum" if sign > 0 else "objective's size")
    told += " (Rule III)."
    if floats[program.starts[1] :].any():
        told += " Each term of a tight constraint is its weight over that constraint's λ (Rule IV)."
    title = "Rules III and IV: the variables" if program.rows > 1 else "Rule III: the variables"
    solved, point = _solved(form, np.flatnonzero(floats).tolist(), log_terms - program.log_coefficients)
    blocks: list[Block] = [Heading(title), say(told), Equations(rows)]
    if solved:
        blocks += [
            say("Divide each by its coefficient, then multiply and divide them to leave one variable."),
            Equations(solved),
        ]
    return blocks, point


def _solved(form: TextbookForm, terms: list[int], log_monomials: Floats) -> tuple[list[Equation], dict[str, float]]:
    """Each variable as a product of powers of the monomials, by elimination on their exponents."""
    program = form.program
    terms = sorted(terms, key=lambda term: np.count_nonzero(program.exponents.dense[term]))
    columns = np.flatnonzero(program.used).tolist()
    matrix = [
        [
            *map(program.exponents.exact, program.exponents.dense[terms, column].tolist()),
            *(Fraction(column == other) for other in columns),
        ]
        for column in columns
    ]
    pivots = [pivot for pivot in gauss_jordan(matrix) if pivot < len(terms)] if matrix else []
    rows, point = [], {}
    for place, column in enumerate(columns, len(terms)):
        if any(row[place] for row in matrix[len(pivots) :]):
            continue  # no product of these monomials is this variable alone
        powers = {terms[pivot]: row[place] for pivot, row in zip(pivots, matrix, strict=False) if row[place]}
        log = sum(float(exponent) * log_monomials[term] for term, exponent in powers.items())
        point[program.names[column]] = bounded_exp(log)
        raised = sorted(powers.items())
        by_name = product(power(product(form.monomial(term)), figure(exponent)) for term, exponent in raised)
        by_value = product(power(figure_from_log(log_monomials[term]), figure(exponent)) for term, exponent in raised)
        middle = (by_name, by_value) if len(raised) <= _MOST_FACTORS else ()
        rows.append(Equation(_equal(form.symbols[column], *middle, figure_from_log(log)), stars=True))
    return rows, point


def meaning(form: TextbookForm, weights: Sequence[Weight], solution: Solution) -> Blocks:
    """Each term's share of the objective, and each constraint's price."""
    program = form.program
    is_exact = isinstance(weights[0], Fraction)
    whole: Inline = "the cost" if as_written(form) == form.minimised else form.minimised
    blocks: list[Block] = [Heading("What the weights mean")]
    if program.starts[1] > 1:
        for term in range(program.starts[1]):
            share = as_fraction(weights[term]) if is_exact else f"{weights[term]:.1%}".replace(".0%", "%")
            blocks.append(say(f"Term {term + 1}, ", form.term(term), ", is ", share, " of ", whole, ".", marker="-"))
    blocks += _prices(form, solution)
    closing = (
        "The weights came from the exponents alone, so they hold whatever the prices: other coefficients change the "
        "optimum and the variables, but not these shares."
        if is_exact
        else "The weights were chosen with the coefficients in hand, so other prices would shift these shares."
    )
    return [*blocks, say(closing)]


def _prices(form: TextbookForm, solution: Solution) -> Blocks:
    """One for each constraint as it was typed. Its λ is another figure once it has been rearranged or given a root."""
    system = form.lowered.system.as_typed
    assert system.objective
    gain = "raises the maximum" if system.objective.seeks_maximum else "lowers the cost"
    equalities = {each.label for each in system.included if each.relation == "="}
    blocks: list[Block] = []
    idle = []
    for report in (*solution.constraints, *(each for each in solution.bound_reports if each.tight)):
        if report.sensitivity is None:
            continue
        price = f"by about {abs(report.sensitivity):.4g}%"
        if math.isnan(report.sensitivity):
            blocks.append(say(f"The price of {report.label} has no single value.", marker="-"))
        elif abs(report.sensitivity) > _NO_PRICE and report.label in equalities:
            change = f"{'raises' if report.sensitivity > 0 else 'lowers'} the optimum {price}"
            blocks.append(say(f"Raising the right side of {report.label} by 1% {change}.", marker="-"))
        elif report.sensitivity > _NO_PRICE:
            blocks.append(say(f"Easing {report.label} by 1% {gain} {price}.", marker="-"))
        elif report.rhs or not report.tight:  # 1% of a right side of 0 is no change at all
            idle.append(report.label)
    if idle:
        verb = "costs" if len(idle) == 1 else "cost"
        blocks.append(say(f"With a weight of 0, {listing(idle)} {verb} nothing.", marker="-"))
    return blocks
