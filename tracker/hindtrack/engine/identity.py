"""Ids that stay put while hypotheses change.

A track with final points gets its id from its seat, and from nowhere else. A younger track takes the
id that most of its nodes were last reported under.
"""

import numpy as np

from hindtrack.engine.jit import allocating, kernel
from hindtrack.engine.layout import NONE, Scene, Table
from hindtrack.engine.tools import first_equals, floats, integers, singletons, sort_by
from hindtrack.revision import POINT


@allocating
def name_tracks(scene: Scene, nodes: Table, tracks: Table, points: Table, next_id: int) -> tuple[Table, int]:
    """Give each track its id. Returns the points in order of id, and the next unused id."""
    count, sites = len(tracks), scene.sites
    order, claims = singletons(count), floats(count)
    for t in range(count):
        tracks[t].id = sites[tracks[t].head].id
        if tracks[t].id == NONE:
            tracks[t].id, claims[t] = _vote(scene, nodes, tracks[t].head)
    sort_by(order, claims)
    wanted, firsts = integers(count), integers(count)
    for i in range(count):
        wanted[i] = tracks[order[i]].id + 1
    first_equals(wanted, firsts, integers(2 * count + 1))
    total = 0
    for i in range(count):
        track = tracks[order[i]]
        head = sites[track.head]
        if track.id == NONE or firsts[i] != i:
            track.id, next_id = next_id, next_id + 1
        if head.id == NONE:
            n = track.head
            while n != NONE:
                nodes[n].id, n = track.id, sites[n].next
            for node in nodes[: len(nodes) * track.final]:
                node.id = NONE if node.id == track.id else node.id
        if track.final:
            head.id, head.probability = track.id, track.probability
        elif head.id != NONE:
            track.probability = head.probability  # stored with its final points, which have not changed
        claims[order[i]], total = -track.id, total + track.stop - track.start
    sort_by(order, claims)
    named, written = np.empty(total, POINT), 0
    for t in order:
        for p in range(tracks[t].start, tracks[t].stop):
            named[written] = points[p]
            named[written].id, named[written].probability = tracks[t].id, tracks[t].probability
            written += 1
    return named, next_id


@kernel
def _vote(scene: Scene, nodes: Table, head: int) -> tuple[int, float]:
    """The commonest id among a track's nodes, and how many hold it."""
    winner, most, n = NONE, 0, head
    while n != NONE:
        if nodes[n].id not in (NONE, winner):
            votes, other = 0, n
            while other != NONE:
                votes, other = votes + (nodes[other].id == nodes[n].id), scene.sites[other].next
            if votes > most:
                winner, most = nodes[n].id, votes
        n = scene.sites[n].next
    return winner, float(most)
