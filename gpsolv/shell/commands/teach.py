"""Worked solutions, marking and exercises."""

import math
import re
import secrets
from fractions import Fraction

from gpsolv.display.screen import screen
from gpsolv.document.blocks import Blocks, listing, say
from gpsolv.errors import did_you_mean
from gpsolv.language.resolving.draft import read_system
from gpsolv.language.text.tokens import NUMBER
from gpsolv.lowering.signomial.lower import require_solvable
from gpsolv.model.fixed_variables import members_named
from gpsolv.model.system import OBJECTIVE
from gpsolv.model.workspace import Workspace
from gpsolv.numerics.tolerances import ROUNDING
from gpsolv.shell.arguments import Arguments
from gpsolv.shell.classroom import Attempt, FailedCheck, classroom_of
from gpsolv.shell.registry import command
from gpsolv.shell.session import Session
from gpsolv.teaching import bracketing, exercises, marking
from gpsolv.teaching.digits import Given
from gpsolv.teaching.explanation import explanation, next_section
from gpsolv.teaching.hints import TASKS, next_hint
from gpsolv.teaching.point_marking import mark_optimum, mark_point

_BOX = "min 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H"
_LARGEST_MARKED = 1e100
# A comma that is neither in a number nor in an index, or the gap before the next name.
_BETWEEN_VALUES = re.compile(r",(?![0-9]|[^\[]*\])|(?<=[^\s,])\s+(?=[^\W\d](?:[\w.]|\[[^\]]*\])*\s*=)")


@command(
    "explain",
    usage="explain [step]",
    summary="The worked solution, by Woolsey's four rules; with step, the next part of it.",
    example=f"{_BOX}\nexplain step\nexplain",
)
def explain(session: Session, args: Arguments) -> Blocks:
    if not args.text:
        return explanation(session.system)
    if args.text.lower() != "step":
        raise args.error(f'explain does not take "{args.text}"', 'write "explain" or "explain step"')
    attempt = classroom_of(session).attempt_at(session.system)
    attempt.sections_shown, blocks = next_section(session.system, attempt.sections_shown)
    return blocks


@command("hint", usage="hint", summary="The next step to take on paper, without its answer.", example=f"{_BOX}\nhint")
def hint(session: Session, args: Arguments) -> Blocks:
    args.none()
    require_solvable(session.system)
    attempt = classroom_of(session).attempt_at(session.system)
    attempt.hints_given, blocks = next_hint(session.system, attempt.hints_given, attempt.done)
    return blocks


@command(
    "formula",
    usage="formula",
    summary="The optimum and the variables as formulas in the constants, at zero degree of difficulty.",
    example="const demand, order, holding\nmin demand*order/q + holding*q/2\nformula",
)
def formula(session: Session, args: Arguments) -> Blocks:
    from gpsolv.teaching.formulas import formulas

    args.none()
    return formulas(session.system)


@command(
    "bracket",
    usage="bracket",
    summary="Bound the optimum from both sides without solving, and give each weight's range.",
    example=f"{_BOX} + 5*L\nbracket",
)
def bracket(session: Session, args: Arguments) -> Blocks:
    args.none()
    return bracketing.bracket(session.system)


@command(
    "check",
    usage="check weights W1 W2 ... | check optimum VALUE | check point [NAME = VALUE, ...]",
    summary="Mark your weights, optimum or point, and name the condition that fails.",
    example=f"{_BOX}\ncheck weights 2/5 1/5 1/5 1/5\ncheck optimum 100\ncheck point L = 2, W = 1, H = 1",
    completes=("variables",),
)
def check(session: Session, args: Arguments) -> Blocks:
    task = next((task for task in TASKS if re.match(rf"(?i){task}\b", args.text)), None)
    if task is None:
        hint = 'write "check weights 1/2 1/2", "check optimum 4" or "check point x = 2"'
        raise args.error("check marks weights, an optimum or a point", hint)
    require_solvable(session.system)
    classroom = classroom_of(session)
    attempt = classroom.attempt_at(session.system)
    rest = args.tail(len(task))
    keeps_secret = attempt.is_exercise and "optimum" not in attempt.done
    if task == "weights":
        marked = marking.mark_weights(session.system, _weights(rest.unbracketed()), keeps_secret)
    elif task == "optimum":
        marked = mark_optimum(session.system.as_typed, _optimum(rest))
    else:
        marked = mark_point(session.system.as_typed, _point(session, rest.unbracketed()), keeps_secret)
    if marked.is_right:
        attempt.done.add(task)
    else:
        classroom.failed_checks.append(FailedCheck(f"check {args.text}", marked.blocks))
    return marked.blocks


def _weights(args: Arguments) -> list[Given]:
    unnamed = re.sub(r"\b[wdδ][0-9]+\s*=", " ", args.text)
    words = re.sub(r"\s*/\s*", "/", unnamed).replace(",", " ").split()
    return [_given(args, word) for word in words]


def _optimum(args: Arguments) -> Given:
    """From "12.5", or from "z = 12.5"."""
    text = args.text.rpartition("=")[2].strip()
    if not text:
        raise args.error("the optimum's value is missing", 'write "check optimum 12.5"')
    return _given(args, text, unit_of=OBJECTIVE)


def _given(args: Arguments, text: str, unit_of: str | None = None) -> Given:
    value = args.number(text, unit_of)
    if abs(value) > _LARGEST_MARKED or 0 < abs(value) < 1 / _LARGEST_MARKED:
        raise args.error(f"{text} is too far from 1 to mark", "change the units")
    numeral = text.partition('"')[0].strip()
    if numeral == text or not value or not re.fullmatch(f"-?{NUMBER}", numeral):
        return Given.written_as(text, value)
    scale = value / float(numeral)  # its digits were rounded in the unit that it was typed in
    return Given(Fraction(value), Given.written_as(numeral, value).rounding * scale + ROUNDING * abs(value))


def _point(session: Session, args: Arguments) -> dict[str, Given]:
    """With none given, the current point."""
    system, given = session.system, {}
    variables = system.as_typed.variables
    for part in re.split(_BETWEEN_VALUES, args.text) if args.text else ():
        name, equals, text = (piece.strip() for piece in part.partition("="))
        if not (equals and text):
            raise args.error("a point is names with values", 'write "check point x = 2, y = 3"')
        for member in members_named(system.as_typed, args.name(name)):  # a family's name gives all its members
            if member not in variables:
                hint = did_you_mean(member, variables, '"show" lists the variables')
                raise args.error(f"there is no variable {member}", hint)
            given[member] = _given(args, text, unit_of=member)
    if given and (missing := [name for name in system.variables if name not in given]):
        raise args.error(f"the point lacks {listing(missing)}", "give every variable a value")
    values = system.values({name: float(each.value) for name, each in given.items()} or None)
    if undefined := [name for name in variables if not math.isfinite(values.get(name, 1.0))]:
        raise args.error(f"{listing(undefined)} has no value at that point", "give it one")
    return {name: given.get(name) or Given(Fraction(values.get(name, 1.0))) for name in variables}


@command(
    "practice",
    usage="practice [seed=] [variables=] [constraints=] [difficulty=]",
    summary="Load a fresh exercise with neat weights; the same seed gives the same one.",
    example="practice seed=7 variables=3 constraints=1",
)
def practice(session: Session, args: Arguments) -> Blocks:
    rest, options = args.split_options("seed", "variables", "constraints", "difficulty")
    if rest.text:
        raise args.error(
            f'"{rest.text}" is not an option of practice', "use seed=, variables=, constraints= or difficulty="
        )

    def option(name: str, usual: int, least: int, most: int) -> int:
        return args.whole_number(name, options[name], least, most) if name in options else usual

    seed = option("seed", secrets.randbelow(10_000), 0, 10**18)
    asked = option("constraints", 0, 0, exercises.MOST_VARIABLES)
    variables = option("variables", min(max(2, asked + 1), exercises.MOST_VARIABLES), 1, exercises.MOST_VARIABLES)
    constraints = option("constraints", int(variables > 1), 0, variables)
    difficulty = option("difficulty", 0, 0, exercises.MOST_DIFFICULTY)
    session.workspace = Workspace((read_system(exercises.exercise(seed, variables, constraints, difficulty)),))
    classroom_of(session).attempt = Attempt(session.system, is_exercise=True)
    again = " ".join(f"{name}={value}" for name, value in {**options, "seed": seed}.items())
    session.replay = [f"practice {again}"]
    return [
        say(f'Find the weights, the optimum and the variables. "practice {again}" sets this exercise again.'),
        *screen(session.system),
        say('"check weights", "check optimum" and "check point" mark your answers, and "hint" gives the next step.'),
    ]
