"""Tracks laid beside the truth, and the metrics that follow from their near pairs."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from hindtrack.errors import HindtrackError
from hindtrack.metrics.matching import Indices, best_matching, contests, total_at
from hindtrack.numeric.records import Floats

SAME_INSTANT = 0.999e-3  # seconds; files round their times in different ways
LONGEST_WINDOW = 52  # scans; a window's presence bits are summed in a float
HIGHEST_ORDER = 8  # past it, a small error's power is lost beside the cut-off's
_EPSILON = np.finfo(float).eps
_CONTINUITY = 1000  # outweighs any similarity, so that CLEAR keeps a match while it can
_HOTA_THRESHOLDS = np.arange(0.05, 0.99, 0.05)


class Points(NamedTuple):
    """One side of a comparison, sorted by instant."""

    row: Indices  # in the array that was given
    instant: Indices
    id: Indices  # from 0
    position: Floats


class Pairs(NamedTuple):
    """Points of the truth and of the tracks that are near each other at one instant."""

    truth: Indices
    track: Indices
    distance: Floats

    def select(self, keep: NDArray[np.bool_] | Indices) -> "Pairs":
        return Pairs(self.truth[keep], self.track[keep], self.distance[keep])


class GospaParts(NamedTuple):
    """At each instant. Their sum is GOSPA to the power of its order."""

    localisation: Floats
    missed: Floats
    false: Floats


class Comparison:
    """Takes rows of time, id, x, y. MOTA, IDF1 and HOTA are percentages; the rest are counts or metres.

    CLEAR, IDF1 and HOTA follow TrackEval, with the similarity 1 − distance / (2 radius).
    The OSPA family has this `order`, and the cut-off `radius`.
    """

    def __init__(self, truth: ArrayLike, tracks: ArrayLike, radius: float = 1.0, order: float = 1) -> None:
        if not 0 < radius < 1e12:
            raise HindtrackError(f"the radius must be a positive number of metres, not {radius}")
        if not 1 <= order <= HIGHEST_ORDER:
            raise HindtrackError(f"the order must be from 1 to {HIGHEST_ORDER}, not {order}")
        truth, tracks = _rows(truth, "the truth"), _rows(tracks, "the tracks")
        if not len(truth):
            raise HindtrackError("the truth has no points, so there is nothing to score against")
        times = np.unique(np.r_[truth[:, 0], tracks[:, 0]])
        self.times: Floats = times[np.r_[True, np.diff(times) > SAME_INSTANT]]
        self.radius, self.order, self._cutoff = float(radius), order, float(radius) ** order
        self._truth = _points(truth, self.times, "the truth")
        self._tracks = _points(tracks, self.times, "the tracks")
        self.counts = [  # of the truth and of the tracks, at each of `times`
            np.bincount(p.instant, minlength=len(self.times)) for p in (self._truth, self._tracks)
        ]
        self._similar = _near_pairs(self._truth, self._tracks, 2 * radius)
        self._close = self._similar.select(self._similarity(self._similar) >= 0.5 - _EPSILON)

    def matches(self) -> tuple[Indices, Indices]:
        """The rows of the truth and of the tracks that CLEAR pairs."""
        matched = self._clear_matches()
        return self._truth.row[matched.truth], self._tracks.row[matched.track]

    def clear(self) -> dict[str, float]:
        """CLEAR MOT (Bernardin and Stiefelhagen, 2008). With no match, `mean_error` is twice the radius."""
        matched = self._clear_matches()
        truth_ids, track_ids = self._truth.id[matched.truth], self._tracks.id[matched.track]
        order = np.lexsort((matched.truth, truth_ids))
        switches = int(((np.diff(truth_ids[order]) == 0) & (np.diff(track_ids[order]) != 0)).sum())
        hits = len(order)
        false, missed = len(self._tracks.id) - hits, len(self._truth.id) - hits
        return {
            "mota": 100 * ((hits - false - switches) / len(self._truth.id)),
            "switches": switches,
            "false": false,
            "missed": missed,
            "mean_error": float(matched.distance.mean()) if hits else 2.0 * self.radius,
        }

    def idf1(self) -> float:
        """The share of points that the best pairing of whole tracks explains (Ristani et al., 2016)."""
        truth_ids, track_ids, couple = self._couples(self._close)
        shared = np.bincount(couple).astype(float)
        hits = float(shared[best_matching(truth_ids, track_ids, shared)].sum())
        return 100 * (2 * hits / (len(self._truth.id) + len(self._tracks.id)))

    def hota(self) -> float:
        """Higher order tracking accuracy (Luiten et al., 2021), averaged over its 19 thresholds."""
        pairs = self._similar
        similarity = self._similarity(pairs)
        truth_ids, track_ids, couple = self._couples(pairs)
        lengths = np.bincount(self._truth.id)[truth_ids] + np.bincount(self._tracks.id)[track_ids]
        share = similarity / (
            total_at(pairs.truth, similarity) + total_at(pairs.track, similarity) - similarity
        )
        overlap = np.bincount(couple, share)
        matched = best_matching(
            pairs.truth, pairs.track, (overlap / (lengths - overlap))[couple] * similarity
        )
        couple, similarity = couple[matched], similarity[matched]
        points = len(self._truth.id) + len(self._tracks.id)
        accuracies = []
        for threshold in _HOTA_THRESHOLDS:
            hits = np.bincount(couple[similarity >= threshold - _EPSILON], minlength=len(lengths))
            accuracies.append(np.sqrt((hits * hits / (lengths - hits)).sum() / (points - hits.sum())))
        return 100 * float(np.mean(accuracies))

    def ospa(self) -> Floats:
        """OSPA (Schuhmacher, Vo and Vo, 2008) at each of `times`."""
        errors, missed, false = self.gospa_parts()
        return self._root((errors + 2 * np.maximum(missed, false)) / np.maximum(*self.counts))

    def gospa(self) -> Floats:
        """GOSPA with α = 2 (Rahmathullah, García-Fernández and Svensson, 2017) at each of `times`."""
        return self._root(np.sum(self.gospa_parts(), axis=0))

    def gospa_parts(self) -> GospaParts:
        pairs, size = self._assigned, len(self.times)
        instants = self._truth.instant[pairs.truth]
        unmatched = (count - np.bincount(instants, minlength=size) for count in self.counts)
        errors = np.bincount(instants, pairs.distance**self.order, size).astype(float)
        return GospaParts(errors, *(self._cutoff / 2 * count for count in unmatched))

    def ospa2(self, window: int = 10) -> Floats:
        """OSPA(2) (Beard, Vo and Vo, 2020) over the `window` scans that end at each time of the truth."""
        if not 1 <= window <= LONGEST_WINDOW:
            raise HindtrackError(f"the window must be from 1 to {LONGEST_WINDOW} scans, not {window}")
        has_truth = self.counts[0] > 0
        scans = int(has_truth.sum())
        scan_of = np.where(has_truth, has_truth.cumsum() - 1, scans)
        truth, tracks = (_segments(p, scan_of, scans, window) for p in (self._truth, self._tracks))
        left, right = truth.of_point[self._close.truth], tracks.of_point[self._close.track]
        inside = left >= 0
        left, right, couple = _distinct_pairs(left[inside], right[inside])
        closeness = np.repeat(self._cutoff - self._close.distance**self.order, inside.sum(1))
        gain = np.bincount(couple, closeness) / np.bitwise_count(
            truth.presence[left] | tracks.presence[right]
        )
        matched = best_matching(left, right, gain)
        saved = np.bincount(truth.end[left[matched]], gain[matched], scans)
        most = np.maximum(*(np.bincount(side.end, minlength=scans) for side in (truth, tracks)))
        return self._root(self._cutoff - saved / most)

    def _root(self, powers: Floats) -> Floats:
        return np.maximum(powers, 0.0) ** (1 / self.order)

    def _similarity(self, pairs: Pairs) -> Floats:
        return 1 - pairs.distance / (2 * self.radius)

    def _couples(self, pairs: Pairs) -> tuple[Indices, Indices, Indices]:
        return _distinct_pairs(self._truth.id[pairs.truth], self._tracks.id[pairs.track])

    @cached_property
    def _assigned(self) -> Pairs:
        """The best assignment of each instant, without the pairs that are cut off."""
        pairs = self._close.select(self._close.distance < self.radius)
        gain = self._cutoff - pairs.distance**self.order
        return pairs.select(best_matching(pairs.truth, pairs.track, gain))

    def _clear_matches(self) -> Pairs:
        pairs = self._close
        similarity, track_ids = self._similarity(pairs), self._tracks.id[pairs.track]
        before = self._previous_points()[pairs.truth]
        matched = (np.bincount(pairs.truth)[pairs.truth] == 1) & (np.bincount(pairs.track)[pairs.track] == 1)
        partner = np.full(len(self._truth.id) + 1, -1)  # the extra entry stands for no previous point
        partner[pairs.truth[matched]] = track_ids[matched]
        for contest in contests(pairs.truth, pairs.track, np.flatnonzero(~matched)):
            edges = contest.edges
            won = contest.winners(
                _CONTINUITY * (partner[before[edges]] == track_ids[edges]) + similarity[edges]
            )
            partner[pairs.truth[won]] = track_ids[won]
            matched[won] = True
        return pairs.select(matched)

    def _previous_points(self) -> Indices:
        """For each true point, its object's point at the last instant that both sides had, or -1."""
        shared = np.minimum(*self.counts) > 0
        points = np.flatnonzero(shared[self._truth.instant])
        points = points[np.argsort(self._truth.id[points], kind="stable")]
        steps = np.diff(shared.cumsum()[self._truth.instant[points]])
        follows = (np.diff(self._truth.id[points]) == 0) & (steps == 1)
        previous = np.full(len(self._truth.id), -1)
        previous[points[1:][follows]] = points[:-1][follows]
        return previous


class Segments(NamedTuple):
    """The part of each track that lies in each sliding window."""

    of_point: Indices  # (points, window): the segments that hold a point, or -1
    end: Indices  # the window's last scan
    presence: Indices  # one bit for each scan of the window


def _segments(points: Points, scan_of: Indices, scans: int, window: int) -> Segments:
    ends = scan_of[points.instant, None] + np.arange(window)
    inside = ends < scans
    point, age = np.nonzero(inside)
    _, end, segment = _distinct_pairs(points.id[point], ends[inside])
    of_point = np.full(ends.shape, -1)
    of_point[inside] = segment
    return Segments(of_point, end, np.bincount(segment, 1 << age).astype(np.intp))


def _distinct_pairs(left: Indices, right: Indices) -> tuple[Indices, Indices, Indices]:
    """The two halves of each distinct pair, and which of those each given pair is."""
    width = right.max(initial=0) + 1
    keys, which = np.unique(left * width + right, return_inverse=True)
    return keys // width, keys % width, which


def _rows(given: ArrayLike, name: str) -> Floats:
    rows = np.asarray(given, float)
    if not rows.size:
        return rows.reshape(0, 4)
    if rows.ndim != 2 or rows.shape[1] != 4 or not (np.abs(rows) < 1e100).all():
        raise HindtrackError(f"{name} must be rows of four finite numbers: time, id, x, y")
    return rows


def _points(rows: Floats, times: Floats, name: str) -> Points:
    instant = np.searchsorted(times, rows[:, 0], side="right") - 1
    ids = np.unique(rows[:, 1], return_inverse=True)[1]
    order = np.lexsort((ids, instant))
    twice = (np.diff(instant[order]) == 0) & (np.diff(ids[order]) == 0)
    if twice.any():
        time, track_id = rows[order[twice.argmax()], :2]
        raise HindtrackError(f"in {name}, id {track_id:.15g} has two points within 1 ms of time {time}")
    return Points(order, instant[order], ids[order], rows[order, 2:])


def _near_pairs(truth: Points, tracks: Points, reach: float) -> Pairs:
    # A third axis sets the instants further apart than the reach, so that one search serves them all.
    truth_tree, track_tree = (KDTree(np.c_[p.position, p.instant * 2.0 * reach]) for p in (truth, tracks))
    near = truth_tree.sparse_distance_matrix(track_tree, reach, output_type="ndarray")
    near = near[near["v"] / reach < 1]
    return Pairs(near["i"], near["j"], near["v"])
