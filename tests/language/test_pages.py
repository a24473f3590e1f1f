"""What people paste from books, PDFs, Word, LaTeX, MATLAB and spreadsheets, beside its plain spelling."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpsolv.algebra.evaluate import evaluate
from gpsolv.errors import InputError
from gpsolv.language.resolving.draft import read_system
from tests.support import cli, run, session_after

XY = "min x + y\n"
LIMIT = XY + "x + y <= 4"
TWO = XY + "x*y >= 4\nx <= 1"


def meaning(text):
    """The names, their kinds, and the value of each side at a point where no two names are equal."""
    system = read_system(text)
    values = system.values({name: 1.3 + index / 7 for index, name in enumerate(system.variables)})
    rows = (*system.constraints.values(), *system.bounds)
    sides = [system.objective.expr, *(side for row in rows for side in (row.lhs, row.rhs))]
    kinds = (system.variables, system.admits_zero, system.discrete, system.free, dict(system.constant_values))
    return (
        kinds,
        system.objective.maximize,
        [row.relation for row in rows],
        [round(evaluate(s, values), 9) for s in sides],
    )


@pytest.mark.parametrize(
    "tail",
    [
        "    (2)",
        "\t(4.1)",
        ", (2)",
        ".  (3-12)",
        "  (2a)",
        "  [7]",
        " Eq. (2)",
        " ..... (2)",
        "   (A.1).",
        "   (ii)",
        "   (budget limit)",
        ".",
        ";",
        ",",
        "\n(2)",
        ";  % area",
        "   % area",
        "   (λ)",
        "  [λ1]",
        "   (II)",
        "   (Oil)",
        "   [height limit]",
        "   (raw material, M1)",
        "   (5 marks)",
        " ①",
        "\tcapacity",
        "     girth",
        " (budget constraint)",
        " -- labour",
        " — labour hours",
        " // labour",
        " and",
    ],
)
def test_the_right_margin(tail):
    assert meaning(LIMIT + tail) == meaning(LIMIT)


@pytest.mark.parametrize(
    "mark",
    [
        "2. ",
        "2) ",
        "(2) ",
        "(b) ",
        "b) ",
        "b. ",
        "(iii) ",
        "• ",
        "* ",
        "2: ",
        "(4.1)   ",
        "c7\t",
        "3\t",
        "Floor space\t",
        "Constraint 1: ",
        "s.t. (1) ",
        "g1(x, y) = ",
        "g_2(x): ",
        "g2 = ",
        "II. ",
        "Q1. ",
        "s.t. { ",
        "⎨",
        "- **subject to** ",
        "Limit 1\t",
        "subj. to ",
        "Sub to ",
        "s/t ",
        "Constraint ",
        "Subject to the restrictions ",
        "subject to the volume constraint ",
        "under the constraint ",
        "provided that ",
    ],
)
def test_the_left_margin(mark):
    assert meaning(f"{XY}{mark}x + y <= 4") == meaning(LIMIT)


@pytest.mark.parametrize(
    "objective",
    [
        "Problem 3. Min z = x + y",
        "Example 4.2: Minimize x + y",
        "Example 4.2\nMinimize x + y",
        "4.2 Min z = x + y",
        "P1: min x + y",
        "(GP) min x + y",
        "Find x > 0 that minimizes x + y",
        "Find X = (x, y) which minimizes f(X) = x + y",
        "Choose x and y so as to minimise x + y",
        "Find the minimum value of f(x, y) = x + y",
        "Minimum z = x + y",
        "Minimize the total cost x + y",
        "Minimize the surface area of the box, A = x + y",
        "minimize cost: x + y;",
        "min x + y with respect to x and y",
        "min x + y over all positive x, y",
        "minimize x,y x + y",
        "min\u2061〖z=x+y〗",
        "Objective\tmin\t=x+y",
        "MIN = x + y;",
        "Problem 2.14 (Pipeline) Minimize the annual cost\n  C = x + y",
        "Minimize cost\nx + y",
        "Min π = x + y",
        "A = x + y is to be minimised",
        "**Minimize:** `x + y`",
        r"{\displaystyle {\begin{array}{ll}{\mbox{minimize}}&x+y\end{array}}}",
        r"\min_{x, y \in \mathbb{R}_{++}} x + y",
        "cvx_begin gp\nvariables x y\nminimize( x + y )\ncvx_end",
    ],
)
def test_the_words_round_an_objective(objective):
    assert meaning(f"{objective}\nx + y <= 4") == meaning(LIMIT)


SAME = [
    ("min {x + y : x y ≥ 4, x ≤ 1}", TWO),
    (r"\min_{x y \ge 4} x + y \quad \text{s.t.} \quad x \le 1", TWO),
    (XY + "x y is at least 4 and x must not exceed 1", TWO),
    (XY + "x y >= 4 for x, y > 0\nx < = 1\nAll variables are positive.", TWO),
    (TWO + "\nwhere x is the width and y is the height", TWO),
    (XY + "x y >= 4 ∧ x <= 1", TWO),
    (XY + "x integer, x >= 2", XY + "integer x\nx >= 2"),
    ("min x^0·5 + 1·8/x", "min x^0.5 + 1.8/x"),
    ("min cost\ncost = 2 + x", "min 1*cost\ncost = 2 + x"),
    (TWO + "\nwith variables x and y.", TWO),
    (r"\min x \, y + x \cdot y + y \frac{1}{x} \quad x \le 1", "min 2*x*y + y/x\nx <= 1"),
    ("Suppose that a = 18 and b = 2. Minimize a/q + b q.", "const a = 18, b = 2\nmin a/q + b*q"),
    ("Question 4(b). Minimise x + y   for x y >= 4\nx \\le 1 && \\text{(crew limit)}", TWO),
    (XY + "x between 1 and 3", XY + "1 <= x <= 3"),
    (XY + "x = 0 or 1\ny ∈ {0, 1}", XY + "binary x, y"),
    (XY + "x ∈ ℝ₊, y ∈ ℝ", XY + "x >= 0\nfree y"),
    (XY + "x ∈ {2, 5}", XY + "choose x from 2, 5"),
    ("min x_1 + x_2\nx_i integer", "min x_1 + x_2\ninteger x_1, x_2"),
    (XY + "Labour 2x + y >= 4", XY + "2*x + y >= 4"),
    ("min s + x\ns = 8/x <= 3", "min s + x\ns = 8/x\n8/x <= 3"),
    (XY + "h = x - 3 = 0", XY + "x - 3 = 0"),
    ("Let a = 18 and b = 2.\nmin a/q + b q", "const a = 18, b = 2\nmin a/q + b*q"),
    ("min a/q + b q   (a = 18, b = 2)", "const a = 18, b = 2\nmin a/q + b*q"),
    ("min a/q + b q\nAssume that a = 18 is the price, and the rate b = 2.", "const a = 18, b = 2\nmin a/q + b*q"),
    ("min 2 x L x W + 3 x W", "min 2*L*W + 3*W"),
    ("min x²₁ + x⁻¹₂ + 2Δp", "min x1^2 + 1/x2 + 2*Δp"),
    (
        r"min x^{2}_{1} + {1 \over x_1} + 1\,000 \bar y + 1/\Delta p + A_{\rm wall}",
        "min x_1^2 + 1/x_1 + 1000*y_bar + 1/Δp + A_wall",
    ),
    (r"min \sum_{i=1}^{2} a_i x_i^{-1} + 3 \prod_{j=1}^2 x_j", "min a_1/x_1 + a_2/x_2 + 3*x_1*x_2"),
    ("min POWER(B2, 2) + PI()*$B$3", "min B2^2 + pi*B3"),
    ("f = @(x) 3*x + 12./x;", "min 3*x + 12/x"),
    ("min x + y (1)\nx y >= 4 (2)\nx <= 1 (3)", TWO),
    ("min x + y s.t. x y >= 4, x <= 1.", TWO),
    ("Minimize x + y, subject to x y >= 4 and x <= 1", TWO),
    ("min x + y; x y >= 4; x <= 1;", TWO),
    ("min x + y subject to\nx y >= 4    x <= 1", TWO),
    ("Minimize\n  z = x + y\nsuch that\n x y >= 4,\n and x <= 1.", TWO),
    ("Min. the total cost C = x + y\n1. x y >= 4\n2. x <= 1", TWO),
    ("x + y → min\nx y ≥ 4\nx ≤ 1", TWO),
    ("min x + ...\n y\nx.*y >= 4;\nx <= 1", TWO),
    ("min 𝑥 + 𝒚\n𝑥𝑦 ≥ ４\nx <= 1", TWO),
    (
        "\\begin{align}\n\\min_{x,y} \\quad & x + y \\\\\n"
        "\\text{s.t.} \\quad & x \\cdot y \\geq 4, \\label{a} \\\\\n& x \\le 1.\n\\end{align}",
        TWO,
    ),
    ("$\\underset{x}{\\text{minimize}}\\; x + y$\nsubject to $xy \\ge 4$, $x \\leq 1$.", TWO),
    ("min x + y for x y >= 4\n2.x <= 1   (plant 2)", TWO),
    (XY + "x, y <= 5", XY + "x <= 5\ny <= 5"),
    (XY + "x y = 9,\nx <= 5", XY + "x*y = 9\nx <= 5"),
    (XY + "x y >= 4, x, y >= 0", XY + "x*y >= 4\nnonnegative x, y"),
    (XY + "x >= 0, y >= 0 and integer", XY + "nonnegative x, y\ninteger x, y"),
    (XY + "x and y are positive", XY),
    (XY + "x ∈ [1, 2]\ny ∈ {1, 2, 4}", XY + "1 <= x <= 2\nchoose y from 1, 2, 4"),
    (XY + "free x\n-x <= 3", XY + "-x <= 3\nfree x"),
    ("min x1 + x2\nxi > 0, i = 1, 2", "min x1 + x2"),
    ("min x1 + x2\nx_j ≥ 0 for all j", "min x1 + x2\nnonnegative x1, x2"),
    ("min x_1 + x_2\nx_i >= 0, i = 1, ..., n", "min x_1 + x_2\nnonnegative x_1, x_2"),
    ("min x₁ + x₂\nxᵢ ≥ 0 (i = 1, 2)", "min x1 + x2\nnonnegative x1, x2"),
    ("min x1 + x2 + x3\nx1, ..., x3 >= 0", "min x1 + x2 + x3\nnonnegative x1, x2, x3"),
    ("min x1 + x2 + x3\nxi >= 2, i = 1, …, 3", "min x1 + x2 + x3\nx1 >= 2\nx2 >= 2\nx3 >= 2"),
    ("min x₁ + x₂\nxᵢ ≤ 2, i = 1, 2", "min x1 + x2\nx1 <= 2\nx2 <= 2"),
    ("min a/q + b q\nwhere a = 18, b = 2", "const a = 18, b = 2\nmin a/q + b*q"),
    ("min a/q + b q, where a = 18 and b = a/9.", "const a = 18, b = 2\nmin a/q + b*q"),
    ("min a/q + b q\nwhere\n  a = 18,\n  b = 2", "const a = 18, b = 2\nmin a/q + b*q"),
    (XY + "where x = 2y", XY + "x = 2*y"),
    ("f(x) = 3x + 12/x", "min 3*x + 12/x"),
    ("min f(x) = 3x + 12/x\nf(x) <= 20", "min 3*x + 12/x\n3*x + 12/x <= 20"),
    ("min 4q + 9 x 10^2/q + q/2X10^-1", "min 4*q + 900/q + 5*q"),
    ("min 4x + 9 x 10²/x", "min 4*x + 900/x"),
    ("min 4 × 10−2 x + 0·5/x", "min 0.04*x + 0.5/x"),
    ("min √x + 4/√(x + 1) + √2 x + ∛x + 2√x√y", "min sqrt(x) + 4/sqrt(x + 1) + sqrt(2)*x + x^(1/3) + 2*sqrt(x*y)"),
    ("min ½x + 1½y + x⁰·⁵ + y⁻¹ᐟ² + |x − 3|", "min x/2 + 1.5*y + x^0.5 + y^-0.5 + abs(x - 3)"),
    ("min Vₘₐₓ + 1/x_{1}x_{2}", "min V_max + 1/(x_1*x_2)"),
    (
        r"min \frac{x^{2}}{\sqrt{y}} + \frac12 \pi r^2 + \sqrt[3]{x} + 2\rho_{1} y + \ln x + 3 \times 10^{2}",
        "min x^2/sqrt(y) + pi*r^2/2 + x^(1/3) + 2*rho_1*y + ln(x) + 300",
    ),
    ("min 2pir^2 + 2pirh", "min 2*pi*r^2 + 2*pi*r*h"),
    ("min 4x_1x_2^2 + a + ax_1", "min 4*x_1*x_2^2 + a + a*x_1"),
    ("min 2*x(1) + x(2)^2\nx(1)*x(2) >= 6\nx >= 0", "min 2*x1 + x2^2\nx1*x2 >= 6\nnonnegative x1, x2"),
    ("min xe^(-x/4) + e^2 + 3e^x + eˣ", "min x*exp(-x/4) + exp(2) + 4*exp(x)"),
    (
        r"min log_2(x) + log2(y) + log₂ x + \log_{10}(y) + ylog_e(x) + lnx",
        "min 2*ln(x)/ln(2) + ln(y)/ln(2) + log10(y) + y*ln(x) + ln(x)",
    ),
    # These were read rightly in 1.0.
    ("min e^2 + e^-1", "var e\nmin e*e + 1/e"),
    ("min e^x + e + x", "var e\nmin e^x + e + x"),
    ("const k = 2\nmin e^k + e^-k", "const k = 2\nvar e\nmin e*e + 1/e/e"),
    ("min 3x10^2 + 1/x10", "min 3*x10^2 + 1/x10"),
    ("min 3x10^2 + x10^-1", "min 3*x10^2 + 1/x10"),
    ("min x9 + 3x10^2", "min x9 + 3*x10^2"),
    (
        "min x(2) + 8/x + 3 (2) x\nx <= 4(2)\nx <= 3 (2)\n(2)x <= 9\n(0.5) x <= 4 *  (2)",
        "min 2*x + 8/x + 6*x\nx <= 8\nx <= 6\n2*x <= 9\nx/2 <= 8",
    ),
    ("min 2pipe + pitch + p + 2 log_2", "min 2*pipe + pitch + p + 2*log_2"),
    ("min 2 pi radius height\nradius height^2 >= 3", "min 2*pi*radius*height\nradius*height^2 >= 3"),
    ("min o + f\n2 of o >= 3", "min o + f\n2*o*f*o >= 3"),
    ("min x +\n2 max(x, y)\n2 min(x, y) +\nx >= 3", "min x + 2*max(x, y)\n2*min(x, y) + x >= 3"),
    (
        "min equals + and\ndata : x = max(2, y)\nx + equals <= y + and",
        "min equals + and*1\nx = max(2, y)\nequals + x <= and + y",
    ),
    ("min 2 x 3 + 1/x", "min 6*x + 1/x"),
    ("min\t2\tx\t+\ty\n2\tx\t+\ty\t>=\t4", "min 2*x + y\n2*x + y >= 4"),
    ("min   2  x  +  y\n1  <=  2  x  <=  5", "min 2*x + y\n1 <= 2*x <= 5"),
]


@pytest.mark.parametrize(("typed", "plain"), SAME)
def test_a_page_means_what_its_plain_spelling_does(typed, plain):
    assert meaning(typed) == meaning(plain)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (LIMIT + "   (2)", "equation's number"),
        (LIMIT + " (2)", 'read (2) as a factor, *(2); for an equation\'s number, write "# (2)"'),
        (XY + "2. x + y <= 4", "mark of a list"),
        (XY + "x <= 1 m", '"m" after 1'),
        ("x <= 5 kg", '"kg" after 5'),
        ("x <= 5 (budget)", '"budget" as a new variable'),
        ("min 432/D^1/2 + D", "D^(1/2)"),
        ("min x_1 + x_2\nx_i >= 1", "a variable of its own"),
        ("Find the size of the can that minimizes r + 1/r", '"the size of the can" for a remark'),
        ("min √L/g + 1/L", "√(L) as the whole root"),
        ("min √x² + y²", "as the whole root"),
        ("min x^2·5 + 1/x", "2.5"),
        ("min x^n-1 + 1/x", "x^(...)"),
        (XY + "Answer: x = 3", "label of a constraint"),
        ("min 1/2x + x", "1/(2x)"),
        ("min 40/x1 x2 + x1", "/(x1 x2)"),
        ("min 2πr2 + 100/r", "r^2"),
        ("min 2 E-3 x + 1/x", "2e-3"),
        ("min 3 x W + 1/W\nW >= 1", "for times write *"),
        (XY + "where x is the width", "for a remark"),
        (XY + "x >= 2 y >= 3", "one chain"),
        (XY + "g(x) <= 1", "no function g"),
        (XY + "erfc(x + 1) <= 1", "no function erfc"),
        (XY + "sgn(x) <= 1", "no function sgn"),
        ("min 3 x 2 + 4/x", "x^2"),
        (XY + "- x y >= 4", "minus sign"),
        (XY + "(4.1) x <= 1", "as a factor"),
        ("min 2·5x", "2.5"),
        ("min 4 × 103 x", "10^3"),
        ("min 40x1−1 + x1", "x1^-1"),
        ("min e^-2x + x", "e as a variable"),
        ("min x1 + x_1", "two names"),
        ("min 2*pir + r", "pi*r"),
    ],
)
def test_a_guess_gets_a_note(text, note):
    ran = run(text)
    assert (ran.code, note in ran.err) == (0, True), ran.err


@pytest.mark.parametrize(
    "text", ["min pi*d^2/4 + 1/d", "min m + x(m + 1) + 1/x\nx <= 2 m", "min x + (2)(3)/x\nx <= (2) (3)"]
)
def test_what_is_plain_gets_no_note(text):
    assert run(text).err == ""


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("min √2x", "1:5", "√(2)*x or √(2*x)"),
        ("min ln 2x", "1:5", "ln(2)*x or ln(2*x)"),
        ("min sin x", "1:5", "no function sin"),
        (XY + "f(x, y) <= 1", "2:1", "no function f"),
        (XY + "g(x) = x + y", "2:1", "cannot be defined"),
        (XY + "1 <= x, y <= 5", "2:7", "both sides"),
        (XY + "x y >= 4, 0 ≤ x, y ≤ 5", "2:16", "both sides"),
        (XY + "x >= 4 or y >= 3", "2:8", "cannot join"),
        ("min x1 + x2\nxi <= 5 for all i", "2:8", "each value"),
        ("const a = 2\nmin a x\na = 8", "3:1", "const a = 8"),
        (r"min \frac{1}{2} x^{2} + \int y", "1:25", "LaTeX"),
        (r"min \sum_{i=1}^{n} x_i", "1:5", "write the terms out"),
        (XY + "x <= 5 kg\ny <= 3 kg", "2:8", '5 "kg"'),
        (XY + "x <= a\nwhere a = 2 m", "3:13", "seems to be a unit"),
        (XY + "x <= 4 million", "2:8", "a word of the text"),
        (XY + "x <= 4 hours\ny <= 6 hours", "2:8", "a word of the text"),
        ("min the sum of x and y", "1:5", "a word of the text"),
        ("Find x >= 0 that minimizes x", "1:13", "a word of the text"),
        ("Find x, y with xy = A to minimize x + y", "1:11", "a word of the text"),
        (XY + "where y is the integer part", "2:1", "a sentence"),
        (r"min \sum_{i=1}^{2} x_i + y_i", "1:5", "write the terms out"),
        ("min x + y subject to x ≠ y", "1:24", "the relations are"),
        (XY + "The box must be square.", "2:1", "a sentence"),
        ("min x² +\n  ½y  # half\n  + * 2", "3:5", "missing"),
        (XY + "(a) x <= 1, y <= * 2   (3)", "2:18", "missing"),
    ],
)
def test_a_refusal_points_at_what_was_typed(text, place, words):
    ran = run(text)
    assert ran.code == 2
    assert f"<stdin>:{place}:" in ran.err
    assert words in ran.err


def test_a_line_of_several_statements_is_one_step():
    assert not session_after(XY + "x <= 1, y <= 2\nundo").system.constraints
    ran = cli("run", "-", "--keep-going", stdin=XY + "x <= 1, y <= * 2\ny >= 3\nshow")
    assert "c1 : y >= 3" in ran.out


def test_a_command_reads_the_same_forms():
    assert run("min 𝑥(1) + Vₘ\nset Vₘ = 4\nexpect x(1) + √Vₘ = 3").code == 0


PIECES = (
    r"x|y|e|x1|2|10|0|(|)|{|}|[|]|,|;|.|...| |  |^|_|/|+|-|<=|>=|=|"
    r"\frac|\le|\\|$|√|²|½|ᵢ|pi|log_2|where |s.t. |and |i = 1, 2|∈|:"
)


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.lists(st.sampled_from([*PIECES.split("|"), "\n", "\t", "min "]), max_size=12))
def test_any_page_is_read_or_refused_at_a_place_on_it(pieces):
    try:
        read_system("".join(pieces))
    except InputError as error:
        place = error.place
    else:
        return
    assert 1 <= place.column <= len(place.text) + 1
