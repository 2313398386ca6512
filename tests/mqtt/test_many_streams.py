"""More streams than the bridge has sockets for."""

import psutil
import pytest

from cluster.rig import is_ready, member, running
from hindtrack_cli.mqtt.results import MOST_SOCKETS
from hindtrack_client import Client
from mqtt.rig import CONFIG, DOOR, Bridge, crowd, until, until_taken


@pytest.mark.slow
def test_one_bridge_serves_two_daemons_that_are_nearly_full(tmp_path, broker, user, postgres):
    database, names = postgres.url(postgres.new_database()), [f"s{number:03}" for number in range(505)]
    with running([member(database) for _ in range(2)]) as daemons, Client(daemons[0].url) as client:
        for name in names:
            client.create(name, CONFIG)
        with Bridge(tmp_path, broker.url, daemons[0].url) as bridge:
            for name in names:
                until(lambda name=name: user.last(f"{name}/counts"))
            for name in names[MOST_SOCKETS : MOST_SOCKETS + 2]:  # one on each daemon, with no socket so far
                client.set_areas(name, DOOR)
            for name in names[-2:]:
                client.set_areas(name, DOOR)
                user.send(name, *crowd(0, 20))
                until_taken(client, name, 20)
                final = client.events(name, view="final")
                assert final
                until(lambda name=name, final=final: user.heard(f"{name}/events") == final)
                until(lambda name=name: (user.last(f"{name}/objects") or {}).get("time") == 9.5)
            for name in names[MOST_SOCKETS : MOST_SOCKETS + 2]:
                until(lambda name=name: "door" in user.last(f"{name}/counts")["lines"])
            assert len(psutil.Process(bridge.process.pid).net_connections()) < MOST_SOCKETS + 100
            assert all(map(is_ready, daemons)) and "limit" not in bridge.log
