"""YAML, built from the parser's events: no tag is ever run, and no scalar's type is guessed."""

import json
import logging
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from agv_coord.files import limits
from agv_coord.files.field import Bare, Field, Key, Null, quote
from agv_coord.files.source import Source, read_source

LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = {text: Null(text) for text in ("", "~", "null", "Null", "NULL")}
_ENDS = (yaml.MappingEndEvent, yaml.SequenceEndEvent)
_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9_.-]*|0|[1-9][0-9]{0,14}")
_NUMERIC = re.compile(r"[-+.0-9e]+")
_ESCAPED = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")
_KEYWORDS = {"y", "n", "yes", "no", "on", "off", "true", "false", "null"}


class Written(str):
    """Text that is YAML already."""


def read_yaml(path: str | Path) -> Field:
    source = read_source(path)
    if source.warning:
        logging.getLogger(__name__).warning("%s: %s", source.name, source.warning)
    return parse_yaml(source)


def parse_yaml(source: Source) -> Field:
    if source.text.count(",") + source.text.count("- ") > limits.VALUES:  # far quicker than parsing
        raise source.error(f"holds more than the limit of {limits.VALUES:,} values")
    try:
        value = _Builder(source).document()
    except yaml.MarkedYAMLError as error:
        raise source.error(*_explain(error, source.text)) from None
    except yaml.reader.ReaderError as error:
        code = error.character if isinstance(error.character, int) else ord(error.character)
        line = source.text.count("\n", 0, max(0, source.text.find(chr(max(0, code))))) + 1
        raise source.error(f"holds the control character U+{code:04X}", line) from None
    except (ValueError, OverflowError) as error:  # an escape that is no character
        raise source.error(f"is not valid YAML: {error}") from None
    return Field(value, source, partial(_locate, source.text))


def flow(value: Any) -> str:
    """One line of YAML that this reader and any other read back as `value`."""
    if isinstance(value, Written):
        return value
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, str):
        if _PLAIN.fullmatch(value) and value.lower() not in _KEYWORDS:
            return value
        return _ESCAPED.sub(_escape, json.dumps(value, ensure_ascii=False))
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    # YAML 1.1 takes `1e-05` for text, and `1.0e-05` for a number.
    return re.sub(r"^(-?\d)e", r"\1.0e", repr(float(value))).removesuffix(".0")


def typed_flow(value: Any) -> Written:
    """Like `flow`, for a value that `Field.plain` must read back with the same types."""
    if isinstance(value, dict):
        return Written(flow({key: typed_flow(item) for key, item in value.items()}))
    if isinstance(value, list):
        return Written(flow([typed_flow(item) for item in value]))
    return Written(json.dumps(value) if _NUMERIC.fullmatch(str(value)) else flow(value))


def _escape(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04x}"


class _Builder:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.events: Iterator[Any] = yaml.parse(source.text, LOADER)
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # each value, its size and its height
        self.count = self.aliased = self.deepest = 0

    def document(self) -> Any:
        value = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                found = self._value(event, 1)
                if value is not None and found != "":
                    raise self._error("holds a second YAML document", event)
                value = found if value is None else value
        if value is None:
            raise self.source.error("is empty but for comments")
        return value

    def _value(self, event: Any, depth: int) -> Any:
        if event.anchor is None:
            return self._written(event, depth)
        if type(event) is yaml.AliasEvent:
            return self._alias(event, depth)
        count, deepest, self.deepest = self.count, self.deepest, 0
        value = self._written(event, depth)
        self.anchors[event.anchor] = value, self.count - count, max(0, self.deepest - depth)
        self.deepest = max(deepest, self.deepest)
        return value

    def _written(self, event: Any, depth: int) -> Any:
        self.count += 1
        if self.count > limits.VALUES:
            raise self._error(f"holds more than the limit of {limits.VALUES:,} values", event)
        if type(event) is yaml.ScalarEvent:
            text = event.value
            return text if event.style else _NULLS[text] if text in _NULLS else Bare(text)
        self._descend(depth, event)
        if type(event) is yaml.MappingStartEvent:
            return self._mapping(depth + 1)
        items = []
        while type(item := next(self.events)) is not yaml.SequenceEndEvent:
            items.append(self._value(item, depth + 1))
        return items

    def _descend(self, depth: int, event: Any) -> None:
        if depth > limits.NESTING:
            raise self._error(f"is nested deeper than the limit of {limits.NESTING}", event)
        self.deepest = max(self.deepest, depth)

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while type(event := next(self.events)) is not yaml.MappingEndEvent:
            key = self._value(event, depth)
            if not isinstance(key, str):
                raise self._error("a key must be text, not a list or mapping", event)
            if key in mapping:
                raise self._error(f"the key {quote(key)} is repeated", event)
            if len(mapping) >= limits.KEYS:
                raise self._error(f"has more than the limit of {limits.KEYS:,} keys", event)
            value = self._value(next(self.events), depth)
            if key == "<<" and not getattr(event, "style", None):
                for defaults in value if isinstance(value, list) else [value]:
                    if not isinstance(defaults, dict):
                        raise self._error("`<<` can merge only mappings", event)
                    merged = defaults | merged
            else:
                mapping[key] = value
        return merged | mapping if merged else mapping

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self.anchors:
            raise self._error(f"the alias {quote(event.anchor)} has no anchor before it", event)
        value, size, height = self.anchors[event.anchor]
        self._descend(depth + height, event)
        self.count += size
        self.aliased += size
        if self.aliased > limits.ALIAS_VALUES:
            cause = f"aliases expand to more than the limit of {limits.ALIAS_VALUES:,} values"
            raise self._error(cause, event)
        return value

    def _error(self, cause: str, event: Any) -> Exception:
        return self.source.error(cause, event.start_mark.line + 1)


def _explain(error: yaml.MarkedYAMLError, text: str) -> tuple[str, int]:
    line = error.problem_mark.line if error.problem_mark else 0
    cause = f"is not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line != line:
        cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    lines = text.split("\n", line + 1)[: line + 1]
    if re.match(r" *\t", lines[-1]):
        cause += "; indent with spaces, not tabs"
    elif lines[-1].startswith("```"):
        cause += "; remove the Markdown fence"
    elif odd := [n for n, s in enumerate(lines, 1) if re.search("[\xa0\u3000\uff1a]", s)]:
        cause += f"; line {odd[-1]} has a no-break space, or a full-width space or colon"
    return cause, line + 1


def _locate(text: str, keys: Sequence[Key]) -> int | None:
    """The line of the value at `keys`, or of as much of that path as is written out."""
    events: Iterator[Any] = yaml.parse(text, LOADER)
    event = next(event for event in events if isinstance(event, yaml.NodeEvent))
    line = None
    for key in keys:
        if not isinstance(event, yaml.CollectionStartEvent):
            break
        keyed, index = isinstance(event, yaml.MappingStartEvent), 0
        while not isinstance(head := next(events), _ENDS):
            event = next(events) if keyed else head
            if key == (getattr(head, "value", None) if keyed else index):
                line = head.start_mark.line + 1
                break
            _skip(event, events)
            index += 1
        else:
            break
    return line


def _skip(event: Any, events: Iterator[Any]) -> None:
    depth = int(isinstance(event, yaml.CollectionStartEvent))
    while depth:
        event = next(events)
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, _ENDS)
