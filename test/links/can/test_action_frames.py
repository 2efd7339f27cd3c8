import cantools
import pytest

from agv_coord.files.bundled import config_path
from agv_coord.links.can import frames
from agv_coord.links.can.action_frames import Place, open_begin, open_end, pack_begin, pack_end
from agv_coord.protocol.vehicles import Action

DBC = cantools.database.load_file(config_path("agv_coord.dbc"))
PLACE = Place(3, 0xABCDEF, 4095, 65535)
PICK = Action(2**31 - 1, "pick", '{"height": 1.5}', "Auftrag-\u00e4", 12)


def table(sent):
    return {frames.table_key(frames.TEXT, data): data for _, data in sent}


def test_an_action_is_what_the_dbc_says_and_comes_back():
    *texts, head = sent = pack_begin(PLACE, PICK)
    *pieces, read = (DBC.decode_message(identifier - 3, data) for identifier, data in sent)
    assert [piece["index"] for piece in pieces] == list(range(len(pieces)))
    text = b"".join(piece["text"].to_bytes(7, "little") for piece in pieces)
    assert text.decode().split("\0")[:4] == ["pick", PICK.parameters, PICK.task, "12"]
    assert (read["number"], read["end"]) == (PICK.number, 0)
    assert open_begin(head[1], PLACE, table(texts)) == PICK and not open_end(head[1], PLACE)


def test_an_end_begins_nothing():
    ((_, data),) = pack_end(PLACE, 9)
    assert DBC.decode_message("ACTION", data).items() >= {"number": 9, "end": 1}.items()
    assert open_end(data, PLACE) == 9
    assert open_begin(data, PLACE, table(pack_begin(PLACE, PICK)[:-1])) is None


def test_text_left_over_from_another_action_does_not_fill_a_gap():
    *old, _ = pack_begin(PLACE, PICK)
    _, *rest, head = pack_begin(PLACE, Action(5, "drop", PICK.parameters))
    assert open_begin(head[1], PLACE, table(old + rest)) is None


@pytest.mark.parametrize("field", Place._fields)
def test_it_is_void_in_any_other_place(field):
    *texts, head = pack_begin(PLACE, PICK)
    assert open_begin(head[1], PLACE._replace(**{field: 1}), table(texts)) is None
