import json

import pytest
import yaml
from map_files import FOLDER
from refereed import SITES

from agv_coord.sim.generate import standard_scenario
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.scenario_writer import dumps


@pytest.mark.parametrize(
    "path",
    [FOLDER / "shift.yaml", FOLDER / "work.yaml", *sorted(SITES.iterdir())],
    ids=lambda path: path.stem,
)
def test_a_scenario_reads_back_equal_from_our_writer_and_from_json(tmp_path, path):
    scenario, keys = open_scenario(path), yaml.safe_load(path.read_text(encoding="utf-8"))
    for text in (dumps(scenario), json.dumps(keys, indent="\t")):
        (tmp_path / "s").write_text(text, encoding="utf-8")
        assert open_scenario(tmp_path / "s") == scenario


def test_a_plain_scenario_is_written_with_plain_keys():
    scenario = standard_scenario(2, seed=3)
    written = yaml.safe_load(dumps(scenario))
    assert list(written) == ["format", "map", "vehicle", "vehicles"]
    assert written["vehicle"] == {"radius": 0.5, "speed": 1}
    goal = scenario.tasks[1][1].stops[0].vertex
    assert written["vehicles"][1] == {"id": 2, "start": scenario.starts[1], "goals": [goal]}
