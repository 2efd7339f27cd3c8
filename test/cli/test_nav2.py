import pytest

from agv_coord.cli.main import main
from agv_coord.links.fleet_file import load_fleet

FLEET = "format: 1\nvehicles:\n- id: 1\n  link: nav2\n  namespace: r\n  "


def test_the_frame_that_it_prints_goes_into_a_fleet_file(tmp_path, capsys):
    assert (
        main(
            [
                "nav2",
                "check",
                "--pair",
                "0",
                "0",
                "-7",
                "3",
                "--pair",
                "10",
                "0",
                "-7",
                "13",
                "--pair",
                "0",
                "-2",
                "-5",
                "3",
            ]
        )
        == 0
    )
    (tmp_path / "fleet.yaml").write_text(FLEET + capsys.readouterr().out)
    [entry] = load_fleet(tmp_path / "fleet.yaml")
    assert entry.frame.point((1, 1)) == pytest.approx((-8, 4), abs=1e-3)


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        ("--pair 0 0 0 0 --pair 10 0 12 0", 1, "by 1.00 m: a point is wrong"),
        ("--pair 0 0 0 0 --pair 10 0 10 0 --pair 0 5 0 -5", 1, "mirror image"),
        ("--pair 0 0 0 0", 2, "two pairs"),
        ("--pair 0 0 0 0 --pair nan 1 1 1", 2, "ordinary numbers"),
        ("--seconds 0", 2, "positive"),
        ("--namespace a-b", 2, "not a ROS name"),
    ],
)
def test_bad_pairs_and_options_are_explained(capsys, words, status, text):
    assert main(["nav2", "check", *words.split()]) == status
    assert text in "".join(capsys.readouterr())


@pytest.mark.parametrize(("link", "tight"), [("ros", False), ("nav2", True)])
def test_map_check_names_lanes_that_are_too_close_for_nav2s_tolerance(
    tmp_path, capsys, link, tight
):
    (lanes := tmp_path / "map.yaml").write_text(
        "format: 1\nvertices: {A: [0, 0], B: [12, 0], C: [12, 1.7], D: [0, 1.7]}\n"
        "lanes: [{from: A, to: B}, {from: B, to: C}, {from: C, to: D}]\n"
    )
    (fleet := tmp_path / "fleet.yaml").write_text(FLEET.replace("nav2", link))
    main(["map", "check", str(lanes), "--fleet", str(fleet)])
    assert ("two need 1.90 m" in capsys.readouterr().out) == tight
