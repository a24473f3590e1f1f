"""One reader for every table: its header, its rows, its cells and its options."""

import datetime
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

import gpsolv
from tests.support import ROOT, ran_well, refusal, run, session_after

PAGE = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")
DATA = 'data rods from "t.csv"'
RODS = "index rods = oak, ash\n"
COLUMN = 'const span[rods] from "t.csv"'
GRID = 'const gap[rods, rods] from "t.csv"'
FIT = 'fit "t.csv" y from x'
SPANS = {"span[oak]": 4, "span[ash]": 7}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(rows):
    Path("t.csv").write_text(rows.replace("|", "\n") + "\n", encoding="utf-8")


def constants(rows, text):
    write(rows)
    return session_after(text).system.constant_values


def notes(rows, text):
    write(rows)
    session = gpsolv.Session()
    session.run(text)
    return session.notes


def workbook(rows, formats=(), merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, form in dict(formats).items():
        book.active[cell].number_format = form
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("t.xlsx")


def with_saved_values(value):
    """As a program that writes formulas leaves them: openpyxl itself saves no value."""
    with zipfile.ZipFile("t.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile("t.xlsx", "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, part))


@pytest.mark.parametrize(("language", "text"), re.findall(r"(?s)```(alg|python)\n(.*?)```", PAGE), ids=lambda x: x[:20])
def test_an_example_of_the_manual_runs(language, text):
    for name, table in re.findall(r"(?s)```csv (\S+)\n(.*?)```", PAGE):
        Path(name).write_text(table)
    if language == "python":
        exec(text, {})  # its own assertions are the test
    else:
        assert "ok: " in ran_well(text)


@pytest.mark.parametrize("statement", [DATA, RODS + COLUMN], ids=["data", "const"])
@pytest.mark.parametrize(
    "rows",
    [
        ",rod,span|0,oak,4|1,ash,7",
        '"","rod","span"|"1","oak",4|"2","ash",7',
        "rod,span|1,oak,4|2,ash,7",
        "# measured in May, twice|# rod,span|oak,4|# the short one|ash,7",
        "Site:,Leeds|Batch:,12||wood,span|oak,4|ash,7",
        "Survey,Leeds|rod,span|oak,4|ash,7",
        "rod,span|oak,4|ash,7|Grand Total,11|Average,5.5||Source: the yard",
        "rod,span|Total,11|oak,4|ash,7",
        "rod,span|oak,4|Subtotal,4|ash,7|Subtotal,7|Total,11",
        "rod,span|oak,4|ash,7|Total,12",
        "rod,span|oak,4|ash,7|,11",
        "rod,span (2019)|oak,0.4D+01|ash,$7.00",
    ],
)
def test_an_ordinary_layout_is_read_by_each_statement(rows, statement):
    assert constants(rows, statement) == SPANS


def test_one_line_accounts_for_every_row():
    rows = "Timber|rod,span (ft),L/D,seller|oak,4,9,Ames|ash,7,,Bell|Total,11||Source: the yard"
    assert notes(rows, f"{DATA} skip=seller default=1") == [
        'read t.csv: header in row 2; 2 members (oak, ash); columns span (ft) and "L/D" as L_D; '
        "the default for 1 value; passed over row 1 (title), row 5 (total), row 7 (footnote), column seller"
    ]
    assert "row 3 (not in the index)" in notes("rod,span|oak,4|elm,?|ash,7", RODS + COLUMN)[0]


@pytest.mark.parametrize("word", ["NA", "tbd", "", "ask", "m", "#N/A"])
def test_a_word_among_numbers_is_an_error_unless_there_is_a_default(word):
    write(f"rod,span|oak,{word}|ash,7")
    for before, line in (("", DATA), (RODS, COLUMN)):
        assert "row 2, column 2 (span)" in refusal(before, line).message
        assert session_after(f"{before}{line} default=4").system.constant_values == SPANS
    write(f"x,y|1,{word}|2,8|3,18")
    assert "row 2, column 2 (y)" in refusal("", FIT).message
    ran_well(f"min y\nx >= 2.5\n{FIT} terms=1 default=2 as=posynomial\nsolve\nexpect y = 12.5")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("rod,span|oak,4 ft|ash,7 ft", '"4 ft" is not a number'),
        ("rod,span|oak,inf|ash,7", '"inf" is not a number'),
        ("rod,span|oak,4|ash,7||yard,area|east,9", "row 5: a second table"),
        ("rod,span|oak,4|rod,span|ash,7", "row 3: a second table"),
        ("rod,span,,yard,area|oak,4,,east,9", "column 4: a second table"),
        ('rod,span,tag|oak,4,"new|ash,7,old', "row 2: a quote opens"),
        ('rod,span,tag|oak,4,"new|ash,7,"old"', "row 2: a quote opens"),
        ('rod,span,tag|oak,4,"new|ash,7,2"', "row 2: a quote opens"),
        ("rod,span (ft)|,m|oak,4", "a second unit"),
        ("rod,cost (EUR)|oak,$4", 'is not in "EUR"'),
        ("oak,4|ash,7", "cannot name a constant"),
        ("4|7|9", "4 is no heading"),
    ],
)
def test_a_default_hides_no_fault(rows, message):
    write(rows)
    assert message in refusal("", f"{DATA} default=0").message


def test_a_doubtful_header_is_refused_with_an_option_that_settles_it():
    write("Survey,Leeds|wood,span|oak,4|ash,7")
    assert "header=2" in refusal("", DATA).hint
    assert session_after(f"{DATA} header=2").system.constant_values == SPANS


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ("rod,span,load|No.,m,kg|1,4,5", {"span[1]": 4, "load[1]": 5}),
        ("rod,span,,load|,dry,wet,|oak,4,5,6", {"span_dry[oak]": 4, "span_wet[oak]": 5, "load[oak]": 6}),
        ("rod,span (2019),span (2020)|oak,4,5", {"span_2019[oak]": 4, "span_2020[oak]": 5}),
        ("rod,Bark.Depth|oak,4", {"Bark_Depth[oak]": 4}),
        (",span|0,4|1,7", {"span[0]": 4, "span[1]": 7}),
        ("gate,area|a,1|b,1|sum,2|carry,1", {"area[a]": 1, "area[b]": 1, "area[sum]": 2, "area[carry]": 1}),
    ],
)
def test_headings_and_members(rows, values):
    assert constants(rows, DATA) == values


def test_a_column_is_converted_to_the_unit_of_its_constant():
    write("rod,span (cm)|oak,400|ash,700")
    assert session_after(RODS + COLUMN.replace(" from", ' "m" from')).system.constant_values == SPANS
    assert "column 2" in refusal(RODS, COLUMN.replace(" from", ' "kg" from')).message
    for header, second in (("gap (km),oak,ash", 2000), (",oak (km),ash (m)", 2)):
        values = constants(f"{header}|oak,1,2|ash,3,4", RODS + GRID.replace(" from", ' "m" from'))
        assert (values["gap[oak,oak]"], values["gap[oak,ash]"]) == (1000, second)
    write("gap (furlongz),oak,ash|oak,1,2|ash,3,4")
    assert "no unit" in refusal(RODS, GRID).message


@pytest.mark.parametrize("declared", ["", '"%"'])
@pytest.mark.parametrize(
    ("heading", "cell"),
    [("loss", "15%"), ("loss (%)", "15"), ("loss (%)", "15%"), ("loss %", "15"), ("loss", 0.15), ("loss [%]", 0.15)],
)
def test_fifteen_percent_in_every_spelling(heading, cell, declared):
    workbook([["rod", heading], ["oak", cell]], {"B2": "0.0%"})
    ran_well(f'index rods = oak\nconst loss[rods] {declared} from "t.xlsx"\nexpect 1 + loss[oak] = 1.15')


def test_the_decimal_mark_comes_from_the_number_columns():
    rows = 'rod,span,tag|oak,"4,000","1,5"|ash,7,new'
    assert constants(rows, RODS + COLUMN)["span[oak]"] == 4000
    assert "4,000 is taken as 4000" in notes(rows, RODS + COLUMN)[0]
    assert constants("rod;span;load|oak;4.000;1,5", "index rods = oak\n" + COLUMN)["span[oak]"] == 4000


def test_a_grid_may_be_sparse_or_a_list_of_pairs():
    wanted = {"gap[oak,oak]": 0, "gap[oak,ash]": 2, "gap[ash,oak]": 3, "gap[ash,ash]": 0}
    assert constants(",oak,ash,Total|oak,,2,2|ash,3,-,3", f"{RODS}{GRID} default=0") == wanted
    assert constants("a,b,gap|oak,ash,2|ash,oak,3", f"{RODS}{GRID} keys=2 default=0") == wanted
    write(",oak,ash|Oak,1,2|ash,3,4")
    assert "Oak" in refusal(RODS, f"{GRID} default=0").hint


@pytest.mark.parametrize(
    "rows", ["# x y|1.0e+00 2.0e+00|2 8|3 18", "x,y|1,2|2,8|3,18|Total,28", ",x,y,tag|0,1,2,|1,2,8,new|2,3,18,"]
)
def test_fit_reads_as_data_does(rows):
    write(rows)
    ran = run(f"min y\nx >= 2.5\n{FIT}\nsolve\nexpect y = 12.5")
    assert (ran.code, "3 rows" in ran.err) == (0, True)


def test_fit_takes_a_sheet():
    book = openpyxl.Workbook()
    book.active.append(["nothing here"])
    tests = book.create_sheet("Load tests")
    for row in (["x", "y"], [1, 2], [2, 8], [3, 18]):
        tests.append(row)
    book.save("t.xlsx")
    ran_well('min y\nx >= 2.5\nfit "t.xlsx" y from x sheet="Load tests" terms=1\nsolve\nexpect y = 12.5')


def test_a_column_of_text_holds_members():
    write("rod,grade|oak,hard|ash,very soft")
    ran_well(f'index grades = hard, "very soft"\nconst E[grades] = 9, 2\n{DATA}\nexpect E[grade[ash]] = 2')
    assert "no column hard" in refusal("", f"{DATA} skip=hard").message


@pytest.mark.parametrize("member", ["007", "2019.0", "0.250", "1.10", "2019-05-31", "31/05/2019"])
def test_a_member_is_found_as_its_file_shows_it(member):
    write(f"id,span|7,1|1.1,1|{member},9")
    model = f"{DATA}\nmin z = sum(x[r] + span[r]/x[r] for r in rods)\nx[{member}] <= 1\n"
    ran_well(f"{model}save s.alg\nread s.alg\nsolve\nexpect z = 14")


def test_a_padded_number_is_the_number_where_no_index_has_it():
    write("month,span|01,4|02,7")
    ran_well('const span[1..2] from "t.csv"\nconst b = span[02]\nsave s.alg\nread s.alg\nexpect b = 7')


def test_a_workbook_is_read_as_it_is_shown():
    rows = [["Deliveries"], ["yard", "day", "load_x000D_\n(kg)"], ["east", datetime.date(2019, 5, 31), 4], [None, 2, 7]]
    workbook(rows, merged=["A1:C1", "A3:A4"])
    ran_well('data trips from "t.xlsx" keys=2\nexpect load[east, 2019-05-31] + load[east, 2] = 11 "kg"')


def test_a_formula_must_have_been_calculated():
    line = 'data rods from "t.xlsx" default=1'
    workbook([["rod", "span"], ["oak", 4], ["ash", "=B2+3"]])
    assert "row 3, column 2 (span): this formula has never been calculated" in refusal("", line).message
    with_saved_values(0)
    assert "never been calculated" in refusal("", line).message
    workbook([["rod", "span"], ["oak", 4], ["ash", "=B2+3"]])
    with_saved_values(7)
    assert session_after(line).system.constant_values == SPANS


def test_python_gets_columns_that_solve_takes():
    write("rod,span (cm),grade|oak,400,hard|red ash,NA,soft")
    table = gpsolv.read_table("t.csv", default=900)
    assert (table.members, table["grade"].values) == (["oak", "red ash"], ["hard", "soft"])
    assert table["span"].cells[1] == "t.csv, row 3, column 2 (span (cm))"
    model = 'index rods = oak, "red ash"\nconst span[rods] "m" = 1\nvar x "m"\nmin x\nx >= sum(span[r] for r in rods)'
    assert gpsolv.solve(model, constants={"span": table["span"]}).objective == pytest.approx(13)


def test_a_frame_is_a_grid_whose_labels_are_members():
    class Frame(dict):
        columns = ("oak", "ash")

    model = f"{RODS}const gap[2019..2019, rods] = 1\nmin x + gap[2019, ash]/x"
    frame = Frame(oak={2019.0: 1}, ash={2019.0: 9})
    assert gpsolv.solve(model, constants={"gap": frame}).objective == pytest.approx(6)
