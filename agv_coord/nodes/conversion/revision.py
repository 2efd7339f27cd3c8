"""Tells which map and fleet a message is numbered for, without reading either."""

import hashlib
from typing import Any


def revision(message: Any) -> int:
    """A number, never 0, that changes with the map and the fleet."""
    digest = hashlib.sha256(f"{message.simulated}\n{message.fleet}\n{message.map}".encode())
    return int.from_bytes(digest.digest()[:7], "big") + 1


def belongs(message: Any, site_revision: int) -> bool:
    """Programs that know nothing of reloads leave `site` at 0."""
    return message.site in (0, site_revision)
