"""XML as nested mappings: attributes by name, and child elements as lists under `<tag>`.

Nothing external is ever loaded, and a file that could declare an entity is refused.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any
from xml.parsers import expat

from agv_coord.files import limits
from agv_coord.files.field import Field, Key
from agv_coord.files.source import Source

_LINE = "#line"


def parse_xml(source: Source) -> Field:
    parser = expat.ParserCreate()
    open_elements: list[dict[str, Any]] = [{}]
    text = source.text.lstrip()  # nothing may precede the declaration
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    if text.count("<") - text.count("</") + text.count("=") > limits.VALUES:
        raise source.error(f"holds more than the limit of {limits.VALUES:,} values")

    def refuse(cause: str) -> Exception:
        return source.error(cause, parser.CurrentLineNumber + skipped)

    def start(tag: str, element: dict[str, Any]) -> None:
        if len(open_elements) > limits.NESTING:
            raise refuse(f"is nested deeper than the limit of {limits.NESTING}")
        element[_LINE] = parser.CurrentLineNumber + skipped
        open_elements[-1].setdefault(f"<{tag.rpartition(':')[2]}>", []).append(element)
        open_elements.append(element)

    def doctype(name: str, system: str | None, public: str | None, declares: bool) -> None:
        if declares:
            raise refuse("its DOCTYPE has declarations, and XML entities are never expanded")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"is not valid XML: {expat.ErrorString(error.code)}"
        raise source.error(cause, error.lineno + skipped) from None
    return Field(open_elements[0], source, partial(_locate, open_elements[0]))


def _locate(value: Any, keys: Sequence[Key]) -> int | None:
    line = None
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else value[key]
        if isinstance(value, dict):
            line = value[_LINE]
    return line
