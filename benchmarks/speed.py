"""The engine's speed and memory, each as a ratio from one run. Use an idle machine.

points     Tracker.update against Norfair and Stone Soup, and the streams that a core carries
boxes      the same against BoT-SORT, on footage
lidar      against Norfair, on KITTI's drives
reports    against the Kalman baseline
rates      the same walkers at 60 and at 10 scans a second, and a second of their boxes at 300 and at 30
cameras    4, 8 and 32 cameras that all see ten people, against one, and the cores that two sites take
crowd      25 times the crowd against one, in time and memory, and two cores against one
tail       the slowest steps against the usual
counting   the time that counting adds to a scan
compiling  the command's first run, with an empty cache, against its second
"""

import study
from peers.points import SETTINGS
from timing.against_peers import boxes, lidar, points, reports
from timing.first_start import compiling
from timing.scaling import cameras, crowd, rates
from timing.steps import counting, tail

if __name__ == "__main__":
    parser = study.command_line(__doc__, reuse="none")
    parser.set_defaults(jobs=1)
    add = parser.add_argument
    add("--peers", nargs="*", choices=SETTINGS, default=list(SETTINGS), help="for `points` (default: both)")
    add("--rounds", type=study.positive, default=3, help="default: %(default)s")
    add("--scans", type=study.positive, help="only the first scans of each scene of points, for a quick look")
    studies = points, boxes, lidar, reports, rates, cameras, crowd, tail, counting, compiling
    study.main(parser, study.by_name(*studies))
