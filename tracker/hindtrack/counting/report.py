"""Counts by period and by class, as differences of running totals."""

import math
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hindtrack.counting.events import Total
from hindtrack.counting.periods import refusal
from hindtrack.counting.query import Query
from hindtrack.counting.standing import Standing

MAX_ROWS = 1_000_000  # periods × classes × areas
MAX_SAMPLES = 5_000_000  # of the events that statistics are worked out from, one by one

Json = dict[str, Any]


class Running(NamedTuple):
    """The totals before some times."""

    times: list[float]
    classes: list[str]
    totals: NDArray[np.int64]  # by time, class, area in order of key, and field of `Total`


def running(standing: Standing, times: list[float]) -> Running:
    """The times must rise."""
    columns = [list(standing.before(key, times)) for key in standing.accounts.keys]
    classes = sorted({name for column in columns for totals in column for name in totals})
    none = Total()
    values = [[[own.get(name, none) for own in column] for column in columns] for name in classes]
    totals = np.array(values, np.int64).reshape(len(classes), len(columns), len(times), len(none))
    return Running(times, classes, totals.transpose(2, 0, 1, 3))


def counts(
    standing: Standing, query: Query, known: Callable[[list[float]], Iterable[Running]] = lambda _: ()
) -> Json:
    """`known` gives the totals that it has at hand for any of these times."""
    query.check_order()
    borders = standing.borders(query)
    # The whole is the span from the first of these times to the last. Periods are those from the second on.
    times = [query.start, *borders[:-1], query.stop]
    classes, totals = _totals_at(standing, query, times, known(borders[:-1]))
    before, after = np.concatenate((totals[:1], totals[1:-1])), np.concatenate((totals[-1:], totals[2:]))
    whole = _laid_out(standing, before.sum(1), after.sum(1))
    own: dict[str | None, list[Json]] = {}
    if query.by_class:
        is_seen = (after[0] != before[0]).any((1, 2)) | _occupied(standing, after[0])
        own = {
            name: _laid_out(standing, before[:, place], after[:, place])
            for place, name in enumerate(classes)
            if is_seen[place] or name == query.class_name
        }
        for span, *parts in zip(whole, *own.values(), strict=True):
            span["classes"] = dict(zip(own, parts, strict=True))
    if query.statistics:
        _check_samples(int((after[0] - before[0])[..., :2].sum()))
        _add_statistics(standing, query, borders[:-1], {None: whole, **own})
    found = standing.head | whole[0]
    if query.every is None:
        return found
    periods = zip(pairwise(borders), whole[1:], strict=True)
    return found | {"periods": [{"from": start, "to": end, **span} for (start, end), span in periods]}


def percentile(values: Sequence[float], rank: float) -> float | None:
    return round(float(np.percentile(values, rank)), 3) if values else None


def _totals_at(
    standing: Standing, query: Query, times: list[float], known: Iterable[Running]
) -> tuple[list[str], NDArray[np.int64]]:
    parts = list(known)
    parts.append(running(standing, sorted(set(times).difference(*(part.times for part in parts)))))
    named = {name for part in parts for name in part.classes}
    classes = sorted(named) if query.class_name is None else [query.class_name]
    if len(times) * len(classes) * len(standing.accounts.keys) > MAX_ROWS and query.by_class:
        raise refusal(f"by: that makes over {MAX_ROWS:,} rows; ask for fewer periods, or for one class")
    # Without `by`, classes are added up at once, or many of them could fill the memory.
    slots = {name: place * query.by_class for place, name in enumerate(classes)}
    distinct = np.unique(times)
    totals = np.zeros((len(distinct), len(set(slots.values())), *parts[-1].totals.shape[2:]), np.int64)
    for part in parts:
        rows = distinct.searchsorted(part.times)
        for place, name in enumerate(part.classes):
            if name in slots:
                totals[rows, slots[name]] += part.totals[:, place]
    return classes, totals[distinct.searchsorted(times)]


def _occupied(standing: Standing, totals: NDArray[np.int64]) -> Any:
    """For each class, whether any zone holds one."""
    zones = totals[:, [standing.accounts.place_of(zone.name) for zone in standing.areas.zones]]
    return (zones[..., 0] != zones[..., 1]).any(1)


def _laid_out(standing: Standing, before: NDArray[np.int64], after: NDArray[np.int64]) -> list[Json]:
    """The lines and zones of each span, from the totals at its two ends."""
    accounts, change = standing.accounts, (after - before).transpose(1, 2, 0).tolist()
    spans: list[Json] = [{"lines": {}, "zones": {}} for _ in after]
    for line in standing.areas.lines:
        name, way = line.name, -1 if accounts.named[line.name].is_flipped else 1
        for span, forward, backward in zip(spans, *change[accounts.place_of(name)][:2][::way], strict=True):
            span["lines"][name] = {"forward": forward, "backward": backward}
    for zone in standing.areas.zones:
        name, place = zone.name, accounts.place_of(zone.name)
        inside = (after[:, place, 0] - after[:, place, 1]).tolist()
        for span, entries, exits, dwell, occupancy in zip(spans, *change[place], inside, strict=True):
            mean = round(dwell / exits) / 1000 if exits else None
            span["zones"][name] = {
                "entries": entries,
                "exits": exits,
                "occupancy": occupancy,
                "mean_dwell": mean,
            }
    return spans


def _check_samples(events: int) -> None:
    if events > MAX_SAMPLES:
        raise refusal(
            f"statistics: that takes {events:,} events, and the limit is {MAX_SAMPLES:,}; give from and to"
        )


def _add_statistics(
    standing: Standing, query: Query, starts: list[float], spans: dict[str | None, list[Json]]
) -> None:
    """Percentiles do not add up, so these read every event. `spans` are by class, and under None of all."""
    for name, account in standing.accounts.named.items():
        is_line = any(line.name == name for line in standing.areas.lines)
        samples: defaultdict[tuple[str | None, int], array[float]] = defaultdict(lambda: array("d"))
        for event in standing.kept(account.key, query.start, query.stop):
            value = event.speed if is_line else event.dwell
            if value is not None and query.is_of_class(event.class_name):
                for key in product((None, event.class_name), {0, bisect_right(starts, event.time)}):
                    samples[key].append(value)
        for class_name, own in spans.items():
            for place, span in enumerate(own):
                values = samples.get((class_name, place), ())
                if is_line:
                    mean = round(math.fsum(values) / len(values), 3) if values else None
                    span["lines"][name] |= {"mean_speed": mean, "p85_speed": percentile(values, 85)}
                else:
                    middle, high = percentile(values, 50), percentile(values, 90)
                    span["zones"][name] |= {"median_dwell": middle, "p90_dwell": high}
