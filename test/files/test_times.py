import pytest
from map_files import refusal

from agv_coord.files.sheet import read_sheet
from agv_coord.files.times import read_times


def times(tmp_path, cells, header="time"):
    (path := tmp_path / "t.csv").write_text("\n".join([header + ";", *cells.split("/ ")]))
    return read_times(read_sheet(path, "time"), "time").tolist()


@pytest.mark.parametrize(
    "cells",
    [
        "2026-03-02 23:30:00/ 2026-03-03T00:30",
        "2026-03-29T01:30+01:00/ 2026-03-29T03:30+02:00",
        "02.03.2026 23:30/ 03.03.2026 00:30",
        "12/03/2026 23:30/ 13/03/2026 00:30",
        "3/12/2026 11:30 PM/ 3/13/2026 12:30 AM",
        "2/3/26 8:00/ 2/3/26 9:00",
        "2 Mar 2026 08:00/ 2 Mar 2026 09:00",
        "11:30 am/ 12:30:00 PM",
        "46083,333333/ 46083,375",
        "28800/ 32400",
        "1772438400000/ 1772442000000",
    ],
)
def test_an_hour_is_an_hour_however_it_is_written(tmp_path, cells):
    assert times(tmp_path, cells) == [0, 3600]


def test_clock_times_pass_midnight_or_take_their_dates_from_a_column(tmp_path):
    assert times(tmp_path, "22:00/ 23:00/ 01:00") == [0, 3600, 10800]
    assert times(tmp_path, "01:00/ 23:00/ 22:00") == [10800, 3600, 0]
    assert times(tmp_path, "2026-03-02;08:00/ 2026-03-03;08:00", "date;time") == [0, 86400]


def test_clock_times_out_of_order_are_of_one_day(tmp_path, caplog):
    assert times(tmp_path, "08:00/ 09:00/ 12:00/ 10:00") == [0, 3600, 14400, 7200]
    assert "t.csv:5: the clock jumps back" in caplog.text


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("01/02/2026 08:00/ 02/02/2026 08:00", ":3: time: cannot tell the day from the month"),
        ("08:00/ soon", ":3: time: expected a time like"),
        ("2026-03-02 08:00/ 09:00", ":3: time: '09:00' has no date"),
        ("2026-03-02/ 2026-03-03", "has no time of day"),
    ],
)
def test_a_time_that_is_not_sure_is_refused(tmp_path, cells, cause):
    assert cause in refusal(times, tmp_path, cells)
