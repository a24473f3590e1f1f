"""What to do next on paper, with none of the answers."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from gpsolv.document.blocks import Block, Blocks, Equations, Paragraph, Toned, counted, say
from gpsolv.errors import NotApplicable
from gpsolv.model.system import System
from gpsolv.teaching import rules, statement
from gpsolv.teaching.family import family_of
from gpsolv.teaching.textbook_form import TextbookForm, textbook_form

Task = Literal["weights", "optimum", "point"]
TASKS: tuple[Task, ...] = ("weights", "optimum", "point")  # in the order in which they are worked


class _Hint(NamedTuple):
    task: Task  # what it helps to find
    blocks: Blocks


def next_hint(system: System, given: int, done: Collection[Task]) -> tuple[int, Blocks]:
    """The first hint after so many that is for a task still open, and the count to pass next time."""
    if set(done) == set(TASKS):
        return given, [say('You have it all. "explain" gives the working, and "practice" sets another problem.')]
    hints = _hints(system)
    open_places = [place for place, hint in enumerate(hints) if hint.task not in done]
    place = next((place for place in open_places if place >= given), None)
    if place is None:
        return 0, [
            say('That was the last hint. "explain step" gives the working a part at a time; "hint" starts again.')
        ]
    return place + 1, [say(Toned(f"Hint {place + 1} of {len(hints)}", "good")), *hints[place].blocks]


def _hints(system: System) -> list[_Hint]:
    try:
        form = textbook_form(system)
    except NotApplicable as error:
        told = "Decide which constraints are tight, and find where their slopes balance the objective's."
        return [
            _Hint("point", [say(f"The four rules do not apply, as {error.message}. {told}"), _marked("point x = ...")])
        ]
    return [*_for_weights(form), _for_optimum(form), _for_point(form)]


def _marked(answer: str) -> Paragraph:
    return say(Toned(f'"check {answer}" marks your answer.', "faint"))


def _for_weights(form: TextbookForm) -> list[_Hint]:
    program = form.program
    counting = "Count the terms and the variables: terms less variables less 1 is the degree of difficulty."
    if program.rows > 1:
        counting = f"Multiply out, and divide each constraint so that 1 stands alone on its right. {counting}"
    rule_two = (
        "Give each term a weight δ, and write Rule II: the objective's weights add up to 1, and for each variable "
        "the exponents times the weights add up to 0."
    )
    if not program.is_posynomial:
        rule_two += " Each weight takes its term's sign, and the 1 is -1 if the objective is negative."
    solving = "Solve the shortest of these for one weight, put that into the rest, and repeat. Keep normality for last."
    hints: list[list[Block]] = [
        [say(counting)],
        [*_equations_in(statement.standard_form(form)), say(rule_two)],
        [*_equations_in(rules.conditions(form)), say(solving)],
    ]
    if (family := family_of(program)) and family.free:
        told = (
            f"Rule II leaves {counted(len(family.free), 'weight')} free. Write the dual v in terms of what is free, "
            "and solve d ln v/dδ = 0."
        )
        if program.rows > 1:
            told += " Try also the case in which a constraint or a bound is slack, so that its weights are 0."
        hints.append([say(told)])
    hints[-1].append(_marked("weights ..."))
    return [_Hint("weights", blocks) for blocks in hints]


def _equations_in(blocks: Blocks) -> list[Block]:
    return [block for block in blocks if isinstance(block, Equations)]


def _for_optimum(form: TextbookForm) -> _Hint:
    told = say("Rule I: put your weights into the dual. That gives the optimum before any variable is known.")
    return _Hint("optimum", [told, *_equations_in(rules.dual(form)), _marked("optimum ...")])


def _for_point(form: TextbookForm) -> _Hint:
    told = "Rule III: each term of the objective is its weight times the optimum."
    if form.program.rows > 1:
        told += " Rule IV: each term of a tight constraint is its weight over the sum of that constraint's weights."
    told += " Multiply and divide these equations until one variable is left."
    names = ", ".join(f"{name} = ..." for name in form.lowered.system.variables[:2])
    return _Hint("point", [say(told), _marked(f"point {names}")])
