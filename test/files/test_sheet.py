import openpyxl
import pytest
from map_files import refusal

from agv_coord.files.sheet import read_sheet


def table(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text)
    return numbers(path)


def numbers(path):
    sheet = read_sheet(path, "name|place", "per_hour")
    sheet.fix_numbers("per_hour")
    return [(row["name"].name(), row["per_hour"].number()) for row in sheet.rows]


@pytest.mark.parametrize(
    "text",
    [
        "name,per_hour\nA,1.5\n007,1200",
        "sep=;\nPlan, May\n\nPer hour (pallets);Place;\r\n1,5;A;\r\n;;\r\n1.200;007;\r\n;;",
        'note\tNAME \tperHour\n"a, b"\t A \t1.5\n\t007\t1,200',
        '"name", "per_hour"\n"A", "1,5"\n"007", "1\u00a0200"',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text):
    assert table(tmp_path, text) == [("A", 1.5), ("007", 1200)]


def test_the_worksheet_with_the_columns_is_found(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (["Plan"], [], [None, "name", "per_hour"], [None, 7, 1.234], [None, "NA", 2]):
        sheet.append(row)
    book.save(path := tmp_path / "t.XLSX")
    assert numbers(path) == [("7", 1.234), ("NA", 2)]
    sheet.append([None, "B", "#DIV/0!"])
    book.save(path)
    assert refusal(numbers, path) == f"{path}:6: per_hour: expected a number, found '#DIV/0!'"
    path.write_text("name,per_hour")
    assert "cannot be read as a workbook" in refusal(numbers, path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name;per_hour\nA;1.200", ":2: per_hour: '1.200' may mean 1.200 or 1200"),
        ("name,per_hour\nA,1,5", ":2: has more cells than the header"),
        ("name,per_hour\n\nA", ":3: per_hour: expected a number, found nothing"),
        ("name,per_day\nA,1", "it has no column per_hour"),
        ("name,per_hour,Per hour\nA,1,2", ":1: two columns are called per_hour"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(tmp_path, text, cause):
    assert cause in refusal(table, tmp_path, text)
