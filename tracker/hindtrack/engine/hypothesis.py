"""Load a stored hypothesis into the sites, and weigh it."""

import math

from hindtrack.engine.gaussian import load, store
from hindtrack.engine.jit import kernel
from hindtrack.engine.joint import enrol, filter_jointly, is_track, link_weight
from hindtrack.engine.layout import NONE, Ints, Record, Scene
from hindtrack.engine.sensing import coast
from hindtrack.engine.workspace import Workspace


@kernel
def seat(scene: Scene, n: int, anchor: Record) -> None:
    site = scene.sites[n]
    site.alive, site.absent, site.hidden, site.exit = anchor.alive, anchor.absent, anchor.hidden, anchor.exit
    site.id, site.probability = anchor.id, anchor.probability
    site.unseen, site.unseen_for = anchor.unseen, anchor.unseen_for
    site.key, site.real, site.inside = anchor.key, anchor.real, anchor.inside
    store(site.start, load(anchor.start))
    site.start[-1] = math.log(anchor.alive)
    site.x, site.y = anchor.start[0], anchor.start[1]


@kernel
def link(scene: Scene, columns: Ints, links: Ints) -> None:
    """Set the links of some nodes, which lead only to each other, from a row."""
    sites = scene.sites
    for n in columns:
        sites[n].next, sites[n].previous = links[n], NONE
    for n in columns:
        if links[n] != NONE:
            sites[links[n]].previous = n


@kernel
def enrol_tracks(scene: Scene, work: Workspace, columns: Ints, grace: int) -> int:
    count = 0
    for n in columns:
        if is_track(scene, n):
            enrol(scene, work, count, n, grace)
            count += 1
    return count


@kernel
def ending_weight(scene: Scene, last: int) -> float:
    """The log weight of no detection after a node, its own doubt included if it stands alone."""
    site = scene.sites[last]
    alive, _, dead = coast(scene, site, len(scene.slots) - 1)
    end = max(alive + dead, 1e-300)
    return math.log(end if site.previous != NONE else site.absent + site.alive * end)


@kernel
def joint_weight(scene: Scene, work: Workspace, columns: Ints) -> float:
    """The log weight of the loaded hypothesis, against every detection's being clutter."""
    through = len(scene.slots) - 1
    weight = filter_jointly(scene, work, enrol_tracks(scene, work, columns, 0), through)
    for n in columns:
        if scene.sites[n].previous == NONE:
            last = n
            if scene.sites[n].next != NONE:
                links, last = link_weight(scene, n, through)
                weight += links
            weight += ending_weight(scene, last)
    return weight
