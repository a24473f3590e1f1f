"""What-if questions about an optimum. None of them changes the problem."""

import math
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from gpsolv.algebra.dimensions import Measured
from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import ZERO, Sym, names_in
from gpsolv.algebra.units import PURE
from gpsolv.display.losses import robustness_report
from gpsolv.display.sensitivity_tables import sensitivity_tables
from gpsolv.display.tabulation import objective_unit, with_unit
from gpsolv.document.blocks import Block, Blocks, Table, Toned, say
from gpsolv.doubts.fits import fits_left_behind, slack_fits
from gpsolv.errors import InputError, NotApplicable
from gpsolv.language.syntax.notation import unquoted
from gpsolv.model.core.solution import Solution
from gpsolv.model.indexed.member_order import MemberOrder
from gpsolv.model.system import System
from gpsolv.reshape.edits import after_edit
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.solvers.catalogue import METHODS
from gpsolv.solving.routes import solve
from gpsolv.studies import whatif as estimates
from gpsolv.studies.coefficients import as_coefficient, unit_of_coefficient
from gpsolv.studies.restarts import improved, solved_afresh
from gpsolv.studies.robustness import robustness_of
from gpsolv.teaching.reasons import remarks

_EOQ = "const order = 50, holding = 2\nmin 800*order/q + holding*q/2\nq <= 250\n"
_MOST_ROWS = 40


def typed_answer(session: Session) -> Solution:
    """To the problem as typed. One in hand is used, unless it comes of a named method, whose digits may be few."""
    system, known = session.system, session.workspace.solution
    is_searched = known and known.found_minimum and known.method not in METHODS.keys() - {"interior"}
    return known if known and is_searched and not system.unreduced else solve(system.as_typed)


def optimum_of(session: Session) -> Solution:
    solution = typed_answer(session)
    if not solution.found_minimum:
        raise NotApplicable(f"there is no optimum to study: the status is {solution.status}", '"why" explains')
    return solution


@command(
    "sensitivity",
    usage="sensitivity",
    summary="Rank constants, constraints and objective terms by their effect on the optimum.",
    example=_EOQ + "sensitivity",
)
def sensitivity(session: Session, args: Arguments) -> Blocks:
    args.none()
    return sensitivity_tables(session.system.as_typed, optimum_of(session))


@command(
    "whatif",
    usage="whatif NAME = VALUE, LABEL.N = VALUE, ...",
    summary="Bound, then find, the optimum with other constants, or another coefficient for term N of an equation.",
    example=_EOQ + "whatif order = 60, holding = 2.2",
)
def whatif(session: Session, args: Arguments) -> Blocks:
    changes = [part.partition("=") for part in args.clauses]
    if not all(name.strip() and value.strip() for name, _, value in changes):
        raise args.error("whatif needs names with new values", 'write "whatif k = 604" or "whatif obj.1 = 604"')
    if "%" in unquoted(args.text):
        raise args.error("whatif takes new values, not percentages", 'for 10% more, write "whatif k = 1.1*k"')
    system = session.system.as_typed
    values = {args.name(name): _value(args, system, args.name(name), value.strip()) for name, _, value in changes}
    changed, notes = after_edit(estimates.renumbered(system, values))
    for note in notes:
        session.note(note)
    old = optimum_of(session)
    new = improved(changed, solved_afresh(changed), old.variables)
    for note in (*fits_left_behind(changed), *slack_fits(changed, new)):
        session.note(note)
    if not new.found_minimum or new.objective is None or old.objective is None:
        bounds = [] if new.status == "infeasible" else _bounds(system, changed, old, new)
        return [*bounds, say(Toned(new.status.capitalize(), "warn"), f": {new.message}"), *remarks(new)]
    change = f" ({(new.objective - old.objective) / abs(old.objective):+.3%})" if old.objective else ""
    kind = "optimum" if new.status == "optimal" else "local optimum"
    before, after = {**old.variables, **old.definitions}, {**new.variables, **new.definitions}
    rows = [
        (Toned(with_unit(name, system), "name"), before[name], after.get(name, ""))
        for name in MemberOrder(system.symbolic).arranged(before if len(before) <= _MOST_ROWS else old.variables)
    ]
    return [
        *_bounds(system, changed, old, new),
        say(
            f"The new {kind} is ",
            Toned(rounded_text(new.objective, 8), "strong"),
            objective_unit(system),
            f", from {rounded_text(old.objective, 8)}{change}.",
        ),
        say(new.message),
        *([Table(("variable", "now", "then"), rows)] if len(rows) <= _MOST_ROWS else []),
        *remarks(new),
    ]


def _value(args: Arguments, system: System, key: str, text: str) -> float:
    """In the unit of the constant, or of the number that it replaces."""
    unit = PURE
    with suppress(InputError):  # the term may come with a new size; if not, the change itself is refused
        unit = unit_of_coefficient(system, *term) if (term := as_coefficient(key)) else PURE
    if not unit.symbols:
        return args.number(text, unit_of=key)
    start = args.text.rfind(text)
    measured = args.measured(start, start + len(text), like=Measured(Sym(key), ZERO, unit))
    if not names_in(measured.expr) <= system.constant_values.keys() or not math.isfinite(
        value := evaluate(measured.expr, system.constant_values)
    ):
        raise args.error(f'"{text}" is not a finite number', "write one such as 2.5 or 1e-6")
    return value


def _bounds(system: System, changed: System, old: Solution, new: Solution) -> list[Block]:
    assert changed.objective
    is_maximum = changed.objective.seeks_maximum
    blocks: list[Block] = []
    if (bound := estimates.bound_from_weights(system, changed, old)) is not None:
        text = _bound_text(bound, is_maximum, new.bound)
        blocks.append(say(f"The old weights prove that the optimum can be no better than {text}."))
    if (bound := estimates.bound_from_point(changed, old)) is not None:
        text = _bound_text(bound, not is_maximum, new.objective if new.found_minimum else None)
        blocks.append(say(f"The old design is still feasible, so it is no worse than {text}."))
    return blocks


def _bound_text(bound: float, is_upper: bool, sharper: float | None) -> str:
    """The nearest figure if a sharper bound shows that it holds. Otherwise it is rounded outwards."""
    nearest = float(f"{bound:.8g}")
    if sharper is not None and (nearest >= sharper if is_upper else nearest <= sharper):
        return rounded_text(nearest, 8)
    context = Context(prec=8, rounding=ROUND_CEILING if is_upper else ROUND_FLOOR)
    return rounded_text(float(context.create_decimal(f"{bound:.12g}")), 8)  # a float's last digits mean nothing


@command(
    "robustness",
    usage="robustness RHO",
    summary="The worst loss from designing with cost coefficients that are off by a factor of up to 1 + RHO.",
    example=_EOQ + "robustness 0.5",
)
def robustness(session: Session, args: Arguments) -> Blocks:
    if not args.text or not 0 <= (rho := args.number(args.text)) <= 1e100:
        raise args.error("robustness needs a relative error of 0 or more", 'write "robustness 0.1" for 10%')
    return robustness_report(robustness_of(session.system.as_typed, rho), rho)
