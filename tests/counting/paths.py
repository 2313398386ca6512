"""Made-up tracks, as revisions."""

from bisect import bisect_right

import numpy as np

from hindtrack import Counts

DOOR = {"name": "door", "points": [[5, 0], [5, 12]]}
TILL = {"name": "till", "points": [[0, 0], [4, 0], [4, 3], [0, 3]]}
AREAS = {"lines": [DOOR], "zones": [TILL]}


def track(places, id=1, start=0.0, step=1.0, deviation=0.0, times=None, **more):
    x, y = np.array(places, float).T.tolist()
    times = times or [start + step * k for k in range(len(x))]
    covariance = [[deviation**2, 0, deviation**2]] * len(x)
    return {"id": id, "probability": 1.0, "time": times, "x": x, "y": y, "covariance": covariance, **more}


def revision(tracks, after=None, through=None, time=np.inf):
    """Of the points after `after`, as they stand at `time`. A track ends once it is all final."""
    low, edge = (-np.inf if each is None else each for each in (after, through))

    def cut(each):
        own = slice(bisect_right(each["time"], low), bisect_right(each["time"], time))
        return {key: value[own] if isinstance(value, list) else value for key, value in each.items()}

    return {
        "time": min(time, max(each["time"][-1] for each in tracks)),
        "replace_after": after,
        "final_through": through,
        "ended": [each["id"] for each in tracks if low < each["time"][-1] <= edge],
        "tracks": [each for each in map(cut, tracks) if each["time"]],
    }


def counted(*tracks, areas=AREAS):
    counts = Counts(areas)
    counts.apply(revision(tracks, through=max(each["time"][-1] for each in tracks)))
    return counts


def kinds(counts, **options):
    return [event["type"] for event in counts.events(**options)]


def wanderers(seed, count=30, steps=40, deviation=0.0):
    random = np.random.default_rng(seed)
    return [
        track(
            random.uniform(0, 10, 2) + random.normal(0, 1.5, (steps, 2)).cumsum(0),
            id,
            float(random.integers(0, 60)),
            deviation=deviation,
            **{"class": ["car", 0][id % 2]},
        )
        for id in range(count)
    ]


def boxes(each, width, height):
    """The track, with a box standing on each point."""
    places = zip(each["x"], each["y"], strict=True)
    return each | {"box": [[x - width / 2, y - height, x + width / 2, y] for x, y in places]}


def in_turn(tracks, areas=AREAS):
    """Counted with a revision at each track's end."""
    counts, after = Counts(areas), None
    for through in sorted({each["time"][-1] for each in tracks}):
        counts.apply(revision(tracks, after, through, through))
        after = through
    return counts
