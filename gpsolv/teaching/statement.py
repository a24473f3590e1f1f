"""The problem as it is set, and as it is put into standard form."""

from gpsolv.algebra.own_units import definitions
from gpsolv.algebra.tree import ONE, Div, Expr, Num, Sym, negative, number, total
from gpsolv.document.blocks import Block, Blocks, Equation, Equations, Heading, chain, counted, listing, say
from gpsolv.lowering.signomial.lower import require_solvable
from gpsolv.model.indexed.symbolic_model import EQUATION_KINDS
from gpsolv.model.system import System
from gpsolv.model.views.as_stated import declaration_row, included_rows, typed_objective, unruled_constants
from gpsolv.teaching.textbook_form import MOST_TERMS, TextbookForm, figure

_MOST_DEDUCTIONS = 40
_LONGEST_LIST = 2000  # characters of a family's values


def problem(system: System) -> Blocks:
    if (objective := system.objective) is None:
        require_solvable(system)
    assert objective
    verb = "maximise" if objective.seeks_maximum else "minimise"
    expr = objective.written if objective.turned else typed_objective(system)
    rows = [Equation(chain(Sym(objective.name), "=", expr) if objective.name else expr, verb)]
    rows += [Equation(math, f"{label} :") for label, math in included_rows(system)]
    for name in system.variables:
        low, high = system.lower.get(name), system.upper.get(name)
        if low or high:
            parts = (*((low.value, "<=") if low else ()), Sym(name), *(("<=", high.value) if high else ()))
            rows.append(Equation(chain(*parts)))
    rows += [Equation(chain(text), "unit") for _, text in definitions(system.symbolic.own_units)]
    rules = system.symbolic.rules.values()
    rows += [declaration_row(rule, longest=_LONGEST_LIST) for rule in rules if rule.kind not in EQUATION_KINDS]
    rows += [
        Equation(chain(Sym(name), "=", value) if value else Sym(name), "const")
        for name, value in unruled_constants(system).items()
    ]
    free, whole = ([name for name in system.variables if name in kind] for kind in (system.free, system.integers))
    domain = (
        f"{listing(free)} may have either sign; any other variable is positive."
        if free
        else "Every variable is positive."
    )
    return [Equations(rows), say(domain, f" {listing(whole)} must be whole." if whole else "")]


def handout(system: System) -> Blocks:
    task = "Solve this problem. Give its degree of difficulty, the weights, the optimum and the variables."
    return [say(task), *problem(system)]


def preprocessing(system: System) -> Blocks:
    """What `kirk`, `tight` and `sub` have done."""
    by_hand = [reason for reason in dict.fromkeys(system.removed.values()) if not system.deductions]
    reasons = [*system.deductions, *by_hand]
    if not (reasons or system.substitutions):
        return []
    blocks: list[Block] = [Heading("Preprocessing")]
    blocks += [say(reason, marker=f"{count}.") for count, reason in enumerate(reasons[:_MOST_DEDUCTIONS], 1)]
    if len(reasons) > _MOST_DEDUCTIONS:
        blocks.append(say(f"There are {counted(len(reasons) - _MOST_DEDUCTIONS, 'more step')} of this kind."))
    if system.substitutions:
        rows = [Equation(chain(Sym(name), "=", expr)) for name, expr in system.substitutions.items()]
        blocks += [say("These variables are eliminated, and follow from the others:"), Equations(rows[:MOST_TERMS])]
    return blocks


def standard_form(form: TextbookForm) -> Blocks:
    program, lowered = form.program, form.lowered
    blocks: list[Block] = [Heading("Standard form")]
    if program.rows > 1:
        side = "1" if (program.right_sides > 0).all() else "1 or -1"
        blocks.append(say(f"Multiply out, and divide each constraint so that {side} stands alone on its right."))
    if units := _units(lowered.system):
        blocks.append(say(f"The numbers are converted to have {listing(units, most=MOST_TERMS)}."))
    if form.reporting.sign and (written := as_written(form)) != form.minimised:
        blocks.append(say("The objective is ", written, ", and is at its best where ", form.minimised, " is least."))
    if form.joined:
        blocks.append(say("Like terms are joined, as each would add to the difficulty for nothing."))
    for symbol, expr in zip(form.symbols[len(lowered.system.variables) :], lowered.auxiliaries, strict=True):
        blocks.append(say("A new variable ", symbol, " stands for ", expr, ", with a constraint to hold it there."))
    if form.slack_bounds:
        blocks.append(say(f"Leave out {listing(form.slack_bounds)}: the answer will be seen to keep within bounds."))
    rows = [Equation(chain(form.minimised, "=", form.row(0)), "minimise", numbered(form, 0))]
    for row in range(1, program.rows):
        math = chain(form.row(row), "=" if program.equalities[row] else "<=", number(int(program.right_sides[row])))
        label = program.labels[row]
        rows.append(Equation(math, "bound :" if " " in label else f"{label} :", numbered(form, row)))
    return [*blocks, Equations(rows)]


def _units(system: System) -> list[str]:
    symbolic = system.symbolic
    units = [f"{stem} in {unit.text}" for stem, unit in symbolic.units.items() if stem not in symbolic.formulas]
    return [f"the objective in {symbolic.objective_unit.text}", *units] if symbolic.objective_unit else units


def numbered(form: TextbookForm, row: int) -> str:
    first, last = form.program.starts[row] + 1, form.program.starts[row + 1]
    return f"term {first}" if first == last else f"terms {first} {'and' if last == first + 1 else 'to'} {last}"


def as_written(form: TextbookForm) -> Expr:
    """The user's objective, in terms of the one that is minimised."""
    sign, power, offset = form.reporting
    core: Expr = form.minimised if power > 0 else Div(ONE, form.minimised)
    constant: list[Num] = [figure(offset)] if offset else []
    return total([core, *constant] if sign > 0 else [*constant, negative(core)])


def is_same_problem(first: System, second: System) -> bool:
    """As they were typed, wherever their current points are."""
    first, second = first.as_typed, second.as_typed
    return (first.equations, first.constants) == (second.equations, second.constants)
