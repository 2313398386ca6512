"""How often each sampler visits an association, against its exact probability."""

import numpy as np
import pytest

from engine import oracle
from engine.inside import node_names, textbook_run, trajectories
from engine.problems import BIRTHS, FADING, LABELLED, configured, scans_at
from engine.visits import arguments, run_chains
from hindtrack.numeric.records import NONE, fill

pytestmark = pytest.mark.slow


def frequencies(tracker, sweeps):
    """From one chain that starts with every detection as clutter."""
    engine, names = tracker._smoother.core.engine, node_names(tracker)
    fill(engine.known.plans, sweeps=sweeps, chains=1)
    engine.window.links[:] = NONE
    samples = run_chains(*arguments(tracker))
    visited, counts = np.unique(samples["next"][1:-1], axis=0, return_counts=True)
    associations = [trajectories(names, links, range(len(names))) for links in visited.tolist()]
    return oracle.normalised(dict(zip(associations, counts, strict=True)))


@pytest.mark.parametrize("times", [(0, 1, 2), (0, 0.2, 1.9)], ids=["even gaps", "uneven gaps"])
@pytest.mark.parametrize("birth", BIRTHS.values(), ids=BIRTHS)
@pytest.mark.parametrize("sampler", ["exchange", "gibbs"])
def test_visit_frequencies_converge_to_the_posterior(sampler, birth, times):
    config, scans = configured(birth, sampler=sampler, max_hypotheses=1), scans_at(times)
    assert_converges(config, scans)


@pytest.mark.parametrize("sampler", ["exchange", "gibbs"])
def test_visit_frequencies_converge_with_fading_velocities_and_a_trait(sampler):
    config = configured(BIRTHS["adaptive"], sampler=sampler, max_hypotheses=1) | {"motion": FADING}
    assert_converges(config, scans_at((0, 0.7, 1.9), LABELLED))


def assert_converges(config, scans):
    exact = oracle.marginal(oracle.Problem(config, scans).posterior(), oracle.association)
    tracker = textbook_run(config, scans)
    early, late = (oracle.distance(frequencies(tracker, sweeps), exact) for sweeps in (2000, 200_000))
    print(f"total variation {early:.4f}, then {late:.4f}")
    assert late < 0.016 and late < early / 4  # an unbiased chain's error falls tenfold
