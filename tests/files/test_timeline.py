"""The empty scans between the rows of a table, and tables too long for memory."""

import random
import tracemalloc

import pytest

from hindtrack.files import ReadOptions, read_scans
from hindtrack.files.timing import spool
from hindtrack.files.timing.timeline import MOST_EMPTY_SCANS


def table(instants, name="time"):
    return f"{name},x,y\n" + "".join(f"{instant},{row},0\n" for row, instant in enumerate(instants))


@pytest.mark.parametrize(
    ("name", "listed", "fps", "empty"),
    [
        ("time", [0, 0.4, 0.8, 2.0, 2.4], None, [1.2, 1.6]),
        ("time", [0, 1.02, 1.99, 3.0, 5.0], None, [4.0]),  # a jittery clock
        ("time", [0, 0.2, 2.2, 2.4, 4.4, 4.6], None, []),  # an uneven one
        ("time", [0, 1.5], 2, [0.5, 1.0]),
        ("frame", [1, 2, 5], 10, [0.3, 0.4]),
        ("frame", [0, 10, 20, 30, 50], 10, [4.0]),  # labelled every tenth frame
        ("frame", [0, 3], 1, [1, 2]),
    ],
)
def test_skipped_scans_are_empty(saved, name, listed, fps, empty):
    scans = read_scans(saved(table(listed, name)), ReadOptions(fps=fps))
    assert [scan["time"] for scan in scans if not scan["detections"]] == empty
    assert scans.total == len(listed) + len(empty)


def test_a_gap_of_a_year_is_not_filled(saved):
    times = [scan["time"] for scan in read_scans(saved(table([0, 1, 2, 3, 3e7])))]
    assert times == [*range(4 + MOST_EMPTY_SCANS), 3e7]


def test_each_sensor_keeps_its_own_pace(saved):
    rows = [(t, "fast") for t in (0, 1, 2, 4)] + [(t, "slow") for t in (0, 2, 4, 8)]
    scans = list(read_scans(saved("time,sensor,x,y\n" + "".join(f"{t},{s},0,0\n" for t, s in rows))))
    assert [(s["time"], s["sensor"]) for s in scans if not s["detections"]] == [(3, "fast"), (6, "slow")]
    assert [scan["time"] for scan in scans] == [0, 0, 1, 2, 2, 3, 4, 4, 6, 8]


def test_rows_sorted_on_disk_equal_those_sorted_in_memory(saved, monkeypatch):
    path = saved(table(random.Random(0).choices(range(300), k=2000)))
    expected = list(read_scans(path))
    monkeypatch.setattr(spool, "RUN", 150)
    scans = read_scans(path)
    assert list(scans) == list(scans) == expected
    assert sum(len(scan["detections"]) for scan in expected) == 2000


@pytest.mark.slow
def test_a_long_table_is_not_held_in_memory(saved, monkeypatch):
    path = saved(table(range(10_000)))

    def held(run):
        monkeypatch.setattr(spool, "RUN", run)
        tracemalloc.start()
        try:
            assert read_scans(path).total == 10_000
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert held(1000) < held(100_000) / 2
