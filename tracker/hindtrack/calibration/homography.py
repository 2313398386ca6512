"""The homography that fits pairs of points best, and the pairs that do not belong."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from hindtrack.numeric.projective import project
from hindtrack.numeric.records import Floats

FEWEST_PAIRS = 4

# Source: judged.
THINNEST = 0.01  # width over length of points that count as a line: about what a click's error gives
FALSE_ALARMS = 0.002  # the chance of taking a sound pair for a stray
SLIP = 0.02  # of the points' spread: a pair that misses by less, in the picture or on the floor, is sound
MOST_STRAYS = 10
SAMPLES = 500  # of four pairs each, among which one is to have no stray
_TINY = 1e-9  # in pixels or metres


def fit_homography(pixels: Floats, places: Floats) -> Floats:
    """With the least squared error on the floor. Most of the pixels get a positive third coordinate."""
    (source, from_pixels), (target, from_places) = _normalised(pixels), _normalised(places)

    def errors(entries: Floats) -> Floats:
        return np.append(project(entries.reshape(3, 3), source) - target, entries @ entries - 1)

    with np.errstate(all="ignore"):
        best = _direct(source, target).ravel()
        if np.isfinite(errors(best)).all():
            best = least_squares(errors, best, method="lm", max_nfev=500).x
    matrix: Floats = np.linalg.inv(from_places) @ best.reshape(3, 3) @ from_pixels
    depth = depths(matrix, pixels)
    matrix /= math.copysign(np.abs(depth).mean() or 1.0, np.median(depth))
    return matrix


def depths(matrix: Floats, pixels: Floats) -> Floats:
    """The third coordinate of each, whose sign tells the two sides of the horizon apart."""
    depth: Floats = pixels @ matrix[2, :2] + matrix[2, 2]
    return depth


def misses(matrix: Floats, source: Floats, target: Floats) -> Floats:
    with np.errstate(all="ignore"):
        distances: Floats = np.hypot(*(project(matrix, source) - target).T)
    return np.fmin(distances, 1e100)


def spread(points: Floats) -> float:
    """The usual distance from their middle."""
    return float(np.median(np.hypot(*(points - np.median(points, 0)).T)))


def is_on_a_line(points: Floats) -> bool:
    length, width = np.linalg.svd(points - points.mean(0), compute_uv=False)
    return bool(width <= max(THINNEST * length, _TINY))


def is_degenerate(points: Floats) -> bool:
    """Whether a homography other than the identity leaves them all but where they are."""
    normalised, _ = _normalised(points)
    values = np.linalg.svd(_equations(normalised, normalised), compute_uv=False)
    return bool(values[7] <= THINNEST / 3 * values[0])


def find_strays(pixels: Floats, places: Floats) -> NDArray[np.bool_]:
    """The pairs without which the others agree far better than chance would have it. It takes six or more.

    That is an F test for the worst one, the worst two and so on, allowing for the ways to choose them.
    """
    count, strays, best = len(pixels), np.zeros(len(pixels), bool), math.log(FALSE_ALARMS)
    most = min(count - FEWEST_PAIRS - 1, count // 3, MOST_STRAYS)
    if most < 1 or min(spread(pixels), spread(places)) < _TINY:
        return strays
    whole = (misses(fit_homography(pixels, places), pixels, places) ** 2).sum()
    trials = _sampled_misses(pixels, places)
    for number in range(1, most + 1):
        out = _worst(trials, number)
        if is_degenerate(pixels[~out]) or is_degenerate(places[~out]):
            continue
        matrix = fit_homography(pixels[~out], places[~out])
        on_floor, backward = misses(matrix, pixels, places), np.linalg.pinv(matrix).astype(float)
        in_picture = misses(backward, places, pixels)
        if min(on_floor[out].min() / spread(places), in_picture[out].min() / spread(pixels)) < SLIP:
            continue
        rest = max((on_floor[~out] ** 2).sum(), (1e-6 * spread(places)) ** 2)
        chance = _log_chance(rest / max(whole, rest), count - number - FEWEST_PAIRS, number)
        if (chance := chance + math.log(math.comb(count, number))) < best:
            strays, best = out, chance
    return strays


def likeliest_stray(pixels: Floats, places: Floats) -> int | None:
    """The pair without which the others agree best. Any four agree, so of five none can be named."""
    if len(pixels) < FEWEST_PAIRS + 2:
        return None
    return int(_worst(_sampled_misses(pixels, places), 1).argmax())


def _worst(trials: Floats, number: int) -> NDArray[np.bool_]:
    """So many pairs with the largest errors, in the trial that suits the others best."""
    trial = trials[np.sort(trials)[:, :-number].sum(1).argmin()]
    return np.isin(np.arange(len(trial)), trial.argsort()[-number:])


def _log_chance(share: float, spare: int, removed: int) -> float:
    """That so small a share of the squared error is left. Each pair has two degrees of freedom."""
    terms = sum(math.comb(spare + k - 1, k) * (1 - share) ** k for k in range(removed))
    return spare * math.log(share) + math.log(terms)


def _sampled_misses(pixels: Floats, places: Floats) -> Floats:
    """Each pair's error under the homography of each of many fours."""
    (source, _), (target, _) = _normalised(pixels), _normalised(places)
    fours = np.random.default_rng(0).random((SAMPLES, len(pixels))).argsort()[:, :FEWEST_PAIRS]
    return np.array([misses(matrix, source, target) for matrix in _direct(source[fours], target[fours])])


def _direct(source: Floats, target: Floats) -> Floats:
    """The direct linear transform, of one set of pairs or of a stack of them."""
    equations = _equations(source, target)
    solutions: Floats = np.linalg.eigh(equations.swapaxes(-1, -2) @ equations)[1][..., 0]
    return solutions.reshape(*source.shape[:-2], 3, 3)


def _equations(source: Floats, target: Floats) -> Floats:
    lifted = np.concatenate([source, np.ones_like(source[..., :1])], -1)
    across = np.concatenate([lifted, 0 * lifted, -target[..., :1] * lifted], -1)
    down = np.concatenate([0 * lifted, lifted, -target[..., 1:] * lifted], -1)
    return np.concatenate([across, down], -2)


def _normalised(points: Floats) -> tuple[Floats, Floats]:
    """The points about zero and about one in size, and the matrix that takes them there."""
    middle = points.mean(0)
    size = max(points.std(0).max(), _TINY)
    return (points - middle) / size, np.array([[1, 0, -middle[0]], [0, 1, -middle[1]], [0, 0, size]]) / size
