"""The public data sets, each prepared from its repositories when it is first needed."""

import sys
from functools import partial

from data import ferry, floors, footage, kitti, pets, reports, variety
from data.repositories import OPENTRAJ
from folders import folder, made


def _copy(path, out):
    (out / path.rpartition("/")[2]).write_text(OPENTRAJ.read(path))


# Each set's place in the data folder, and what fills it.
SETS = {
    "footage/mot17": footage.mot17,
    "footage/mot15": footage.mot15,
    "footage/dance": footage.dance,
    "footage/street": variety.street,
    "footage/dashcam": variety.dashcam,
    "footage/sparse": lambda out: variety.sparse(dataset("footage/mot17"), out),
    "footage/drone": variety.drone,
    "footage/things": variety.things,
    "footage/bees": variety.bees,
    "floors/cmc1-rcnn": partial(floors.cmc, 1, "rcnn"),
    "floors/cmc2-rcnn": partial(floors.cmc, 2, "rcnn"),
    "floors/cmc2-fairmot": partial(floors.cmc, 2, "fairmot"),
    "floors/wildtrack": floors.wildtrack,
    "kitti": kitti.prepare,
    "ferry": ferry.prepare,
    "reports/solent": reports.solent,
    "reports/opensky": reports.opensky,
    "pets09-s2l1": pets.prepare,
    "eth": partial(_copy, "datasets/ETH/seq_eth/obsmat.txt"),
    "hotel": partial(_copy, "datasets/ETH/seq_hotel/obsmat.txt"),
    "students03": partial(_copy, "datasets/UCY/students03/students003.txt"),
}


def dataset(name):
    """The set's folder."""

    def prepare(out):
        print(f"Preparing {name} in {folder('data')}.", file=sys.stderr)
        SETS[name](out)

    return made(folder("data") / name, prepare)


def sequences(name):
    """Those of a set of footage, such as `mot17`."""
    found = dataset(f"footage/{name}").glob("*/seqinfo.ini")
    return [footage.Sequence.at(info.parent) for info in sorted(found)]


def mot17_sequence(name):
    return footage.Sequence.at(dataset("footage/mot17") / name)


def drives():
    return [kitti.Drive(dataset("kitti"), name) for name in kitti.DRIVES]
