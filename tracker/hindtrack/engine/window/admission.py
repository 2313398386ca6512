"""Put a scan into the window."""

import math
from typing import NamedTuple

from hindtrack.engine.window.scene import SensorRecord
from hindtrack.engine.window.tables import BIRTH, DETECTION, Node, ScanRecord, Window
from hindtrack.models.readings import Reading
from hindtrack.models.sensors import locate
from hindtrack.models.sight import away
from hindtrack.numeric.jit import allocating, kernel
from hindtrack.numeric.records import NONE, Floats, Table
from hindtrack.numeric.sets import copy_row, floats, singletons, sort_by


class Arrival(NamedTuple):
    """A scan on its way into the window."""

    scan: Table[ScanRecord]  # one record
    at: int  # its place among the window's scans, or 0 to revise the window without it
    births: int  # how many static ones it brings
    readings: Table[Reading]
    beliefs: Floats  # of each reading


@allocating
def admit(window: Window, sensors: Table[SensorRecord], new: Arrival) -> None:
    """The window's tables must end in blank rows for the scan and its nodes, which are put in unlinked."""
    scans, readings, at = window.scans, new.readings, new.at
    first, added = scans[at - 1].stop, new.births + len(readings)
    if at < len(scans) - 1:
        _make_way(window, at, added)
        for node in window.nodes[scans[max(at - len(sensors), 0)].start : first]:
            node.best_gain = math.inf  # so that the search tries links into a late scan
    scans[at] = new.scan[0]
    scan, sensor = scans[at], sensors[scans[at].sensor]
    scan.start, scan.detections, scan.stop = first, first + new.births, first + added
    _time_scans(scans, at)
    order, keys = singletons(len(readings)), floats(len(readings))
    for i in range(len(readings)):
        keys[i] = -locate(sensor, scan, readings[i].z[0], readings[i].z[1])[0]
    sort_by(order, keys)
    for n in range(first, scan.stop):
        node, beliefs = window.nodes[n], window.beliefs[n]
        node.kind, node.scan, node.index, node.cluster = BIRTH, at, n - first, NONE
        node.x, node.y, node.pace, node.is_leaving, node.best_gain = 0.0, 0.0, 1.0, False, math.inf
        node.id, node.shown, node.probability, node.is_tracked = NONE, NONE, 0.0, False
        for row in range(len(window.links)):
            window.links[row, n] = NONE
        for column in range(len(beliefs)):
            beliefs[column] = 0.0
        if n >= scan.detections:
            node.reading = readings[order[n - scan.detections]]
            correct(sensor, scan, node, (0.0, 0.0, sensor.depth))
            node.kind, node.index = DETECTION, node.reading.index
            copy_row(new.beliefs[order[n - scan.detections]], beliefs[len(sensors) :])
            for other in range(len(sensors)):
                beliefs[other] = sensors[other].hidden_share
            beliefs[scan.sensor] = node.reading.hidden


@kernel
def correct(sensor: SensorRecord, scan: ScanRecord, node: Node, error: tuple[float, float, float]) -> None:
    """Take an offset and an error of depth off a detection, and place it."""
    z = node.reading.z
    x, y = away(scan.sight, z[0], z[1], error[2] * node.reading.gait.extent_x)
    z[0], z[1] = z[0] - error[0] - x, z[1] - error[1] - y
    node.x, node.y = locate(sensor, scan, z[0], z[1])


@kernel
def _make_way(window: Window, at: int, added: int) -> None:
    """Move the scans from `at` on, and their nodes, to the ends of the tables."""
    scans, nodes, first = window.scans, window.nodes, window.scans[at - 1].stop
    for k in range(len(scans) - 1, at, -1):
        scans[k] = scans[k - 1]
    renumber(scans[at + 1 :], added)
    for n in range(len(nodes) - added - 1, -1, -1):
        moved = n + added * (n >= first)
        nodes[moved] = nodes[n]
        nodes[moved].scan += n >= first
        copy_row(window.beliefs[n], window.beliefs[moved])
        for row in range(len(window.links)):
            window.links[row, moved] = window.links[row, n] + added * (window.links[row, n] >= first)


@kernel
def _time_scans(scans: Table[ScanRecord], first: int) -> None:
    """From this scan on, note where each instant ends, and when each sensor last looked."""
    for k in range(first, len(scans)):
        before = k - 1
        while before > 0 and scans[before].sensor != scans[k].sensor:
            before -= 1
        scans[k].since, scans[k].closes = scans[k].time - scans[before].time, True
        scans[k - 1].closes = scans[k].stamp > scans[k - 1].stamp


@kernel
def renumber(scans: Table[ScanRecord], shift: int) -> None:
    """Follow a move of these scans' nodes."""
    for scan in scans:
        scan.start += shift
        scan.detections += shift
        scan.stop += shift
