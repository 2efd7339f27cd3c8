"""Reads JSON by a JSON Schema, so that the schema which is published is the one that validates.

It knows the keywords that the functions here write. Errors are those of any other input file.
"""

import json
from collections.abc import Mapping
from typing import Any

from agv_coord.files import limits
from agv_coord.files.field import Bare, Field, quote

Schema = dict[str, Any]

# A name may be written as a number. The pattern says what `Field.text` refuses.
TEXT: Schema = {
    "type": ["string", "number"],
    "maxLength": limits.NAME_LENGTH,
    "pattern": r"^[^\u0000-\u001f\u007f-\u009f\u2028\u2029\ufffe\uffff]*$",
}
NAME: Schema = TEXT | {"minLength": 1}
FLAG: Schema = {"type": ["boolean"]}
ANY_OBJECT: Schema = {"type": ["object"]}


def number(low: float = -limits.NUMBER, high: float = limits.NUMBER) -> Schema:
    return {"type": ["number"], "minimum": low, "maximum": high}


def integer(low: float = -limits.NUMBER, high: float = limits.NUMBER) -> Schema:
    return number(low, high) | {"type": ["integer"]}


def choice(*words: str) -> Schema:
    return TEXT | {"enum": list(words)}


def array(items: Schema, least: int, most: int) -> Schema:
    return {"type": ["array"], "items": items, "minItems": least, "maxItems": most}


def mapping(values: Schema, most: int) -> Schema:
    """With keys of the user's own."""
    keys = {"propertyNames": NAME | {"type": ["string"]}, "maxProperties": most}
    return {"type": ["object"], "additionalProperties": values} | keys


def name_or(keys: Schema) -> Schema:
    """A record for which a name alone may stand."""
    return NAME | keys | {"type": [*keys["type"], *NAME["type"]]}


def described(schema: Schema, description: str) -> Schema:
    return schema | {"description": description}


def record(properties: Mapping[str, Schema], *required: str) -> Schema:
    """A key that is not required may be null, which is the same as leaving it out."""
    keys = {key: s if key in required else _or_null(s) for key, s in properties.items()}
    closed = {"type": ["object"], "properties": keys, "additionalProperties": False}
    return closed | ({"required": list(required)} if required else {})


def read(field: Field, schema: Schema, strict: bool = True) -> Any:
    """The plain value, with the defaults of the keys that are left out.

    Unless `strict`, a number may stand in quotes, as it may in any of our files.
    """
    kind = schema["type"][0]
    if kind == "string" or ("string" in schema["type"] and not isinstance(field.value, dict)):
        return _text(field, schema)
    quoted = type(field.value) is str or (kind == "boolean" and isinstance(field.value, Bare))
    if strict and quoted:
        raise field.error(f"expected a JSON {kind}, found {quote(field.value)}")
    if field.value is None:
        raise field.error(f"expected a JSON {kind}, found nothing")
    if kind == "object":
        return (_object if "properties" in schema else _mapping)(field, schema, strict)
    if kind == "array":
        items = field.items(schema["minItems"], schema["maxItems"])
        return [read(item, schema["items"], strict) for item in items]
    if kind == "boolean":
        return field.flag()
    reader = field.integer if kind == "integer" else field.number
    return reader(schema["minimum"], schema["maximum"])


def _or_null(schema: Schema) -> Schema:
    choices = {"enum": [*schema["enum"], None]} if "enum" in schema else {}
    return schema | {"type": [*schema["type"], "null"]} | choices


def _text(field: Field, schema: Schema) -> str:
    if "enum" in schema:
        return field.among([word for word in schema["enum"] if word is not None], "value")
    if not (text := field.text()) and schema.get("minLength"):
        raise field.error("expected a name, found nothing")
    return text


def _mapping(field: Field, schema: Schema, strict: bool) -> dict[str, Any]:
    if "additionalProperties" not in schema:
        return json.loads(field.json_object())
    entries, values = list(field.entries()), schema["additionalProperties"]
    if len(entries) > (most := schema["maxProperties"]):
        raise field.error(f"has {len(entries):,} keys, and at most {most:,} are allowed")
    return {_text(key, NAME): read(value, values, strict) for key, value in entries}


def _object(field: Field, schema: Schema, strict: bool) -> dict[str, Any]:
    field.only(*schema["properties"])
    found = {}
    for key, part in schema["properties"].items():
        if key in schema.get("required", ()) or field.get(key) is not None:
            found[key] = read(field[key], part, strict)
        elif "default" in part:
            found[key] = part["default"]
    return found
