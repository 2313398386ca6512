"""The feed and the revisions."""

import json
import socket
import time

import msgpack
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from hindtrack import Tracker, Trajectories
from hindtrack_server.limits import SCANS_AHEAD
from server.scenes import CHEAP, CONFIG, crowd, driven, points, standing, tracked, walker
from server.wire import BEGINNING, PATIENCE, Stream, exchange, follow, receive, wait_until


def test_a_feeder_far_ahead_is_answered_in_order_and_in_its_encoding(daemon):
    stream, scans = Stream(daemon), walker(range(3 * SCANS_AHEAD))
    with stream.feed() as feed:
        for number, scan in enumerate(scans):
            encode = msgpack.packb if number % 2 else json.dumps
            feed.send(encode(scan))
            feed.send(encode({"time": "late"}))
        for number in range(len(scans)):
            decode, kind = (msgpack.unpackb, bytes) if number % 2 else (json.loads, str)
            ack, error = feed.recv(PATIENCE), feed.recv(PATIENCE)
            assert type(ack) is type(error) is kind
            assert (decode(ack), decode(error)["code"]) == ({"type": "ack", "time": number}, "invalid_scan")
    assert stream.tracks() == tracked({}, scans)


@pytest.mark.parametrize("encoding", ["json", "msgpack"])
def test_a_subscriber_that_keeps_up_gets_the_librarys_revisions(daemon, encoding):
    config, scans = crowd(40)
    stream, tracker = Stream(daemon, config), Tracker(config)
    with stream.subscribe(encoding=encoding) as revisions, stream.feed() as feed:
        assert isinstance(revisions.recv(PATIENCE), bytes) == (encoding == "msgpack")
        for scan in scans:
            exchange(feed, scan)
            assert stream.get("/tracks", limit=1)["time"] == scan["time"]
            assert receive(revisions) == tracker.update(**scan).to_dict()
        assert stream.flush() == receive(revisions) == tracker.flush().to_dict()


def test_the_views(daemon):
    config, scans = crowd(60)
    stream, last = Stream(daemon, config), scans[-1]["time"]
    with stream.subscribe(view="live") as live, stream.subscribe(view="final") as final:
        receive(live), receive(final)
        stream.send(scans)
        newest, settled = follow(live, last), follow(final, last)
    tracks, edge = stream.tracks(), stream.get()["final_through"]
    assert points(settled.values()) == points(tracks, through=edge) != {}
    ends = {(track["id"], track["time"][-1]) for track in tracks if track["time"][-1] > edge}
    assert points(newest.values(), after=edge) == {
        key: point for key, point in points(tracks).items() if key in ends
    }


def test_a_rate_merges_revisions_and_loses_no_point_and_no_end(daemon):
    config, scans = crowd(100)
    stream, tracks, received = Stream(daemon, config), Trajectories(), []
    began = time.monotonic()
    with stream.subscribe(max_rate=5) as revisions, stream.feed() as feed:
        receive(revisions)
        for scan in scans:
            exchange(feed, scan)
        stream.flush()
        while tracks.final_through != scans[-1]["time"]:
            received.append(receive(revisions))
            tracks.apply(received[-1])
    assert len(received) <= 5 * (time.monotonic() - began)
    assert tracks.to_list() == stream.tracks()
    assert sorted(track for revision in received for track in revision["ended"]) == list(tracks)


def test_a_subscriber_gets_each_raw_scan_once(stream):
    scans = walker([0, 1, 3, 2])
    stream.send(scans[:2])
    with stream.subscribe(detections=True) as revisions:
        batches = [receive(revisions)["detections"]]
        for scan in scans[2:]:
            stream.send([scan])
            batches.append(receive(revisions)["detections"])
    assert [[scan["time"] for scan in batch] for batch in batches] == [[0, 1], [3], [2]]
    assert batches[2][0]["x"] == [scans[3]["detections"][0][0]]


def test_a_stalled_subscriber_delays_nobody_and_catches_up_in_small_frames(daemon):
    stream, scans = Stream(daemon, CHEAP), standing(range(500), 10, data="x" * 1000)
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
    narrow.connect(("127.0.0.1", daemon.port))
    with stream.subscribe({"sock": narrow, "max_queue": 1}) as stalled, stream.subscribe() as lively:
        receive(stalled), receive(lively)
        for start in range(0, len(scans), 100):
            stream.send(scans[start : start + 100])
        expected, tracks, count = follow(lively, 499).to_list(), Trajectories(), 0
        while tracks.time != 499:  # the socket would close on a frame over 1 MiB
            tracks.apply(receive(stalled))
            count += 1
    assert count < 300
    assert tracks.to_list() == expected == stream.tracks()


def test_many_subscribers_all_end_equal_to_the_query(daemon, stream):
    sockets = [stream.subscribe(after=BEGINNING).__enter__() for _ in range(30)]
    stream.send(walker(range(80)))
    expected = stream.tracks()
    for each in sockets:
        with each:
            assert follow(each, 79).to_list() == expected
    wait_until(lambda: stream.get()["health"]["subscribers"] == 0)


def test_a_socket_is_refused_with_the_reason(daemon, stream):
    for target, options, code in [
        (Stream(daemon), {}, "not_found"),
        (Stream(daemon, name="a/b"), {}, "not_found"),
        (stream, {"view": "all"}, "invalid_option"),
        (stream, {"max_rate": 0}, "invalid_option"),
    ]:
        with pytest.raises(InvalidStatus) as refused, target.subscribe(**options):
            pass
        assert json.loads(refused.value.response.body)["code"] == code


def test_deleting_a_stream_closes_its_sockets(daemon):
    stream = Stream(daemon, CONFIG, "é" * 100)
    with stream.feed() as feed, stream.subscribe() as revisions:
        receive(revisions)
        stream.request("DELETE")
        for each in (feed, revisions):
            with pytest.raises(ConnectionClosed) as closed:
                receive(each)
            assert closed.value.rcvd.code == 4404


def test_json_and_messagepack_tell_the_same_where_values_are_unknown(daemon):
    stream = Stream(daemon, {})
    with stream.subscribe() as text, stream.subscribe(encoding="msgpack") as binary:
        assert receive(text) == receive(binary)
        for scan in driven(range(30)):
            stream.send([scan])
            assert (revision := receive(text)) == receive(binary)
    assert {track["size"][-1] is None for track in revision["tracks"]} == {True, False}
