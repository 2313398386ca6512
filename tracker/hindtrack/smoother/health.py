"""A stream's status: its counters, what it has learned, and where its data contradict its configuration."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hindtrack.config import MAX_WINDOW
from hindtrack.models.reader import Reader
from hindtrack.numeric.records import with_attributes
from hindtrack.smoother.core import Core

RECENT = 300  # scans for which a degraded one is warned of
EARLY = 12  # scans after which a stream is judged
UNTRACKED = 0.85  # of detections. Heavy clutter that is tracked well has about three quarters
BROKEN = 0.2  # tracks are broken if they hold fewer detections than this a scan, over up to 2 × EARLY
BROKEN_LINKS = 0.05  # of plain links. Where the model fits, about 1% break
REPORT_GAP = 60.0  # seconds that count as a scan of reports


def status(core: Core) -> dict[str, Any]:
    sizes, points = np.diff(core.engine.window.offsets), core.estimates[-1].points
    return {
        "scans": core.taken,
        "tracks": len(core.objects() if core.config.has_reports else points[points["time"] == core.time]),
        "hypotheses": int(sizes[sizes > 1].sum()) or 1,
        "clusters": int((sizes > 1).sum()),
        "window": len(core.scans),
        "degraded_scans": core.degraded,
        "learned": _learned(core),
        "warnings": _warnings(core),
    }


def _learned(core: Core) -> dict[str, Any]:
    """The values in use, given or learned. Each is None until the sensor's scans allow a guess."""
    config, known, sensors = core.config, core.engine.known, []
    for index, (name, reader) in enumerate(zip(config.sensor_names, core.intake.readers, strict=True)):
        record = with_attributes(known.sensors)[index]
        size = reader.sensor.components
        values = {
            "noise": record.noise[:size].tolist(),
            "detection_probability": float(record.detection),
            "clutter_rate": float(record.clutter),
            "region": np.column_stack((record.low, record.high))[:size].tolist(),
            "miss_run": float(record.run),
            "hidden_share": float(record.hidden_share),
            "birth_rate": float(record.births) if config.birth.type == "adaptive" else math.nan,
        }
        values |= reader.learned() | core.alignment.learned(known, index)
        started = record.volume > 0
        usable = {
            key: value if started and np.isfinite(np.array(value, float)).all() else None
            for key, value in values.items()
        }
        sensors.append({"name": name} | usable)
    return {"sensors": sensors}


def _warnings(core: Core) -> list[str]:
    config, known, readers, found = core.config, core.engine.known, core.intake.readers, []
    for index, (name, reader) in enumerate(zip(config.sensor_names, readers, strict=True)):
        seen = {field: known.tallies[field][:, index].sum(axis=0) for field in known.tallies.dtype.names}
        prefix = f"Sensor {name!r}: " if len(config.sensors) > 1 else ""
        sentences = *_contradictions(reader, seen), *reader.warnings(), *core.alignment.warnings(known, index)
        found += [prefix + sentence for sentence in sentences]
    times = sorted({scan.time for scan in core.reported})
    held = MAX_WINDOW * (times[-1] - times[0]) / (len(times) - 1) if len(times) >= EARLY else math.inf
    if held < config.smoother.lag and not config.smoother.window:
        found.append(
            f"`lag` is cut short to about {held:.3g} s, as a window holds at most {MAX_WINDOW:,} instants. "
            "Lower it."
        )
    if 0 < core.last_degraded > core.taken - RECENT:
        found.append("Recent scans were too crowded to search in full, so their tracks may be less accurate.")
    return found + [warning for model in core.intake.traits.models for warning in model.warnings()]


def _contradictions(reader: Reader, seen: dict[str, Any]) -> Iterator[str]:
    sensor, scans, detections, false = reader.sensor, seen["scans"], seen["detections"], seen["false"]
    if scans < 3:
        return
    if (rate := sensor.clutter_rate) is not None:
        if rate * scans > 3 * detections + 20 and detections:
            yield (
                f"clutter_rate is {rate:g}, but a scan holds only {detections / scans:.3g} detections: real "
                "detections are being dismissed as clutter. Lower it, or leave it out to have it learned."
            )
        elif scans >= 20 and false > 3 * rate * scans + 0.1 * detections + 20:
            yield (
                f"clutter_rate is {rate:g}, but {false / scans:.3g} detections a scan belong to no track. "
                "Raise it, or check noise and motion.noise."
            )
    elif min(scans, detections) >= EARLY and false > UNTRACKED * detections:
        yield (
            f"{false / detections:.0%} of detections are on no track, and dismissed as clutter. If they are "
            f"objects, check that times are seconds. {reader.advice}"
        )
    # A track of reports is one object, so their number says nothing until each could have reported often.
    chances = seen["seconds"] / REPORT_GAP if sensor.timing == "reports" else scans
    length = (detections - false) / max(seen["births"], 1)
    if min(chances, seen["births"]) >= EARLY / 2 and length < BROKEN * min(chances, 2 * EARLY):
        yield f"Tracks keep breaking: they hold {length:.1f} detections on average. {reader.advice}"
    elif seen["broken"] > BROKEN_LINKS * seen["plain"] + EARLY:
        yield (
            f"{seen['broken'] / seen['plain']:.0%} of the detections that plainly continue one of the "
            f"scan before are not linked to it. {reader.advice}"
        )
    if (given := sensor.detection_probability) and seen["looks"] > 200:
        rate = seen["hits"] / seen["looks"]
        if abs(rate - given) > 0.15:
            yield f"detection_probability is {given:g}, but tracks are detected in {rate:.0%} of scans."
    if sensor.noise and seen["freedom"][0] > 100:
        scatter = np.sqrt(seen["residual"] / np.maximum(seen["freedom"], 1))[: sensor.components]
        if np.abs(np.log((scatter + 1e-12) / sensor.noise)).max() > math.log(1.5):
            yield f"noise is {_listed(sensor.noise)}, but detections scatter by {_listed(scatter)}."
    if detections > 20 and seen["outside"] > 0.2 * detections:
        yield f"{seen['outside'] / detections:.0%} of detections lie outside region. Check it, and the pose."


def _listed(values: Any) -> str:
    return " × ".join(dict.fromkeys(f"{value:.2g}" for value in values))
