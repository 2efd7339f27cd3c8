"""`agv-coord can check` on recorded simulations, and on firmware with one mistake each."""

import json
import math
import threading

import pytest
from links.can.rig import Rig, along_x, message

from agv_coord.cli.main import main
from agv_coord.lanes.vehicle import Drive
from agv_coord.links.can import frames
from agv_coord.links.can.action_frames import Place, pack_begin
from agv_coord.links.can.audit import FINDINGS
from agv_coord.links.can.local_bus import LocalBus
from agv_coord.links.can.stations import BusSettings
from agv_coord.protocol.vehicles import Action

STANDING = frames.Report(5, 0, 0, 0, 0, 0.0, 0.0, 0.0, 0.0, False, False)


def drive(change=lambda report: report, spoil=lambda sent: sent, period=0.1):
    """Address 1 stands for 0.5 s, is granted eight points 1 m apart, and drives them."""
    for n in range(100):
        report = STANDING._replace(counter=n)
        if n > 5:
            x = min(n - 6, 80) / 10
            report = report._replace(epoch=1, x=x, reached=int(x), ahead=8 - int(x), speed=x < 8)
        yield from ((n * period, frame) for frame in spoil(frames.pack_report(1, change(report))))
        if n >= 5 and not change(report).epoch:
            points = [(x, 0, 1.0) for x in range(1, 9)]
            yield from ((n * period, f) for f in frames.pack_grant(1, 5, n, 1, 1, points, False))


def steered(change=lambda report: report, spoil=lambda sent: sent):
    """It turns left, backs 2 m on level 1, and then makes pick number 4."""
    steers = [(Drive.LEFT, math.pi / 2, 1), (Drive.BACKWARD, math.pi / 2, 1)]
    for n in range(100):
        report = STANDING._replace(counter=n, status=frames.Status(cargo=1, level=1))
        if n > 5:
            turned, backed = min((n - 6) / 20, 1), min(max(n - 26, 0) / 10, 2)
            reached = (turned == 1) + (backed == 2)
            report = report._replace(epoch=1, reached=reached, ahead=2 - reached, y=-backed)
            report = report._replace(heading=turned * math.pi / 2, speed=[0.001, 1, 0][reached])
        if n > 50:
            report = report._replace(status=frames.Status(4, 1 + (n > 70), 1 + (n > 70), 1, 0.8, 1))
        sent = spoil(frames.pack_report(1, change(report)))
        if n == 5:
            sent += frames.pack_grant(1, 5, n, 1, 1, [(0, 0, 1), (0, -2, 1)], False, steers)
        if n >= 50 and not change(report).status.action:
            sent += pack_begin(Place(1, 5, 1, 2), Action(4, "pick"))
        yield from ((n / 10, frame) for frame in sent)


def status_after(counter, **changes):
    return lambda report: after(counter, status=report.status._replace(**changes))(report)


def seldom_status(sent):
    return sent if sent[-1][1][0] % 25 == 1 else sent[1:]


def lines(traffic, bus="can0"):
    return "".join(f"({t:.6f}) {bus} {i:03X}#{data.hex().upper()}\n" for t, (i, data) in traffic)


@pytest.fixture
def check(tmp_path, capsys):
    def run(text, *options):
        (tmp_path / "bus.log").write_text(text)
        status = main(["can", "check", str(tmp_path / "bus.log"), *map(str, options)])
        output = capsys.readouterr()
        return status, json.loads(output.out) if "--json" in options else output.out + output.err

    return run


def after(counter, **changes):
    return lambda report: report._replace(**changes) if report.counter > counter else report


def with_twin(sent):
    report = frames.unpack_report(1, *(data for _, data in sent))
    return sent + frames.pack_report(1, STANDING._replace(boot=6, counter=report.counter, y=9))


def deaf(report):
    return STANDING._replace(counter=report.counter)


MISTAKES = {
    "length": drive(spoil=lambda sent: [*sent[:2], (sent[2][0], sent[2][1][:6])]),
    "incomplete": drive(spoil=lambda sent: sent[:2]),
    "check": drive(spoil=lambda sent: [*sent[:2], (sent[2][0], sent[2][1][:6] + b"\0\0")]),
    "rate": drive(period=0.2),
    "counter": drive(lambda report: report._replace(counter=0)),
    "twins": drive(spoil=with_twin),
    "boots": drive(lambda report: report._replace(boot=report.counter)),
    "fault": drive(after(90, fault=True)),
    "no_epoch": drive(lambda report: report._replace(epoch=0)),
    "backwards": drive(after(90, reached=7, ahead=1)),
    "moving_epoch": drive(after(30, epoch=2, reached=0, ahead=0)),
    "unanswered": drive(deaf),
    "ungranted": drive(after(20, ahead=9)),
    "off_path": drive(lambda report: report._replace(x=report.y, y=report.x)),
    "speeding": drive(after(20, speed=1.3)),
    "overrun": drive(lambda report: report._replace(reached=0, ahead=0)),
    "speed": drive(lambda report: report._replace(speed=report.speed / 10)),
    "status": steered(status_after(60, battery=0.8, cargo=3)),
    "status_rate": steered(spoil=seldom_status),
    "action_ignored": steered(status_after(0, action=0, action_state=0)),
    "action_repeated": steered(status_after(80, action_state=1)),
    "facing": steered(after(30, heading=-math.pi / 2)),
    "wrong_turn": steered(lambda report: report._replace(heading=-report.heading)),
    "level": steered(status_after(0, level=2)),
}


@pytest.mark.parametrize("mistake", FINDINGS)
def test_each_mistake_is_found(check, mistake):
    status, result = check(lines(MISTAKES[mistake]), "--json")
    assert status == 1 and mistake in result["vehicles"][0]["problems"]


def test_correct_firmware_passes_in_both_of_candumps_formats(check):
    shown = "".join(f" ({t:.6f})  can0  {i:03X}   [8]  {d.hex(' ')}\r\n" for t, (i, d) in drive())
    status, text = check(lines(drive()))
    assert (status, text) == check(shown)
    assert status == 0
    assert "address 1: 100 reports at 10.0 Hz, boot 5, epoch 1, at (8.000, 0.000): ok" in text


def test_correct_firmware_with_a_status_passes_and_shows_it(check):
    status, text = check(lines(steered()))
    assert status == 0
    assert "level 1, action 4 finished, loaded, battery 80%: ok" in text


def test_other_devices_may_use_the_optional_identifiers_beside_basic_firmware(check):
    others = "".join(f"(10.0) can0 {i}#{'12' * n}\n" for i in (381, 401, 481, 502) for n in (2, 8))
    status, result = check(lines(drive()) + others, "--json")
    assert (status, result["foreign_frames"], len(result["vehicles"])) == (0, 8, 1)


@pytest.mark.parametrize(("cut", "reports"), [(1, 100), (2, 99), (3, 99), (20, 99)])
def test_a_last_line_with_no_newline_counts_if_it_is_whole(check, cut, reports):
    status, result = check(lines(drive())[:-cut], "--json")
    assert (status, result["vehicles"][0]["reports"]) == (0, reports)


def test_another_devices_short_frame_counts_on_a_last_line_with_no_newline(check):
    assert check(lines(drive()) + "(10.0) can0 701#05", "--json")[1]["foreign_frames"] == 1


def test_the_simulated_vehicles_pass_through_a_recall_a_hold_and_a_reboot(check, tmp_path):
    rig, traffic = Rig(BusSettings("local", str(tmp_path / "bus")), acceleration=0.5), []
    tap = rig.tap()
    rig.extras.append(
        lambda: traffic.extend(
            (rig.now, (m.arbitration_id, m.data)) for m in iter(lambda: tap.recv(0), None)
        )
    )
    rig.meet()
    for points, epoch, hold in [
        (along_x(2, 4, 6, 20), 1, False),
        (along_x(2, 4, 6, 20), 1, True),
        (along_x(2, 4, 6, 20), 1, False),
        (along_x(), 2, False),
        (along_x(5, 0), 2, False),
    ]:
        rig.grant(points, epoch, hold=hold)
        rig.run(5)
    rig.fleet.reboot(0)
    rig.run(5)
    rig.close()
    status, text = check(lines(traffic))
    assert status == 0, text


def test_the_bus_is_summed_up(check):
    others = "(1.0) can0 7E0#R\n(1.0) can0 20000040#0000000000000000\n(1.0) can0 00000201#00\n"
    status, result = check(lines(drive()) + others + "(10.0) can0 201#00", "--json")
    assert (status, result["frames"], result["foreign_frames"]) == (1, 312, 2)
    assert result["load"] == pytest.approx((309 * 135 + 55 + 160 + 90) / 9.9 / 500_000)
    assert [problem[:14] for problem in result["problems"]] == ["1 error frames", "1 frames have "]


def test_a_fleet_file_shows_who_is_missing_and_who_is_unknown(check, tmp_path):
    fleet = tmp_path / "fleet.yaml"
    fleet.write_text("format: 1\nvehicles: [{id: tug, link: can, can_address: 2}]")
    status, text = check(lines(drive()), "--fleet", fleet)
    assert status == 1 and "is not in the fleet file" in text
    assert "address 2 (vehicle tug): 0 reports\n  ! is not heard" in text


def test_a_log_of_two_buses_needs_a_choice(check):
    both = lines(drive()) + lines(drive(deaf), "can1")
    status, text = check(both)
    assert status == 2 and "can0 and can1" in text
    assert [check(both, "--channel", name)[0] for name in ("can0", "can1")] == [0, 1]


@pytest.mark.parametrize(
    ("text", "options", "status", "said"),
    [
        ("", [], 1, "no vehicle is heard"),
        ("(1.0) can0 201#00\n  can0  201   [1]  00\n", [], 2, "bus.log:2: not a frame"),
        ("\0" * 5000, [], 2, "bus.log:1: not a frame"),
        ("", ["--bitrate", "0"], 2, "bitrate"),
        ("", ["--seconds", "nan"], 2, "--seconds"),
    ],
    ids=["empty", "no time", "binary", "bitrate", "seconds"],
)
def test_bad_input(check, text, options, status, said):
    result = check(text, *options)
    assert result[0] == status and said in result[1]


def test_a_missing_log_or_adapter_is_named(tmp_path, capsys):
    missing = str(tmp_path / "missing")
    assert main(["can", "check", missing]) == 2
    assert main(["can", "check", "--interface", "slcan", "--channel", missing]) == 2
    assert [missing in line for line in capsys.readouterr().err.splitlines()] == [True, True]


def test_it_listens_to_a_live_bus_and_sends_nothing(tmp_path, capsys):
    done = threading.Event()

    def vehicle():
        for counter in range(10_000):
            bus.send_all(
                [message(f) for f in frames.pack_report(4, STANDING._replace(counter=counter))]
            )
            if done.wait(0.05):
                return

    with LocalBus(tmp_path / "bus") as bus:
        thread = threading.Thread(target=vehicle)
        thread.start()
        where = ["--interface", "local", "--channel", str(tmp_path / "bus")]
        main(["can", "check", *where, "--seconds", "0.9", "--json"])
        done.set()
        thread.join()
        assert bus.recv(0) is None
    (heard,) = json.loads(capsys.readouterr().out)["vehicles"]
    assert heard["address"] == 4 and heard["reports"] > 0
