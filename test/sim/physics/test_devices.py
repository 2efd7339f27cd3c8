"""The simulated devices are the judge of other tests, so they must notice what is wrong."""

from refereed import SITES

from agv_coord.protocol.devices import DeviceCommand
from agv_coord.protocol.vehicles import POINT, Authorities, Authority, padded
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.world import World


def driven(site, *points):
    """A world whose first vehicle is granted points, whatever the devices do."""
    world, points = World(open_scenario(SITES / site)), [(*p, 9, -1, -1) for p in points]
    world.fleet.receive(Authorities.pack([Authority(0, 1, 1, 1, padded(points, POINT))]))
    return world


def run(world, seconds, *command):
    world.devices.receive([DeviceCommand(*command)] if command else [])
    for _ in range(10 * seconds):
        world.step(0.1)
    return world.summary()


def test_only_a_vehicle_in_a_door_that_is_not_open_trespasses():
    assert run(driven("door_opens_ahead.yaml", (20, 0)), 20)["trespasses"] >= 9
    world = driven("door_opens_ahead.yaml", (20, 0))
    assert run(world, 20, "gate", "open", 1)["trespasses"] == 0
    assert [(t, state) for t, _, _, state, _ in world.log] == [
        *((0, "closed"), (0.1, "moving"), (6.1, "open"))
    ]


def test_a_lift_carries_who_is_in_it_and_nobody_else():
    world = driven("one_lift.yaml", (0, 4), (0, 0))
    assert run(world, 13)["trespasses"] == 0
    summary = run(world, 11, "main", "cabin2", 1)
    assert world.fleet.levels.tolist() == [2, 1, 2, 2]
    assert (summary["lift_rides"], summary["empty_rides"], summary["trespasses"]) == (1, 0, 0)


def test_driving_into_a_shaft_trespasses():
    summary = run(driven("one_lift.yaml", (0, 4), (0, 0)), 13, "main", "cabin2", 1)
    assert summary["trespasses"] >= 9 and summary["empty_rides"] == 1


def test_a_jam_stops_a_door_half_way():
    world = driven("door_opens_ahead.yaml")
    run(world, 3, "gate", "open", 1)
    (door,) = world.devices.machines.values()
    door.jammed = True
    run(world, 20)
    assert door.state == "moving" and not world.devices.busy
    door.jammed = False
    run(world, 4)
    assert door.state == "open"
