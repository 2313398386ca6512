"""A sensor's region, learned as the extent of its detections."""

import math

from hindtrack.engine.window.coverage import in_region_terms
from hindtrack.engine.window.scene import Model, SensorRecord
from hindtrack.engine.window.tables import Node, ScanRecord
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Table

# Judged.
BEARING_MARGIN = 0.1  # radians around the bearings seen
REGION_MEMORY = 5000  # scans


@kernel
def learn_region(model: Model, sensor: SensorRecord, scan: ScanRecord, detections: Table[Node]) -> None:
    """Shrink the region a little, then grow it round the detections. Strays can at most triple it."""
    for i in range(sensor.components):
        margin = BEARING_MARGIN if i == 0 and sensor.angular else model.cell
        extent, lowest, highest = sensor.high[i] - sensor.low[i], -math.inf, math.inf
        if not math.isnan(extent):
            lowest, highest = sensor.low[i] - extent, sensor.high[i] + extent
            slack = max(extent - 4 * margin, 0.0) / (2 * REGION_MEMORY)
            sensor.low[i], sensor.high[i] = sensor.low[i] + slack, sensor.high[i] - slack
        for node in detections:
            z = in_region_terms(sensor, scan, node.reading.z[0], node.reading.z[1])[i]
            if math.isnan(sensor.low[i]):
                sensor.low[i], sensor.high[i] = z - 2 * margin, z + 2 * margin
            z = min(max(z, lowest), highest)
            sensor.low[i] = min(sensor.low[i], z - margin / 2)
            sensor.high[i] = max(sensor.high[i], z + margin / 2)
