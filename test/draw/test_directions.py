from dataclasses import replace

from floors import all_reach_each_other

from agv_coord.draw.directions import Directions
from agv_coord.draw.work import Work
from agv_coord.lanes.formats import native
from agv_coord.lanes.vehicle import VehicleSpec

RING = native.loads("""
vertices: {A: [0, 0], B: [30, 0], C: [30, 3], D: [0, 3], in: [-3, 0], out: [33, 3]}
lanes:
  - {from: A, to: B, name: forth, back_name: back, via: [[10, -1], [20, -1]]}
  - {from: B, to: C}
  - {from: D, to: C, name: forth, back_name: back}
  - {from: D, to: A}
  - {from: in, to: A}
  - {from: C, to: out}
""")
WORK = Work.of(RING.vertices, [VehicleSpec("")], vehicles=6, routing="fixed")


def test_a_busy_ring_becomes_a_loop_and_its_dead_ends_stay_two_way():
    directed = Directions(RING, WORK, WORK.places).by_demand(2.0)
    bottom, _, top, _, *spurs = directed.lanes
    assert bottom.kind == top.kind == "one_way" and {bottom.name, top.name} == {"forth", "back"}
    assert [lane.kind for lane in spurs] == ["two_way"] * 2 and all_reach_each_other(directed)


def test_a_lane_with_rules_of_its_own_is_left_alone():
    ruled = replace(RING, lanes=tuple(replace(lane, back_speed_limit=0.5) for lane in RING.lanes))
    choices = Directions(ruled, WORK, WORK.places)
    assert choices.by_demand(2.0) == choices.by_rule() == ruled
