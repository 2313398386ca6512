"""Each metric as its paper defines it, by trying every assignment. Plain Python, for tiny scenes."""

from itertools import permutations
from math import dist
from statistics import mean


def assignments(left, right):
    """Every pairing that uses all of the smaller side."""
    left, right = list(left), list(right)
    if len(left) <= len(right):
        return [list(zip(left, chosen, strict=True)) for chosen in permutations(right, len(left))]
    return [[(a, b) for b, a in pairs] for pairs in assignments(right, left)]


def scans(truth, tracks):
    """At each time, each side's positions by id."""
    times = sorted({row[0] for row in truth + tracks})
    return [[{i: (x, y) for t, i, x, y in side if t == time} for side in (truth, tracks)] for time in times]


def paths(side):
    """Each id's positions by time."""
    return [{t: (x, y) for t, i, x, y in side if i == name} for name in {row[1] for row in side}]


def least_total(left, right, distance):
    return min(sum(distance(a, b) for a, b in pairs) for pairs in assignments(left, right))


def set_distance(left, right, distance, cutoff):
    total = least_total(left, right, distance) + cutoff * abs(len(left) - len(right))
    return total / max(len(left), len(right))


def ospa(truth, tracks, cutoff):
    return [
        set_distance(real.values(), found.values(), lambda a, b: min(dist(a, b), cutoff), cutoff)
        for real, found in scans(truth, tracks)
    ]


def gospa(truth, tracks, cutoff):
    return [
        least_total(real.values(), found.values(), lambda a, b: min(dist(a, b), cutoff))
        + cutoff / 2 * abs(len(real) - len(found))
        for real, found in scans(truth, tracks)
    ]


def ospa2(truth, tracks, cutoff, window):
    def apart(a, b):
        return mean(min(dist(a[t], b[t]), cutoff) if t in a and t in b else cutoff for t in a | b)

    times = sorted({row[0] for row in truth})
    spans = [times[max(0, end - window) : end] for end in range(1, len(times) + 1)]
    parts = [[paths([row for row in side if row[0] in span]) for side in (truth, tracks)] for span in spans]
    return [set_distance(real, found, apart, cutoff) for real, found in parts]


def idf1(truth, tracks, radius):
    def minus_shared(a, b):
        return -sum(dist(a[t], b[t]) <= radius for t in a if t in b)

    return -200 * least_total(paths(truth), paths(tracks), minus_shared) / len(truth + tracks)


def clear(truth, tracks, radius):
    errors, switches, previous, partner = [], 0, {}, {}
    for real, found in scans(truth, tracks):
        if not real or not found:
            continue
        options = []
        for pairs in assignments(real, found):
            near = {(a, b): d for a, b in pairs if (d := dist(real[a], found[b])) <= radius}
            continued = sum(previous.get(a) == b for a, b in near)
            options.append(((continued, sum(1 - d / (2 * radius) for d in near.values())), near))
        _, best = max(options, key=lambda option: option[0])
        switches += sum(partner.get(a, b) != b for a, b in best)
        previous = dict(best.keys())
        partner |= previous
        errors += best.values()
    false, missed = len(tracks) - len(errors), len(truth) - len(errors)
    return {
        "mota": 100 * (1 - (false + missed + switches) / len(truth)),
        "switches": switches,
        "false": false,
        "missed": missed,
        "mean_error": mean(errors) if errors else 2 * radius,
    }
