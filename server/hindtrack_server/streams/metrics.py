"""What `/metrics` tells Prometheus."""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from hindtrack.counting import report
from hindtrack.counting.query import Query
from hindtrack.counting.standing import Standing
from hindtrack.errors import HindtrackError
from hindtrack_server.errors import error_message

_STEP_BUCKETS = (0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5)
_FROM_STATUS = (
    (CounterMetricFamily, "scans", "scans", "Scans taken."),
    (CounterMetricFamily, "detections", "detections", "Detections taken."),
    (CounterMetricFamily, "degraded_scans", "degraded_scans", "Scans too dense to be tracked in full."),
    (CounterMetricFamily, "refused_scans", "refused", "Scans refused."),
    (CounterMetricFamily, "stray_scans", "stray_scans", "Scans left out for their times."),
    (CounterMetricFamily, "lost_checkpoints", "lost_checkpoints", "Checkpoints that could not be used."),
    (GaugeMetricFamily, "warnings", "warnings", "Warnings in the stream's health."),
    (GaugeMetricFamily, "tracks", "tracks", "Tracks in the window."),
    (GaugeMetricFamily, "hypotheses", "hypotheses", "Hypotheses in the window."),
    (GaugeMetricFamily, "backlog_scans", "backlog", "Scans that await their reply."),
    (GaugeMetricFamily, "feed_age_seconds", "feed_age", "Time since the last scan was taken."),
    (GaugeMetricFamily, "behind_seconds", "behind", "Time by which the stream trails its feed."),
    (GaugeMetricFamily, "feeders", "feeders", "Open feed sockets."),
    (GaugeMetricFamily, "subscribers", "subscribers", "Open revision sockets."),
    (GaugeMetricFamily, "failing", "failing", "1 while storage or the tracker fails."),
)


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        self._summaries: list[dict[str, Any]] = []
        self._standings: Mapping[str, Standing] = {}
        self._steps = Histogram(
            "hindtrack_step_seconds",
            "Time to track a scan.",
            ["stream"],
            registry=registry,
            buckets=_STEP_BUCKETS,
        )
        self._refusals = Counter(
            "hindtrack_refusals", "Refused scans and requests.", ["code"], registry=registry
        )
        ProcessCollector(registry=registry)
        registry.register(self)

    def gauge(self, name: str, about: str, value: Callable[[], float]) -> None:
        Gauge(f"hindtrack_{name}", about, registry=self._registry).set_function(value)

    def step_timer(self, stream: str) -> Callable[[float], None]:
        return self._steps.labels(stream).observe

    def forget(self, stream: str) -> None:
        self._steps.remove(stream)

    def refuse(self, error: HindtrackError) -> dict[str, Any]:
        """Count a refusal, and give the message that tells of it."""
        self._refusals.labels(error.code).inc()
        return error_message(error)

    def render(self, summaries: list[dict[str, Any]], standings: Mapping[str, Standing]) -> bytes:
        self._summaries, self._standings = summaries, standings
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        streams = {
            each["name"]: {
                **each["counters"],
                **each["health"],
                "failing": each["health"]["state"] == "failing",
                "refused": sum(each["counters"]["refused"].values()),
                "warnings": len(each["health"]["warnings"]),
            }
            for each in self._summaries
        }
        for kind, name, key, about in _FROM_STATUS:
            family = kind(f"hindtrack_{name}", about, labels=["stream"])
            for stream, values in streams.items():
                if values[key] is not None:
                    family.add_metric([stream], values[key])
            yield family
        yield from _sensors(self._summaries)
        yield from _counts(self._standings)


def _sensors(summaries: list[dict[str, Any]]) -> Iterator[Metric]:
    ages = GaugeMetricFamily(
        "hindtrack_sensor_feed_age_seconds",
        "Time since its last scan was taken, or else since its stream was created.",
        labels=["stream", "sensor"],
    )
    states = GaugeMetricFamily(
        "hindtrack_sensor_state", "1, for the state that it is in.", labels=["stream", "sensor", "state"]
    )
    for stream in summaries:
        for sensor in stream["sensors"]:
            labels, age = [stream["name"], sensor["name"]], sensor["feed_age"]
            ages.add_metric(labels, time.time() - stream["created"] if age is None else age)
            states.add_metric([*labels, sensor["state"]], 1)
    yield from (ages, states)


def _counts(standings: Mapping[str, Standing]) -> Iterator[Metric]:
    """Counters are of final events, as they may never fall."""
    by_line, by_zone = ["stream", "line", "direction"], ["stream", "zone"]
    crossings = CounterMetricFamily("hindtrack_line_crossings", "Final crossings of a line.", labels=by_line)
    entries = CounterMetricFamily("hindtrack_zone_entries", "Final entries to a zone.", labels=by_zone)
    exits = CounterMetricFamily("hindtrack_zone_exits", "Final exits from a zone.", labels=by_zone)
    dwell = CounterMetricFamily("hindtrack_zone_dwell_seconds", "Of the visits that exited.", labels=by_zone)
    occupancy = GaugeMetricFamily("hindtrack_zone_occupancy", "Objects in a zone now.", labels=by_zone)
    for stream, standing in standings.items():
        final = report.counts(standing.viewed("final"), Query())
        for line, counts in final["lines"].items():
            for direction, count in counts.items():
                crossings.add_metric([stream, line, direction], count)
        for zone, counts in report.counts(standing, Query())["zones"].items():
            entries.add_metric([stream, zone], final["zones"][zone]["entries"])
            exits.add_metric([stream, zone], final["zones"][zone]["exits"])
            totals = standing.totals[standing.accounts.named[zone].key]
            dwell.add_metric([stream, zone], sum(each.dwell for each in totals.values()) / 1000)
            occupancy.add_metric([stream, zone], counts["occupancy"])
    yield from (crossings, entries, exits, dwell, occupancy)
