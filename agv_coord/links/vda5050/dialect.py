"""Which version one vehicle speaks, on which topics, and how that version spells things."""

import re
from datetime import datetime, timezone
from typing import Any

from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.mqtt.broker import Broker
from agv_coord.links.vda5050 import ids
from agv_coord.links.vda5050.factsheet import Factsheet, field_key
from agv_coord.links.vda5050.payload import Message, quote

_VERSION = re.compile(r"(\d{1,3})\.(\d{1,3})(\.\d{1,3})?", re.ASCII)
_UNSAID = Factsheet()
_BLOCKING = ("NONE", "SINGLE", "SOFT", "HARD")  # ever stricter
_NAMES_3 = {"maxSpeed": "maximumSpeed", "initPosition": "initializePosition"}


def version_of(message: Message) -> str:
    """The version in a message's header, if it has one."""
    version = message.get("version")
    return version if isinstance(version, str) and _VERSION.fullmatch(version) else ""


class Dialect:
    """The fleet file decides. What it leaves open is taken from the vehicle's own messages."""

    def __init__(
        self, entry: FleetEntry, interface: str = Broker.interface, pinned: str = ""
    ) -> None:
        """`pinned` is the prefix of its topics, where that is known."""
        self.entry = entry
        self.factsheet = _UNSAID
        self.heard = ""  # the version in its headers
        self._guesses = _guesses(entry, interface)
        if pinned:
            self._guesses = [(pinned, self._guesses[0][1])]
        self.prefixes = tuple(dict.fromkeys(prefix for prefix, _ in self._guesses))
        self.prefix, self.version = self._guesses[0]
        self._live = False  # whether it has been heard on `prefix`, not only in retained messages

    @property
    def certain(self) -> bool:
        return self._live or len(self._guesses) == 1

    @property
    def lacks_factsheet(self) -> bool:
        return self.factsheet is _UNSAID

    @property
    def modern(self) -> bool:
        return _release(self.version) == "3.0"

    def learn(self, prefix: str, message: Message, live: bool) -> None:
        """Take note of a header. A last will or a retained message may be from older firmware."""
        if self._live and not live:
            return
        self._live = live
        self.heard = version_of(message) or self.heard
        if prefix != self.prefix:
            self.prefix, self.version = next(g for g in self._guesses if g[0] == prefix)
        release = _release(self.heard)
        if release and self.entry.version in ("", release):
            self.version = self.heard  # to the letter, since vehicles compare it as text

    def guess_again(self) -> None:
        """Try another version on a vehicle that has not been heard."""
        if not self.certain:
            self._guesses.append(self._guesses.pop(0))
            self.prefix, self.version = self._guesses[0]

    def fault(self) -> str:
        if self.heard and not self.entry.version and not _release(self.heard):
            return f"speaks VDA 5050 {quote(self.heard)}, which is not supported"
        return ""

    def mismatch(self) -> str:
        if self.heard and self.entry.version not in ("", _release(self.heard)):
            return f"speaks VDA 5050 {self.heard}, but its `version` is {self.entry.version}"
        return ""

    def name(self, name: str) -> str:
        """What this version calls a field or an action of 2.1."""
        return _NAMES_3.get(name, name) if self.modern else name

    def header(self, number: int) -> Message:
        stamp = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        return {
            "headerId": number,
            "timestamp": stamp.replace("+00:00", "Z"),
            "version": self.version,
            "manufacturer": self.entry.manufacturer,
            "serialNumber": self.entry.serial,
        }

    def own_id(self, name: str) -> str:
        """What an order or an action is called on the way out."""
        sheet = self.factsheet
        short = sheet.numerical_ids or sheet.id_length < ids.LONGEST_READABLE
        return ids.in_digits(name) if short else name

    def place_id(self, name: str) -> str:
        """What a node or an edge is called on the way out."""
        sheet = self.factsheet
        fits = len(name) <= sheet.id_length and (name.isdecimal() or not sheet.numerical_ids)
        return name if fits else ids.in_digits(name)

    def supports(self, name: str) -> bool:
        """Whether it may be sent an optional field."""
        listed = self.factsheet.fields
        return listed is None or self.entry.optional_fields == "all" or field_key(name) in listed

    def requires(self, name: str) -> str:
        """Its own spelling of an optional field, if it cannot do without that."""
        option = (self.factsheet.fields or {}).get(field_key(name))
        return option.spelling if option and option.required else ""

    def optional(self, wanted: Message, on_demand: Message | None = None) -> Message:
        """Those of the `wanted` fields that it supports, and of the others those it requires."""
        fields = {name: value for name, value in wanted.items() if self.supports(name)}
        keys = set(map(field_key, fields))
        for name, value in (on_demand or {}).items():
            if (spelling := self.requires(name)) and field_key(name) not in keys:
                fields[spelling] = value
        return fields

    def takes(self, action: str) -> bool:
        """Whether it may be sent an instant action. Some factsheets list none of the standard's."""
        sheet = self.factsheet
        complete = sheet.offers("cancelOrder") and self.entry.optional_fields != "all"
        return not complete or sheet.offers(self.name(action), "INSTANT")

    def deviation(self, metres: float) -> Message:
        if self.modern:
            return {"allowedDeviationXY": {"a": metres, "b": metres, "theta": 0.0}}
        return dict.fromkeys(self._spellings("allowedDeviationXY", "allowedDeviationXy"), metres)

    def action(self, kind: str, name: str, blocking: str, parameters: dict[str, Any]) -> Message:
        fields: Message = dict.fromkeys(
            self._spellings("actionType", "actionName"), self.name(kind)
        )
        # As strict as is wanted if it allows that, and else as strict as it allows.
        allowed = [b for b in _BLOCKING if b in self.factsheet.offer(self.name(kind)).blocking]
        strict = [b for b in allowed if _BLOCKING.index(b) >= _BLOCKING.index(blocking)]
        blocking = next(iter(strict or allowed[::-1]), blocking)
        fields |= {"actionId": self.own_id(name), "blockingType": blocking}
        fields |= self.optional({}, dict.fromkeys(("actionDescription", "actionDescriptor"), kind))
        if parameters:
            fields["actionParameters"] = [{"key": k, "value": v} for k, v in parameters.items()]
        return fields

    def instant(self, action: Message) -> Message:
        if self.modern:
            action = action | {"blockingType": "NONE"}
        # Some vehicles of 2.0 keep the list's name from 1.1.
        both = _release(self.version) == "2.0" and self.entry.spelling == "both"
        return {"actions": [action]} | ({"instantActions": [action]} if both else {})

    def _spellings(self, text: str, schema: str) -> tuple[str, ...]:
        """The text of 2.0 and its schemas disagree, and vehicles follow either."""
        if _release(self.version) != "2.0":
            return (text,)
        own = (self.factsheet.fields or {}).get(field_key(text))
        if own and own.spelling in (text, schema) and self.entry.spelling == "both":
            return (own.spelling,)
        return {"text": (text,), "schema": (schema,), "both": (text, schema)}[self.entry.spelling]


def _release(version: str) -> str:
    """The supported release that a version is compatible with, if any."""
    major, minor = [*map(int, version.split(".")), 0][:2] if version else (0, 0)
    return {2: "2.1" if minor else "2.0", 3: "3.0"}.get(major, "")


def _guesses(entry: FleetEntry, interface: str) -> list[tuple[str, str]]:
    """Each prefix of topics and version that the fleet file leaves possible."""
    guesses = []
    for release in [entry.version] if entry.version else ["2.1", "2.0", "3.0"]:
        level = entry.topic_version or f"v{release[0]}"
        renamed = release == "3.0" and interface == Broker.interface  # 3.0 suggests another name
        for name in ["vda5050", interface] if renamed else [interface]:
            guesses.append((f"{name}/{level}/{entry.manufacturer}/{entry.serial}", f"{release}.0"))
    return guesses
