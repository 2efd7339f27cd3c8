import pytest
from map_files import refusal

from agv_coord.sim.demand import Flow, Order, OrderLog, read_flows, read_orders

PLACES = ["IN", "RACK1", "RACK2", "Süd"]


def read(reader, tmp_path, text):
    (path := tmp_path / "d.csv").write_text(text, encoding="utf-8")
    return reader(path, PLACES)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,per_hour\nIN,RACK1,18\nRACK1,Süd,2.5",
        "Origin;To;Per hour\n;;1/h\nrack1;SU\u0308D;2,5\nIN;RACK1;8\nIN;RACK1;10\nSum;;20,5",
        ",IN,RACK1,Süd\nIN,-,18,\nRACK1,0,-,2.5\nSüd,0,0,0",
        "Pallets\n;from/to;Süd;RACK1;Total\n;RACK1;2,5;;2,5\n;IN;;18;18\n;Total;2,5;18;20,5",
        "to\\from,IN,RACK1\nRACK1,18,\nSüd,,2.5",
        "Süd,RACK1,from,Remarks\n1/h,1/h,-,\n,18,IN,new\n2.5,,RACK1,",
    ],
)
def test_a_list_and_a_matrix_give_the_same_flows(tmp_path, text):
    flows = read(read_flows, tmp_path, text).flows
    assert flows == (Flow("IN", "RACK1", 18), Flow("RACK1", "Süd", 2.5))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "from,to,per_hour\nIN,RACK1,1\nIN,RAK,1",
            ":3: to: unknown place 'RAK'; the nearest names are 'RACK2', 'RACK1'",
        ),
        (",IN,RACK1,RAK\nIN,0,1,1", ":1: unknown place 'RAK'"),
        (",IN,RACK1\nIN,0,1\nOUT,0,1", ":3: row's place: unknown place 'OUT'"),
        (",IN,RACK1\nIN,0,-1", ":2: RACK1: expected a number of at least 0"),
        ("from,to,per_day\nIN,RACK1,1\nIN,RACK2,1", "it has no column per_hour"),
        ("from,to,per_hour\nIN,RACK1,0", "has no flow above 0"),
    ],
)
def test_bad_flows_are_refused_with_their_row(tmp_path, text, cause):
    assert cause in refusal(read, read_flows, tmp_path, text)


def test_orders_are_sorted_and_count_from_the_first(tmp_path):
    log = read(read_orders, tmp_path, "id,time,from,to\n1,08:30,IN,RACK1\n2,08:00,IN,RACK2")
    assert log.orders == (Order(0, "IN", "RACK2"), Order(1800, "IN", "RACK1"))
    assert log.per_hour() == {("IN", "RACK2"): 2, ("IN", "RACK1"): 2}


def test_a_scaled_log_repeats_or_leaves_out_its_own_orders():
    log = OrderLog(tuple(Order(n, "IN", "RACK1") for n in range(100)))
    more, fewer = log.scaled(1.2).orders, log.scaled(0.5).orders
    assert len(more) == 120 and set(more) == set(log.orders) and list(more) == sorted(more)
    assert len(set(fewer)) == 50 and log.scaled(1) == log
