"""Changes parts of a YAML text, and leaves every other character as it is.

A library's round trip would also rewrite the spacing, indents and numbers of untouched lines.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import yaml

from agv_coord.files.yaml_file import LOADER

_COMMA = re.compile(r"\s*,[ \t]*")


@dataclass(eq=False)
class Node:
    start: int
    end: int
    kind: str = "scalar"  # or mapping, or sequence
    value: str = ""
    block: bool = False
    items: list["Item"] = field(default_factory=list)
    anchors: bool = False  # whether it or any part of it has an anchor
    aliases: bool = False  # likewise, is an alias

    def by_key(self) -> dict[str, "Item"]:
        return {item.key.value: item for item in self.items}


@dataclass(eq=False)
class Item:
    key: Node  # in a sequence, the value itself
    value: Node


class YamlEdit:
    """Collects changes to `root` and its parts. Each text that is given is one line of YAML."""

    def __init__(self, text: str) -> None:
        self._text, self._changes = (
            text if text.endswith("\n") else text + "\n",
            list[tuple[int, int, str]](),
        )
        events = yaml.parse(self._text, LOADER)
        self.root = _node(next(e for e in events if isinstance(e, yaml.NodeEvent)), events)

    def result(self) -> str:
        parts, done = [], 0
        for start, end, text in sorted(self._changes, key=lambda change: change[:2]):
            parts += [self._text[done:start], text]
            done = max(done, end)
        return "".join([*parts, self._text[done:]])

    def replace(self, node: Node, text: str) -> None:
        end = self._end(node)
        self._changes.append((node.start, end, " " * (node.start == end) + text))

    def update(self, node: Node, dropped: Collection[Item], added: Sequence[str]) -> None:
        """Take items out of a mapping or a sequence, and put `key: value` or `value` at its end."""
        if node.block:
            self._update_block(node, dropped, added)
            return
        kept = [item for item in node.items if item not in dropped]
        last = (
            kept[-1].value.end if kept else node.items[0].key.start if node.items else node.end - 1
        )
        for item in (item for item in dropped if item.key.start < last):
            comma = _COMMA.match(self._text, item.value.end)
            self._changes.append((item.key.start, comma.end() if comma else item.value.end, ""))
        end = node.items[-1].value.end if node.items else last
        self._changes.append((last, end, ", ".join([""] * bool(kept) + [*added])))

    def fill(self, item: Item, lines: Sequence[str], dashes: bool) -> None:
        """Give a key of a block mapping, whose value is empty, a block of items."""
        start = self._text.index(":", item.key.end) + 1
        self._changes.append((start, max(start, item.value.end), ""))
        lead = " " * (self._column(item.key.start) + 2) + "- " * dashes
        at = self._next_line(max(start, item.value.end))
        self._changes.append((at, at, "".join(f"{lead}{line}\n" for line in lines)))

    def _update_block(self, node: Node, dropped: Collection[Item], added: Sequence[str]) -> None:
        kept = [item for item in node.items if item not in dropped]
        for item in dropped:
            start = self._head(node, item)
            line, end = start - self._column(start), self._next_line(self._end(item.value))
            if self._text[line:start].strip():  # it shares its line with its parent's dash
                line, end = start, kept[0].key.start
            self._changes.append((line, end, ""))
        lead = " " * self._column(self._head(node, node.items[0])) + "- " * (
            node.kind == "sequence"
        )
        at = self._next_line(self._end(node))
        lines = (lead + text.replace("\n", "\n" + lead) + "\n" for text in added)
        self._changes.append((at, at, "".join(lines)))

    def _head(self, node: Node, item: Item) -> int:
        """Where an item of a block begins: at its key, or at its dash."""
        return (
            item.key.start if node.kind == "mapping" else self._text.rindex("-", 0, item.key.start)
        )

    def _end(self, node: Node) -> int:
        """A block of text counts its last line breaks."""
        return node.start + len(self._text[node.start : node.end].rstrip())

    def _column(self, at: int) -> int:
        return at - self._text.rfind("\n", 0, at) - 1

    def _next_line(self, at: int) -> int:
        return self._text.index("\n", at) + 1


def _node(event: Any, events: Iterator[Any]) -> Node:
    node = Node(event.start_mark.index, event.end_mark.index, value=getattr(event, "value", ""))
    node.aliases = isinstance(event, yaml.AliasEvent)
    node.anchors = bool(event.anchor) and not node.aliases
    if isinstance(event, yaml.CollectionStartEvent):
        keyed, node.block = isinstance(event, yaml.MappingStartEvent), not event.flow_style
        node.kind = "mapping" if keyed else "sequence"
        while type(inner := next(events)) not in (yaml.MappingEndEvent, yaml.SequenceEndEvent):
            key = _node(inner, events)
            node.items.append(item := Item(key, _node(next(events), events) if keyed else key))
            node.anchors |= key.anchors or item.value.anchors
            node.aliases |= key.aliases or item.value.aliases
        node.end = node.items[-1].value.end if node.block else inner.end_mark.index
    return node
