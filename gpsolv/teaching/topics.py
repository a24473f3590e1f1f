"""The terms and the methods that `help` explains."""

TERMS = {
    "monomial": (
        "A positive number times powers of positive variables, such as 3*x^2/sqrt(y). The powers may be any numbers. "
        "It is also called a term."
    ),
    "posynomial": (
        "A sum of monomials, such as 2*x + 8/(x*y). Every coefficient is positive. In the logarithms of its variables "
        "it is convex, so any local minimum is the global one."
    ),
    "signomial": (
        "A sum of monomials of either sign, such as x^2 - 2*x + 8/x. It may have several local minima, and weights "
        "that meet Rule II show only that a point is stationary."
    ),
    "gp": (
        "A geometric program minimises a posynomial, subject to constraints posynomial <= monomial and monomial = "
        'monomial, in positive variables. Its optimum can always be proved. "show" says whether a problem is one.'
    ),
    "difficulty": (
        "The degree of difficulty is the number of terms, less the number of variables, less 1. It counts the weights "
        "that Rule II leaves free. At 0, linear equations in the exponents give them all."
    ),
    "weights": (
        "A term's weight δ, in the objective, is its share of the optimum. A constraint's weights add "
        "up to its multiplier λ, and are 0 if it is slack. Weights that meet Rule II prove a bound on a GP's optimum."
    ),
    "rules": (
        "Woolsey's four rules lead from the weights to the answer. "
        "I: the optimum is the product of (cλ/δ)^δ over the terms. II: the objective's weights "
        "add up to 1 (normality), and each variable's weighted exponents to 0 (orthogonality). III: each term of the "
        'objective is δ times the optimum. IV: each term of a tight constraint is δ/λ. "explain" applies them.'
    ),
    "slack": (
        "A constraint is tight at a point where its two sides are equal, and slack where it holds with room to spare. "
        "One that is slack at the optimum has weights of 0, and easing it gains nothing."
    ),
    "price": (
        "A constraint's price, or sensitivity, is the percentage by which the optimum improves when its right side, "
        'as you typed it, is eased by 1%. "why" ranks the constraints by it.'
    ),
    "condensation": (
        "Replacing a sum of terms u by the one term Π (u/s)^s, where each s is a term's share of the sum at some "
        "point. The new term equals the sum at that point, and is below it elsewhere."
    ),
    "status": (
        "A status says how much is known of an answer. "
        "optimal: proved best. local: nothing nearby is better. stationary: level, but not shown to be a minimum. "
        "infeasible: no point meets the constraints. unbounded: the objective improves without limit. unattained: it "
        "nears a limit that no point reaches. failed: nothing could be shown."
    ),
}

OTHER_WORDS = {
    "term": "monomial",
    "geometric program": "gp",
    "geometric programming": "gp",
    "degree of difficulty": "difficulty",
    "weight": "weights",
    "multiplier": "weights",
    "duality": "weights",
    "four rules": "rules",
    "normality": "rules",
    "orthogonality": "rules",
    "shadow price": "price",
    **dict.fromkeys(("optimal", "stationary", "infeasible", "unbounded", "unattained", "failed"), "status"),
}

METHOD_NOTES = {
    "zerodd": (
        "At zero degree of difficulty Rule II has one solution, which this finds in exact fractions. Rules I, III and "
        "IV then give the optimum and the variables (Duffin, Peterson and Zener 1967)."
    ),
    "poscon": (
        "Condenses the rising terms into one and the falling terms into another, moves to the minimum of their sum, "
        "and repeats (Ratliff 1986)."
    ),
    "multicon": "Runs poscon on each variable in turn, with the others held, until none moves (Ratliff 1986).",
    "sigcon": "Moves the negative terms across, condenses them, solves the posynomial, and repeats (Dolan 1995).",
    "series": (
        "Condenses terms of a geometric program until the difficulty is zero, solves that by the four rules, and "
        "condenses again at the new point. The bounds rise to the optimum (Wessels' idea, as in Ketchum 1996)."
    ),
    "harmonic": (
        "Condenses by the harmonic mean in place of the geometric, which gives each variable its next value by a "
        "formula. It takes problems with no constraints (Pomeroy 1995)."
    ),
    "partan": (
        "Climbs the dual over the free weights, with a steepest ascent and then an acceleration along the line "
        "through an earlier point. It needs every constraint to be tight."
    ),
    "columns": (
        "Writes the dual as a linear program, and adds the column that the last point calls for until none helps. "
        "Slack constraints do it no harm (Rajgopal and Bricker 1990)."
    ),
    "lp": "When every row is one term, logarithms turn the problem into a linear program, which is solved once.",
    "interior": (
        "Takes Newton steps in the logarithms of the variables and in the weights together, keeping off the "
        "constraints' edges. It is the usual choice for a geometric program of any size."
    ),
    "condense": (
        "Condenses the larger side of each signomial constraint, solves the geometric program that results, and "
        "repeats. It finds a local optimum (Avriel and Williams 1970)."
    ),
    "reversed": "As condense, but with the harmonic mean, which keeps the terms apart (Duffin and Peterson 1972).",
    "cuts": (
        "Keeps the objective as it is, and replaces the constraints by cutting planes, over which a reduced-gradient "
        "search runs. It finds a local optimum (Yan)."
    ),
    "multipliers": (
        "Moves the equalities into the objective, with a multiplier and a penalty for each, and corrects the "
        "multipliers after each solve. It finds a local optimum (Yan)."
    ),
}
