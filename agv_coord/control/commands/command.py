"""What a command is made of. The command line loads this, so it imports nothing heavy."""

from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

from agv_coord.control.tasks import TaskState
from agv_coord.files import schema
from agv_coord.files.schema import Schema

if TYPE_CHECKING:
    from agv_coord.control.controller import Controller

TIMEOUT = 5.0  # s to wait for an answer


class Role(IntEnum):
    """Each may do all that the ones before it may."""

    READ = 1
    ORDER = 2  # tasks and their loads, as a warehouse system needs
    OPERATE = 3  # vehicles, the floor and the whole fleet


class Argument(NamedTuple):
    name: str
    help: str
    kind: Schema = schema.NAME
    default: Any = None  # None: it must be given


class Answer(NamedTuple):
    message: str  # a sentence for people
    data: Mapping[str, Any] = {}  # further keys of the JSON answer
    task: TaskState | None = None  # whose keys the answer has too


class Fact(NamedTuple):
    """Something that a sender may have seen. It has the name under which the API shows it."""

    kind: Schema
    tolerance: float = 0.0  # by which a number may differ


class Subject(NamedTuple):
    """What a command is about."""

    name: str
    argument: str  # that holds its id
    find: Callable[["Controller", str, float], object]  # its present record, with the facts
    facts: Mapping[str, Fact]


class Command(NamedTuple):
    about: str
    # Takes the controller, the time and the arguments. None: the map server carries it out.
    act: Callable[..., Answer] | None
    arguments: tuple[Argument, ...] = ()
    role: Role = Role.OPERATE
    subject: Subject | None = None
    assumes: tuple[str, ...] = ()  # the subject's facts on which it depends, and the page sends
    timeout: float = TIMEOUT
    lifts: str = ""  # the command whose order it ends, and whose first arguments it shares

    @property
    def assumed(self) -> dict[str, float]:
        """The tolerance of each fact that it assumes."""
        facts = {key: self.subject.facts[key].tolerance for key in self.assumes if self.subject}
        return facts | ({"time": 0.0} if self.lifts else {})

    @property
    def body(self) -> Schema:
        """Of its arguments. HTTP publishes this, and every interface is checked by it."""
        keys = {
            name: kind | {"description": about} | ({} if default is None else {"default": default})
            for name, about, kind, default in self.arguments
        }
        facts = {name: f.kind for name, f in self.subject.facts.items()} if self.subject else {}
        if self.lifts:
            facts["time"] = schema.number()
        if facts:
            about = f"what you saw: refuse if it is out of date. The keys are {', '.join(facts)}"
            keys["assume"] = schema.record(facts) | {"description": about}
        return schema.record(keys, *(a.name for a in self.arguments if a.default is None))
