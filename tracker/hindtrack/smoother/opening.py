"""Find a stream's preset and scale from its first scans, where its user named neither.

The scans are tracked on trial at a few scales. The tracks that explain them best, by a measure that has no
units, show how fast the objects go and how noisy the sensor is, and those two choose.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hindtrack.config import MAX_SCALE, MIN_SCALE, Config
from hindtrack.numeric.records import Floats
from hindtrack.plan import first_guesses
from hindtrack.scan import Scan, ground_points
from hindtrack.smoother.core import Core
from hindtrack.smoother.reading.intake import scan_key

# Judged, and checked on crowds in other units, cars and reports.
FIRST_TRIAL = 5  # scans with detections, after which the first trial is made
TELLING_DETECTIONS = 30  # fewer show the noise so poorly that a trial waits, while the window allows
TRIAL_SCANS = 40  # the most that a trial takes,
TRIAL_DETECTIONS = 2000  # and the most detections
NEAREST_SHARE = 0.25  # this share of walkers' detections
USUAL_STEP = 0.35  # is within so many metres of one in the scan before
TRIAL_SCALES = (0.3, 1.0, 3.0)  # times the scale that this suggests
SWAMPED = 8  # detections within a newcomer's reach, past which a scale is not tried
FORETELLING = 5  # detections of a track, through which a line foretells the next
SEARCHED = 1.0  # in log weight: what a detection gains on a track of clutter, just by being picked
CONVINCING = 15.0  # the evidence that a choice needs
CLEAR_GAIN = 1.2  # the factor by which a rival's must pass the held choice's
MOVED = 8.0  # deviations of noise that a track must travel to have a speed
BRISK_SHARE = 0.75  # the rank of a brisk speed among those
SLOWEST_WALK, BRISK_WALK, FASTEST_WALK = 0.3, 1.4, 3.5  # metres a second
FASTEST_SHIP, FASTEST_VEHICLE, FASTEST_AIRCRAFT = 25.0, 60.0, 400.0  # likewise
FINEST_WALK, USUAL_NOISE, NOISIEST_VEHICLE = 0.02, 0.15, 1.5  # metres of noise
RADAR_INTERVAL = 2.0  # seconds between scans of aircraft, at least
FLYING_HEIGHT = 300.0  # metres
SWEEP_SECONDS, SWEEP_REACH = 1.0, 200.0  # a marine radar turns at least so slowly, and sees so many metres
FINEST_BOAT, USUAL_BOAT = 0.3, 8.0  # metres of noise on a radar, and metres a second
TELLING_SWEEPS = 16  # within which it must show that it sees boats
NEAR_UNIT = 1.5  # a scale within this factor of kilometres, centimetres or millimetres is taken for them


class Choice(NamedTuple):
    preset: str
    scale: float = 1.0


class _Trial(NamedTuple):
    evidence: float  # the log odds that its tracks did not arise by chance
    noise: float = 0.0
    speed: float = 0.0  # of the faster tracks, among those that clearly move


def first_choice(config: Config, scan: Scan) -> Choice | None:
    """Until their speeds are known, reports from high up are taken for aircraft."""
    is_high = scan.z.shape[1] == 3 and len(scan) and scan.z[:, 2].max() > FLYING_HEIGHT
    return Choice("aircraft") if config.preset == "ships" and is_high else None


def radar_sweeps(config: Config, scans: Sequence[Scan]) -> list[Scan]:
    """The scans of a sensor that may be a marine radar, while they are too few to rule that out."""
    if config.preset == "ships":
        return []
    for sensor in range(len(config.sensors)):
        own = sorted((scan for scan in scans if scan.sensor == sensor), key=scan_key)
        if not 0 < len(own) <= TELLING_SWEEPS or own[-1].time - own[0].time < SWEEP_SECONDS * (len(own) - 1):
            continue
        places = [each for scan in own if (each := ground_points(config, scan)) is not None and len(each)]
        if places and np.ptp(np.vstack(places), axis=0).max() > SWEEP_REACH:
            return own
    return []


def choose(config: Config, held: Choice, scans: Sequence[Scan]) -> Choice | None:
    """None while the scans do not decide. `held`, the choice so far, is given up only for a clear gain."""
    if sweeps := radar_sweeps(config, scans):
        trial = _try(config, Choice("ships"), sweeps)
        is_rough = trial.noise > (FINEST_BOAT if trial.speed <= USUAL_BOAT else NOISIEST_VEHICLE)
        if trial.evidence > CONVINCING and is_rough and trial.speed <= FASTEST_SHIP:
            return Choice("ships")
        if len(sweeps) < TELLING_SWEEPS / 2:
            return None
    scans = [scan for scan in scans if ground_points(config, scan) is not None]
    if len({scan.time for scan in scans if len(scan)}) < 3:
        return None
    scans = _latest(config, scans)
    is_early = not config.takes_reports and scans[-1].time - scans[0].time < config.smoother.lag / 2
    if is_early and sum(map(len, scans)) < TELLING_DETECTIONS:
        return None
    own = _try(config, held, scans)
    if own.evidence > CONVINCING and _suited(config, own, scans) == held:
        return held
    rivals = (each for each in _rivals(config, scans) if each != held and not _swamped(config, each, scans))
    rival = max((_try(config, choice, scans) for choice in rivals), default=own)
    best = rival if rival.evidence > CLEAR_GAIN * own.evidence + CONVINCING else own
    return _suited(config, best, scans) if best.evidence > CONVINCING else None


def _latest(config: Config, scans: Sequence[Scan]) -> list[Scan]:
    """The latest scans, in order, and as many as a trial can afford."""
    scans = sorted(scans, key=scan_key)
    full = [place for place, scan in enumerate(scans) if len(scan)]
    affordable = TRIAL_DETECTIONS * len(full) // sum(map(len, scans))
    most = min(len(full) if config.takes_reports else TRIAL_SCANS, max(affordable, FIRST_TRIAL))
    return scans[full[-most:][0] :]


def _rivals(config: Config, scans: Sequence[Scan]) -> Iterator[Choice]:
    from scipy.spatial import KDTree  # slow to import

    yield Choice("aircraft")
    yield Choice("ships" if config.preset == "ships" else "vehicles")
    if config.preset != "ships":
        places = [np.asarray(ground_points(config, scan)) for scan in scans if len(scan)]
        steps = np.concatenate([KDTree(before).query(after)[0] for before, after in pairwise(places)])
        scale = float(np.quantile(steps, NEAREST_SHARE)) / USUAL_STEP
        yield from (Choice("pedestrians", _within_limits(scale * times)) for times in TRIAL_SCALES)


def _swamped(config: Config, choice: Choice, scans: Sequence[Scan]) -> bool:
    """Whether a newcomer could have gone to so many places that a trial would be slow, and show nothing."""
    from scipy.spatial import KDTree

    guesses, full = first_guesses(config.adapted(*choice)), [scan for scan in scans if len(scan)]
    reach = math.hypot(guesses.speed * (full[-1].time - full[0].time) / (len(full) - 1), 2 * guesses.noise)
    places = np.asarray(ground_points(config, max(full, key=len)))
    return bool(np.median(KDTree(places).query_ball_point(places, reach, return_length=True)) > SWAMPED)


def _suited(config: Config, trial: _Trial, scans: Sequence[Scan]) -> Choice | None:
    noise, speed = trial.noise, trial.speed
    if config.preset == "ships":
        is_plausible = speed <= FASTEST_AIRCRAFT
        return Choice("aircraft" if speed > FASTEST_SHIP else "ships") if is_plausible else None
    if not speed:
        return _walkers(noise / USUAL_NOISE) if noise > NOISIEST_VEHICLE else None
    if speed <= FASTEST_WALK and (speed >= SLOWEST_WALK or noise >= FINEST_WALK):
        return Choice("pedestrians")
    if FASTEST_WALK < speed <= FASTEST_VEHICLE and noise <= NOISIEST_VEHICLE:
        return Choice("vehicles")
    interval = np.median(np.diff(np.unique([scan.time for scan in scans])))
    if FASTEST_VEHICLE < speed <= FASTEST_AIRCRAFT and interval >= RADAR_INTERVAL:
        return Choice("aircraft")
    return _walkers(speed / BRISK_WALK)


def _walkers(scale: float) -> Choice:
    units = (unit for unit in (1e-3, 1e2, 1e3) if abs(math.log(scale / unit)) < math.log(NEAR_UNIT))
    return Choice("pedestrians", next(units, _within_limits(scale)))


def _within_limits(scale: float) -> float:
    return float(f"{min(max(scale, MIN_SCALE), MAX_SCALE):.2g}")


def _try(config: Config, choice: Choice, scans: Sequence[Scan]) -> _Trial:
    """The evidence is in how much better a track's latest detections foretell its next than chance does."""
    tracks = [track for track in _tracks(config.adapted(*choice), scans) if len(track) > 2]
    if not tracks:
        return _Trial(0.0)
    places = np.concatenate([np.asarray(ground_points(config, scan)) for scan in scans])
    extent = max(float(np.ptp(np.quantile(places, (0.02, 0.98), axis=0), axis=0).max()), 1e-9)
    rivals = len(tracks) if config.takes_reports else len(places) / sum(len(scan) > 0 for scan in scans)
    errors, widths = zip(*map(_errors, tracks), strict=True)
    noise = max(float(np.median(np.concatenate(errors))) / math.sqrt(math.log(4)), extent * 1e-6)
    evidence, speeds = 0.0, []
    for track, error, width in zip(tracks, errors, widths, strict=True):
        student = (1 + (error / noise) ** 2 / 4) ** -3 / (math.tau * (noise * width) ** 2)
        worth = (np.log(student * extent**2 / rivals) - SEARCHED).sum() - math.log(rivals)
        seconds, *way = track[-1] - track[0]
        if worth > 0:
            evidence += worth
            if math.hypot(*way) > MOVED * noise:
                speeds += [math.hypot(*way) / seconds] * len(track)
    return _Trial(evidence, noise, float(np.quantile(speeds, BRISK_SHARE)) if speeds else 0.0)


def _tracks(config: Config, scans: Sequence[Scan]) -> list[Floats]:
    """Track the scans. Gives each track's detections, as rows of time, x and y."""
    core, tracks = Core(config), defaultdict(list)
    places = {scan: np.asarray(ground_points(config, scan)) for scan in scans}
    for revision in (*map(core.step, scans), core.flush()):
        if revision is not None and revision.final_through is not None:
            points = revision.points[revision.points["time"] <= revision.final_through]
            for track, time, scan, index in points[["id", "time", "scan", "detection"]].tolist():
                if index >= 0:
                    tracks[track].append((time, *places[revision.scans[scan]][index]))
    return [np.array(track) for track in tracks.values()]


def _errors(track: Floats) -> tuple[Floats, Floats]:
    """How far each detection is from a line through the few before it.

    The distances are scaled down to the noise of one detection. The factors are given too.
    """
    back = np.arange(2, len(track))[:, None] - np.arange(1, FORETELLING + 1)
    used = (back >= 0)[..., None]
    offsets, counts = (track[back.clip(0)] - track[2:, None]) * used, used.sum(axis=1)
    middle = offsets.sum(axis=1) / counts
    centred = (offsets - middle[:, None]) * used
    moments = (centred[..., :1] * centred).sum(axis=1)
    misses = middle[:, 1:] - middle[:, :1] * moments[:, 1:] / moments[:, :1]
    widths = np.sqrt(1 + 1 / counts[:, 0] + middle[:, 0] ** 2 / moments[:, 0])
    return np.hypot(*misses.T) / widths, widths
