"""Seeded random statements, in many spellings, with now and then a form that needs a guess or a refusal."""

NAMES = ["x", "y2", "E", "C_D", "w_12_b", "min_x", "width", "depth7", "α", "load", "k", "pitch0", "show2", "step"]
NUMBERS = ["2", "0.5", ".25", "3.", "1e-05", "2.5E+3", "0", "1", "7"]
POWERS = ["^2", "^-1", "**0.5", "^(-2)", "^0", "^1e9", "^(2/3)", "^1.00000000000000000001", "^k", *[""] * 9]
RELATIONS = ["<=", ">=", "<=", ">=", "=", "<", ">", "≤", "=>", "=="]
DOUBTFUL = [
    *("e", "e^x", "x_1x_2", "2^0.5", "1e400", "1e5000", "-x", "pi", "π", "x^2^3", "x^1/3", "x^k-1", "Width", "y_2"),
    *("2 x", "2x", "xk", "pix", "inf", "ln x", "max(x, 2)", "x (3)", "cost", "x²", "--x", "sqrt", "+x", "(x)", "x1"),
]
OPENINGS = [
    "- ",
    "-",
    "2. -",
    "(1) -",
    "and ",
    "s.t. ",
    "where ",
    "obj : ",
    "c3 : ",
    "same : ",
    "Answer: ",
    "c2> ",
    "  ",
]
OTHERS = [
    *("const k = 2", "k = 2", "k = 3", "free y2", "var Width", "0 <= load <= 4", "1 < depth7 < 2*x", "x, y2 > 0"),
    *("+ 2*x", "-x", "", "# a remark", "where", "load = 7", "x >= 0", "depth7 > 0", "0 < width", "width >= (0)"),
    *(
        "x_i <= 5",
        "set x = 2",
        "fix load = 2",
        'var step "m"',
        "def area = x*y2",
        "area <= 4",
        "u[i] <= x for i in 1..2",
    ),
    *("x*y2 <= 3 +", "(x + ", "2*x)", "integer depth7", "s = x/y2 <= 3", "max cost = 2*x", "const E", "set width = 0"),
]


def random_text(rng, rows, trouble):
    """`trouble` is how often something is not plain."""

    def gap():
        return rng.choice(["", " ", " ", "  ", "\t"] if rng.random() < 0.1 else ["", " "])

    def factor(depth):
        if rng.random() < trouble / 5:
            return rng.choice(DOUBTFUL)
        if depth and rng.random() < 0.15:
            return (
                f"{rng.choice(['', '', '', 'sqrt', 'ln', 'abs'])}({side(depth - 1)}){rng.choice(POWERS[:3] + [''] * 6)}"
            )
        return rng.choice(NUMBERS) if rng.random() < 0.3 else rng.choice(NAMES) + rng.choice(POWERS)

    def side(depth=2, most=6):
        signs = rng.choices("**//+-", k=rng.randrange(most))
        return factor(depth) + "".join(f"{(space := gap())}{sign}{space}{factor(depth)}" for sign in signs)

    def row(number):
        if rng.random() < trouble:
            return rng.choice(OTHERS)
        opening = rng.choice(["", "", f"rule{number}{gap()}{rng.choice('::!')}{gap()}"])
        opening = rng.choice(OPENINGS) if rng.random() < trouble else opening
        return f"{opening}{side()}{gap()}{rng.choice(RELATIONS)}{gap()}{side()}{rng.choice(['', '', '', ' # why'])}"

    return "\n".join([f"min cost = x*y2 + {side(most=rng.choice([3, 150]))}", *map(row, range(rows))]) + "\n"
