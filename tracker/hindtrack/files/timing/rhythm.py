"""What the places in a table's first rows reveal about its times and its units."""

from collections.abc import Iterable
from itertools import islice, pairwise
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from hindtrack.files.boxes import foot_of
from hindtrack.files.rows import Row
from hindtrack.files.timing.timeline import LONGEST_BURST

Head = NDArray[np.void]  # rows in order of time
Places = NDArray[np.float64]
_ROW = np.dtype([("instant", float), ("place", float, 2), ("id", np.int64)])
_NO_ID = -1
_HEAD = 20_000  # rows that are looked at
_MOST = 200  # scans, and rows of each, that are compared
_FEWEST = 30  # rows from which anything is concluded
_BREAK = 3.0  # the least ratio of the gaps between bursts to those within them
_MUCH, _SURE = 0.65, 3.5  # a ratio of distances, and standard deviations of a count
_FASTEST = 0.005  # degrees a second, about twice an airliner's


def head_of(rows: Iterable[Row]) -> Head:
    placed = (
        (row.instant, [*foot_of(row.z), 0][:2], _NO_ID if row.id in (None, _NO_ID) else hash(row.id))
        for row in islice(rows, _HEAD)
        if row.z
    )
    return np.fromiter(placed, _ROW)


def gap_within_scans(head: Head) -> float:
    """If each row of a scan has its own time, the longest gap that is still within a scan. Else zero."""
    gaps = np.unique(np.diff(np.unique(head["instant"])))
    breaks = np.flatnonzero((gaps[1:] >= _BREAK * gaps[:-1]) & (gaps[:-1] < LONGEST_BURST))
    candidates = (sqrt(gaps[k] * gaps[k + 1]) for k in breaks[::-1])
    return next((gap for gap in candidates if _are_scans(_runs(head, gap))), 0.0)


def _are_scans(runs: list[Head]) -> bool:
    """A burst is one scan if it is brief, and its objects come again in the next burst, not within it."""
    spans = np.array([np.ptp(run["instant"]) for run in runs])
    pauses = [later["instant"][0] - run["instant"][-1] for run, later in pairwise(runs)]
    if len(runs) < 3 or np.mean(spans > 0) < 0.1 or spans.max() > min(LONGEST_BURST, 2 * np.median(pauses)):
        return False
    within = (pair for run in runs for pair in pairwise(_scans(run)[:10]))
    return _apart(within) > _apart(pairwise(run["place"] for run in runs))


def shares_times(head: Head) -> bool:
    """Whether several scans stand under each time, as when the times have been rounded.

    Then the places under one time move on in order, so its last rows are the nearest to the next time's.
    """
    named = head[["instant", "id"]][head["id"] != _NO_ID]
    if len(np.unique(named["id"])) > 1 and len(np.unique(named)) < 0.6 * len(named):
        return True
    for parts in (2, 5):
        sized = [(scan, min(len(scan) // parts, _MOST)) for scan in _scans(head) if len(scan) >= parts]
        pieces = list(pairwise((scan[:size], scan[size : 2 * size], scan[-size:]) for scan, size in sized))
        inside = [(first, second, later) for (first, second, _), (later, _, _) in pieces]
        onward = [(later, last, first) for (first, _, last), (later, _, _) in pieces]
        if pieces and _favours(inside) and _favours(onward):
            step, across = (_apart(triple[:2] for triple in triples) for triples in (inside, onward))
            if across * _MUCH <= step:  # else it is a convoy, listed from the rear
                return True
    return False


def _favours(triples: Iterable[tuple[Places, Places, Places]]) -> bool:
    """A sign test: whether each triple's first places are much nearer to its second than to its third."""
    one, other = np.hstack([[_nearest(some, a), _nearest(some, b)] for some, a, b in triples])
    wins, losses = np.sum(one < _MUCH * other), np.sum(other < _MUCH * one)
    return bool(wins - losses > _SURE * sqrt(wins + losses))


def takes_turns(head: Head) -> bool:
    """Whether objects report one at a time: a row is near some later row, but not near the next."""
    if len(head) < _FEWEST or len(np.unique(head["instant"])) < 0.8 * len(head):
        return False
    places, nearest, usual = head["place"], np.full(len(head), np.inf), 0.0
    for lag in range(1, min(len(head) // 2, _MOST)):
        nearest = np.minimum(nearest[:-1], np.hypot(*(places[lag:] - places[:-lag]).T))
        middle = float(np.median(nearest))
        usual = usual if lag > 1 else middle
        if 2 * sqrt(lag) * middle < usual:  # chance alone brings the nearest of n places √n times closer
            return True
    return False


def may_be_degrees(head: Head) -> bool:
    """Whether x and y fit on the globe, and as metres would be tiny steps in a small and distant patch."""
    if len(scans := _scans(head)) < 3:
        return False
    reach, spread = np.abs(head["place"]).max(0), np.ptp(head["place"], axis=0).max()
    if reach.max() > 180 or reach.min() > 90 or not 0 < spread < reach.max() / 4:
        return False
    step = _apart((scan, np.vstack(scans[k : k + 10])) for k, scan in enumerate(scans[:-1], 1))
    seconds = np.median(np.diff(np.unique(head["instant"])))
    return bool(step < _FASTEST * min(seconds, 10))


def _runs(head: Head, gap: float) -> list[Head]:
    starts = np.flatnonzero(np.diff(head["instant"]) > gap)[:_MOST] + 1
    return np.split(head, starts)[:_MOST]


def _scans(head: Head) -> list[Places]:
    return [scan["place"] for scan in _runs(head, 0)]


def _apart(pairs: Iterable[tuple[Places, Places]]) -> float:
    """How far a place in the first of a pair is from the nearest in the second.

    It is the lower quartile, as many places may be clutter.
    """
    return float(
        np.quantile(np.concatenate([_nearest(some[:_MOST], others) for some, others in pairs]), 0.25)
    )


def _nearest(some: Places, others: Places) -> NDArray[np.float64]:
    return np.asarray(np.linalg.norm(some[:, None] - others, axis=2).min(1))
