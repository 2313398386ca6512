"""A smoother's state is a function of its scans, can be saved whole, and does not grow."""

import json
import subprocess
import sys
from random import Random

import pytest

from engine.runs import applied, crowd, nothing, revisions, walk, with_smoother
from engine.streams import STREAMS, unruly_stream
from hindtrack import ScanError, Tracker
from hindtrack.config import parse_config
from hindtrack.errors import StaleCheckpoint
from hindtrack.scan import read_scan
from hindtrack.smoother import Smoother, warm_up

some_streams = pytest.mark.parametrize(("method", "seed"), STREAMS[::5])


def outcome(smoother, event):
    try:
        revision = smoother.step(read_scan(smoother.config, event)) if event else smoother.flush()
    except ScanError as refusal:
        return refusal.code
    return revision and revision.to_dict()


def answers(smoother):
    soon = (smoother.time or 0) + 0.5
    found = smoother.objects(), smoother.objects(soon), smoother.snapshot().to_dict()
    return *found, smoother.status(), smoother.posterior(), smoother.marginal_posterior()


@some_streams
def test_queries_and_other_streams_change_no_output(method, seed):
    config, events = unruly_stream(method, seed, frames=30)
    quiet, queried, other = (Smoother(parse_config(config)) for _ in range(3))
    expected, random = [outcome(quiet, event) for event in events], Random(seed)
    for event, right, noise in zip(events, expected, events[::-1], strict=True):
        assert outcome(queried, event) == right
        if random.random() < 0.3:
            answers(queried)
        outcome(other, noise)


@pytest.mark.slow
@some_streams
def test_a_restored_checkpoint_continues_bit_for_bit(method, seed):
    config, events = unruly_stream(method, seed, frames=30)
    unbroken, broken = Smoother(parse_config(config)), Smoother(parse_config(config))
    for count, event in enumerate(events):
        broken = Smoother.restore(broken.config, broken.checkpoint())
        assert count % 10 or answers(broken) == answers(unbroken)
        assert outcome(broken, event) == outcome(unbroken, event)


def test_a_long_run_is_the_same_across_restores():
    config, scans, _ = crowd(150, people=10)
    unbroken, broken = Smoother(parse_config(config)), Smoother(parse_config(config))
    for count, scan in enumerate(scans):
        if count % 3 == 0:
            broken = Smoother.restore(broken.config, broken.checkpoint())
        assert outcome(broken, scan) == outcome(unbroken, scan)


@pytest.mark.parametrize("damage", [lambda blob: b"x" + blob[1:], lambda blob: blob[:-9], lambda blob: b""])
def test_a_foreign_or_damaged_checkpoint_is_refused(damage):
    smoother = Smoother(parse_config({}))
    with pytest.raises(StaleCheckpoint):
        Smoother.restore(smoother.config, damage(smoother.checkpoint()))


def test_a_resumed_smoother_respects_what_is_final_and_the_ids_given_out():
    smoother = Smoother.resume(parse_config({}), final_through=10.0, next_id=42)
    first, *later = [outcome(smoother, scan) for scan in walk(range(10, 20))]
    assert first == "too_late" and later[0]["replace_after"] == 10
    assert [track["id"] for track in applied(later)] == [42]


def test_the_seed_sets_the_draws():
    config, scans, _ = crowd(30, clutter_rate=10)
    one, same, other = (revisions(Tracker(with_smoother(config, seed=seed)), scans) for seed in (1, 1, 2))
    assert one == same != other


SECOND_PROCESS = """
import json, sys
from hindtrack import Tracker
from hindtrack.engine.algorithm_3_smoothing_while_filtering import advance
from hindtrack.engine.explanation import explain
from hindtrack.smoother import warm_up

warm_up(lambda: sys.exit("it says that it must compile"))
runs = []
for config, scans in json.load(sys.stdin):
    tracker = Tracker(config)
    runs.append([tracker.update(**scan).to_dict() for scan in scans])
    tracker.posterior()
misses = sum(len(kernel.compiled.dispatcher.stats.cache_misses) for kernel in (advance, explain))
print(json.dumps({"runs": runs, "misses": misses}))
"""


def test_a_second_process_compiles_nothing_and_gives_the_same_output():
    warm_up()
    radar = {"sensors": [{"type": "bearing_range", "resolution": [0.02, 1]}], "motion": {"noise": 0.3}}
    runs = [crowd(20)[:2], (radar, walk(range(15), (0.3, 20), (0, 1), noise=0.01))]
    command = [sys.executable, "-c", SECOND_PROCESS]
    answer = subprocess.run(command, input=json.dumps(runs), stdout=subprocess.PIPE, text=True, check=True)
    assert json.loads(answer.stdout) == {
        "runs": [revisions(Tracker(c), s)[:-1] for c, s in runs],
        "misses": 0,
    }


def size_of(thing, seen):
    """The bytes of everything that can be reached from an object."""
    if id(thing) in seen:
        return 0
    seen.add(id(thing))
    if hasattr(thing, "nbytes"):
        return thing.nbytes
    parts = thing if isinstance(thing, list | tuple | set) else getattr(thing, "__dict__", {}).values()
    parts = thing.values() if isinstance(thing, dict) else parts
    return sys.getsizeof(thing) + sum(size_of(part, seen) for part in parts)


def leavers():
    """One object after another walks out of the region, where no scan can tell that it has gone."""
    sensor = {"noise": 0.1, "clutter_rate": 0.1, "region": [[0, 10], [-5, 5]]}
    visits = (walk(range(12)) + nothing(range(18))) * 110  # such a track is given up after 1,000 scans
    config = {"sensors": [sensor], "motion": {"noise": 0.1}, "smoother": {"max_hypotheses": 10}}
    return config, [scan | {"time": time} for time, scan in enumerate(visits)]


AGEING = {
    "a crowd": lambda: ({}, crowd(900, people=4)[1]),
    "a still object": lambda: ({}, walk(range(900), velocity=(0, 0))),
    "objects that leave": leavers,
}


@pytest.mark.slow
@pytest.mark.parametrize("scene", AGEING)
def test_state_does_not_grow_with_age(scene):
    config, scans = AGEING[scene]()
    tracker, sizes = Tracker(config), []
    fixed = size_of(tracker, set())
    for count, scan in enumerate(scans):
        tracker.update(**scan)
        sizes += [size_of(tracker, set()) - fixed] if count % 10 == 0 else []
    third = len(sizes) // 3
    assert sum(sizes[-third:]) < 1.2 * sum(sizes[-2 * third : -third])


@pytest.mark.parametrize("preset", ["pedestrians", "camera", "ships"])
def test_a_resumed_smoother_has_a_status_before_its_first_scan(preset):
    assert Smoother.resume(parse_config({"preset": preset}), 5.0, 7).status()["tracks"] == 0
