"""Algorithm 4, Overlapping-SW: marginalise the oldest scans out of every hypothesis.

A track that crosses the new edge becomes a survivor, with a prior in each hypothesis: its density at the
edge. Histories that leave the same priors are one past, whose weight is their sum (Proposition 2).
"""

from hindtrack.engine.filtering.workspace import make_workspace
from hindtrack.engine.posterior.survivors import close_up, copy_priors, make_edge, make_priors, may_go_on
from hindtrack.engine.posterior.weighing import Weighed, most_tracks
from hindtrack.engine.weights.hypothesis import load_row
from hindtrack.engine.window.scene import AT_EDGE, Scene
from hindtrack.engine.window.tables import Hypothesis, Window
from hindtrack.numeric.gaussian import log_add
from hindtrack.numeric.hashing import mix
from hindtrack.numeric.jit import allocating
from hindtrack.numeric.records import NONE, Floats, Ints, Table
from hindtrack.numeric.sets import first_equals, floats, integers


@allocating
def slide(scene: Scene, weighed: Weighed, cut: int) -> Window:
    """The window without its first `cut` scans. The best hypothesis must be loaded, with its ids."""
    old, factors = weighed.window, scene.factors
    edge, rows = make_edge(scene, old, cut), len(old.links)
    work = make_workspace(scene.plan, most_tracks(scene, weighed.starts), len(scene.scans), False)
    leaving, histories, pasts, weights = len(edge.survives), integers(rows), integers(rows), floats(rows)
    crossings, left_out = integers(rows), floats(rows)
    for c in range(len(weighed.best)):
        own, frozen = weighed.columns[weighed.starts[c] : weighed.starts[c + 1]], 0
        while frozen < len(own) and own[frozen] < leaving:
            frozen += 1
        if not frozen:
            continue
        hypotheses, gone = old.hypotheses[old.offsets[c] : old.offsets[c + 1]], own[:frozen]
        for row in range(len(hypotheses)):
            load_row(scene, old, own, row)
            for n in gone:
                edge.survives[n] |= factors[n].previous == NONE and may_go_on(scene, n, cut)
        for row in range(len(hypotheses)):
            load_row(scene, old, own, row)
            histories[row] = crossings[row] = pasts[row] = 0
            for n in gone:
                following = factors[n].next
                histories[row] ^= mix(n, factors[n].key + (following + 1 if following < leaving else 0))
                crossings[row] ^= mix(n, factors[n].key + min(following, leaving) + 1)
            # Algorithm 1 may linearise the force with the help of later scans. Rows that agree up to the
            # edge must still leave the same priors, so the best of them makes those for all.
            first = 0 if scene.plan.marginalise == AT_EDGE else row
            while crossings[first] != crossings[row]:
                first += 1
            if first == row:
                left_out[row] = make_priors(scene, work, gone, edge, row)
            else:
                copy_priors(scene, gone, edge, first, row)
            weights[row] = hypotheses[row].past + left_out[first]
            for n in gone:
                pasts[row] ^= mix(n, edge.priors[row, n].key) if edge.survives[n] else 0
        _sum_pasts(hypotheses, histories, pasts, weights)
        for row in range(len(hypotheses), rows):
            for n in gone:
                edge.priors[row, n], edge.onward[row, n] = edge.priors[0, n], edge.onward[0, n]
    return close_up(old, edge)


@allocating
def _sum_pasts(hypotheses: Table[Hypothesis], histories: Ints, pasts: Ints, weights: Floats) -> None:
    """Give each hypothesis the summed weight of all the different histories that lead to its past."""
    count = len(hypotheses)
    same_history, same_past, table = integers(count), integers(count), integers(2 * count + 1)
    first_equals(histories[:count], same_history, table)
    first_equals(pasts[:count], same_past, table)
    for row in range(count):
        if same_past[row] != row and same_history[row] == row:
            weights[same_past[row]] = log_add(weights[same_past[row]], weights[row])
    for row in range(count):
        hypotheses[row].past = weights[same_past[row]] - weights[0]
