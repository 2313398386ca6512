"""Ids that stay put while hypotheses change.

A track with final points gets its id from its prior, and from nowhere else. A younger track takes the
id that most of its nodes were last reported under.
"""

import numpy as np

from hindtrack.engine.estimate.doubt import DOUBT
from hindtrack.engine.estimate.tracks import Estimate
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import Node
from hindtrack.numeric.jit import allocating, kernel
from hindtrack.numeric.records import NONE, Table, blank_table
from hindtrack.numeric.sets import copy_row, first_equals, floats, integers, singletons, sort_by
from hindtrack.revision import POINT


@allocating
def name_tracks(scene: Scene, found: Estimate, next_id: int) -> tuple[Estimate, int]:
    """Give each track its id. Returns the estimate with its points in order of id, and the next unused id."""
    tracks, count, nodes, factors = found.tracks, len(found.tracks), scene.nodes, scene.factors
    order, claims = singletons(count), floats(count)
    for t in range(count):
        tracks[t].id = factors[tracks[t].head].id
        if tracks[t].id == NONE:
            tracks[t].id, claims[t] = _vote(scene, nodes, tracks[t].head)
    sort_by(order, claims)
    wanted, firsts = integers(count), integers(count)
    for i in range(count):
        wanted[i] = tracks[order[i]].id + 1
    first_equals(wanted, firsts, integers(2 * count + 1))
    for node in nodes:
        node.shown = NONE
    for i in range(count):
        track = tracks[order[i]]
        head = factors[track.head]
        if track.id == NONE or firsts[i] != i:
            track.id, next_id = next_id, next_id + 1
        if head.id != NONE and not track.final:
            track.probability = head.probability  # stored with its final points, which have not changed
        n = track.head
        while n != NONE:
            nodes[n].id = track.id if head.id == NONE else nodes[n].id
            nodes[n].shown, nodes[n].probability, n = track.id, track.probability, factors[n].next
        if head.id == NONE and track.final:  # from now on, only its prior passes this id on
            for node in nodes:
                node.id = NONE if node.id == track.id else node.id
        if track.final:
            head.id, head.probability = track.id, track.probability
    return in_order_of_id(scene, found), next_id


@allocating
def in_order_of_id(scene: Scene, found: Estimate) -> Estimate:
    """The same, with each point given its track's id and probability."""
    tracks, order, keys, total = found.tracks, singletons(len(found.tracks)), floats(len(found.tracks)), 0
    for t in range(len(tracks)):
        keys[t], total = -tracks[t].id, total + tracks[t].stop - tracks[t].start
    sort_by(order, keys)
    points, beliefs, written = blank_table(total, POINT), np.empty((total, found.beliefs.shape[1])), 0
    doubts = blank_table(len(found.doubts), DOUBT)
    for t in order:
        for p in range(tracks[t].start, tracks[t].stop):
            points[written] = found.points[p]
            points[written].id, points[written].probability = tracks[t].id, tracks[t].probability
            copy_row(found.beliefs[p], beliefs[written])
            if len(doubts):
                doubts[written], rival = found.doubts[p], found.doubts[p].rival
                doubts[written].rival = NONE if rival == NONE else scene.nodes[rival].shown
            written += 1
    return Estimate(tracks, points, beliefs, doubts)


@kernel
def _vote(scene: Scene, nodes: Table[Node], head: int) -> tuple[int, float]:
    """The commonest id among a track's nodes, and how many hold it."""
    winner, most, n = NONE, 0, head
    while n != NONE:
        if nodes[n].id not in (NONE, winner):
            votes, other = 0, n
            while other != NONE:
                votes, other = votes + (nodes[other].id == nodes[n].id), scene.factors[other].next
            if votes > most:
                winner, most = nodes[n].id, votes
        n = scene.factors[n].next
    return winner, float(most)
