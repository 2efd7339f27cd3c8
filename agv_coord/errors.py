"""Errors whose message is written for the user and shown with no traceback."""


class CoordError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(CoordError):
    """A bad file, parameter or argument. The message names the file, the place and the cause."""


class RequestError(CoordError):
    """A task or an operator's command was refused. The fleet carries on."""


class TaskConflict(RequestError):
    """Another task has this id already."""


class StateChanged(RequestError):
    """What a command assumed is no longer so."""


class JournalError(CoordError):
    """The journal cannot be read or written, so nothing more may be promised."""


class JournalBusy(JournalError):
    """Another controller has the journal open. A standby tries again."""


class DiskFull(JournalError):
    """The journal's disk has no room. The controller tries again until it has."""
