"""The window's posterior in plain terms, and its marginalised form (Proposition 1)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from hindtrack.engine.window.tables import Window
from hindtrack.models.scan import Scan
from hindtrack.numeric.records import NONE, Floats, Table
from hindtrack.revision import Point

ALTERNATIVES = 10  # hypotheses listed for a cluster
NEGLIGIBLE = 1e-3  # a trajectory less likely than this is counted, but not listed


class Trajectory(NamedTuple):
    label: int  # the node that it starts from
    id: int | None
    points: Table[Point]  # each with the probability that the object is there

    @property
    def existence(self) -> float:
        return float(self.points["probability"][0])


class Hypothesis(NamedTuple):
    weight: float
    trajectories: list[Trajectory]


Cluster = list[Hypothesis]


def clusters(window: Window, rows: list[Table[Point]]) -> list[Cluster]:
    """Regroup `explain`'s rows into the hypotheses of each cluster."""
    weights, offsets = window.hypotheses["weight"].tolist(), window.offsets.tolist()
    cluster_of, young_ids = window.nodes["cluster"].tolist(), window.nodes["id"].tolist()
    found: dict[int, Cluster] = {
        c: [Hypothesis(weight, []) for weight in weights[offsets[c] : offsets[c + 1]]]
        for c in set(cluster_of)
    }
    for row, points in enumerate(rows):
        survivor_ids, links = window.priors["id"][row].tolist(), window.links[row].tolist()
        starts, used = np.flatnonzero(np.diff(points["id"], prepend=NONE)).tolist(), {NONE}
        for label, start, stop in zip(
            points["id"][starts].tolist(), starts, [*starts[1:], len(points)], strict=False
        ):
            if row < len(cluster := found[cluster_of[label]]):
                known = survivor_ids[label] if label < len(survivor_ids) else NONE
                known = young_ids[label] if known == NONE and links[label] != NONE else known
                cluster[row].trajectories.append(
                    Trajectory(label, None if known in used else known, points[start:stop])
                )
                used.add(known)
    return [found[c] for c in sorted(found)]


def summary(found: list[Cluster], scans: Sequence[Scan]) -> dict[str, Any]:
    existence: dict[tuple[int | None, int], float] = defaultdict(float)
    listed = []
    for cluster in found:
        alternatives: dict[str, dict[str, Any]] = {}
        for weight, trajectories in cluster:
            for t in trajectories:
                existence[t.id, t.label if t.id is None else NONE] += weight * t.existence
            tracks = [_association(t, scans) for t in trajectories if t.existence == 1]
            alternatives.setdefault(repr(tracks), {"weight": 0.0, "tracks": tracks})["weight"] += weight
        best = sorted(alternatives.values(), key=lambda h: -h["weight"])[:ALTERNATIVES]
        if any(hypothesis["tracks"] for hypothesis in best):
            listed.append({"hypotheses": best})
    chances = [{"id": key[0], "probability": min(p, 1.0)} for key, p in existence.items() if p >= NEGLIGIBLE]
    return {
        "cardinality": _cardinality(
            [[(w, [t.existence for t in ts]) for w, ts in cluster] for cluster in found]
        ),
        "existence": sorted(chances, key=lambda chance: -(chance["probability"] or 0)),
        "clusters": listed,
    }


def marginalised(found: list[Cluster]) -> dict[str, Any]:
    """One component for each set of labels: weights summed, and each label's densities moment-matched."""
    result = []
    for cluster in found:
        alike: dict[Any, Cluster] = defaultdict(list)
        for hypothesis in cluster:
            alike[tuple((t.label, round(t.existence, 9)) for t in hypothesis.trajectories)].append(hypothesis)
        components = [_merged(hypotheses) for hypotheses in alike.values()]
        result.append({"components": sorted(components, key=lambda component: -component["weight"])})
    counts = [[(c["weight"], [t["existence"] for t in c["tracks"]]) for c in r["components"]] for r in result]
    return {"cardinality": _cardinality(counts), "clusters": result}


def _merged(hypotheses: Cluster) -> dict[str, Any]:
    total, tracks = sum(h.weight for h in hypotheses), []
    for versions in zip(*(h.trajectories for h in hypotheses), strict=True):
        points = np.concatenate(cast(Any, [t.points for t in versions]))
        weights = np.repeat([h.weight + 1e-300 for h in hypotheses], [len(t.points) for t in versions])
        weights = weights * np.maximum(points["probability"], 1e-9) / (total + 1e-300)
        times, at = np.unique(points["time"], return_inverse=True)
        there = np.bincount(at, weights)

        def mean(values: Floats, at: Any = at, weights: Any = weights, there: Any = there) -> Any:
            return np.bincount(at, weights * values) / there

        state = {name: mean(points[name]) for name in ("x", "y", "vx", "vy")}
        dx, dy = points["x"] - state["x"][at], points["y"] - state["y"][at]
        spread = [mean(points["xx"] + dx * dx), mean(points["xy"] + dx * dy), mean(points["yy"] + dy * dy)]
        tracks.append(
            {"id": versions[0].id, "existence": versions[0].existence, "time": times.tolist()}
            | {name: column.tolist() for name, column in state.items()}
            | {"covariance": np.column_stack(spread).tolist(), "presence": np.minimum(there, 1).tolist()}
        )
    return {"weight": total, "tracks": tracks}


def _association(trajectory: Trajectory, scans: Sequence[Scan]) -> dict[str, Any]:
    points = trajectory.points[trajectory.points["probability"] == 1]
    sources = zip(points["scan"].tolist(), points["detection"].tolist(), strict=True)
    detections = [scans[k].label(i) if i != NONE else None for k, i in sources]
    return {"id": trajectory.id, "time": points["time"].tolist(), "detection": detections}


def _cardinality(counts: list[list[tuple[float, list[float]]]]) -> list[float]:
    """The distribution of the number of trajectories, from each hypothesis's existence probabilities."""
    certain, total = 0, np.ones(1)
    for cluster in counts:
        mixture = np.zeros(max(len(chances) for _, chances in cluster) + 1)
        for weight, chances in cluster:
            spread, sure = np.array([weight]), chances.count(1.0)
            for chance in chances:
                spread = spread if chance == 1 else np.convolve(spread, (1 - chance, chance))
            mixture[sure : sure + len(spread)] += spread
        total = np.convolve(total, mixture)
        held = np.flatnonzero(total > 1e-15)
        certain, total = certain + held[0], total[held[0] : held[-1] + 1]
    return [*[0.0] * int(certain), *(total / total.sum()).tolist()]
