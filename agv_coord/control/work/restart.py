"""Takes up stored work on a map and with a fleet that may have changed meanwhile."""

from dataclasses import replace

from agv_coord.control.work.parts import Work
from agv_coord.control.work.progress import Progress
from agv_coord.control.work.readiness import Readiness
from agv_coord.control.work.stages import Record, Stage


def take_up(work: Work, progress: Progress, readiness: Readiness) -> list[str]:
    """Returns what does not fit.

    A task that has not begun leaves a vehicle that can no longer do it, and is held if none can.
    One that has begun goes as far as it can.
    """
    notices = []
    for record in list(work.records.open.values()):
        if record.stage is Stage.ASSIGNED and _is_beyond_its_vehicle(work, record):
            progress.give_back(record.task.id, record.started)
    for task_id, record in work.records.open.items():
        listed = record.vehicle in work.vehicles.index
        problem = work.travel.misfit(record.task, record.done)
        if record.stage is not Stage.QUEUED and not listed:
            problem = f"the fleet has no vehicle {record.vehicle!r}, which had begun it"
        if problem:
            notices.append(f"task {task_id!r}: {problem}")
        if problem and not listed:
            readiness.misfits[task_id] = problem
    return notices + work.loads.misfits()


def _is_beyond_its_vehicle(work: Work, record: Record) -> bool:
    return bool(work.travel.misfit(replace(record.task, vehicle=record.vehicle)))
