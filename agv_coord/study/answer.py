"""A study's answer, and what stands in the way if there is none."""

import math
from collections.abc import Sequence

from agv_coord.accounts.totals import Data
from agv_coord.report.words import cause_name, counted, duration, rate
from agv_coord.study.bound import Bound
from agv_coord.study.question import Question
from agv_coord.study.statistics import is_enough

_JAMMED = 0.25  # of its time, which a fleet that falls behind loses if a place is to blame


def answer(fleets: Sequence[Data], bound: Bound, question: Question) -> Data:
    """`shown` is the size that the answer is about: the recommended one, or the best."""
    if enough := next(filter(is_enough, fleets), None):
        fleet, limit, text = enough, None, _yes(enough, fleets, question)
    else:
        fleet = max(fleets, key=_merit)
        limit = None if fleet["runs_down"] else _limit(fleet, fleets, bound)
        text = f"{_no(fleet, fleets, question)} {_why(fleet, limit, bound, question)}".strip()
    return {
        "recommended": enough and enough["vehicles"],
        "answer": text,
        "shown": fleet["vehicles"],
        "limit": limit,
        "bottlenecks": fleet["bottlenecks"],
    }


def _merit(fleet: Data) -> tuple[float, float]:
    if fleet["runs_down"]:
        return 1, fleet["vehicles"]
    return (2, fleet["on_time"]) if fleet["keeps_up"] else (0, fleet["throughput"])


def _yes(fleet: Data, fleets: Sequence[Data], question: Question) -> str:
    size, lead_time, demand = fleet["vehicles"], fleet["lead_time"]["p95"], rate(question.per_hour)
    text = f"{counted(size, 'vehicle')} keep{'s' * (size == 1)} up with {demand} loads an hour"
    text += f", and 95% of the loads arrive within {duration(lead_time)}." if lead_time else "."
    if fewer := next((each for each in fleets if each["vehicles"] == size - 1), None):
        failure = "the target is missed" if fewer["keeps_up"] else _failure(fewer)
        return f"{text} With {size - 1}, {failure}."
    return text + " No smaller fleet was tried." * (size > 1)


def _no(fleet: Data, fleets: Sequence[Data], question: Question) -> str:
    size, most = fleet["vehicles"], counted(fleets[-1]["vehicles"], "vehicle")
    who = f"No fleet of up to {most} is enough. With {size}" if fleets[1:] else f"With {most}"
    if fleet["keeps_up"] and (target := question.target):
        return (
            f"{who}, {fleet['on_time']:.1%} of the loads arrive within "
            f"{duration(target.seconds)}, and the target is {100 * target.share:g}%."
        )
    carried = f"{rate(fleet['throughput'])} of {rate(question.per_hour)} loads an hour"
    return f"{who}, {carried} are delivered, and {_failure(fleet)}."


def _failure(fleet: Data) -> str:
    return "the batteries run down" if fleet["runs_down"] else "the orders pile up"


def _limit(fleet: Data, fleets: Sequence[Data], bound: Bound) -> Data | None:
    """The place that more vehicles would not get past, if there is one."""
    worst, past_its_best = fleet["bottlenecks"][:1], fleet is not fleets[-1]
    if bound.overloaded:
        place, kind = bound.overloaded[0], "dock"
    elif worst and (_lost(fleets[-1]) >= _JAMMED or (past_its_best and not fleet["keeps_up"])):
        place, kind = worst[0]["place"], worst[0]["kind"]
    else:
        return None
    seen = [
        b
        for each in fleets
        for b in each["bottlenecks"]
        if (b["place"], b["kind"]) == (place, kind)
    ]
    served = max((b["per_hour"] or 0.0 for b in seen), default=0.0)
    most = bound.most_stops.get(place, math.inf)
    return {
        "place": place,
        "kind": kind,
        "per_hour": served or None,
        "most": round(most, 1) if most < math.inf else None,
        "wanted": round(bound.stops[place], 1) if place in bound.stops else None,
    }


def _lost(fleet: Data) -> float:
    seconds = sum(each["seconds"] for each in fleet["bottlenecks"])
    return float(seconds / max(3600 * fleet["hours"] * fleet["vehicles"], 1.0))


def _why(fleet: Data, limit: Data | None, bound: Bound, question: Question) -> str:
    if limit:
        others = ", ".join([place for place in bound.overloaded if place != limit["place"]][:3])
        also = f" Handling alone also overloads {others}." * bool(others)
        return f"The limit is {cause_name(limit)}{_capacity(limit)}.{also}"
    if fleet["runs_down"] == "chargers":
        return "The map has too few chargers to put back what the work takes."
    if fleet["held"]:
        return f"An order is held: {fleet['held']}."
    if fleet["keeps_up"] or not fleet["throughput"]:
        return ""
    needed = max(bound.vehicles, fleet["vehicles"] * question.per_hour / fleet["throughput"])
    return f"It takes about {max(math.ceil(needed), fleet['vehicles'] + 1)} or more."


def _capacity(limit: Data) -> str:
    served, most, wanted = limit["per_hour"], limit["most"], limit["wanted"]
    if limit["kind"] != "dock":
        return f": in the best run it served {rate(served)} vehicles an hour" if served else ""
    facts = [f"it is asked for {rate(wanted)}"] if wanted else []
    facts += [f"in the best run it served {rate(served)}"] if served else []
    facts += [f"handling alone allows {rate(most)}"] if most and most <= wanted else []
    return f". In picks and drops an hour, {'; '.join(facts)}" if facts else ""
