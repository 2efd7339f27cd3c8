"""Reads requests' bodies with the readers of files, so that both refuse the same things."""

from starlette.requests import Request

from agv_coord.api.guard import Refusal
from agv_coord.errors import InputError
from agv_coord.files.field import Field
from agv_coord.files.json_file import parse_json
from agv_coord.files.source import Source

_NAME = "request"


def document(request: Request) -> Field:
    """No HTML form can send this content type, which is one more bar to other sites."""
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if kind != "application/json":
        raise Refusal(415, "send the header `Content-Type: application/json`")
    try:
        return parse_json(Source(_NAME, request.state.body.decode("utf-8-sig") or "{}"))
    except UnicodeError:
        raise InputError(f"{_NAME}: is not UTF-8") from None


def is_name(text: str) -> bool:
    try:
        return bool(Field(text, Source(_NAME, ""), lambda _: None).name())
    except InputError:
        return False
