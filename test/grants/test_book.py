"""The rules are searched exhaustively within small bounds. `search.py` has the larger ones."""

import importlib.util
import inspect
import sys

import pytest

from agv_coord.grants import book
from grants import search
from grants.search import Scene

ONE_ON_RADIO = {"radio": (1, 0), "boots": (1, 1), "in_flight": 1}
DOOR = Scene((2, 2), epochs=(2, 1), **ONE_ON_RADIO | {"boots": (2, 1)})
STEPWISE = Scene((2, 0), (1, 1), (2, 1), in_flight=1, door=0, at_once=0)
LANE = Scene((2, 0), epochs=(2, 1), gives_back=(0, 1), door=2, **ONE_ON_RADIO)
LOAD = Scene((1, 1), epochs=(2, 1), door=0, load=1, **ONE_ON_RADIO | {"in_flight": 2})
START = Scene((1, 1), (1, 1), (1, 1), in_flight=1, checked_in=0, door=0)

OUTSIDE, CONTACT, TRESPASS, UNSTORED, LOAD_IGNORED = search.FAULTS[1:]
# An expression of the book, the wrong one that replaces it, where it is sought, and how it shows.
PLANTED = {
    "unchecked holders": ("not is_free(b, v, claim.spot)", "False", DOOR, CONTACT),
    "freed early": ("claim.point < point", "claim.point <= point + 1", DOOR, OUTSIDE),
    "unanswered recall": ("not has_stopped(a)", "not a.recalled", DOOR, OUTSIDE),
    "reused epoch": ("max(a.epoch, a.reported_epoch) + 1", "1", DOOR, OUTSIDE),
    "any robot is recalled": ("a.gives_back or a.point == a.last", "True", LANE, OUTSIDE),
    "go is repeated at a shut gate": ("not a.passing", "True", DOOR, TRESPASS),
    "unstored halt": ("reason != PAUSED", "False", DOOR, UNSTORED),
    "sent before stored": ("not a.promised", "True", STEPWISE, UNSTORED),
    "ignored load": ("a.uncovered or outline != a.outline", "a.uncovered", LOAD, LOAD_IGNORED),
    "old report after a restart": ("kept.counter * a.reported_load", "0", LOAD, LOAD_IGNORED),
}


@pytest.mark.parametrize("scene", [DOOR, STEPWISE, LANE, LOAD, START])
def test_no_state_has_a_fault(scene):
    result = search.search(scene)
    assert not result.fault, result
    assert result.states > 2000


@pytest.fixture(scope="module")
def mutant(tmp_path_factory):
    """The search on a book that has every fault, each behind a switch, so it is compiled once."""
    source, folder = inspect.getsource(book), tmp_path_factory.mktemp("mutant")
    for number, (right, wrong, _, _) in enumerate(PLANTED.values(), 1):
        assert source.count(right) == 1, right
        source = source.replace(right, f"(({wrong}) if a.planted == {number} else ({right}))")
    source = source.replace("ACCOUNT = record(", 'ACCOUNT = record(planted="i4",')
    searching = inspect.getsource(search).replace(
        "from agv_coord.grants import book", "import planted_book as book"
    )
    with pytest.MonkeyPatch.context() as patch:
        for name, text in (("planted_book", source), ("planted_search", searching)):
            (path := folder / f"{name}.py").write_text(text)
            module = importlib.util.module_from_spec(
                importlib.util.spec_from_file_location(name, path)
            )
            patch.setitem(sys.modules, name, module)
            module.__spec__.loader.exec_module(module)
        yield module


@pytest.mark.parametrize("name", PLANTED)
def test_a_planted_fault_is_found(mutant, name):
    *_, scene, shows = PLANTED[name]
    result = mutant.search(scene, planted=list(PLANTED).index(name) + 1)
    assert result.fault == shows and result.story
