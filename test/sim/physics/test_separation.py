import math

import numpy as np
import pytest

from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import Cargo
from agv_coord.sim.physics.separation import Bodies, Separation
from agv_coord.sim.vehicles import SimFleet

BOX = ((0.6, 0.5), (0.6, -0.5), (-1.8, -0.5), (-1.8, 0.5))
TRUCK, DISC = VehicleSpec("", math.hypot(1.8, 0.5), footprint=BOX), VehicleSpec("")


def measured(specs, places, headings=(), levels=(), cargo=Cargo.EMPTY):
    fleet = SimFleet(specs, places, headings, levels)
    fleet.cargo[:] = cargo
    separation = Separation(Bodies(specs, fleet), fleet)
    separation.sample(np.ones(len(specs), bool))
    return round(separation.least[1], 6), separation.contacts


def test_outlines_are_measured_and_not_their_circles():
    assert measured([TRUCK, TRUCK], [(0, 0), (0, 1.5)]) == (0.5, 0)
    assert measured([TRUCK, DISC], [(0, 0), (0, 1.5)]) == (0.5, 0)
    assert measured([TRUCK, TRUCK], [(0, 0), (0, 1.5)], [-math.pi / 2, 0]) == (0, 1)
    assert measured([TRUCK, TRUCK], [(0, 0), (0, 0)], levels=[1, 2]) == (math.inf, 0)


def test_a_load_widens_the_body():
    specs, places = [VehicleSpec("", loaded_footprint=BOX), DISC], [(0, 0), (-2, 0)]
    assert measured(specs, places) == (1, 0)
    assert measured(specs, places, cargo=Cargo.LOADED) == (-0.3, 1)


@pytest.mark.parametrize("seed", range(3))
def test_the_sweep_agrees_with_trying_every_pair(seed):
    rng, specs = np.random.default_rng(seed), [TRUCK, DISC] * 15
    places, headings = rng.uniform(0, 20 * 3**seed, (30, 2)), rng.uniform(-3, 3, 30)
    bodies = Bodies(specs, SimFleet(specs, places, headings))
    gaps = np.array([bodies.gap(a, b) for a in range(30) for b in range(a)])
    assert measured(specs, places, headings) == (round(gaps.min(), 6), (gaps <= 0).sum())
