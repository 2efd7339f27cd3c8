import csv
import io

import pytest

from agv_coord.files.table import as_text, csv_cell, write_rows


@pytest.mark.parametrize("name", ["1", "-3", "+2", "-1.5e3", "010", "agv-7", "叉车 1", "a=b", ""])
def test_ordinary_names_are_unchanged(name):
    assert as_text(name) == csv_cell(name) == name


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("=1+1", "'=1+1"),
        ("-3+A1", "'-3+A1"),
        ("+A1", "'+A1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        (" =1", "' =1"),
        ("\uff1d1", "'\uff1d1"),
        ("a;=1+1", "a;'=1+1"),
        ("a\n=1", "a\n'=1"),
    ],
)
def test_formulas_become_text(name, safe):
    assert as_text(name) == safe


@pytest.mark.parametrize("name", ['a,"b"', "a\rb", "a\nb", '=HYPERLINK("x","y")', "-3"])
def test_both_writers_give_one_field_that_reads_back(name):
    file = io.StringIO(newline="")
    write_rows(file, [(name, -1.5)])
    file.write(f"{csv_cell(name)},-1.5\n")
    file.seek(0)
    assert list(csv.reader(file)) == [[as_text(name), "-1.5"]] * 2
