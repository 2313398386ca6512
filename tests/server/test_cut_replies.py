"""A reply that cannot be finished."""

import httpx
import pytest

from daemon_process import Daemon
from server.wire import Stream, http

DATA = "x" * 2000  # on each point, so that the reply is far larger than the sockets' buffers


@pytest.mark.slow
def test_a_deletion_cuts_a_reply_off_and_is_no_fault_of_the_daemon(tmp_path):
    with Daemon(tmp_path) as daemon:
        stream = Stream(daemon, {"preset": "pedestrians", "sensors": [{"noise": 0.1}]})
        for time in range(300):
            detections = [{"z": [time, 10 * lane], "data": DATA} for lane in range(40)]
            stream.send([{"time": time, "detections": detections}])
        with http.stream("GET", f"{daemon.url}{stream.path}/tracks?format=csv") as reply:
            stream.request("DELETE").raise_for_status()
            with pytest.raises(httpx.RemoteProtocolError):
                reply.read()
    assert "Traceback" not in daemon.log and "A reply was cut off. There is no stream" in daemon.log
