"""Clusters: sets of nodes that no sample links to the rest, and no force or merge ties to it.

Any choice of one hypothesis from each cluster is then a hypothesis, and its weight is their product.
"""

from hindtrack.engine.search.chains import Draws
from hindtrack.engine.window.tables import Window
from hindtrack.numeric.jit import allocating
from hindtrack.numeric.records import NONE, Ints
from hindtrack.numeric.sets import integers, root, unite


@allocating
def find_clusters(old: Window, draws: Draws) -> tuple[Ints, int, Ints]:
    """Each node's cluster, their number, and for each old cluster a survivor whose past is in doubt."""
    ties, samples = draws.ties, draws.samples
    for s in range(len(samples)):
        for n in range(len(ties)):
            if samples[s, n].next != NONE and (s == 0 or samples[s, n].next != samples[s - 1, n].next):
                unite(ties, n, samples[s, n].next)
    holders = integers(len(old.offsets))  # the last is for nodes in no cluster yet
    for was in range(len(holders)):
        holders[was] = NONE
    for n in range(old.priors.shape[1]):
        was = old.nodes[n].cluster
        for chain in range(1, len(draws.parents)):
            if old.priors[draws.parents[chain, was], n].key != old.priors[0, n].key:
                holders[was] = n if holders[was] == NONE else holders[was]
                unite(ties, n, holders[was])
    labels, clusters = integers(len(ties)), 0
    for n in range(len(ties)):
        labels[n] = clusters if root(ties, n) == n else labels[root(ties, n)]
        clusters += ties[n] == n
    return labels, clusters, holders
