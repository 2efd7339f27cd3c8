"""Which tasks a frame of the live page lists. The page asks for any other."""

import heapq
from collections import Counter
from itertools import islice

from agv_coord.api.fleet import Data
from agv_coord.api.tasks import Tasks

_TROUBLED, _FOREMOST, _NEWEST, _ENDED = 100, 40, 10, 20


def listed_tasks(tasks: Tasks) -> tuple[list[Data], list[Data], Data]:
    """Some open tasks, those that ended last, and how many are open."""
    every = tasks.open.values()
    troubled = islice((task for task in every if task["needs_operator"]), _TROUBLED)
    foremost = heapq.nsmallest(_FOREMOST, every, key=_begun_and_held_first)
    newest = reversed(list(islice(reversed(every), _NEWEST)))
    shown = {task["id"]: task for task in (*troubled, *foremost, *newest)}
    phases = Counter(task["phase"] for task in every)
    counts = {"open": len(every), "queued": phases["queued"], "held": phases["held"]}
    return list(shown.values()), list(islice(reversed(tasks.ended.values()), _ENDED)), counts


def _begun_and_held_first(task: Data) -> tuple[bool, bool]:
    return not task["started"], task["phase"] != "held"
