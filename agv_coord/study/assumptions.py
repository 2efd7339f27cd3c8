"""What a study takes for granted, in sentences."""

import math
from collections import Counter

from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.report.words import counted, duration, rate
from agv_coord.sim.demand import Flows
from agv_coord.sim.scenario import Scenario
from agv_coord.sim.script.stream import kind_of
from agv_coord.study.backlog import GRACE, GROWTH
from agv_coord.study.question import Question


def assumptions(scenario: Scenario, question: Question) -> list[str]:
    conditions, seeds = question.conditions, len(question.seeds)
    models = {kind_of(spec): spec for spec in reversed(scenario.vehicles)}
    kinds = Counter(models[kind_of(spec)] for spec in scenario.vehicles)
    found = [
        *_demand(question),
        f"A pick and a drop take {duration(conditions.handling)} each, and never fail. A load is "
        "ready when it is ordered, and its destination has room for it.",
        *(_vehicle(kind, count, len(kinds)) for kind, count in kinds.items()),
        f"Traffic, dispatch and charging are those of the controller itself, with the policy "
        f"{conditions.policy} and {conditions.routing} routes. No people or manned trucks are in "
        "the way, and no vehicle breaks down.",
    ]
    if any(spec.battery for spec in scenario.vehicles):
        found.append(
            "The work goes on round the clock. So a fleet keeps up only if it has the idle time "
            "and the chargers to put back the charge that it lost in a run."
        )
    if scenario.events:
        found.append(f"The site has {counted(len(scenario.events), 'event')}, such as a closure.")
    if target := question.target:
        within = duration(target.seconds)
        found.append(f"The target: {100 * target.share:g}% of the loads arrive within {within}.")
    if seeds > 1:
        found.append(
            f"The sizes that decide the answer ran {seeds} times. Intervals are 95% intervals over "
            "those runs. Each size got the same orders in its first run, and so on."
        )
    return found


def _demand(question: Question) -> list[str]:
    demand, (start, end) = question.demand.scaled(question.scale), question.conditions.window
    scaled = f", which is {question.scale:g} times what was given" * (question.scale != 1)
    if isinstance(demand, Flows):
        return [
            f"Orders come at random and at a steady rate, on {counted(len(demand.flows), 'flow')} "
            f"with {rate(question.per_hour)} loads an hour in all{scaled}. Each run is measured "
            f"for {duration(end - start)}, after a warm-up of {duration(start)}.",
            "A run falls behind if orders wait for a vehicle throughout its last third, and its "
            f"backlog grows by more than {GROWTH:.0%} of the orders. A fleet keeps up if none of "
            "its runs falls behind. A run that is far behind after an hour or more is ended.",
        ]
    return [
        f"Orders come as in the log: {len(demand.orders):,} in {duration(demand.span)}{scaled}. "
        "The fleet is idle when the first comes, and is measured until the last is delivered.",
        f"A fleet keeps up if each order has a vehicle {duration(GRACE)} after the last has come, "
        "and all are delivered within an hour of it.",
    ]


def _vehicle(spec: VehicleSpec, count: int, kinds: int) -> str:
    who = "Vehicles" if kinds == 1 else f"Vehicles like {spec.id} ({count} of the fleet)"
    facts = [f"drive at up to {spec.speed:g} m/s"]
    if spec.acceleration < math.inf:
        facts.append(f"speed up and brake at {spec.acceleration:g} m/s²")
    if spec.turn_rate < math.inf:
        facts.append(f"turn at {math.degrees(spec.turn_rate):.0f}° a second")
    if not (battery := spec.battery):
        return f"{who} {', '.join(facts)}, and never need to charge."
    return (
        f"{who} {', '.join(facts)}, and get {duration(battery.drive)} of driving from a battery "
        f"that fills in {duration(battery.charge)}. They start with {battery.start:.0%} of it."
    )
