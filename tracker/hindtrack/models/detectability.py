"""Survival, and the two-state chain between being in sight and being hidden."""

import math

from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Record

LONGEST_OCCLUSION = 9.0  # seconds for which an object may linger out of sight,
LONGEST_RUNS = 5.0  # or so many usual occlusions if that is longer. Source: crowds
SHORTEST_SILENCE = 2.0  # seconds; under this, a shorter gap between reports is no likelier. Source: reports
FADED = 0.001  # the chance of being there below which an unseen object is let go. Judged
LEAVING_EXIT = 100.0  # times likelier to end, if it is on its way out of view. Source: footage


class Chances(Record):
    """One scan's probabilities. The first is since the scan before, and the rest since its own sensor's."""

    death: float  # that an object has gone
    hide: float  # that one in sight has become hidden
    stay: float  # that a hidden one still is
    visible: float  # that one in sight is detected
    lingering: float  # how fast the chance of coming back into sight falls, a second; 0 if it does not
    longest: float  # seconds after which a lingering object no longer counts as hidden
    blind: bool  # the scan says nothing of the objects that it leaves out


@kernel
def set_chances(scan: Chances, dt: float, detection: float, share: float, run: float) -> None:
    """For a sensor that last looked `dt` ago. Objects hide a `share` of the time, `run` s at a time."""
    memory = math.exp(-dt / (run * (1 - share))) if share > 0 else 0.0
    scan.hide, scan.stay = share * (1 - memory), share + (1 - share) * memory
    scan.longest = max(LONGEST_OCCLUSION, LONGEST_RUNS * run)
    scan.visible = min(detection / (1 - share), 1 - 1e-9)


@kernel
def survive(
    scan: Chances, exit: float, alive: float, hidden: float, gap: float
) -> tuple[float, float, float]:
    """Predict to a scan `gap` seconds after a detection. Gives P(alive), P(hidden | alive), P(just died)."""
    died = alive * (scan.death if exit == 1.0 else scan.death * exit / (1 + scan.death * (exit - 1)))
    stay = 1 - (1 - scan.stay) / (1 + scan.lingering * gap) if scan.lingering else scan.stay
    if scan.lingering and gap > scan.longest:
        stay = min(scan.hide, stay)
    return alive - died, hidden * stay + (1 - hidden) * scan.hide, died


@kernel
def sighting(scan: Chances, hidden: float, gap: float) -> float:
    """The chance of being detected. For reports it is a rate, which favours no length of gap."""
    return 1 / (gap + SHORTEST_SILENCE) if scan.blind else (1 - hidden) * scan.visible


@kernel
def miss(scan: Chances, alive: float, hidden: float, exposure: float) -> tuple[float, float]:
    """Update `alive` and `hidden` after a sensor looked and missed, which makes being hidden more likely."""
    missed = 1 - (1 - hidden) * scan.visible * exposure
    return alive * missed, hidden / missed
