"""The tutorial's steps. Each says something, and then asks for one line."""

from typing import NamedTuple


class Step(NamedTuple):
    told: str
    line: str


STEPS = (
    Step(
        "A ferry carries 400 cubic metres of gravel in an open box, L by W by H, at 0.1 a trip. The bottom costs 10 a "
        "square metre, the two sides 10, and the two ends 20. Type the total cost as a textbook would print it.",
        "min cost = 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H",
    ),
    Step("Every variable is positive, and starts at 1. Look at the whole problem.", "show"),
    Step(
        "A sum of positive terms in powers is a posynomial. Terms less variables less 1 is the degree of difficulty. "
        "At 0, the exponents alone fix each term's share of the best cost, its weight. Guess that all four are equal.",
        "check weights 1/4 1/4 1/4 1/4",
    ),
    Step(
        "The weights must add up to 1, and each variable's weighted exponents must cancel. Each variable is in the "
        "first term to the power -1 and in two others to the power 1. Find weights that pass, or use these.",
        "check weights 2/5 1/5 1/5 1/5",
    ),
    Step("The weights give the optimum, and the optimum gives the variables. See all the working.", "explain"),
    Step("That changed nothing. Now solve it, which moves the current point to the optimum.", "solve"),
    Step("The optimum is proved, and no mere guess. See where the money goes.", "plot weights"),
    Step(
        "Constraints may be written any way round, with a label if you like. The ferry's deck is short.",
        "deck : L <= 1.5",
    ),
    Step("The old answer breaks it, as the screen says. Solve again.", "solve"),
    Step(
        "The cost rose, and deck is tight. A picture shows the best contour touching the feasible region.", "plot L W"
    ),
    Step("Now ask for too much: a floor of 3 square metres, on a deck 1.5 wide.", "floor : L*W >= 3"),
    Step("And the width.", "beam : W <= 1.5"),
    Step("No box fits. Ask what is wrong, and what would mend it.", "why"),
    Step("Any step can be taken back. Drop those two constraints.", "undo 2"),
    Step("A problem can often be shrunk by reasoning alone. Kirk's algorithm says what it deduces, and why.", "kirk"),
    Step(
        "Last, one to try on paper. Mark your answer with check, and see the working with explain.", "practice seed=1"
    ),
)
CLOSING = 'That is the tutorial. "examples" lists a course of six lessons, and "help" lists every command.'
