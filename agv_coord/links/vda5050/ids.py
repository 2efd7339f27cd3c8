"""The bridge's ids in digits alone, for a vehicle whose factsheet rules out the readable ones.

A new bridge learns from a vehicle's ids what an earlier one did, so those can be read back.
"""

import hashlib
import re

LONGEST_READABLE, LONGEST = 48, 32  # characters
_OURS = "5050"
_KINDS = ("pick", "drop", "charge", "action")
_INSTANT = (
    *("stateRequest", "factsheetRequest", "clearInstantActions", "cancelOrder"),
    *("startPause", "stopPause", "startCharging", "stopCharging", "initPosition"),
)
# What follows "agv_coord." in each kind of id. A part is a number of so many digits, or a choice.
_Part = int | tuple[str, ...]
_FORMS: tuple[tuple[str, tuple[_Part, ...]], ...] = (
    ("{}", (16,)),  # an order for driving
    ("{}.{}{}", (16, 10, ("F", "X"))),  # the same after an action, with its outcome
    ("{}.{}", (_KINDS, 10)),  # an order for an action
    ("{}.{}.0.0", (_KINDS, 10)),  # that action
    ("{}.{}", (16, _INSTANT)),
)


def _patterns(form: str, parts: tuple[_Part, ...], i: int) -> tuple[re.Pattern, re.Pattern]:
    words = (rf"(\d{{1,{p}}})" if isinstance(p, int) else f"({'|'.join(p)})" for p in parts)
    digits = (rf"(\d{{{p}}})" if isinstance(p, int) else f"([0-{len(p) - 1}])" for p in parts)
    text = f"agv_coord.{form}".replace(".", r"\.").format(*words)
    return re.compile(text, re.ASCII), re.compile(f"{_OURS}{i}{''.join(digits)}", re.ASCII)


_PATTERNS = [_patterns(*form, i) for i, form in enumerate(_FORMS)]


def in_digits(name: str) -> str:
    for i, ((_, parts), (pattern, _)) in enumerate(zip(_FORMS, _PATTERNS, strict=True)):
        if found := pattern.fullmatch(name):
            pairs = zip(found.groups(), parts, strict=True)
            digits = (w.zfill(p) if isinstance(p, int) else str(p.index(w)) for w, p in pairs)
            return f"{_OURS}{i}{''.join(digits)}"
    return str(int.from_bytes(hashlib.sha256(name.encode()).digest()[:7], "big"))


def readable(name: str) -> str:
    """Undoes `in_digits` where that can be done."""
    if name.startswith(_OURS):
        for (form, parts), (_, pattern) in zip(_FORMS, _PATTERNS, strict=True):
            if found := pattern.fullmatch(name):
                pairs = zip(map(int, found.groups()), parts, strict=True)
                words = (n if isinstance(p, int) else p[n] for n, p in pairs)
                return f"agv_coord.{form.format(*words)}"
    return name
