import gc

import pytest

from agv_coord.errors import InputError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.site_node import SiteNode
from agv_coord.nodes.map_server import MapServer


class Listener(SiteNode):
    def __init__(self, **options):
        super().__init__("listener", **options)
        self.sites = []

    def start(self, site):
        self.sites.append(site)


def test_a_restart_changes_nothing_but_another_map_stops_its_readers(ros):
    listener, messages = ros.add(Listener), ros.listen(topics.SITE)
    ros.add(MapServer, scenario="siding")
    ros.add(MapServer, scenario="siding")
    ros.spin_until(lambda: messages and listener.sites)
    ros.add(MapServer, scenario="workshop")
    with pytest.raises(InputError, match="another map or fleet"):
        ros.spin_until(lambda: False)
    assert len(listener.sites) == 1


def test_a_message_that_is_numbered_for_another_site_is_dropped(ros):
    listener, heard = ros.add(Listener), []
    ros.add(MapServer, scenario="siding")
    ros.spin_until(lambda: listener.sites)
    listener.subscribe(topics.REPORTS, heard.append)
    own, foreign = listener.publisher(topics.REPORTS), ros.probe.publisher(topics.REPORTS)

    def publish():
        for site in (1, 0):  # of another site, and of a program that knows of none
            foreign.publish(topics.REPORTS.type(site=site))
        own.publish(topics.REPORTS.type())

    ros.probe.create_timer(0.05, publish)
    ros.spin_until(lambda: len({message.site for message in heard}) > 1 and len(heard) > 6)
    assert 1 not in {message.site for message in heard}


def test_what_a_node_made_is_frozen_from_its_start_until_it_is_destroyed(ros):
    def collectable(thing):
        return any(each is thing for each in gc.get_objects())  # which leaves out the frozen

    listener = ros.add(Listener)
    assert collectable(listener)
    ros.add(MapServer, scenario="siding")
    (site,) = ros.spin_until(lambda: listener.sites)
    assert not collectable(listener) and not collectable(site)
    ros.remove(listener)
    assert collectable(site) and gc.get_freeze_count() == 0
