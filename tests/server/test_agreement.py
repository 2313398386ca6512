"""Whatever the scans, and whenever a subscriber joins, its copy equals the query and final points stay."""

import math
from contextlib import ExitStack
from itertools import islice

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.runs import edge
from hindtrack import Trajectories
from server.scenes import endless, points
from server.wire import BEGINNING, Stream, follow, receive

SENSORS = [{"name": name, "noise": 0.1, "clutter_rate": 0.3, "region": [[-9, 40], [-9, 9]]} for name in "ab"]
END = 1e6

windows = st.integers(1, 6).flatmap(
    lambda size: st.fixed_dictionaries({"window": st.just(size), "overlap": st.integers(0, size - 1)})
)
scans = st.fixed_dictionaries(
    {
        "gap": st.sampled_from([0.5, 0.5, 0.5, 0.5, 1, 0, -0.25, -1, -4, 9]),
        "sensor": st.sampled_from("aab"),
        "seen": st.sampled_from([(0, 1, 2), (0, 1, 2), (2, 0), (1,), ()]),
        "clutter": st.lists(st.tuples(st.floats(0, 9), st.floats(-2, 2)), max_size=2),
        "extra": st.sampled_from([{}, {}, {"id": "d"}, {"score": 0.9}, {"data": {"k": [0]}}]),
    }
)
joins = st.fixed_dictionaries(
    {
        "after": st.sampled_from([BEGINNING, BEGINNING, None, 1.25]),
        "encoding": st.sampled_from(["json", "msgpack"]),
    },
    optional={"max_rate": st.just(50), "view": st.just("final")},
)
bursts = st.lists(scans, min_size=1, max_size=8)
stories = st.lists(
    st.tuples(bursts, st.none() | joins, st.sampled_from([False] * 5 + [True])), min_size=3, max_size=9
)


def written(scan, time):
    places = [[time, 0], [8 - time, 0.3], [time, 0.8]]
    seen = [{"z": places[index], **scan["extra"]} for index in scan["seen"]]
    return {"time": time, "sensor": scan["sensor"], "detections": [*seen, *scan["clutter"]]}


def check(socket, options, tracks):
    """Apply every revision, holding each to what was final before it."""
    copy, start, settled = Trajectories(), None, -math.inf
    while copy.final_through != END:
        revision = receive(socket)
        start = edge(revision["replace_after"]) if start is None else start
        assert edge(revision["replace_after"]) >= settled <= edge(revision["final_through"])
        copy.apply(revision)
        settled = edge(copy.final_through)
        assert points(copy.values(), start, settled) == points(tracks, start, settled)
    if options["after"] == BEGINNING:
        assert copy.to_list() == tracks


@pytest.mark.slow
@settings(
    max_examples=40, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(windows, stories)
def test_subscribers_and_queries_agree(daemon, smoother, story):
    stream, time = Stream(daemon, {"sensors": SENSORS, "smoother": smoother}), 0.0
    subscribers, seen_final = [], {}
    with ExitStack() as stack:
        stack.callback(stream.request, "DELETE")  # or shrinking a failure would pass the limit on streams
        keeper, copy = stack.enter_context(stream.subscribe()), Trajectories()
        copy.apply(receive(keeper))
        for burst, options, flush in story:
            batch = []
            for scan in burst:
                batch.append(written(scan, time + scan["gap"]))
                time += max(scan["gap"], 0)
            time += 0.125
            assert stream.post([*batch, {**batch[0], "time": time}]).status_code in (200, 207)
            if flush:
                stream.flush()
            if options:
                given_options = {key: value for key, value in options.items() if value is not None}
                subscribers.append((stack.enter_context(stream.subscribe(**given_options)), options))
            # A burst that ends in a held jump may revise the window and leave its time as it was.
            # The keeper can only tell that it has read every revision once a newer time is tracked.
            while (page := stream.get("/tracks"))["time"] != time:
                time += 0.125
                stream.send([{"time": time, "sensor": "a", "detections": []}])
            while (copy.time, copy.final_through) != (page["time"], page["final_through"]):
                copy.apply(receive(keeper))
            assert copy.to_list() == page["tracks"]
            final = points(page["tracks"], through=edge(page["final_through"]))
            assert all(final[key] == point for key, point in seen_final.items())
            seen_final = final
        stream.send({"time": time, "sensor": "a", "detections": []} for time in (END - 1, END))  # no stray
        stream.flush()
        tracks = stream.tracks()
        for socket, options in subscribers:
            check(socket, options, tracks)


@pytest.mark.slow
def test_a_caught_up_track_that_loses_its_window_has_its_final_probability_and_class(daemon):
    config, scans = endless("solids")
    stream, copies = Stream(daemon, config), []
    with ExitStack() as stack:
        stream.send(islice(scans, 30))
        for scan in islice(scans, 40):
            socket = stack.enter_context(stream.subscribe(after=BEGINNING))
            copies.append((socket, follow(socket, stream.get()["time"])))
            stream.send([scan])
        tracks = stream.tracks()
        assert all(follow(socket, scan["time"], copy).to_list() == tracks for socket, copy in copies)
