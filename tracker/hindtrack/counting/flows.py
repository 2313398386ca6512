"""Movements: from the first area that a track met to the last, and how long that took.

Each area notes for itself when a track first and last met it, and keeps that as `END` events once the track
has ended. So areas can be added and left out one by one, and a query joins the ones that it asks about.
"""

import csv
import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from operator import add, attrgetter

from hindtrack.counting.events import Event, ends_of
from hindtrack.counting.periods import refusal
from hindtrack.counting.query import Query
from hindtrack.counting.report import Json, percentile
from hindtrack.counting.standing import Standing

# A class and the keys of the areas met, in order. Then the number of tracks, and for each of those areas the
# sum of their milliseconds from meeting it to their ends.
Routes = dict[tuple[str, tuple[str, ...]], Sequence[int]]
Movement = tuple[str, str, str]  # a class, and the two areas' keys


def ends(standing: Standing, start: float, stop: float) -> Iterator[Event]:
    """Those of a period in order of time, under their areas' keys."""

    def of(key: str) -> Iterator[Event]:
        return (event._replace(area=key) for event in standing.kept(ends_of(key), start, stop))

    return heapq.merge(*map(of, standing.accounts.keys), key=attrgetter("time"))


def journeys(ends: Iterable[Event]) -> Iterator[tuple[float, Routes]]:
    """When each track that met two areas, or one twice, ended; and its route."""
    # Rounded, as areas that were counted apart may put the end at a flush a hair apart.
    for _, together in groupby(ends, lambda event: round(event.time, 4)):
        ordered = sorted(together, key=lambda event: (event.id, -(event.dwell or 0)))
        for _, own in groupby(ordered, attrgetter("id")):
            if len(stops := list(own)) > 1:
                route = stops[0].class_name, tuple(stop.area for stop in stops)
                yield stops[0].time, {route: [1, *(round(1000 * (stop.dwell or 0)) for stop in stops)]}


def summed(parts: Iterable[Routes]) -> Routes:
    whole: Routes = {}
    for part in parts:
        for route, sums in part.items():
            whole[route] = list(map(add, whole[route], sums)) if route in whole else sums
    return whole


def flows(
    standing: Standing,
    query: Query,
    names: str | Sequence[str] | None = None,
    routes: Callable[[float, float], Iterable[Routes]] | None = None,
) -> Json:
    """Among the areas with these names. `routes` gives those of a period: for statistics, track by track."""
    query.check_order()
    borders, chosen = standing.borders(query), _chosen(standing, names)
    spans = list(pairwise([*borders[:-1], query.stop])) or [(query.start, query.stop)]
    whole, periods = _Movements(query, chosen), []
    for start, stop in spans:
        periods.append(_Movements(query, chosen))
        singly = (each for _, each in journeys(ends(standing, start, stop)))
        for part in routes(start, stop) if routes else singly:
            for movement, count, millis in _movements_in(part, query, chosen):
                whole.add(movement, count, millis)
                periods[-1].add(movement, count, millis)
    classes = sorted({name for name, _, _ in whole.sums}) if query.class_name is None else [query.class_name]
    found = standing.head | whole.laid_out(classes)
    if query.every is None:
        return found
    dated = zip(pairwise(borders), periods, strict=False)
    return found | {"periods": [{"from": a, "to": b, **each.laid_out(classes)} for (a, b), each in dated]}


def _chosen(standing: Standing, names: str | Sequence[str] | None) -> dict[str, str]:
    """Their names by key, in the order of the answer."""
    named = {area.name: standing.accounts.named[area.name].key for area in standing.areas.all}
    if isinstance(names, str):  # a row of CSV, so a name may have a comma
        names = [names] if names in named else next(csv.reader([" ".join(names.splitlines())])) or [""]
    if unknown := [name for name in names or () if name not in named]:
        raise refusal(
            f"areas: none is named {unknown[0]!r:.110}. There are: {', '.join(map(repr, named)):.500}"
        )
    return {named[name]: name for name in (named if names is None else names)}


def _movements_in(routes: Routes, query: Query, keys: Collection[str]) -> Iterator[tuple[Movement, int, int]]:
    for (class_name, stops), (count, *millis) in routes.items():
        places = [place for place, key in enumerate(stops) if key in keys]
        if len(places) > 1 and query.is_of_class(class_name):
            first, last = places[0], places[-1]
            yield (class_name, stops[first], stops[last]), count, millis[first] - millis[last]


class _Movements:
    """Those of one period."""

    def __init__(self, query: Query, names: dict[str, str]) -> None:
        self._query, self._names = query, names
        self.sums: defaultdict[Movement, list[tuple[int, int]]] = defaultdict(list)

    def add(self, movement: Movement, count: int, millis: int) -> None:
        self.sums[movement].append((count, millis))

    def laid_out(self, classes: Iterable[str]) -> Json:
        by_class = {name: self._listed(name) for name in classes} if self._query.by_class else None
        return self._listed(None) | ({} if by_class is None else {"classes": by_class})

    def _listed(self, class_name: str | None) -> Json:
        order = {key: place for place, key in enumerate(self._names)}
        pairs = defaultdict[tuple[str, str], list[tuple[int, int]]](list)
        for (name, first, last), sums in self.sums.items():
            if class_name in (None, name):
                pairs[first, last] += sums
        return {
            "flows": [
                self._flow(*pair, pairs[pair]) for pair in sorted(pairs, key=lambda p: [*map(order.get, p)])
            ]
        }

    def _flow(self, first: str, last: str, sums: list[tuple[int, int]]) -> Json:
        count, millis = map(sum, zip(*sums, strict=True))
        found = {"from": self._names[first], "to": self._names[last], "count": count}
        found["mean_seconds"] = round(millis / count) / 1000
        if self._query.statistics:
            seconds = [millis / 1000 for _, millis in sums]
            found |= {"median_seconds": percentile(seconds, 50), "p90_seconds": percentile(seconds, 90)}
        return found
