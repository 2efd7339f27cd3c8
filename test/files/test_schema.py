import json

import jsonschema
from hypothesis import given, settings
from hypothesis import strategies as st

from agv_coord.errors import InputError
from agv_coord.files import schema
from agv_coord.files.json_file import parse_json
from agv_coord.files.source import Source

KEYS = {
    "name": schema.NAME,
    "text": schema.TEXT | {"default": "none"},
    "flag": schema.FLAG,
    "share": schema.number(0, 1),
    "count": schema.integer(0, 2),
    "side": schema.choice("left", "right"),
    "pair": schema.array(schema.number(0, 1), 1, 2),
    "inner": schema.record({"flag": schema.FLAG}, "flag"),
}
BODY = schema.record(KEYS, "name")
SCALARS = [None, True, 0, 1, 2.0, 0.5, 3, -1, "", "1", "true", "left", "a\tb", "x" * 257]
VALUES = [*SCALARS, [], [1], ["1"], [0, 0, 0], {}, {"flag": False}, {"flag": None}, {"other": 1}]


def read(value):
    return schema.read(parse_json(Source("body", json.dumps(value))), BODY)


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.dictionaries(st.sampled_from([*KEYS, "other"]), st.sampled_from(VALUES), max_size=2))
def test_it_takes_exactly_what_a_validator_of_the_published_schema_takes(keys):
    body = {"name": "n"} | keys
    try:
        taken = bool(read(body))
    except InputError:
        taken = False
    assert taken == jsonschema.Draft7Validator(BODY).is_valid(body)


def test_a_number_may_be_a_name_and_defaults_are_filled_in():
    assert read({"name": 7, "flag": None, "count": 2.0}) == {
        "name": "7",
        "text": "none",
        "count": 2,
    }
