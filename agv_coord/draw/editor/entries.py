"""A map as the page edits it: for each section of the native format, a list of entries.

An entry is `{id, name, keys}`. The id of one that was in the file is its position there, and stays
with it whatever else changes. Lanes and plans have no name.
"""

import math
from collections import Counter
from enum import Enum
from pathlib import Path
from typing import Any, get_args, get_type_hints

from agv_coord.errors import InputError
from agv_coord.files.field import Field, quote
from agv_coord.files.source import Source
from agv_coord.files.yaml_file import flow, parse_yaml, typed_flow
from agv_coord.lanes.formats import native
from agv_coord.lanes.formats.loading import read_parsed
from agv_coord.lanes.formats.reading import MapOptions
from agv_coord.lanes.graph import LaneMap

Entry = dict[str, Any]
Entries = dict[str, list[Entry]]

MOST_ENTRIES = 20_000  # of one section
LISTED = "lanes", "plans"  # the sections that are lists, and not mappings by name
_REQUIRED = {"from": "text", "to": "text", "file": "text", "cabins": "names", "vertices": "names"}


def form_schema() -> dict[str, list[dict[str, Any]]]:
    """For each section: each key, what kind of field edits it, and its default."""
    schema = {}
    for section, (record, required, optional) in native.SECTIONS.items():
        hints = get_type_hints(record)
        keys = [
            {"key": key, "kind": _REQUIRED.get(key, "yaml"), "required": True} for key in required
        ]
        schema[section] = keys + [_field(k, hints[k], getattr(record, k)) for k in optional]
    return schema


def _field(key: str, hint: Any, default: Any) -> dict[str, Any]:
    base = get_args(hint)[0] if type(None) in get_args(hint) else hint
    if isinstance(base, type) and issubclass(base, Enum):
        choices = [choice.value for choice in base]
        return {"key": key, "kind": "choice", "choices": choices, "default": default}
    kinds = {bool: "flag", float: "number", int: "number", str: "text", tuple[str, ...]: "names"}
    default = "unlimited" if default == math.inf else default
    return {"key": key, "kind": kinds.get(base, "yaml"), "default": default}


def entries_of(lane_map: LaneMap, folder: Path) -> Entries:
    document, entries = parse_yaml(Source("", native.dumps(lane_map, folder))), Entries()
    for section, fields in form_schema().items():
        kinds, part = {field["key"]: field["kind"] for field in fields}, document.optional(section)
        pairs = ((None, item) for item in part.items()) if section in LISTED else part.entries()
        entries[section] = [
            {"id": n, "name": name.text() if name else "", "keys": _keys(value, kinds)}
            for n, (name, value) in enumerate(pairs)
        ]
        if len(entries[section]) > MOST_ENTRIES:
            raise InputError(f"has more than the {MOST_ENTRIES:,} {section} that can be edited")
    return entries


def _keys(field: Field, kinds: dict[str, str]) -> dict[str, Any]:
    if isinstance(field.value, list):
        return {"at": field.plain()}
    readers = {"text": lambda each: str(each.value), "names": lambda each: list(each.names())}
    return {k.value: readers.get(kinds[k.value], Field.plain)(v) for k, v in field.entries()}


def read_entries(field: Field) -> Entries:
    """From a request. What the keys say is judged by `map_of`."""
    entries: Entries = {}
    for section in native.SECTIONS:
        items = field[section].items(most=MOST_ENTRIES)
        entries[section] = [
            {"id": i["id"].integer(), "name": i["name"].text(), "keys": _plain(i["keys"])}
            for i in items
        ]
        names = Counter(entry["name"] for entry in entries[section] if section not in LISTED)
        for name in (name for name, count in names.items() if count > 1):
            raise InputError(f"two {section} are called {quote(name)}")
        if len({entry["id"] for entry in entries[section]}) < len(items):
            raise field[section].error("two entries have one id")
    return entries


def _plain(keys: Field) -> dict[str, Any]:
    return {key.text(): value.plain() for key, value in keys.entries()}


def map_of(entries: Entries, path: Path, whole: bool = False) -> LaneMap:
    """As if it were saved at `path`. Unless it must be `whole`, it may have no vertices yet."""
    source = Source(str(path), text_of(entries))
    document = Field(parse_yaml(source).value, source, lambda _: None)  # its lines are in no file
    try:
        return (read_parsed if whole or entries["vertices"] else native.read)(
            document, MapOptions()
        ).lane_map
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{path}: ")) from None


def text_of(entries: Entries) -> str:
    sections = (s for s in entries if entries[s] or s in ("vertices", "lanes"))
    return "\n".join(["format: 1", *(section_text(s, entries[s]) for s in sections), ""])


def section_text(section: str, entries: list[Entry]) -> str:
    lead = "\n  - " if section in LISTED else "\n  "
    return f"{section}:" + (
        "".join(lead + line_of(section, entry) for entry in entries) or " []" * (section in LISTED)
    )


def line_of(section: str, entry: Entry) -> str:
    return ("" if section in LISTED else f"{flow(entry['name'])}: ") + keys_text(entry["keys"])


def keys_text(keys: dict[str, Any]) -> str:
    if list(keys) == ["at"]:
        return flow(keys["at"])
    return "{" + ", ".join(f"{flow(key)}: {value_text(key, keys[key])}" for key in keys) + "}"


def value_text(key: str, value: Any) -> str:
    """An action's parameters keep their types, and all else is read by what its key is."""
    return typed_flow(value) if key.endswith("actions") else flow(value)
