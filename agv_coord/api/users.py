"""Whose a token is, and what it may do: from the environment, and from the users file."""

import hmac
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from agv_coord.control.commands.command import Role
from agv_coord.errors import InputError

TOKEN, READ_TOKEN, USERS = "AGV_COORD_TOKEN", "AGV_COORD_READ_TOKEN", "AGV_COORD_USERS_FILE"
_TOKEN = re.compile(r"[!-~]{1,1024}")
_TOKEN_RULE = "a token is 1 to 1,024 ASCII characters, with no spaces"
_ROLES = {role.name.lower(): role for role in Role}


class User(NamedTuple):
    name: str
    role: Role


_ANYONE = User("", Role.OPERATE)  # where no token is asked for


class Users:
    """No message shows a token. `log` is told of each edit of the file."""

    def __init__(self, log: Callable[[str], None] = lambda _: None) -> None:
        self._log, self._path = log, os.environ.get(USERS, "")
        token, read_token = _token(TOKEN), _token(READ_TOKEN)
        if token and token == read_token:
            raise InputError(f"{READ_TOKEN} is the same as {TOKEN}, so it could give commands too")
        given = {token: User(TOKEN, Role.OPERATE), read_token: User(READ_TOKEN, Role.READ)}
        self._fixed = {token: user for token, user in given.items() if token}
        self.needed = bool(self._fixed or self._path)  # whether a request must have a token
        self.problem = ""  # why the file's last edit is not in force
        self._version = self._file_version()
        self._by_token = self._read()

    def find(self, authorization: str) -> User | None:
        """The holder of this `Authorization` header."""
        if not self.needed:
            return _ANYONE
        self._follow_edits()
        scheme, _, given = authorization.partition(" ")
        found = None
        for token, user in self._by_token.items() if scheme.lower() == "bearer" else ():
            if hmac.compare_digest(given.strip().encode(), token.encode()):
                found = user
        return found

    def _follow_edits(self) -> None:
        """A slip of the pen must not lock the operators out of a running plant."""
        if (version := self._file_version()) == self._version:
            return
        self._version = version
        try:
            self._by_token, self.problem = self._read(), ""
        except InputError as error:
            self.problem = f"{error}. The users from before this edit stay in force"
        self._log(self.problem or f"{self._path}: the edit is in force")

    def _file_version(self) -> tuple[int, ...]:
        with suppress(OSError):
            found = os.stat(self._path)
            return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
        return ()

    def _read(self) -> dict[str, User]:
        return _read_file(self._path, self._fixed) if self._path else self._fixed


def client_token() -> str:
    return _token(TOKEN) or _token(READ_TOKEN)


def _read_file(path: str, fixed: dict[str, User]) -> dict[str, User]:
    from agv_coord.files.field import check_format  # a client needs no YAML
    from agv_coord.files.yaml_file import read_yaml

    users = dict(fixed)
    try:
        document = read_yaml(path)
        check_format(document)
        entries = [(key.name(), entry) for key, entry in document["users"].entries()]
        document.only("format", "users")
    except InputError as error:
        # A parser quotes what it stumbles over, which may be a token.
        raise InputError(re.sub(r"""(['"]).{12,}?\1""", "'...'", str(error))) from None
    for name, entry in entries:
        if not (isinstance(entry.value, dict) and entry.value.keys() == {"role", "token"}):
            raise entry.error("expected the keys `role` and `token`, and no others")
        role, token = entry["role"], entry["token"]
        if str(role.value).lower() not in _ROLES:
            raise role.error(f"expected one of {', '.join(_ROLES)}")
        written = entry.get("token") and isinstance(token.value, str)
        if not (written and _TOKEN.fullmatch(token.value)):
            raise token.error(_TOKEN_RULE)
        if token.value in users:
            raise token.error(f"is the same as that of {users[token.value].name}")
        users[str(token.value)] = User(name, _ROLES[role.value.lower()])
    return users


def _token(variable: str) -> str:
    """From the variable, or from the file that `<variable>_FILE` names."""
    token, path = os.environ.get(variable, ""), os.environ.get(f"{variable}_FILE", "")
    if token and path:
        raise InputError(f"set {variable} or {variable}_FILE, not both")
    if path:
        try:
            token = Path(path).read_text(encoding="latin-1").strip()
        except OSError as error:
            raise InputError(f"{variable}_FILE: cannot be read: {error.strerror}") from None
    if (token or path) and not _TOKEN.fullmatch(token):
        raise InputError(f"{variable}: {_TOKEN_RULE}")
    return token
