from dataclasses import replace

import numpy as np
import pytest
from runs import CROSS, LINE, Run, lane_map, scenario

from agv_coord.control.tasks import Stop, Task
from agv_coord.grants import book
from agv_coord.grants.moves import extend_by_move
from agv_coord.lanes.area import Area
from agv_coord.lanes.graph import Door
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.stretch import ways_into
from agv_coord.protocol.vehicles import Cargo
from grants.desk import Desk

ONE, TWO = VehicleSpec("1"), VehicleSpec("2")
HALL = replace(
    lane_map({"A": (0, 0), "B": (2.5, 0)}, [("A-B", {"door": "d"})]), doors=(Door("d", 1.0),)
)


def two_moves_out(**spec):
    desk = Desk(LINE, [replace(ONE, **spec), TWO], (0, 0), (3.75, 0))
    assert [desk.move_to(0, x, 0) for x in (1.25, 2.5)] == [book.GRANTED] * 2
    return desk


def test_a_move_is_refused_exactly_if_it_comes_too_close_to_an_area():
    desk = Desk(CROSS, [ONE, TWO], (0.4, 0.9), (-10, 0))
    floor, body = desk.floor, desk.ledger.places.areas(0)[0]
    held = set(desk.ledger.spots(0).tolist())
    for m in range(len(floor.moves)):
        clear = floor.area(1, np.c_[floor.line(m), np.zeros(2)], 0).clears(body)
        assert clear == (floor.spot_count + m not in held)
    codes = [desk.move_to(1, x, 0) for x in np.arange(-8.75, 0.1, 1.25)]
    assert codes == [book.GRANTED] * 7 + [book.TAKEN]


def test_a_move_must_begin_where_the_grant_ends_and_not_turn_back():
    desk = two_moves_out()
    assert extend_by_move(desk.ledger.grants, desk.floor.net, 0, 0) == book.GAP
    assert desk.move_to(0, 1.25, 0) == book.GAP and desk.drive(0, (2.5, 2)) == (book.GAP, -1)


def test_nothing_is_granted_while_a_vehicle_could_be_anywhere():
    desk = Desk(LINE, [ONE, TWO], (0, 0))
    assert desk.move_to(0, 1.25, 0) == book.UNSETTLED
    desk.ledger.remove(1, desk.now)
    assert desk.move_to(0, 1.25, 0) == book.GRANTED


def test_a_recall_voids_the_points_but_keeps_their_space_until_the_stop_is_confirmed():
    desk = two_moves_out()
    epoch = desk.sent(0).epoch
    desk.ledger.recall(0)
    assert (desk.sent(0).epoch, len(desk.sent(0).points)) == (epoch + 1, 0)
    desk.report(0, 0.1, 0, epoch=epoch)
    assert desk.move_to(1, 2.5, 0) == book.TAKEN
    desk.report(0, 0.1, 0)
    assert desk.move_to(1, 2.5, 0) == book.GRANTED
    assert desk.move_to(1, 1.25, 0) == book.TAKEN


def test_one_that_cannot_give_points_back_keeps_them_unless_it_has_rebooted():
    desk = two_moves_out(gives_back=False)
    desk.ledger.recall(0)
    assert len(desk.sent(0).points) == 2
    desk.report(0, 0, 0, boot=2, epoch=0)
    assert (desk.sent(0).boot, len(desk.sent(0).points)) == (2, 0)


@pytest.mark.parametrize("says", [{"epoch": 40}, {"received": 3}], ids=str)
def test_an_epoch_that_another_controller_gave_confirms_no_stop(says):
    desk = two_moves_out()
    desk.ledger.recall(0)
    epoch = says.get("epoch", desk.sent(0).epoch)
    desk.report(0, 0, 0, **says)
    assert desk.sent(0).epoch == epoch + 1 and desk.move_to(1, 2.5, 0) == book.TAKEN


@pytest.mark.parametrize(("x", "reached", "first"), [(1.3, 1, 2), (1.0, 1, 1), (1.3, 0, 1)])
def test_a_point_is_freed_only_if_the_report_and_the_pose_both_say_so(x, reached, first):
    desk = two_moves_out()
    desk.report(0, x, 0, reached=reached, speed=1.0)
    assert desk.sent(0).first == first


def test_nothing_goes_out_that_could_not_be_stored():
    desk = two_moves_out()
    desk.disk = None
    with pytest.raises(AttributeError):
        desk.sent(0)
    desk.disk = {}
    assert len(desk.sent(0).points) == len(desk.disk["1"]["points"]) == 2


def test_a_refusal_names_the_obstacle_and_clearing_it_frees_the_way():
    desk = Desk(LINE, [ONE], (0, 0))
    desk.ledger.block("pallet", [Area.disc(2, 0, 0.3)])
    assert desk.drive(0, (2.5, 0)) == (book.TAKEN, "pallet")
    assert desk.move_to(0, 1.25, 0) == book.TAKEN
    desk.ledger.block("pallet")
    assert desk.move_to(0, 1.25, 0) == book.GRANTED


@pytest.mark.parametrize(("x", "code"), [(10, book.CLOSED), (10.05, book.CLOSED), (10.5, None)])
def test_a_closed_lane_is_not_entered_but_is_left(x, code):
    desk = Desk(LINE, [ONE], (x, 0))
    desk.ledger.block("works", ways=ways_into(desk.floor, [1]))
    refusal = desk.drive(0, (11.25, 0))
    assert (refusal and refusal.code) == code


def test_a_drive_through_a_door_needs_it_whatever_its_points_say():
    desk = Desk(HALL, [ONE], (0, 0))
    assert desk.drive(0, (2.5, 0)) == (book.SHUT, 1)
    desk.ledger.set_gates(np.array([book.ANYONE] * 2))
    assert desk.drive(0, (2.5, 0)) is None and not desk.sent(0).hold
    desk.ledger.set_gates(np.array([book.ANYONE, book.NOBODY]))
    assert desk.sent(0).hold


def test_an_outline_grows_with_a_reported_load_and_shrinks_only_on_evidence():
    wide = ((0.5, 1.0), (-0.5, 1.0), (-0.5, -1.0), (0.5, -1.0))
    desk = Desk(LINE, [replace(ONE, radius=1.2, loaded_footprint=wide)], (0, 0))

    def after(cargo):
        desk.report(0, 0, 0, cargo=cargo)
        return bool(desk.ledger.accounts[0]["loaded"])

    assert [after(c) for c in (Cargo.EMPTY, Cargo.LOADED, Cargo.UNKNOWN)] == [False, True, True]
    desk.sent(0)
    desk.restart()
    desk.report(0, 0, 0, cargo=Cargo.EMPTY, counter=1)
    assert after(Cargo.UNKNOWN) and not after(Cargo.EMPTY)
    desk.ledger.reshape(0, True)
    assert after(Cargo.EMPTY) and after(Cargo.LOADED)
    desk.ledger.reshape(0, False)
    assert after(Cargo.LOADED) and not after(Cargo.EMPTY)


@pytest.mark.parametrize("put_on", [8.0, 13.0], ids=["at its stop", "on its way"])
def test_a_forklift_that_is_loaded_by_hand_is_not_sent_past_one_that_it_would_touch(put_on):
    def box(width):
        return (0.5, width / 2), (-0.5, width / 2), (-0.5, -width / 2), (0.5, -width / 2)

    forklift = VehicleSpec("1", 1.12, footprint=box(0.6), loaded_footprint=box(2.0))
    places = {"A": (0, 0), "B": (5, 0), "C": (25, 0), "P": (15, 1.1), "Q": (15, 9)}
    task = 0.0, Task("t", (Stop("B", 0.0, "wait_for_release"), Stop("C")), "1")
    floor, specs = lane_map(places, "A-B B-C P-Q"), (forklift, VehicleSpec("2", 0.3))
    run = Run(scenario(floor, "A", "P", vehicles=specs, tasks=[task]))
    run.world._operator.attend = lambda *_: None
    for second in range(1, 60):
        run.until(second)
        if second == put_on:
            run.world.fleet.cargo[0] = Cargo.LOADED
        if second == 10:
            run.controller.work.release("t", 10.0)
    assert run.least_air >= 0.2 - 1e-3 and run.xy(1) == (25, 0)
