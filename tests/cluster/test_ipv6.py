"""The image's and the manifest's settings, where addresses are IPv6."""

import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from cluster.rig import homes, member, running
from server.scenes import CONFIG, tracked, walker
from server.wire import Stream

ROOT = Path(__file__).parents[2]

# For a network namespace of its own, where loopback is all there is to listen on.
LISTENING = """
import fcntl, socket, struct, sys
from hindtrack_server.hosting.serve import _listen

fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH22x", b"lo", 1))  # SIOCSIFFLAGS, to bring it up
with open("/proc/sys/net/ipv6/bindv6only", "w") as default:
    default.write("1")
for has_ipv6 in (True, False):
    socket.has_ipv6 = has_ipv6
    with _listen(sys.argv[1], 7878, may_be_public=True):
        for family, address in ((socket.AF_INET, "127.0.0.1"), (socket.AF_INET6, "::1")):
            print(socket.socket(family).connect_ex((address, 7878)) == 0)
"""

pytestmark = pytest.mark.skipif(not socket.has_dualstack_ipv6(), reason="needs IPv6")


def test_the_image_listens_on_both_kinds_of_address_or_on_the_one_there_is():
    alone = ["unshare", "--map-root-user", "--net"]
    if (
        sys.platform != "linux"
        or subprocess.run([*alone, "test", "-w", "/proc/sys/net/ipv6/bindv6only"]).returncode
    ):
        pytest.skip("needs a network namespace")
    host = re.search(r"HINDTRACK_HOST=(\S+)", (ROOT / "Dockerfile").read_text())[1]
    answers = subprocess.check_output([*alone, sys.executable, "-c", LISTENING, host], text=True)
    assert answers.split() == ["True", "True", "True", "False"]


@pytest.mark.slow
def test_pods_reach_each_other_at_their_bare_addresses(postgres):
    manifest = (ROOT / "deploy" / "kubernetes.yaml").read_text()
    variable = re.search(r"name: (\w+)\s+valueFrom:\s+fieldRef: {fieldPath: status.podIP}", manifest)[1]
    database, scans = postgres.url(postgres.new_database()), walker(range(9))
    with running([member(database, "--host", "::1", env={variable: "::1"}) for _ in range(2)]) as daemons:
        Stream(daemons[0], CONFIG, "door")
        assert homes(daemons[1]) == {"door": f"http://[::1]:{daemons[0].port}"}
        far = Stream(daemons[1], name="door")
        far.send(scans)
        with far.subscribe():
            assert far.tracks() == tracked(CONFIG, scans)
