"""A long track's JSON, however little of it may be held."""

import json

import pytest

from hindtrack_server.history import columns


@pytest.mark.parametrize(("room", "readings"), [(10_000, 1), (400, 2), (0, 4)])
def test_a_track_is_whole_and_is_read_again_only_for_what_does_not_fit(monkeypatch, room, readings):
    monkeypatch.setattr(columns, "COLUMN_BYTES", room)
    times, begun = list(range(50)), []

    def read():
        begun.append(True)
        for start in range(0, 50, 10):
            own = times[start : start + 10]
            yield {"id": 7, "time": own, "x": own, "y": own} | ({"score": own} if start == 20 else {})

    scores = [time if 20 <= time < 30 else None for time in times]
    track = json.loads(b"".join(columns.by_column({"id": 7}, read)))
    assert track == {"id": 7, "time": times, "x": times, "y": times, "score": scores}
    assert len(begun) == readings
