"""`read_table` and `write_table`: text stays text, and a file that people keep loses nothing."""

import datetime
import math

import openpyxl
import pandas as pd
import pytest

from pso_nba import Categorical, Optimizer, read_table, write_table

CLEAN = "heat,kind,value\n20.5,1.10,0.25\n30,1.1,\n"
SPACE = {"heat": (0, 50), "kind": Categorical(["1.1", "1.10"])}
TEXTS = [
    "=1+1",
    "'=1",
    "@me",
    "-",
    "none",
    "NA",
    "007",
    "\x1b[31mred",
    "a\nb",
    '5" pipe',
    "#DIV/0!",
]


@pytest.fixture(params=["xlsx", "csv"])
def path(request, tmp_path):
    return tmp_path / f"runs.{request.param}"


def test_cells_come_back_as_they_were(path):
    rows = [{"text": it, "code": 2**60 + 1, "size": math.inf, "share": 0.1} for it in TEXTS]
    write_table(rows, path)
    table = read_table(path)
    assert table["text"].tolist() == TEXTS
    assert (int(table["code"][0]), float(table["size"][0])) == (2**60 + 1, math.inf)
    assert table["share"].tolist() == [0.1] * len(TEXTS)


def test_no_text_becomes_a_formula(tmp_path):
    write_table([{"=name": "=1+1"}], tmp_path / "a.xlsx")
    write_table([{"=name": "=1+1"}], tmp_path / "a.csv")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"]
    assert [each.data_type for each in cells] == ["s", "s"]
    assert (tmp_path / "a.csv").read_text("utf-8-sig").split() == ["'=name", "'=1+1"]


def test_a_remark_that_pandas_wrote_as_a_formula_is_read(tmp_path):
    pd.DataFrame({"a": [1], "remark": ["=> again"]}).to_excel(tmp_path / "a.xlsx")
    assert read_table(tmp_path / "a.xlsx")["remark"][0] == "=> again"


@pytest.mark.parametrize(
    "text",
    [
        "heat;kind;value\r\n20,5;1,10;0,25\r\n30;1,1;\r\n",
        "heat\tkind\tvalue\n20.5\t1.10\t0.25\n30\t1.1\t\n",
        "\ufeffTrials, May\n\nheat,kind,value\n,,\n20.5,1.10,0.25\n\n30,1.1,\n,,\n",
        'sep=;\nBy:;Ann\nheat;kind;value;;\n"20,5";1.10;0,25;;\n30;1.1;;;\n',
    ],
)
def test_a_file_as_people_save_it_is_the_clean_one(text, tmp_path):
    (tmp_path / "clean.csv").write_text(CLEAN)
    (tmp_path / "saved.csv").write_bytes(text.encode())
    clean, saved = (
        Optimizer(SPACE, results=read_table(tmp_path / it)) for it in ("clean.csv", "saved.csv")
    )
    assert saved.to_frame().equals(clean.to_frame())
    assert saved.best.params == {"heat": 20.5, "kind": "1.10"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"heat;value\n20,5;1.250\n", "'1.250' may be a decimal"),
        (b"heat\tvalue\n20\t1,250\n", "cannot read '1,250'"),
        (b"heat,value\n20,5,1\n", "line 2, has more cells"),
        ("heat,value,by\n1,2,René\n".encode("cp1252"), "not UTF-8"),
    ],
)
def test_an_ambiguous_file_says_why(content, message, tmp_path):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        Optimizer({"heat": (0, 50)}, results=read_table(tmp_path / "a.csv"))


def test_a_number_stands_for_its_text_only_where_its_spelling_is_known(tmp_path):
    (tmp_path / "a.csv").write_text("heat,kind,value\n1,1.1,2\n")
    assert Optimizer(SPACE, results=read_table(tmp_path / "a.csv")).best.params["kind"] == "1.1"
    with pytest.raises(ValueError, match=r"'1.1' or '1.10'"):
        Optimizer(SPACE, results=pd.read_csv(tmp_path / "a.csv"))


def test_other_sheets_a_title_and_dates_stay(tmp_path):
    book, path, day = openpyxl.Workbook(), tmp_path / "a.xlsx", datetime.datetime(2026, 1, 5)
    for row in (["Trials"], [], ["Heat", "Value", "day"], [20, 1.5, day], [30, 2.5, day]):
        book.active.append(row)
    book.create_sheet("Costs").append(["total", "=1+2"])
    book.save(path)
    optimizer = Optimizer({"heat": (0, 50)}, results=read_table(path).head(1))
    write_table(optimizer.to_frame(), path)
    book = openpyxl.load_workbook(path)
    assert (book.sheetnames, book["Costs"]["B1"].value) == (["Sheet", "Costs"], "=1+2")
    assert (book["Sheet"]["A1"].value, read_table(path)["day"].tolist()) == ("Trials", [day])


def test_a_sheet_with_another_table_is_left_alone(tmp_path):
    write_table([{"item": "resin", "price": 4}], path := tmp_path / "a.xlsx", sheet="Prices")
    write_table([{"heat": 20, "value": 1}], path)
    assert read_table(path).values.tolist() == [[20, 1]]
    assert read_table(path, sheet="Prices").values.tolist() == [["resin", 4]]


def test_a_write_that_fails_leaves_the_file_as_it_was(tmp_path):
    write_table([{"a": 1}], path := tmp_path / "a.xlsx")
    before = path.read_bytes()
    with pytest.raises(ValueError, match=r"save the table as \.csv"):
        write_table([{"a": [0.123456] * 9999}], path)
    assert list(tmp_path.iterdir()) == [path]
    (tmp_path / "~$a.xlsx").touch()
    with pytest.raises(PermissionError, match="is open"):
        write_table([{"a": 2}], path)
    assert path.read_bytes() == before


def test_wrong_arguments_name_the_cure(tmp_path):
    with pytest.raises(ValueError, match=r"path must end in \.xlsx"):
        write_table([{"a": 1}], tmp_path / "a.xls")
    with pytest.raises(TypeError, match="table must be a data frame"):
        write_table("a.csv", [{"a": 1}])
