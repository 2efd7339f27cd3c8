"""Makes the state that users see of a task's record, with the sentence for its cause."""

from agv_coord.control.tasks import Load, Phase, TaskState
from agv_coord.control.work.stages import (
    AT_STOP,
    BROKEN_OFF,
    ENDED,
    FOR_OPERATOR,
    Cause,
    Record,
    Stage,
)

SENTENCES = {
    # What has happened. These are stored.
    "failed": "`{detail}` failed at {subject}",
    "unknown_result": "vehicle {vehicle} restarted, and cannot tell whether it made `{detail}` at "
    "{subject}",
    "cancelled": "cancelled on request",
    "removed": "vehicle {subject} was removed",
    "load_missing": "vehicle {subject} reports that it is empty",
    "migrated": "{detail}",
    # What is so at present.
    "misfit": "{detail}",
    "after": "waits until task {subject!r} is done",
    "after_cancelled": "task {subject!r}, which must be done first, was cancelled",
    "full": "waits for room at {subject}",
    "empty": "waits for a load at {subject}",
    "no_route": "there is no open route to {subject}: {detail}",
    "capacity": "waits: vehicle {subject} has no room for its loads beside those aboard",
    "charger": "waits: vehicle {subject} needs a charger first, and none is free",
    "battery": "{detail} the charge to finish it and get to a charger",
    "vehicle": "{detail}",
    "evacuation": "waits until the evacuation is over",
}
_STOP_CHOICES = "retry the stop, skip it, or redirect it to another place"
_LOAD_CHOICES = "redirect the load to a place, retry the task, or skip it once the load is off"
_REMEDIES = {
    "misfit": "put the map or the fleet right, or cancel the task",
    "after_cancelled": "cancel this one too, or skip the wait",
    "load_missing": "retry the task if the load is aboard, or else skip it and say where that is",
}


def state_of(record: Record, loads: tuple[Load, ...], cause: Cause | None) -> TaskState:
    stage, asked, task = record.stage, record.asked, record.task
    loaded = any(load.vehicle for load in loads)
    text, remedy = explanation(record, loaded, cause) if cause else ("", "")
    pairs = zip(asked.stops, task.stops, strict=True) if asked.stops != task.stops else ()
    return TaskState(
        asked,
        _phase(stage, cause),
        record.vehicle or task.vehicle,
        record.done,
        f"{text}: {remedy}" if remedy else text,
        record.accepted,
        record.started,
        record.ended,
        record.free_time,
        stop_begun=stage in AT_STOP or stage is Stage.FAILED,
        loaded=loaded,
        needs_operator=bool(remedy),
        place=record.place,
        cancelling=stage in BROKEN_OFF,
        stage=stage.value,
        priority=task.priority,
        cause=cause.code if cause else "",
        subject=cause.subject if cause else "",
        visits=record.visits,
        loads=loads,
        redirects=tuple(now.vertex if now != before else "" for before, now in pairs),
    )


def explanation(record: Record, loaded: bool, cause: Cause) -> tuple[str, str]:
    """The sentence for a cause, and what an operator can do if it needs one."""
    text = SENTENCES[cause.code].format(**cause._asdict(), vehicle=record.vehicle)
    if record.stage in ENDED:
        return text, ""
    if record.stage not in FOR_OPERATOR or cause.code == "load_missing":
        return text, _REMEDIES.get(cause.code, "")
    if cause.code in ("cancelled", "removed"):
        text += " with a load aboard" if loaded else " with an action whose result is unknown"
    elif cause.code == "failed" and loaded:
        text += f", and the load is aboard vehicle {record.vehicle}"
    return text, _STOP_CHOICES if record.stage is Stage.FAILED else _LOAD_CHOICES


def _phase(stage: Stage, cause: Cause | None) -> Phase:
    if stage in ENDED:
        return Phase(stage.value)
    return Phase.HELD if cause else Phase.QUEUED if stage is Stage.QUEUED else Phase.ACTIVE
