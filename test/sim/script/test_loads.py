from jobs import counted
from runs import LINE

from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.script.loads import Pallet, Pallets

FLOOR = counted(LINE, B=1)
A, B, _ = FLOOR.vertices


def test_the_world_counts_what_no_vehicle_should_have_done():
    pallets, faults = Pallets(FLOOR, [VehicleSpec("1", capacity=2)], {}), []
    for move, at in [
        (pallets.pick, B),
        (pallets.pick, A),
        (pallets.pick, A),
        *[(pallets.drop, B)] * 2,
    ]:
        move(0, "t", at)
        faults.append(pallets.faults)
    assert faults == [1, 1, 2, 2, 3]


def test_a_vehicle_drops_the_load_of_the_task_that_it_is_told():
    pallets = Pallets(FLOOR, [VehicleSpec("1")], {"B": 1})
    pallets.pick(0, "a", A)
    pallets.pick(0, "b", B)
    pallets.drop(0, "b", A)
    assert (pallets.aboard, list(pallets.dropped)) == (
        [[Pallet("a", "A", "1")]],
        [Pallet("b", "B", "", "A")],
    )
