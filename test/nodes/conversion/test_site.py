from dataclasses import replace

from map_files import FOLDER

from agv_coord.links.fleet_file import FleetEntry
from agv_coord.nodes.conversion.revision import revision
from agv_coord.nodes.conversion.site import read_site, site_message
from agv_coord.nodes.simulating.scenarios import scenario_site
from nodes.conversion.wire import wire


def test_outlines_batteries_lifts_and_the_settings_of_links_come_back_equal():
    site = scenario_site(FOLDER / "work.yaml")
    first = FleetEntry(site.specs[0], "can", can_address=9, can_levels=("low", "high"))
    second = FleetEntry(site.specs[1], "vda5050", map_ids=(("low", "ground"),))
    site = replace(site, fleet=(first, second, site.fleet[2]))
    assert read_site(wire(site_message(site))) == site


def test_the_revision_follows_the_map_and_the_fleet_but_not_how_they_came():
    site = scenario_site("siding")
    message = site_message(site)
    message.reloaded = True
    assert revision(message) == revision(site_message(scenario_site("siding")))
    changes = (
        {},
        {"fleet": site.fleet[::-1]},
        {"simulated": False},
        {"lane_map": replace(site.lane_map, lanes=site.lane_map.lanes[::-1])},
    )
    revisions = {revision(site_message(replace(site, **change))) for change in changes}
    assert len(revisions) == 4 and all(0 < each < 2**63 for each in revisions)
