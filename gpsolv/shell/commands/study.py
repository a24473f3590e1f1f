"""What-if questions about an optimum. None of them changes the problem."""

import math

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import ONE, names_in, summands
from gpsolv.checking.uniqueness import sharing_constraints
from gpsolv.display.losses import robustness_report
from gpsolv.display.tabulation import objective_unit, with_unit
from gpsolv.document.blocks import Block, Blocks, Cell, Table, Toned, listing, say
from gpsolv.errors import NotApplicable
from gpsolv.language.notation import unquoted
from gpsolv.model.solution import Solution
from gpsolv.model.system import System
from gpsolv.reshape.upkeep import after_edit
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.solving.routes import solve
from gpsolv.studies import whatif as estimates
from gpsolv.studies.robustness import robustness_of
from gpsolv.studies.totals import by_family, by_instance

_EOQ = "const order = 50, holding = 2\nmin 800*order/q + holding*q/2\nq <= 250\n"
_MOST_ROWS = 40


def _optimum(system: System) -> Solution:
    solution = solve(system)
    if not solution.found_minimum:
        raise NotApplicable(f"there is no optimum to study: the status is {solution.status}", '"why" explains')
    return solution


def _caution(system: System, solution: Solution) -> list[Block]:
    if not (labels := sharing_constraints(system, solution)):
        return []
    return [
        say(
            Toned("The multipliers are not unique", "warn"),
            f": {listing(labels)} hold the optimum in the same direction, so their cost can be split in many ways. "
            "Easing one alone may gain less than is shown, and tightening it may cost more.",
        )
    ]


def _ranked(kind: str, items: list[tuple[Cell, float]]) -> list[Block]:
    rows = sorted(
        ((name, round(value, 9) + 0.0) for name, value in items if math.isfinite(value)), key=lambda row: -abs(row[1])
    )
    more = [say(Toned(f"and {len(rows) - _MOST_ROWS:,} smaller ones", "faint"))] * (len(rows) > _MOST_ROWS)
    return [Table((kind, "sensitivity"), rows[:_MOST_ROWS]), *more] if rows else []


def _totals(system: System, solution: Solution) -> list[Block]:
    """A constant that is worked out from others is left out, since its effect is counted in theirs."""
    prices = [(each.label, each.sensitivity) for each in solution.constraints if each.sensitivity is not None]
    constants = list(solution.sensitivities.items())
    given = [(name, value) for name, value in constants if not names_in(system.constants[name] or ONE)]
    blocks = _ranked("family of constants", list(by_family(constants).items()))
    blocks += _ranked("family of constraints", list(by_family(prices).items()))
    of_constraints, of_constants = by_instance(prices), by_instance(given)
    instances = sorted({**of_constraints, **of_constants}, key=lambda name: -of_constraints.get(name, 0.0))
    rows: list[list[Cell]] = [
        [name, *(round(each.get(name, 0.0), 9) + 0.0 for each in (of_constraints, of_constants))] for name in instances
    ]
    if rows:
        blocks.append(Table(("instance", "its constraints", "its constants"), rows[:_MOST_ROWS]))
    if len(rows) > _MOST_ROWS:
        blocks.append(say(Toned(f"and {len(rows) - _MOST_ROWS:,} smaller ones", "faint")))
    return blocks


@command(
    "sensitivity",
    usage="sensitivity",
    summary="Rank constants, constraints and objective terms by their effect on the optimum.",
    example=_EOQ + "sensitivity",
)
def sensitivity(session: Session, args: Arguments) -> Blocks:
    args.none()
    system = session.system.as_typed
    solution = _optimum(system)
    assert system.objective
    values, written = system.values(solution.variables), system.objective.written
    terms = enumerate(summands(written), 1)
    reports = (*solution.constraints, *solution.bound_reports)
    return [
        say(
            "Each figure is the percent change in the optimum when a constant or a term's coefficient rises 1%, "
            "or the percent gained when a constraint is eased 1%. It holds for small changes."
        ),
        *_ranked("constant", list(solution.sensitivities.items())),
        *_ranked("constraint", [(each.label, each.sensitivity) for each in reports if each.sensitivity is not None]),
        *_totals(system, solution),
        *_caution(system, solution),
        *_ranked(
            "term",
            [
                (
                    f"obj.{n}  {brief(t, stars=system.program_style)}",
                    evaluate(t, values) / (solution.objective or math.nan),
                )
                for n, t in terms
            ],
        ),
    ]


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
    values = {args.name(name): args.number(value.strip(), unit_of=name.strip()) for name, _, value in changes}
    changed, notes = after_edit(estimates.renumbered(system, values))
    for note in notes:
        session.note(note)
    old = _optimum(system)
    blocks: list[Block] = []
    if (bound := estimates.bound_from_weights(system, changed, old)) is not None:
        blocks.append(say(f"The old weights prove that the new optimum is no better than {rounded_text(bound, 8)}."))
    if (bound := estimates.bound_from_point(changed, old)) is not None:
        blocks.append(say(f"The old design is still feasible, so it is no worse than {rounded_text(bound, 8)}."))
    new = solve(changed.at(old.variables))
    if not new.found_minimum or new.objective is None or old.objective is None:
        return [*blocks, say(Toned(new.status.capitalize(), "warn"), f": {new.message}")]
    change = f" ({(new.objective - old.objective) / abs(old.objective):+.3%})" if old.objective else ""
    kind = "optimum" if new.status == "optimal" else "local optimum"
    rows = [
        (Toned(with_unit(name, system), "name"), value, new.variables.get(name, ""))
        for name, value in old.variables.items()
    ]
    return [
        *blocks,
        say(
            f"The new {kind} is ",
            Toned(rounded_text(new.objective, 8), "strong"),
            objective_unit(system),
            f", from {rounded_text(old.objective, 8)}{change}.",
        ),
        *([Table(("variable", "now", "then"), rows)] if len(rows) <= _MOST_ROWS else []),
    ]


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
