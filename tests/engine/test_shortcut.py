"""What the shortcut through numba leaves out must not be missed: references, copies and branches."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from engine.runs import crowd
from engine.small_kernels import WALKER, Crowd, first_step, step

COUNT_ALLOCATIONS = """
import gc, json, sys
from numba.core.runtime import rtsys
from hindtrack import Tracker
from hindtrack.smoother import warm_up

warm_up(everything=False)
config, scans = json.load(sys.stdin)
for _ in range(2):
    tracker = Tracker(config)
    for scan in scans:
        tracker.update(**scan)
    del tracker
    gc.collect()
    counts = rtsys.get_allocation_stats()
    print(counts.mi_alloc, counts.mi_alloc - counts.mi_free)
"""


def test_the_engine_frees_all_that_it_allocates():
    command, env = [sys.executable, "-c", COUNT_ALLOCATIONS], os.environ | {"NUMBA_NRT_STATS": "1"}
    said = subprocess.check_output(command, env=env, input=json.dumps(crowd(30)[:2]), text=True)
    (made, held), (made_later, held_later) = (map(int, line.split()) for line in said.splitlines())
    assert made_later > made + 1000 and held_later == held


def test_borrowed_arrays_keep_their_references_and_records_are_copied_whole():
    walkers, steps = np.array([(0, (1, 2)), (1, (3, 4))], WALKER), np.zeros(2)
    step(Crowd(walkers.copy(), steps.copy()))
    before = sys.getrefcount(walkers), sys.getrefcount(steps)
    after = step(Crowd(walkers, steps))
    assert after.walkers[:2].tobytes() == walkers.tobytes() and walkers["place"].tolist() == [[1, 2], [3, 6]]
    assert (sys.getrefcount(walkers), sys.getrefcount(steps)) == before


@pytest.mark.parametrize("kind, expected", [(0, 1.0), (1, 5.0)])
def test_an_assumption_drops_only_what_it_rules_out(kind, expected):
    """As it stands the function cannot be compiled, so each twin must have lost the last branch."""
    twin = first_step.assuming(f"first_step_{kind}", (("walker.kind", kind),))
    assert twin(Crowd(np.array([(kind, (0, 0))], WALKER), np.array([1.0, 5.0]))) == expected
