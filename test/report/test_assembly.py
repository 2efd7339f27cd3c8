from pathlib import Path

from agv_coord.report import assembly

PARTS = Path(assembly.__file__).with_name("page")


def test_a_script_has_every_shared_part_once_and_then_the_pages_own_in_order():
    script = assembly.ScriptedPage("replay", "timeline", "model").script
    own = [(PARTS / f"replay/{name}.js").read_text("utf-8") for name in ("timeline", "model")]
    assert {script.count(part.read_text("utf-8")) for part in PARTS.glob("*.js")} == {1}
    assert script.endswith("\n".join(own))
