"""Where false detections persist, and where objects enter and leave, in a table of fixed size."""

import math

from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import PLACES, POSITION, Floats, Record, Table
from hindtrack.engine.sensing import components, wrap
from hindtrack.engine.tools import mix

# How many events, at the sensor's average rate, a place is credited with before it has any.
DISTRICT_PRIOR, PLACE_PRIOR, FALSE_PRIOR = 10.0, 6.0, 20.0
FLOW_PRIOR, FLOW_TRUST = 50.0, 0.75  # in points; and the most that a district's own velocities count for
ROUNDNESS = 0.1  # added to a learned shape, whose thin axis is the least sure
SHAPE_PRIOR = 20.0  # residuals
DISTRICT = 4  # cells on a side, over which the noise has one shape
MEMORY = 100_000.0  # events of one kind, at which a sensor's counts are halved


@kernel
def place_of(sensors: Table, index: int, node: Record, cells: int) -> int:
    """The row for a square of `cells` on a side."""
    sensor, key = sensors[index], mix(index, cells)
    for i in range(components(sensor)):
        z = wrap(node.z[i]) if i == 0 and sensor.kind != POSITION else node.z[i]
        key = mix(
            key, math.floor(z / (cells * sensor.cell[i]) + 0.37)
        )  # off the round numbers that tests and lanes use
    return len(sensors) + key % (PLACES - len(sensors))


@kernel
def local_rates(
    model: Record, sensor: Record, total: Record, district: Record, place: Record
) -> tuple[float, float, float]:
    """How many times the sensor's average a place has: false detections, births and ends.

    Each is shrunk towards its district's figure, and that towards the average.
    """
    if not model.learns_places:
        return 1.0, 1.0, 1.0
    part = sensor.cell[0] * (sensor.cell[1] if components(sensor) == 2 else 1.0) / sensor.volume
    part = max(part, 1 / PLACES)  # cells share rows once there are more of them than rows
    wide = min(part * DISTRICT ** components(sensor), 1.0)
    false = _ratio(district.false, total.false * wide, 1.0, DISTRICT_PRIOR)
    births = _ratio(district.births, total.births * wide, 1.0, DISTRICT_PRIOR)
    overall = _ratio(total.ends, total.expected_ends, 1.0, DISTRICT_PRIOR)
    ends = _ratio(district.ends, district.expected_ends, overall, DISTRICT_PRIOR)
    return (
        _ratio(place.false, total.false * part, max(false, 1.0), FALSE_PRIOR),
        _ratio(place.births, total.births * part, births, PLACE_PRIOR),
        _ratio(place.ends, place.expected_ends, ends, PLACE_PRIOR)
        / (1.0 if model.learns_survival else overall),
    )


@kernel
def _ratio(seen: float, expected: float, guess: float, worth: float) -> float:
    """The posterior mean of seen to expected, under a gamma prior that is worth some events."""
    return (seen + worth) / (expected + worth / guess)


@kernel
def noise_shape(model: Record, total: Record, district: Record, shape: Floats) -> None:
    """How a position sensor's errors are stretched in a district, if they clearly are not round overall.

    A camera's are long along its line of sight, and grow with distance.
    """
    shape[0], shape[1], shape[2] = 1.0, 0.0, 1.0
    xx, xy, yy = total.scatter[0], total.scatter[1], total.scatter[2]
    size = (xx + yy) / 2
    if not model.learns_places:
        return
    if total.residuals < SHAPE_PRIOR or math.hypot((xx - yy) / 2, xy) <= size * (
        0.2 + 4 / math.sqrt(total.residuals)
    ):
        return
    for i in range(3):
        mean = (district.scatter[i] + SHAPE_PRIOR * total.scatter[i] / total.residuals) / (
            district.residuals + SHAPE_PRIOR
        )
        shape[i] = mean * total.residuals / size
    roundness = ROUNDNESS * (1 + (shape[0] + shape[2]) / 2)
    shape[0], shape[2] = shape[0] + roundness, shape[2] + roundness


@kernel
def usual_flow(model: Record, district: Record, flow: Floats) -> None:
    """A newcomer's velocity is like those seen in its district, though it may always be anything."""
    learned = model.learns_places * FLOW_TRUST * district.passages / (district.passages + FLOW_PRIOR)
    for i in range(3):
        seen = district.flow[i] / max(district.passages, 1.0)
        flow[i] = learned * seen + (1 - learned) * model.velocity_variance * (i != 1)


@kernel
def forget_places(places: Table, sensors: int) -> None:
    busiest = 0.0
    for index in range(sensors):
        busiest = max(busiest, places[index].false, 20 * places[index].births)
    if busiest > MEMORY:
        for place in places:
            place.false, place.births = place.false / 2, place.births / 2
            place.ends, place.expected_ends = place.ends / 2, place.expected_ends / 2
            place.residuals, place.passages = place.residuals / 2, place.passages / 2
            for i in range(3):
                place.scatter[i], place.flow[i] = place.scatter[i] / 2, place.flow[i] / 2
