"""Cutting a window into parts that lie apart, and putting them together again.

Each track of the best hypothesis stays whole, and a border runs through the widest gap between tracks. It is
drawn afresh in every step, so a link that it bars can be made in the next.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hindtrack.engine.window.tables import Node, Window, best_of
from hindtrack.numeric.records import NONE, Floats, Ints, Table, rows_of, stacked

# Source: crowds.
PART_NODES = 1600  # in each part at most, so that it stays in the processor's cache
LEAST_PART = 0.3  # the share of the tracks that each side of a border gets at least

_BOUNDS = ("start", "detections", "stop")


class Labels(NamedTuple):
    """The part that each node and detection belongs to."""

    nodes: Ints
    detections: Ints  # of the new scan
    has_id: Ints  # for each node, whether its part is the one that may give out its `id`


def divide(window: Window, detections: Floats) -> Labels | None:
    """None if there are too few tracks to divide. A node in no track goes with the nearest track."""
    from scipy.spatial import KDTree  # slow to import, and only crowds need it

    nodes, links, priors = window.nodes, window.links[0], window.priors[0, :]
    places = np.column_stack((nodes["x"], nodes["y"]))
    places[: len(priors)] = np.column_stack((priors["start"]["x"], priors["start"]["y"]))
    last = np.where(links == NONE, np.arange(len(links)), links)
    for _ in range(len(window.scans).bit_length()):
        last = last[last]
    sizes = np.bincount(last)
    ends = np.flatnonzero(sizes > 1)
    parts = _bisected(places[ends], sizes[ends] * len(nodes) / max(sizes[ends].sum(), 1))
    if len(parts) < 2:
        return None
    of_track = np.empty(len(ends), np.int64)
    for part, own in enumerate(parts):
        of_track[own] = part
    loose, labels = np.flatnonzero(sizes == 1), np.empty(len(nodes), np.int64)
    nearest = of_track[KDTree(places[ends]).query(np.concatenate((places[loose], detections)))[1]]
    labels[ends], labels[loose] = of_track, nearest[: len(loose)]
    labels = labels[last]
    return Labels(labels, nearest[len(loose) :], _has_id(nodes, labels))


def part_of(window: Window, labels: Labels, part: int) -> Window:
    """One part of the window, with the best hypothesis alone."""
    kept = np.flatnonzero(labels.nodes == part)
    survivors, links = kept[kept < window.priors.shape[1]], window.links[0, kept]
    scans, nodes = stacked(window.scans), rows_of(window.nodes, kept)
    for name in _BOUNDS:
        scans[name] = kept.searchsorted(scans[name])
    nodes["id"][~labels.has_id[kept]] = NONE
    links = np.where(links == NONE, NONE, kept.searchsorted(links))
    priors, prior_beliefs = rows_of(window.priors[0, :], survivors), window.prior_beliefs[0, survivors]
    own = {"links": links[None], "priors": priors.reshape(1, -1), "prior_beliefs": prior_beliefs[None]}
    return best_of(window._replace(scans=scans, nodes=nodes, beliefs=window.beliefs[kept], **own))


def reunited(parts: Sequence[Window]) -> Window:
    """The parts as one window. A part with fewer hypotheses than another repeats its last."""
    rows, counts = max(len(part.links) for part in parts), [len(part.nodes) for part in parts]
    own_rows = [np.arange(rows).clip(max=len(part.links) - 1) for part in parts]
    nodes = stacked(*(part.nodes for part in parts))
    nodes["cluster"] += _starts([len(part.offsets) - 1 for part in parts]).repeat(counts)
    order = np.lexsort(
        (nodes["x"] * (nodes["scan"] > 0), nodes["scan"])
    )  # survivors keep their priors' order
    links = np.hstack([part.links[own] for part, own in zip(parts, own_rows, strict=True)])
    links = np.where(links == NONE, NONE, order.argsort()[(links + _starts(counts).repeat(counts)).clip(0)])
    scans = stacked(parts[0].scans)
    for name in _BOUNDS:
        scans[name] = sum(part.scans[name] for part in parts)
    priors = stacked(*(rows_of(part.priors, own).T for part, own in zip(parts, own_rows, strict=True))).T
    sizes = np.concatenate([np.diff(part.offsets) for part in parts])
    return Window(
        scans,
        rows_of(nodes, order),
        np.ascontiguousarray(links[:, order]),
        priors.copy(),
        stacked(*(part.hypotheses for part in parts)),
        np.concatenate(([0], sizes.cumsum())),
        np.concatenate([part.beliefs for part in parts])[order],
        np.hstack([part.prior_beliefs[own] for part, own in zip(parts, own_rows, strict=True)]),
    )


def _bisected(places: Floats, sizes: Floats) -> list[Ints]:
    """The tracks of each part."""
    parts, waiting = [], [np.arange(len(places))]
    while waiting:
        own = waiting.pop()
        if sizes[own].sum() <= PART_NODES or len(own) < 2:
            parts.append(own)
            continue
        axis = np.ptp(places[own], axis=0).argmax()
        own, margin = own[places[own, axis].argsort(kind="stable")], int(LEAST_PART * (len(own) - 1))
        cut = margin + 1 + np.diff(places[own, axis])[margin : len(own) - 1 - margin].argmax()
        waiting += own[:cut], own[cut:]
    return parts


def _has_id(nodes: Table[Node], labels: Ints) -> Ints:
    """Nodes that a track once held keep its id, and two parts must not both claim it."""
    order = np.argsort(nodes["id"] != nodes["shown"], kind="stable")
    ids, firsts = np.unique(nodes["id"][order], return_index=True)
    is_owner: Ints = labels[order[firsts]][ids.searchsorted(nodes["id"])] == labels
    return is_owner


def _starts(counts: Sequence[int]) -> Ints:
    return np.cumsum([0, *counts[:-1]])
