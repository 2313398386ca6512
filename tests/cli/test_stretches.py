"""`export` fetches a history in stretches of time that each hold a bounded number of points."""

from math import inf
from types import SimpleNamespace

import pytest

from hindtrack_cli.daemon import stretches

TIMES = {
    "even": list(range(3000)),
    "a burst after a year": [0, 1, *range(30_000_000, 30_003_000)],
    "on the Unix clock": [1.7e9 + step / 1000 for step in range(3000)],
}


@pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)
@pytest.mark.parametrize(("first", "last"), [(None, None), (700, 2500)])
def test_every_point_comes_once_and_the_work_is_linear(monkeypatch, times, first, last):
    monkeypatch.setattr(stretches, "POINTS", 100)
    read = []

    def pages(stream, start, end, bbox):
        selected = [
            t for t in times if (-inf if start is None else start) <= t <= (inf if end is None else end)
        ]
        for track_id in range(4 * bool(selected)):
            read.append(len(selected))
            yield {"tracks": [{"id": track_id, "time": selected}]}

    status = {"first_time": times[0], "final_through": times[-10], "counters": {"detections": 4 * len(times)}}
    start, end = first and times[first], last and times[last]
    parts = list(stretches.stretches(SimpleNamespace(pages=pages), "s", status, start, end, None))
    got = [time for part in parts for track in part if track["id"] == 3 for time in track["time"]]
    assert got == times[first : last and last + 1]
    assert max(len(track["time"]) for part in parts for track in part) <= 200
    assert sum(read) < 20 * len(times)
