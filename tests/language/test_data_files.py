"""Tables as spreadsheets save them."""

import json
from pathlib import Path

import openpyxl
import pytest

from gpsolv.errors import InputError
from gpsolv.shell.dispatcher import run_file, run_text
from tests.support import cli, ran_well, refusal, run, session_after

PLAIN = "part,price (USD/kg),mass [g]\nbolt,1.5,1200.5\nécrou,0.25,3\n"
VALUES = {"price[bolt]": 1.5, 'price["écrou"]': 0.25, "mass[bolt]": 1200.5, 'mass["écrou"]': 3}
READ = 'data parts from "t.csv"'
FORMS = {
    "plain": PLAIN.encode(),
    "byte-order mark and CRLF": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "decimal commas in a code page": PLAIN.replace(",", ";").replace(".", ",").encode("cp1252"),
    "thousands": PLAIN.replace("1200.5", '"1,200.5"').encode(),
    "German thousands": "part;price (USD/kg);mass [g]\nbolt;1,5;1.200,5\nécrou;0,25;3\n".encode(),
    "a title and empty rows": f"Parts list,,\n,,\n{PLAIN},,\n".encode(),
    "an empty first column": "".join(f",{row}\n" for row in PLAIN.splitlines()).encode(),
    "a row of units": "part,price,mass\n-,USD/kg,[g]\nbolt,1.5,1200.5\nécrou,0.25,3\n".encode(),
    "a total": f"{PLAIN}Total,,1203.5\n".encode(),
    "a stated separator": f"sep=|\n{PLAIN.replace(',', '|')}".encode(),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("form", FORMS)
def test_every_usual_form_gives_the_same_constants(form):
    Path("t.csv").write_bytes(FORMS[form])
    system = session_after(READ).system
    assert system.constant_values == VALUES
    assert (system.unit("price").text, system.unit("mass").text) == ("USD/kg", "g")


def test_a_workbook_is_read_by_sheet():
    book = openpyxl.Workbook()
    for row in (["Parts"], [], ["part", "price (USD/kg)", "mass [g]"], ["bolt", 1.5, 1200.5], ["écrou", "0.25", 3]):
        book.active.append(row)
    gains = book.create_sheet("Gain table")
    for row in ([None, 2, 1], [1, 0.1, 1], [2, 1, 0.2]):
        gains.append(row)
    book.save("t.xlsx")
    assert session_after('data parts from "t.xlsx"').system.constant_values == VALUES
    ran_well('const G[1..2, 1..2] from "t.xlsx" sheet="gain table"\nexpect G[1,2] = 0.1\nexpect G[2,1] = 0.2')
    assert "Gain table" in refusal("", 'data parts from "t.xlsx" sheet=Loads').hint


def test_a_member_called_total_stays_unless_it_adds_up_the_others():
    Path("t.csv").write_text("gate,area\nn1,2\nn2,3\ntotal,4\n")
    ran_well(f"{READ}\nexpect area[total] = 4")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("nut,,3", "row 4, column 2 (price (USD/kg)): this cell is empty"),
        ("nut,1", "row 4, column 3 (mass [g]): this cell is empty"),
        ("nut,#DIV/0!,3", 'row 4, column 2 (price (USD/kg)): "#DIV/0!" is not a number'),
        ("nut,=1+1,3", '"=1+1" is not a number'),
        ("nut,nan,3", '"nan" is not a number'),
        ("nut,1e999,3", "beyond the range"),
        ("nut,1,5,3", "row 4, column 4: this cell is under no heading"),
        ("bolt,1,3", "bolt is in row 2 too"),
        ("\x1b[31mnut,1,3", "control character"),
    ],
)
def test_a_bad_cell_gets_its_row_and_column(row, message):
    Path("t.csv").write_text(f"{PLAIN}{row}\n", encoding="utf-8")
    assert message in refusal("", READ).message


def test_a_cell_stays_text_in_every_output():
    Path("t.csv").write_text('part,a\n"=cmd|<script>\\input{x}$",4\n')
    model = f"{READ}\nmin sum(a[p]*x[p] + 1/x[p] for p in parts)\n"
    ran_well(f"{model}solve\nreport r.html\nreport r.tex\nexport r.csv\nsave s.alg")
    assert "<script>" not in Path("r.html").read_text(encoding="utf-8")
    assert r"\input" not in Path("r.tex").read_text(encoding="utf-8")
    assert ",=" not in Path("r.csv").read_text(encoding="utf-8")
    assert json.loads(cli("solve", "s.alg", "--json").out)["objective"] == pytest.approx(4)


def test_undo_and_a_saved_file_keep_the_numbers_and_reload_reads_them_again():
    Path("t.csv").write_text("part,a\nbolt,4\n")
    Path("m.alg").write_text(f"{READ}\nmin z = sum(a[p]*x[p] + 1/x[p] for p in parts)\n")
    session = session_after("read m.alg\nx[bolt] <= 0.25\nsave s.alg")
    Path("t.csv").write_text("part,a\nbolt,4\nnut,9\n")
    run_text(session, "reload\nsolve\nexpect z = 11\nundo 2\nsolve\nexpect z = 5", "<test>")
    Path("t.csv").unlink()
    ran_well("read s.alg\nsolve\nexpect z = 5")


@pytest.mark.parametrize("line", ['data p from "../t.csv"', 'data p from "link.csv"', 'const a[1..2] from "../t.csv"'])
def test_a_safe_run_reads_data_only_in_its_own_folder(line):
    Path("t.csv").write_text("part,a\n1,4\n2,5\n")
    Path("class").mkdir()
    Path("class/link.csv").symlink_to(Path("t.csv").absolute())
    Path("class/work.alg").write_text(line)
    session = session_after("")
    session.safe = True
    with pytest.raises(InputError, match="--safe"):
        run_file(session, Path("class/work.alg"))


def test_columns_of_text_are_passed_over_on_request():
    Path("t.csv").write_text("Stock\npart,Long name,a,Notes\nbolt,M8 bolt,4,\nnut,M8 nut,9,ask stores\n")
    error = refusal("", f"{READ} skip=Long_name")
    assert "row 3, column 4" in error.message
    assert error.hint.endswith("add skip=Long_name,Notes")
    for option in ("skip=Long_name,Notes", 'skip="Long name", Notes keys=1'):
        assert session_after(f"{READ} {option}").system.constant_values == {"a[bolt]": 4, "a[nut]": 9}
    assert "Notes" in refusal("", f"{READ} skip=Long_name,Note").hint
    Path("t.csv").write_text("part,name,a\nbolt,M8 bolt,4\nnut,M8 nut,?\n")
    assert "row 3, column 3 (a)" in refusal("", f"{READ} skip=name").message


@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_a_code_page_is_said_to_be_a_guess(encoding, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_bytes("part,price\n齿轮,1.5\n弹簧,2\n".encode(encoding))
    ran = run(READ)
    assert ("save it as UTF-8" in ran.out + ran.err) == (encoding == "gbk")
