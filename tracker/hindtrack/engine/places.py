"""Where false detections persist, and where objects enter and leave, in a table of fixed size."""

import math

from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import PLACES, POSITION, Record, Table
from hindtrack.engine.sensing import components, wrap
from hindtrack.engine.tools import mix

# How many events, at the sensor's average rate, a place is credited with before it has any.
FALSE_PRIOR, BIRTH_PRIOR, END_PRIOR = 5.0, 1.0, 1.0
MEMORY = 100_000.0  # events of one kind, at which a sensor's counts are halved


@kernel
def place_of(sensors: Table, index: int, node: Record) -> int:
    sensor, key = sensors[index], index
    for i in range(components(sensor)):
        z = wrap(node.z[i]) if i == 0 and sensor.kind != POSITION else node.z[i]
        key = mix(
            key, math.floor(z / sensor.cell[i] + 0.37)
        )  # off the round numbers that tests and lanes use
    return len(sensors) + key % (PLACES - len(sensors))


@kernel
def local_rates(sensor: Record, total: Record, place: Record) -> tuple[float, float, float]:
    """How many times the sensor's average a place has: false detections, births and ends."""
    part = sensor.cell[0] * (sensor.cell[1] if components(sensor) == 2 else 1.0) / sensor.volume
    part = max(part, 1 / PLACES)  # cells share rows once there are more of them than rows
    expected_ends = place.expected_ends * (total.ends + 1) / (total.expected_ends + 1)
    return (
        (place.false + FALSE_PRIOR) / (total.false * part + FALSE_PRIOR),
        (place.births + BIRTH_PRIOR) / (total.births * part + BIRTH_PRIOR),
        (place.ends + END_PRIOR) / (expected_ends + END_PRIOR),
    )


@kernel
def forget_places(places: Table, sensors: int) -> None:
    busiest = 0.0
    for index in range(sensors):
        busiest = max(busiest, places[index].false, 20 * places[index].births)
    if busiest > MEMORY:
        for place in places:
            place.false, place.births = place.false / 2, place.births / 2
            place.ends, place.expected_ends = place.ends / 2, place.expected_ends / 2
