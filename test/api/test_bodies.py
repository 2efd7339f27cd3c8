import pytest
from map_files import refusal
from starlette.requests import Request

from agv_coord.api.bodies import document, is_name
from agv_coord.control.commands.table import COMMANDS
from agv_coord.files.schema import read


def body(data, kind=b"application/json"):
    return document(
        Request({"type": "http", "headers": [(b"content-type", kind)], "state": {"body": data}})
    )


def test_a_charset_a_byte_order_mark_and_an_empty_body_are_taken():
    assert body('\ufeff{"a": "ü"}'.encode(), b"Application/JSON ; charset=utf-8").value == {
        "a": "ü"
    }
    assert read(body(b""), COMMANDS["reload"].body) == {"dry_run": False}


@pytest.mark.parametrize(
    "data, cause",
    [
        ('{"task": "ü"}'.encode("cp1252"), "request: is not UTF-8"),
        (b"[]", "expected a mapping"),
        (b'{"stop": 1}', "'task' is missing"),
        (b'{"task": null}', "task: expected text"),
        (b'{"task": "a", "stop": 1.5}', "stop: expected a whole number"),
        (b'{"task": "a", "stop": -1}', "stop: expected a number of at least 0"),
    ],
)
def test_a_bad_body_is_refused_with_its_cause(data, cause):
    assert cause in refusal(lambda: read(body(data), COMMANDS["skip"].body))


def test_a_name_is_what_a_file_could_hold():
    names = ["a/b", "x" * 256, "x" * 257, "", " ", "a\n"]
    assert list(filter(is_name, names)) == names[:2]
