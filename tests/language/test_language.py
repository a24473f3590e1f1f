import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpsolv.algebra.evaluate import evaluate
from gpsolv.errors import GpsolvError
from gpsolv.language.resolving.draft import read_system
from gpsolv.language.syntax.expressions import read_expression
from gpsolv.lowering.signomial.form import form_of
from tests.support import PROBLEMS, cli, header, problem, run, session_after, solve

AT = {"a": 2.0, "b": 3.0, "x": 5.0, "y": 7.0, "x1": 11.0, "x2": 13.0, "e": 17.0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2y^2(x + y)", 2 * 49 * 12),
        ("(x + y)(x - y)", -24),
        ("x^-1.52y", 5**-1.52 * 7),
        ("ab^-1", 2 / 3),
        ("x^ab", 25 * 3),
        ("x^1/3", 5 / 3),
        ("2/3x", 10 / 3),
        ("40/x1x2", 40 / 143),
        ("40/x1 x2", 40 / 11 * 13),
        ("x/2y", 5 / 14),
        ("2e3", 2000),
        ("2e + b", 37),
        ("3.9e+07a", 7.8e7),
        ("2 pi a b", 12 * math.pi),
        ("2πa", 4 * math.pi),
        ("-x^2", -25),
        ("2^3^2", 512),
        ("x**-2*y", 7 / 25),
        ("4×10^3x⁻¹y² − x₁", 4000 / 5 * 49 - 11),
        ("[x + y]a", 24),
        ("xsqrt(a + y)", 15),
        ("log(exp(a)) + log10(100) + max(a, b, 1) - min(x, y) + ABS(-a)", 4),
        ("(x/1e-3)^250/(x/1e-3)^249", 5000),
    ],
)
def test_expression_has_the_textbook_value(text, value):
    assert evaluate(read_expression(text), AT) == pytest.approx(value, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        ("min width + height", "height width"),
        ("min LW + ndl", "d L l n W"),
        ("var LW\nmin LW + 1/LW", "LW"),
        ("min AR + 1/AR\nAR*b >= 1", "AR b"),
        ("min rho V + Q_a", "Q_a rho V"),
        ("min abcd\na + b <= 1\nc + d <= 1", "a b c d"),
        ("min 4*10^9pr", "p r"),
        ("min x10 + x2", "x2 x10"),
        ("const k = 2\nmin kx", "x"),
        ("min x\nsolve <= 30x", "solve x"),
        ("min x\nmax(x, y) <= 3", "x y"),
        ("min x\nst x >= y\ns.t. x >= 2\nsubject to\n-x + y <= 1", "x y"),
        ("xy = 2z\nmin x + y", "x y z"),
        ("TC = 2q + 8/q", "q"),
        ("min z = x + y\nz <= 4", "x y"),
        ("gpsolv> min x\nobj> x >= y\nc1>", "x y"),
    ],
)
def test_words_are_one_name_or_a_product(text, variables):
    assert session_after(text).system.variables == tuple(variables.split())


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("min 1,000x", "1:6", "1000"),
        ("min 1,5x", "1:6", "1.5"),
        ("const k = 1,5", "1:12", "1.5"),
        ("min 1 000x", "1:7", "no spaces"),
        ("min $40x", "1:5", "40"),
        ("min x[i]", "1:7", "for i in"),
        ("min 2*x + y\nxy >= 1\nx*y >= 1", "2:1", "var xy"),
        ("min x +\n   (y + 2", "2:4", "never closed"),
        ("min x\nx + <= 2", "2:5", "missing"),
        ("min sin(x)", "1:5", "no function sin"),
        ("min x\nslove", "2:1", "solve"),
        ("min x\ncosnt k = 2", "2:1", "const"),
        ("Gravel box problem\nmin x", "1:1", "#"),
        ("min x\nset x = -1", "2:5", "positive"),
        ("min x\nset y = 1", "2:5", "no variable y"),
        ("const a = 1\nconst b = a\nconst a = b", "3:7", "itself"),
        ("const k = 9^9^9^9", "1:7", "finite"),
        ("min 1e999999999x", "1:5", "limit"),
        ("min " + "(" * 500 + "x" + ")" * 500, "1:106", "nested"),
        ("min x\n1 <= x >= 2", "2:8", "chain"),
    ],
)
def test_errors_give_the_place_and_a_fix(text, place, words):
    ran = run(text)
    assert ran.code == 2
    assert f"<stdin>:{place}" in ran.err
    assert words in ran.err


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("min 2300bd", 'read bd as b·d; "var bd" makes it one name'),
        ("min x^1/3", "x^(1/3)"),
        ("min 40/x1x2", "(x1·x2)"),
        ("min 2e3 + e", "one number"),
        ("z = x + 1/x", "objective"),
    ],
)
def test_a_reading_that_may_surprise_gets_a_note(text, note):
    ran = run(text)
    assert ran.code == 0
    assert note in ran.err


def test_a_signed_line_continues_unless_both_are_whole():
    system = read_system("min x\n  + y\n-x + y <= 1\nx\n - y <= 4")
    assert system.objective.expr == read_expression("x + y")
    assert [each.lhs for each in system.constraints.values()] == [read_expression("-x + y"), read_expression("x - y")]


def test_a_chain_of_numbers_is_a_pair_of_bounds():
    system = read_system("min x + W\n3.6 >= x >= 2.6\n10*W <= x <= 100*W")
    assert system.given_range("x") == (2.6, 3.6)
    assert list(system.constraints) == ["c1", "c2"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_files_as_people_save_them(encoding, ending):
    text = "# café\nMIN\t2·x² +\xa032·x^-2 – 1\nset x = 2\nEXPECT 2·x² = 8\n\x1a".replace("\n", ending)
    assert cli("run", "-", stdin=text.encode(encoding))[2] == 0


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_sample_is_recognised_as_its_class(name):
    assert (form_of(read_system(problem(name))).kind == "posynomial") == (header(name)["class"] == "posynomial")


FACTORS = st.sampled_from(["x1", "y^-1", "C_D^0.25", "2.5", "1e-05", "z**2", "2", "3", "0", "y^(-2)", "(z*3)", "(x1)"])
OPERATORS = st.sampled_from(["*", "*", "/", " * ", " / ", " + ", " - ", " + -", "*-"])


@settings(derandomize=True, deadline=None, max_examples=300)
@given(FACTORS, st.lists(st.tuples(OPERATORS, FACTORS), max_size=6), st.sampled_from(["<=", ">=", "="]))
def test_a_generated_row_is_read_as_the_parser_reads_it(first, rest, relation):
    """Wide gaps send a row through the parser."""
    quick = first + "".join(sign + factor for sign, factor in rest)
    parsed = first + "".join(f"  {sign.strip()}  {factor}" for sign, factor in rest)
    first_lines = "min x1*y*z*C_D\n"
    ours = read_system(f"{first_lines}{quick} {relation} 2*x1\n2*x1 {relation} {quick}")
    theirs = read_system(f"{first_lines}{parsed}  {relation}  2*x1\n2*x1  {relation}  {parsed}")
    assert ours.constraints == theirs.constraints


FRAGMENTS = (
    "min |max |const |set |free |x|y|xy|2|0|1e3|.5|+|-|*|/|^|(|)|[|]|,|<=|>=|=|:|!| |\n|sqrt(|pi|²|c1|undo\n|show\n"
)


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.lists(st.sampled_from(FRAGMENTS.split("|")), max_size=14))
def test_any_text_is_read_or_refused_with_its_place(fragments):
    try:
        session = session_after("min " + "".join(fragments))
    except GpsolvError as error:
        assert error.place.line >= 1
    else:
        assert form_of(session.system).kind in ("posynomial", "signomial", "general", "incomplete")


@pytest.mark.parametrize(
    "text",
    [
        "Minimize: z = 5x + 20/x\nsuch that x <= 1",
        "min f(x) = 5x + 20/x,\nwhere x <= 1,\nand x <= 2",
        "min 5x + 20/x\nSubject to the constraint x <= 1",
        "min g0(x, y) = 5x + 20/(x y)\nsubject to the constraints:\nx <= 1,\ny <= 1\nx, y > 0",
        "min 5x + 20/(x y)\nx <= 1,\ny <= 1,\nx > 0, y > 0.",
        "var with\nmin 5*with + 20/with\nwhere : with <= 1",
    ],
)
def test_a_textbook_s_wording_is_not_read_as_variables(text):
    answer = solve(text)
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(25))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("x <= 5 metres", '"metres" as a new variable'),
        ("const rho = 2\nmin Rho*x + 1/x", "Rho and rho differ only in case"),
        ("min b_max*x + 1/x\nconst B_max = 2", "B_max and b_max differ only in case"),
        ("min 4x_1x_2 + 4/x_1 + 2/x_2", "read x_1x_2 as x_1 x_2"),
        ("min x + x^-1/2", "x^(-1/2)"),
    ],
)
def test_a_likely_slip_gets_a_note(text, note):
    assert note in run(text).err


def test_names_that_are_meant_get_no_note():
    assert run("const rho = 2\nvar Rho, width\nmin rho*Rho + 2 width + t + T + x_1*x_2").err == ""
