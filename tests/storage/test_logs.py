"""What the daemon asks of a log, of SQLite and of PostgreSQL alike."""

import math
import random
import time
from contextlib import closing
from itertools import islice

import msgpack
import pytest

from hindtrack.counting.events import Event, Run, Total
from hindtrack.errors import HindtrackError
from hindtrack_server.storage import packing
from hindtrack_server.storage.postgres.address import parse_address
from hindtrack_server.storage.postgres.node import Node
from hindtrack_server.storage.records import (
    Checkpoint,
    Commit,
    Description,
    Entry,
    Frame,
    Point,
    Progress,
    Retention,
    Runs,
    Setup,
)
from hindtrack_server.storage.rows import Change
from hindtrack_server.storage.sqlite.folder import Folder

ODD = "é'); DROP TABLE log; -- %s :at {log} \\"
ALL = (-math.inf, math.inf)


class Home:
    """Storage that can be closed and opened again, as by a restart."""

    def __init__(self, opener):
        self._opener, self.storage, self._logs = opener, opener(), []

    def create(self, name=ODD):
        self._logs.append(self.storage.create(Description(name, {"sensors": []}, {"lag": [1]}, 5.0)))
        return self._logs[-1]

    def restart(self):
        self.close()
        self.storage = self._opener()
        self._logs = self.storage.open_all()
        return {log.description.name: log for log in self._logs}

    def close(self):
        for each in (*self._logs, self.storage):
            each.close()


@pytest.fixture(params=["sqlite", "postgres"])
def home(request, tmp_path):
    def node():
        joined = Node(address)
        assert joined.join("http://127.0.0.1:1")
        joined.give([(*orphan, joined.id) for orphan in joined.census().orphans])
        joined._leased_until = math.inf  # nothing renews it here
        return joined

    if request.param == "postgres":
        postgres = request.getfixturevalue("postgres")
        address = parse_address(postgres.url(postgres.new_database()))
    with closing(Home(node if request.param == "postgres" else lambda: Folder(tmp_path))) as opened:
        yield opened


def point(track, at, **traits):
    return Point(track, at, 1.0, 2.0, 0.0, 0.0, 1.0, 0.0, 1.0, at / 1000, traits=traits or None)


def run(area, *times):
    return Run([Event(at, 1, area, "enter") for at in times], {"": Total()})


def test_a_new_log_is_empty(home):
    log = home.create()
    assert (log.progress(), log.checkpoint(), log.counting()) == (Progress(), None, None)
    assert (log.pruned_through(), log.scan_times(0)) == (None, (None, None))
    assert [*log.entries(0), *log.scans(*ALL), *log.frames(*ALL), *log.runs("a", -math.inf)] == []
    assert log.setup() == Setup(-math.inf, {"lag": [1]}, {"sensors": []})
    assert log.prune(Retention(0, 0, 0), math.inf) is False
    log.confirm()


def test_all_of_a_commit_outlasts_a_restart_and_touches_no_other_stream(home):
    log, other = home.create(), home.create("other")
    progress = Progress(entries=2, time=1.0, final_through=1.0, refused={"too_late": 1})
    entries = [Entry(1, 1.0, 0, b"\x00scan"), Entry(2)]
    frames = [Frame(1.0, [point(2**63 - 1, 1.0, **{"class": ODD})], (4,))]
    log.append(Commit(progress, entries, frames, Checkpoint(2, bytes(100_000))))
    other.append(Commit(Progress(entries=1), [Entry(1)]))
    logs = home.restart()
    log = logs[ODD]
    assert log.description == Description(ODD, {"sensors": []}, {"lag": [1]}, 5.0)
    assert (log.progress(), log.checkpoint()) == (progress, Checkpoint(2, bytes(100_000)))
    assert (list(log.entries(0)), list(log.frames(*ALL))) == (entries, frames)
    assert log.summaries(0, 2**63 - 1, *ALL, 10) == [(2**63 - 1, 0.001, 1.0, 1.0, {"class": ODD})]
    assert (list(logs["other"].entries(0)), list(logs["other"].frames(*ALL))) == ([Entry(1)], [])


def test_reads_agree_with_lists_in_memory(home):
    """Scans come out of order from two sensors, and there are more rows and bytes than one read takes."""
    chance, log = random.Random(0), home.create()
    keys = [(step / 4 - 20, sensor) for step in range(400) for sensor in (0, 1)]
    keys.sort(key=lambda key: key[0] + chance.random())
    sizes = chance.choices([10, 3000, 300_000], [90, 9, 1], k=len(keys))
    entries = [Entry(n + 1, *keys[n], chance.randbytes(size)) for n, size in enumerate(sizes)]
    frames = [Frame(n / 4 - 20, [point(n // 50 + k, n / 4 - 20) for k in (0, 1)], ()) for n in range(400)]
    for start in range(0, 400, 5):
        log.append(Commit(Progress(), entries[2 * start : 2 * start + 10], frames[start : start + 5]))
    assert list(log.entries(123)) == entries[123:]
    for start, end in [ALL, *(sorted(chance.sample(range(-25, 85), 2)) for _ in range(8)), (3.25, 3.25)]:
        scans = sorted((e for e in entries if start <= e.time <= end), key=lambda e: (e.time, e.sensor))
        assert list(log.scans(start, end)) == scans
        assert list(log.frames(start, end)) == [frame for frame in frames if start <= frame.time <= end]
        earlier, later = [t for t, _ in keys if t <= start], [t for t, _ in keys if t > start]
        assert log.scan_times(start) == (max(earlier, default=None), min(later, default=None))
        lives = {k: [f.time for f in frames for p in f.points if p.id == k] for k in range(2, 8)}
        expected = [(k, t[-1] / 1000, t[0], t[-1], {}) for k, t in lives.items() if t[-1] >= start]
        assert log.summaries(2, 7, start, end, 3) == [each for each in expected if each[2] <= end][:3]


def test_withdrawn_scans_make_way_for_others_of_their_time(home):
    log = home.create()
    log.append(Commit(Progress(), [Entry(1, 9.0, 0, b"stray"), Entry(2, 10.0, 0, b"stray")]))
    log.append(Commit(Progress(), [Entry(3, 9.0, 0, b"kept")], withdrawn=2))
    assert list(log.scans(*ALL)) == [Entry(3, 9.0, 0, b"kept")]


def test_each_setup_holds_until_the_next(home):
    log = home.create()
    first, refined = Setup(-math.inf, {}, {"a": [1]}), Setup(-math.inf, {}, {"a": [1]}, {"a": [2]})
    log.append(Commit(Progress(), setups=[first, refined]))
    log.append(Commit(Progress(), setups=[Setup(7.0, {"b": 1}, {"b": 2})]))
    assert log.setup(7.0) == refined._replace(through=7.0)
    assert log.setup(7.5) == log.setup() == Setup(7.0, {"b": 1}, {"b": 2})


def test_events_take_the_place_of_later_ones_of_their_area(home):
    log = home.create()
    many = [run("b", float(at)) for at in range(600)]
    log.store_counting(
        {"n": 1}, [Runs(ODD, -math.inf, [run(ODD, 1.0, 2.0), run(ODD, 3.0)]), Runs("b", 0.0, many)]
    )
    log.store_counting({"n": 2}, [Runs(ODD, 2.0, [run(ODD, 2.5, 3.0)])])
    log.store_counting({"n": 3}, [])
    assert log.counting() == {"n": 3}
    assert list(log.runs(ODD, 1.5)) == [run(ODD, 1.0, 2.0), run(ODD, 2.5, 3.0)]
    assert list(log.runs("b", 7.0)) == many[7:]
    assert log.read("SELECT count(*) FROM {events}") == [(3,)]
    log.store_counting({}, [Runs("b", 520.0, ())])
    assert list(log.runs("b", 7.0)) == many[7:521]
    log.store_counting({}, [Runs("b", -math.inf, ())])
    assert list(log.runs("b", -math.inf)) == []


@pytest.mark.parametrize(("checkpointed", "first_scan"), [(600, 301.0), (200, 201.0)])
def test_pruning_takes_what_is_old_final_and_behind_the_checkpoint(home, checkpointed, first_scan):
    log, spared = home.create(), home.create("spared")

    def store(target, numbers):
        for n in numbers[::10]:
            times = [float(n + k) for k in range(10)]
            frames = [Frame(at, [point(int(at - 1) // 100, at)], ()) for at in times]
            progress = Progress(entries=n + 9, final_through=times[-1])
            target.append(Commit(progress, [Entry(int(at), at, 0, b"scan") for at in times], frames))

    for each in (log, spared):
        store(each, range(1, 301))
    edge = time.time()
    store(log, range(301, 601))
    setups = [Setup(after, {}, {"after": after}) for after in (50.0, 150.0, 500.0)]
    log.append(Commit(log.progress(), checkpoint=Checkpoint(checkpointed, b"state"), setups=setups))
    log.store_counting({}, [Runs("a", -math.inf, [run("a", 300.0), run("a", 1301.0)])])
    while log.prune(Retention(0, 0, 0), edge):
        pass
    assert log.scan_times(-math.inf) == (None, first_scan)
    assert (log.pruned_through(), next(log.frames(*ALL)).time) == (300.0, 301.0)
    assert [track.id for track in log.summaries(0, 9, *ALL, 9)] == [3, 4, 5]
    assert list(log.runs("a", -math.inf)) == [run("a", 1301.0)]
    assert [log.setup(at).after for at in (100.0, first_scan)] == [-math.inf, 150.0]
    assert len(list(spared.entries(0))) == len(list(spared.frames(*ALL))) == 300


def write_history(log, steps, checkpointed=None):
    """Ten times a second from two sensors, of which one is late, with flushes. Gives entries and frames."""
    chance, entries, frames = random.Random(0), [], []
    for step in range(steps):
        at, first = step / 10, len(entries)
        is_flushed = step % 200 == 199
        for sensor, when in [(0, at), (1, at if step % 200 < 3 else (step - 3) / 10 + 0.01)]:
            detections = [{"z": [round(chance.random(), 3), at]} for _ in range(step % 4)]
            message = msgpack.packb({"time": when, "detections": detections})
            entries.append(Entry(len(entries) + 1, when, sensor, message, b"embeddings"))
        final = [Frame(at, [point(step // 150 + k, at, box=(at, 1.0)) for k in (0, 1)], ())]
        if is_flushed:
            entries.append(Entry(len(entries) + 1))
        number = min(len(entries), checkpointed or math.inf)
        progress = Progress(entries=len(entries), final_through=at)
        log.append(Commit(progress, entries[first:], final, Checkpoint(number, b"state")))
        if step % 51 == 50:  # so that one falls just after the end of the first pack
            final.append(Frame(at, [], (step,)))
            log.append(Commit(progress, frames=final[1:]))
        frames += final
    return entries, frames


def pack(log, through=math.inf):
    while log.pack(through):
        pass


def test_packing_changes_no_answer_even_for_a_reader_under_way(home):
    log = home.create()
    entries, frames = write_history(log, 600, checkpointed=1100)
    spans = [ALL, (12.7, 12.7), (12.41, 25.1), (25.0, 25.1), (25.1, 25.1), (30.05, 51.0), (55.0, 99.0)]

    def answers():
        return [
            [*log.scans(*span), *log.frames(*span), log.scan_times(span[0]), log.summaries(0, 9, *span, 3)]
            for span in spans
        ]

    before, rows = answers(), log.read("SELECT count(*) FROM {log} UNION ALL SELECT count(*) FROM {frames}")
    readers = [log.scans(10, 99), log.frames(10, 99)]
    begun = [list(islice(reader, 5)) for reader in readers]
    pack(log)
    assert [[*head, *reader] for head, reader in zip(begun, readers, strict=True)] == [
        list(log.scans(10, 99)),
        frames[101:],
    ]
    left = log.read("SELECT count(*) FROM {log} UNION ALL SELECT count(*) FROM {frames}")
    assert all(now < was / 4 for (now,), (was,) in zip(left, rows, strict=True))
    assert answers() == before
    log = home.restart()[ODD]
    assert answers() == before
    assert list(log.frames(*ALL)) == frames
    assert list(log.entries(1100)) == entries[1100:]
    assert sorted(entry[:4] for entry in log.entries(0)) == [entry[:4] for entry in entries]


@pytest.mark.parametrize(("through", "checkpointed"), [(20, 600), (99, 400)])
def test_embeddings_go_only_behind_the_checkpoint_and_the_time_given(home, through, checkpointed):
    log = home.create()
    entries, _ = write_history(log, 300, checkpointed)
    pack(log, through)
    needed = [e for e in entries if e.message and (e.time > through or e.number > checkpointed)]
    assert [entry for entry in log.entries(0) if entry.embeddings] == needed != []


def test_a_damaged_row_does_not_stop_the_packing_of_later_ones(home):
    log = home.create()
    _, frames = write_history(log, 520)
    change = Change()
    change.drop("frames", "number = 1")
    change.add("frames", (1, time.time(), 0.0, b"damage"))
    log.write(change)
    pack(log)
    assert list(log.frames(0.05, 99)) == frames[1:]
    assert log.read("SELECT count(*) FROM {frames}")[0][0] < 300
    with pytest.raises(HindtrackError, match="damaged"):
        list(log.frames(*ALL))


def test_each_kind_is_deleted_at_its_own_age(home, monkeypatch):
    """A scan, a point and an event are stored on each of ten days."""
    log, day = home.create(), 86_400
    monkeypatch.setattr(packing, "_EVENTS_A_ROW", 1)
    for n in range(1, 11):
        monkeypatch.setattr(time, "time", lambda n=n: n * day)
        at, progress = float(n), Progress(entries=n, final_through=float(n))
        scan = Entry(n, at, 0, msgpack.packb({"detections": []}))
        log.append(Commit(progress, [scan], [Frame(at, [point(n, at)], ())], Checkpoint(n, b"state")))
        log.store_counting({}, [Runs("a", at - 1, [run("a", at)])])
        pack(log)
        while log.prune(Retention(scans=1.5 * day, tracks=3.5 * day), n * day):
            pass

    def kept():
        kinds = log.scans(*ALL), log.frames(*ALL), (each.events[0] for each in log.runs("a", -math.inf))
        return [next(kind).time for kind in kinds]

    assert kept() == [9, 7, 1]
    assert (log.pruned_through(), log.pruned_through("events"), log.events_since()) == (6, None, 1)
    assert [track.id for track in log.summaries(0, 99, *ALL, 99)] == [7, 8, 9, 10]
    assert [log.scan_times(at) for at in (0, 7.5, 8.5, 9.5)] == [(None, 7), (7, 8), (8, 9), (9, 10)]
    for days, first, since in [(6.5, 4, 3), (0.5, 10, None)]:
        while log.prune(Retention(events=days * day), 10 * day):
            pass
        assert (kept(), log.pruned_through("events"), log.events_since()) == ([9, 7, first], first - 1, since)


def test_a_deleted_log_is_gone_and_its_name_is_free(home):
    log = home.create()
    log.append(Commit(Progress(entries=1), [Entry(1, 1.0, 0, b"scan")]))
    log.delete()
    with pytest.raises(HindtrackError, match="no stream named"):
        list(log.entries(0))
    assert list(home.create().entries(0)) == []
    assert [each.progress() for each in home.restart().values()] == [Progress()]
