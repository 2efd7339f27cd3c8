"""Who may use the API: the users, and the names under which the server may be addressed."""

import ipaddress
import re
import socket
from collections.abc import Callable
from dataclasses import dataclass, field

from agv_coord.api.users import TOKEN, USERS, Users
from agv_coord.errors import InputError

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d{1,5})?", re.ASCII)


@dataclass(frozen=True)
class Access:
    address: str = "127.0.0.1"  # on which the server listens
    names: frozenset[str] = frozenset()  # further host names, such as a proxy's
    users: Users = field(default_factory=Users)

    def knows(self, host: str) -> bool:
        """Whether a `Host` header means this server.

        Another site can point its own name at our address, and a browser then treats our answers
        as that site's. It cannot do so with a bare address.
        """
        if not (match := _HOST.fullmatch(host.lower())):
            return False
        name = match[1] or match[2]
        if name == "localhost" or name in self.names:
            return True
        try:
            return ipaddress.ip_address(name).is_loopback or not _is_loopback(self.address)
        except ValueError:
            return False


def read_access(address: str, names: str, log: Callable[[str], None] = lambda _: None) -> Access:
    """`names` has commas between. The tokens come from the environment."""
    try:
        local = _is_loopback(address)
    except ValueError:
        raise InputError(f"the HTTP address {address!r} is not an IP address") from None
    users = Users(log)
    if not (local or users.needed):
        raise InputError(
            f"HTTP on {address} would let anyone on the network steer the fleet: "
            f"set {USERS}, {TOKEN} or {TOKEN}_FILE"
        )
    known = names.lower().replace(",", " ").split() + [socket.gethostname().lower()] * (not local)
    return Access(address, frozenset(known), users)


def _is_loopback(address: str) -> bool:
    return ipaddress.ip_address(address).is_loopback
