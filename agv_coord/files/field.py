"""A value in a parsed file. Reading it as the wrong type names the file, the line and the cause.

Parsers leave every scalar as the text that was written, so `NO` and `010` stay names, and
`"1e3"` is a number wherever one is wanted.
"""

import difflib
import json
import math
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from agv_coord.errors import InputError
from agv_coord.files import limits
from agv_coord.files.source import Source

T = TypeVar("T")
Key = str | int
Locator = Callable[[Sequence[Key]], int | None]  # finds a value's line, only once it is needed

_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True)
_FLAGS |= dict.fromkeys(("false", "no", "off", "0"), False)
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_NUMERAL = re.compile(r"-?(0|[1-9][0-9]{0,30})(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_COMMA_HINT = "write decimals with a point, not a comma"


class Bare(str):
    """A scalar that was written without quotes, so that `plain` may take it for a number."""

    __slots__ = ()


class Null(str):
    """YAML's unquoted `null`, `~` or nothing: an absent setting, but still a possible name."""


class Field:
    __slots__ = ("_key", "_locate", "_parent", "source", "value")

    def __init__(
        self,
        value: Any,
        source: Source,
        locate: Locator,
        parent: "Field | None" = None,
        key: Key = "",
    ) -> None:
        self.value, self.source, self._locate = value, source, locate
        self._parent, self._key = parent, key

    def error(self, cause: str) -> InputError:
        keys, field = [], self
        while field._parent is not None:
            keys.append(field._key)
            field = field._parent
        keys.reverse()
        path = "".join(f"[{k}]" if isinstance(k, int) else f".{quote(k)[1:-1]}" for k in keys)
        place = f"{path.removeprefix('.')}: " if path else ""
        return self.source.error(place + cause, self._locate(keys))

    # Mappings

    def __contains__(self, key: str) -> bool:
        return key in self._mapping()

    def __getitem__(self, key: str) -> "Field":
        if key not in self._mapping():
            raise self.error(f"{key!r} is missing")
        return self._child(key, self.value[key])

    def get(self, key: str) -> "Field | None":
        value = self._mapping().get(key)
        return None if _absent(value) else self._child(key, value)

    def optional(self, key: str) -> "Field":
        """A list or mapping that counts as empty when it is left out."""
        return self._child(key, self._mapping().get(key))

    def read(self, key: str, reader: Callable[["Field"], T], default: T) -> T:
        field = self.get(key)
        return default if field is None else reader(field)

    def settings(self, readers: Mapping[str, Callable[["Field"], Any]]) -> dict[str, Any]:
        """Those of the readers' keys that are given, each read by its own reader."""
        given = ((key, self.get(key)) for key in self._mapping() if key in readers)
        return {key: readers[key](field) for key, field in given if field is not None}

    def only(self, *known: str) -> "Field":
        """Refuse any other key."""
        for key in self._mapping():
            if key not in known:
                hint = f"; {_COMMA_HINT}" if key.isdigit() else suggest(key, known)
                hint = hint or f"; the keys here are {', '.join(known)}"
                raise self[key].error(f"unknown key {quote(key)}{hint}")
        return self

    def entries(self) -> Iterator[tuple["Field", "Field"]]:
        """Each key, as a field of its own, with its value."""
        return ((self._child(k, k), self._child(k, v)) for k, v in self._mapping().items())

    # Lists

    def items(self, least: int = 0, most: float = math.inf) -> list["Field"]:
        values = [] if _absent(self.value) else self.value
        if not isinstance(values, list):
            raise self._expected("a list")
        if len(values) < least:
            raise self.error(f"needs at least {least} item{'s' * (least > 1)}")
        if len(values) > most:
            raise self.error(f"has {len(values):,} items, and at most {most:,} are allowed")
        return [self._child(i, value) for i, value in enumerate(values)]

    def names(self) -> tuple[str, ...]:
        return tuple(item.name() for item in self.items())

    def point(self) -> tuple[float, float]:
        if not isinstance(self.value, list) or len(self.value) != 2:
            hint = f" ({_COMMA_HINT})" if isinstance(self.value, list) and self.value[2:] else ""
            raise self._expected(f"two numbers, [x, y]{hint}")
        x, y = self.items()
        return x.coordinate(), y.coordinate()

    # Scalars

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self._expected("text")
        if len(self.value) > limits.NAME_LENGTH:
            raise self.error(f"is longer than the limit of {limits.NAME_LENGTH} characters")
        if self.source.warning and _misread(self.value):
            raise self.error(
                "the file is not UTF-8 and its code page is unknown: save it as UTF-8, or "
                "declare the encoding on its first line, as in `# coding: gbk`"
            )
        if _UNPRINTABLE.search(self.value):
            raise self.error(f"{quote(self.value)} holds a control character")
        return str(self.value)

    def name(self) -> str:
        if not (text := self.text()).strip():
            raise self._expected("a name")
        return text

    def path(self) -> Path:
        """The file that this names, relative to the file that holds it."""
        if not isinstance(name := self.value, str) or not name or _UNPRINTABLE.search(name):
            raise self._expected("the name of a file")
        path = Path(self.source.name).parent / name
        # It may have been written on Windows.
        return path if os.path.exists(path) else Path(str(path).replace("\\", "/"))

    def existing_path(self) -> Path:
        try:
            (path := self.path()).stat()
        except FileNotFoundError:
            raise self.error(f"there is no file {path}") from None
        except OSError as error:
            raise self.error(f"{str(path)[:300]} cannot be read: {error.strerror}") from None
        return path

    def among(self, known: Collection[str], what: str) -> str:
        if (name := self.name()) in known:
            return name
        hint = suggest(name, known)
        if not hint and 0 < len(known) <= 12:
            hint = f"; choose from {', '.join(known)}"
        raise self.error(f"unknown {what} {quote(name)}{hint}")

    def flag(self) -> bool:
        flag = _FLAGS.get(self.value.strip().lower()) if isinstance(self.value, str) else self.value
        if not isinstance(flag, bool):
            raise self._expected("true or false")
        return flag

    def number(self, low: float = -limits.NUMBER, high: float = limits.NUMBER) -> float:
        if not isinstance(self.value, str):
            raise self._expected("a number")
        try:
            number = float(self.value.replace("\u2212", "-"))
        except ValueError:
            if self.value.lower().lstrip("+-") not in (".inf", ".nan"):
                hint = f" ({_COMMA_HINT})" if re.search(r"\d,\d", self.value) else ""
                raise self._expected(f"a number{hint}") from None
            number = math.nan
        if not math.isfinite(number):
            raise self._expected("a finite number")
        if not low <= number <= high:
            bound = f"at least {low:g}" if number < low else f"at most {high:g}"
            raise self._expected(f"a number of {bound}")
        return number

    def coordinate(self) -> float:
        return self.number(-limits.COORDINATE, limits.COORDINATE)

    def angle(self) -> float:
        if abs(angle := self.number()) > limits.ANGLE:
            raise self._expected("an angle in radians, of at most one turn")
        return angle

    def non_negative(self) -> float:
        return self.number(0)

    def positive(self) -> float:
        if (number := self.number()) <= 0:
            raise self._expected("a number above 0")
        return number

    def integer(self, low: float = -limits.NUMBER, high: float = limits.NUMBER) -> int:
        if not (number := self.number(low, high)).is_integer():
            raise self._expected("a whole number")
        return int(number)

    # Values that are only passed on

    def plain(self) -> Any:
        """The value as JSON would have it: `5` is a number, and `"5"` is text."""
        value = self.value
        if isinstance(value, dict):
            return {key.text(): item.plain() for key, item in self.entries()}
        if isinstance(value, list):
            return [item.plain() for item in self.items()]
        if _absent(value):
            return None
        if isinstance(value, Bare) and _NUMERAL.fullmatch(value):
            self.number(-math.inf, math.inf)
            return json.loads(value)
        if isinstance(value, Bare) and value.lower() in ("true", "false"):
            return self.flag()
        return str(value) if isinstance(value, str) else value

    def json_object(self) -> str:
        self._mapping()
        return json.dumps(self.plain() or {})

    def _mapping(self) -> dict[str, Any]:
        if isinstance(self.value, dict):
            return self.value
        if _absent(self.value):
            return {}
        raise self._expected("a mapping of keys to values")

    def _child(self, key: Key, value: Any) -> "Field":
        return Field(value, self.source, self._locate, self, key)

    def _expected(self, what: str) -> InputError:
        if isinstance(self.value, dict):
            found = "a mapping"
        elif isinstance(self.value, list):
            found = f"a list of {len(self.value)}"
        elif isinstance(self.value, bool):
            found = str(self.value).lower()
        else:
            found = quote(self.value) if self.value else "nothing"
        return self.error(f"expected {what}, found {found}")


def check_format(document: Field, required: bool = True) -> None:
    """Accept only the version of our own formats that this release reads."""
    if "format" not in document:
        if required:
            near = difflib.get_close_matches("format", list(document.value or ()), 1)
            hint = f"; is {quote(near[0])} a misspelling?" if near else ""
            raise document.error(f"`format: 1` is missing{hint}")
    elif (version := document["format"].number(1)) != 1:
        cause = f"format {version:g} is later than format 1, which this release reads"
        raise document["format"].error(cause)


def quote(text: str) -> str:
    """A user's text, short and on one line."""
    return repr(str(text) if len(text) <= 60 else text[:57] + "...")


def suggest(word: str, known: Collection[str]) -> str:
    by_lower = {name.lower(): name for name in islice(known, 20_000)}
    near = difflib.get_close_matches(word[:100].lower(), by_lower, 1)
    return f"; did you mean {quote(by_lower[near[0]])}?" if near else ""


def _absent(value: object) -> bool:
    return value is None or isinstance(value, Null)


def _misread(text: str) -> bool:
    """Western words are mostly ASCII. Another script, when read as Windows-1252, is not."""
    return sum(not letter.isascii() for letter in text) > max(2, len(text) / 2)
