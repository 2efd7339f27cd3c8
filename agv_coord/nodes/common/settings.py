"""The engine's settings as parameters, and the help for all those of config/nodes.yaml."""

from dataclasses import fields
from typing import Any

from agv_coord.control.work.settings import WorkSettings
from agv_coord.decide.settings import Settings
from agv_coord.errors import InputError
from agv_coord.nodes.common.base import CoordNode

_OF_PREDICTION = ("horizon", "safe_margin", "safe_distance")
ABOUT = {field.name: field.metadata["help"] for field in fields(Settings)} | {
    "lookahead": "Seconds of driving that are granted beyond the braking distance",
    "status_period": "Seconds between messages on `fleet_status`",
    "history_days": "How long ended tasks and commands are kept",
    "deadline": "the real time after which a decision is cut short, s",
    "level": "The level that the visualizer shows; empty: where most vehicles start",
    "keep_pages": "How many earlier pages the recorder keeps, of an hour each; 0: all",
    "assignment": "How tasks get vehicles: `matched` or `nearest`",
    "passed_over": "Seconds for which later tasks may go ahead of one",
    "idle": "Whether idle vehicles `stay` or `park`",
    "linger": "Seconds for which one that would park may stay at a place where tasks often begin",
    "reserve": "The share of its battery that a vehicle must have left at a charger",
    "top_up": "An idle vehicle with a smaller share goes to a free charger",
    "enough": "A charging vehicle with this share may leave for work",
}


def declare_settings(node: CoordNode, *, prediction: bool) -> Settings:
    """The predictor has its own, and the decision maker the rest."""
    own = [field.name for field in fields(Settings) if (field.name in _OF_PREDICTION) == prediction]
    return _declare(node, Settings, own)


def declare_work(node: CoordNode) -> WorkSettings:
    return _declare(node, WorkSettings, [field.name for field in fields(WorkSettings)])


def _declare(node: CoordNode, kind: Any, names: list[str]) -> Any:
    values = {name: node.parameter(name, getattr(kind, name), ABOUT[name]) for name in names}
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{node.get_name()}: {error}") from None
