"""Where false detections persist, and where objects enter and leave, in a table of fixed size."""

import math

from hindtrack.engine.learning.knowledge import Place
from hindtrack.engine.window.coverage import difference
from hindtrack.engine.window.scene import Model, Plan, SensorRecord
from hindtrack.models.readings import Reading
from hindtrack.numeric.gaussian import Symmetric
from hindtrack.numeric.hashing import mix
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Table

# Source: crowds.
PLACES = 8192  # cells in the hashed grid
CELL_SECONDS = 1.5  # a cell is as wide as a newcomer travels in this time
DISTRICT = 4  # cells on a side, over which the noise has one shape
# Events at the sensor's average rate that a district is credited with before it has any.
DISTRICT_PRIOR = 10.0
PLACE_PRIOR = 6.0  # likewise a place, in births or ends,
FALSE_PRIOR = 20.0  # and in false detections
FLOW_PRIOR = 50.0  # points after which a district's own velocities count half as much as they can,
FLOW_TRUST = 0.75  # which is this much
SHAPE_PRIOR = 20.0  # residuals that the sensor's overall shape of noise is worth in a district
ELONGATED = 0.2  # errors are not round if they are this much longer one way,
ELONGATED_BY_CHANCE = 4.0  # plus this over the root of their number
ROUNDNESS = 0.1  # added to a learned shape, whose thin axis is the least sure
PLACE_MEMORY = 100_000.0  # false detections, past which old evidence is halved
FALSE_A_BIRTH = 20.0  # how many of them a birth counts as

_OFF_ROUND = 0.37  # of a cell, so that its borders avoid the round numbers along which objects often move


@kernel
def place_of(sensors: Table[SensorRecord], index: int, reading: Reading, cells: int) -> int:
    """The row of the square, `cells` on a side, in which a reading lies."""
    sensor, key = sensors[index], mix(index, cells)
    for i in range(sensor.components):
        z = difference(sensor, i, reading.z[i], 0.0)
        key = mix(key, math.floor(z / (cells * sensor.cell[i]) + _OFF_ROUND))
    return len(sensors) + key % (PLACES - len(sensors))


@kernel
def local_rates(
    plan: Plan, sensor: SensorRecord, total: Place, district: Place, place: Place
) -> tuple[float, float, float]:
    """A place's rates of false detections, births and ends, as multiples of the sensor's average.

    Each is shrunk towards its district's figure, and that towards the average.
    """
    if not plan.learns_places:
        return 1.0, 1.0, 1.0
    part = sensor.cell[0] * (sensor.cell[1] if sensor.components == 2 else 1.0) / sensor.volume
    part = max(part, 1 / PLACES)  # cells share rows once there are more of them than rows
    wide = min(part * DISTRICT**sensor.components, 1.0)
    false = _ratio(district.false, total.false * wide, 1.0, DISTRICT_PRIOR)
    births = _ratio(district.births, total.births * wide, 1.0, DISTRICT_PRIOR)
    overall = ending_rate(total)
    ends = _ratio(district.ends, district.expected_ends, overall, DISTRICT_PRIOR)
    return (
        _ratio(place.false, total.false * part, max(false, 1.0), FALSE_PRIOR),
        _ratio(place.births, total.births * part, births, PLACE_PRIOR),
        _ratio(place.ends, place.expected_ends, ends, PLACE_PRIOR)
        / (1.0 if plan.learns_survival else overall),
    )


@kernel
def ending_rate(total: Place) -> float:
    """The rate at which a sensor's tracks end, as a multiple of the first guess."""
    return _ratio(total.ends, total.expected_ends, 1.0, DISTRICT_PRIOR)


@kernel
def _ratio(seen: float, expected: float, guess: float, worth: float) -> float:
    """The posterior mean of seen to expected, under a gamma prior that is worth some events."""
    return (seen + worth) / (expected + worth / guess)


@kernel
def noise_shape(plan: Plan, total: Place, district: Place, shape: Symmetric) -> None:
    """How a position sensor's errors are stretched in a district, if they clearly are not round overall.

    A camera's are long along its line of sight, and grow with distance.
    """
    shape.xx, shape.xy, shape.yy = 1.0, 0.0, 1.0
    if not plan.learns_places or total.residuals < SHAPE_PRIOR:
        return
    overall, own = total.scatter, district.scatter
    size, beyond_chance = (
        (overall.xx + overall.yy) / 2,
        ELONGATED + ELONGATED_BY_CHANCE / math.sqrt(total.residuals),
    )
    if math.hypot((overall.xx - overall.yy) / 2, overall.xy) <= size * beyond_chance:
        return
    borrowed, scale = (
        SHAPE_PRIOR / total.residuals,
        total.residuals / size / (district.residuals + SHAPE_PRIOR),
    )
    xx, yy = (own.xx + borrowed * overall.xx) * scale, (own.yy + borrowed * overall.yy) * scale
    roundness = ROUNDNESS * (1 + (xx + yy) / 2)
    shape.xx, shape.xy, shape.yy = xx + roundness, (own.xy + borrowed * overall.xy) * scale, yy + roundness


@kernel
def usual_flow(plan: Plan, model: Model, district: Place, flow: Symmetric) -> None:
    """The covariance of a newcomer's velocity: that seen in its district, mixed with the general prior."""
    learned = plan.learns_places * FLOW_TRUST * district.passages / (district.passages + FLOW_PRIOR)
    each, rest = learned / max(district.passages, 1.0), (1 - learned) * model.velocity_variance
    flow.xx, flow.xy, flow.yy = (
        each * district.flow.xx + rest,
        each * district.flow.xy,
        each * district.flow.yy + rest,
    )


@kernel
def forget_places(places: Table[Place], sensors: int) -> None:
    busiest = 0.0
    for index in range(sensors):
        busiest = max(busiest, places[index].false, FALSE_A_BIRTH * places[index].births)
    if busiest > PLACE_MEMORY:
        for place in places:
            place.false, place.births = place.false / 2, place.births / 2
            place.ends, place.expected_ends = place.ends / 2, place.expected_ends / 2
            place.residuals, place.passages = place.residuals / 2, place.passages / 2
            for sums in (place.scatter, place.flow):
                sums.xx, sums.xy, sums.yy = sums.xx / 2, sums.xy / 2, sums.yy / 2
