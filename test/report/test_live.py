from pathlib import Path

from agv_coord.report import live


def test_the_page_holds_each_of_its_scripts_and_styles_unchanged():
    page, folder = live.HTML, Path(live.__file__).with_name("page")
    parts = [*folder.glob("live/*.js"), folder / "page.css", folder / "live/page.css"]
    assert [part.name for part in parts if page.count(part.read_text("utf-8")) != 1] == []
    assert page.count("</script") == 1
