"""Sensor geometry: what a sensor would measure, and whether it would."""

import math

from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import BEARING, POSITION, Record, Scene

MARGIN = 3.0  # standard deviations of noise beyond the region at which an object is well outside it


@kernel
def wrap(angle: float) -> float:
    return angle - math.tau * math.floor(angle / math.tau + 0.5)


@kernel
def measure(sensor: Record, slot: Record, x: float, y: float) -> tuple[float, float]:
    """h(x). A position is only turned to the sensor's axes, so that it stays near the stream's origin."""
    if sensor.kind == POSITION:
        return x * slot.cos - y * slot.sin, x * slot.sin + y * slot.cos
    x, y = x - slot.x, y - slot.y
    return math.atan2(x * slot.cos - y * slot.sin, x * slot.sin + y * slot.cos), math.hypot(x, y)


@kernel
def reading(sensor: Record, slot: Record, x: float, y: float) -> tuple[float, float]:
    """What the sensor would report, in the terms of its region."""
    if sensor.kind == POSITION:
        return measure(sensor, slot, x - slot.x, y - slot.y)
    bearing, distance = measure(sensor, slot, x, y)
    middle = (sensor.low[0] + sensor.high[0]) / 2
    return middle + wrap(bearing - middle), distance


@kernel
def components(sensor: Record) -> int:
    return 1 if sensor.kind == BEARING else 2


@kernel
def in_view(sensor: Record, slot: Record, x: float, y: float) -> bool:
    if not sensor.bounded:
        return True
    z = reading(sensor, slot, x, y)
    for i in range(components(sensor)):
        if not sensor.low[i] - MARGIN * sensor.noise[i] <= z[i] <= sensor.high[i] + MARGIN * sensor.noise[i]:
            return False
    return True


@kernel
def watches(scene: Scene, site: Record, k: int) -> bool:
    """Whether scan k looks at the place where an object was last known to be."""
    slot = scene.slots[k]
    if slot.outlook == scene.slots[site.slot].outlook:
        return bool(site.inside)
    return in_view(scene.sensors[slot.sensor], slot, site.x, site.y)


@kernel
def survive(slot: Record, exit: float, alive: float, hidden: float) -> tuple[float, float, float]:
    """Into a slot: the chance of being alive, of being hidden if so, and of having just died."""
    died = alive * (slot.death if exit == 1.0 else slot.death * exit / (1 + slot.death * (exit - 1)))
    return alive - died, hidden * slot.stay + (1 - hidden) * slot.hide, died


@kernel
def miss(slot: Record, alive: float, hidden: float) -> tuple[float, float]:
    """Through a miss by a sensor that was looking, which makes being hidden more likely."""
    missed = 1 - (1 - hidden) * slot.visible
    return alive * missed, hidden / missed


@kernel
def coast(scene: Scene, site: Record, through: int) -> tuple[float, float, float]:
    """No detection after a node, up to a slot: the chances of being alive, hidden if so, and dead.

    Alive plus dead is the weight of a track's end, with the time of death summed out.
    """
    alive, hidden, dead = 1.0, site.hidden, 0.0
    for k in range(site.after, through + 1):
        if k > site.slot:
            alive, hidden, died = survive(scene.slots[k], site.exit, alive, hidden)
            dead += died
        if watches(scene, site, k):
            alive, hidden = miss(scene.slots[k], alive, hidden)
    return alive, hidden, dead


@kernel
def reappear(scene: Scene, site: Record, k: int) -> float:
    """The chance that the next detection after a node is in slot k."""
    alive, hidden, _ = coast(scene, site, k - 1)
    if k > site.slot:
        alive, hidden, _ = survive(scene.slots[k], site.exit, alive, hidden)
    return float(alive * (1 - hidden) * scene.slots[k].visible)


@kernel
def presence(scene: Scene, site: Record, k: int, alone: bool) -> float:
    """The chance that an object never detected after this node is there in slot k."""
    alive, _, dead = coast(scene, site, len(scene.slots) - 1)
    end = max(alive + dead, 1e-300)
    there = end - coast(scene, site, k)[2]
    return float(site.alive * there / (site.absent + site.alive * end) if alone else there / end)
