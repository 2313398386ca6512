"""Prepare the public data, run hindtrack and its peers, score them, and print the tables of the docs.

data     only prepare every data set
mot17    a real detector's boxes, as are the next five
mot15
dance
street   cars from a pole
dashcam  cars from a car
sparse   mot17 at 5 and 2 frames a second
drone    labels with simulated errors, as are the next two
things
bees
floors   several cameras over one floor
kitti    a real lidar detector's boxes
reports  ships' and aircraft's own reports
ferry    a ferry's radar, lidar and cameras, alone and together
pets     a real detector's boxes, as points on the ground
walkers  simulated detections on real paths
lag      accuracy against `smoother.lag`, with its figure
terms    what each term of the walkers' preset adds
counts   errors of counts at lines and zones
junction movements and speeds of simulated vehicles
"""

from functools import partial

import study
from accuracy.boxes import FOOTAGE, compare_boxes
from accuracy.counts import counts
from accuracy.ferry import ferry
from accuracy.floors import floors
from accuracy.junction import junction
from accuracy.lidar import kitti
from accuracy.points import pets, walkers
from accuracy.reports import reports
from accuracy.settings import lag, terms
from data import SETS, dataset
from peers import PEERS


def data(_):
    for name in SETS:
        dataset(name)


if __name__ == "__main__":
    parser = study.command_line(__doc__)
    study.add_sweep_options(parser)
    add = parser.add_argument
    add("--peers", nargs="*", choices=PEERS, default=list(PEERS), help="default: all; name none to run none")
    add("--stonesoup-seeds", type=study.positive, default=1, metavar="N", help="it is slow (default: 1)")
    boxes = {name: partial(compare_boxes, name) for name in FOOTAGE}
    others = study.by_name(floors, kitti, reports, ferry, pets, walkers, lag, terms, counts, junction)
    study.main(parser, study.by_name(data) | boxes | others)
