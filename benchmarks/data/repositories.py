"""The GitHub repositories that hold the data, each at the commit that the published figures are from."""

import subprocess
import sys
from functools import cache
from typing import NamedTuple

from folders import folder, made


class Repository(NamedTuple):
    name: str
    commit: str
    older: tuple[str, ...] = ()  # commits with files that have since been deleted

    def read(self, path, commit=None):
        return self.read_bytes(path, commit).decode().replace("\r\n", "\n")

    def read_bytes(self, path, commit=None):
        clone, revision = _opened(self)
        return _git(clone, "show", f"{commit or revision}:{path}")

    def names(self, folder):
        clone, revision = _opened(self)
        return _git(clone, "ls-tree", "--name-only", f"{revision}:{folder}").decode().splitlines()


AB3DMOT = Repository("xinshuoweng/AB3DMOT", "61f3bd72574093e367916c757b4747ca445f978c")
AUTOFERRY = Repository("Autoferry/sensor_fusion_dataset", "319ed9a587be01ac68e5b5a8233316c5f5ac79bf")
CITYFLOW_LABELS = "810f3c4ff78c17af9ec8b6af01dba1d5db0dc6a3"
CITYFLOW = Repository(
    "mcv-m6-video/mcv-m6-2021-team4", "37051d19c8d03eebe952357e6c85c9f38e6f20ea", (CITYFLOW_LABELS,)
)
CMC = Repository(
    "researchwork888/Multi-view-3D-multi-object-tracking-dataset", "ee35cdef2508d0ab69b1ee0c372db19367cb27d1"
)
DEEP_OC_SORT = Repository("GerardMaggiolino/Deep-OC-SORT", "6bb51d027b137233f5c520b6fcc4f2ae387a6ba9")
IMM_JHSE = Repository("Paulkie99/imm-jhse", "506ce0f34327d117e5f1df40fbecdc75b14c97ca")
KITTI_POSES = Repository("bpwl0121/kitti-tracking-DyObjs", "a982c81cbde6828318441bd71a4b19e82c416e3c")
OPENTRAJ = Repository("crowdbotp/OpenTraj", "97ec1d5e1b579f26febeaa9083705952deac338a")
SORT = Repository("abewley/sort", "2236dff5019565958b84df7d871d41cc1db58ac7")
STONE_SOUP = Repository("dstl/Stone-Soup", "ec032a9f7ba73c9cc34d1c4f7824af8cab8fc0f1")
TOPIC = Repository("holmescao/TOPICTrack", "e7b260f41a92fbe94419ce448aa7b53fe80a6814")
TRACKEVAL_PEDES = Repository("imzhangyd/TrackEval-pedes", "73a6298344c6905d9c5cffe3d761efb5bb6b1fd5")
UAVDT = Repository("zhao-ziyi/trans_UAV_for_yolov5jde", "8949ab7e881d9aaa5963d8eb0fec9f23b562fbcd")
UCMCTRACK = Repository("corfyi/UCMCTrack", "7851a49078a6666725d1bda670f0046fcc0d715f")
VISUAL_MOT = Repository("linh-gist/3D-Visual-MOT", "fc5a816064d4f007a5bb2da9f31532f07d74882d")


@cache
def _opened(repository):
    """Its clone, and the revision to read."""

    def clone(out):
        # One commit and none of its files: git downloads each file when it is read.
        print(f"Cloning {repository.name}.", file=sys.stderr)
        _git(out, "init", "--bare")
        _git(out, "remote", "add", "origin", f"https://github.com/{repository.name}.git")
        older = [f"{commit}:refs/heads/{commit[:7]}" for commit in repository.older]
        wanted = f"{repository.commit}:refs/heads/data", *older
        _git(out, "fetch", "--depth=1", "--filter=blob:none", "origin", *wanted)

    path = made(folder("clones") / repository.name.partition("/")[2], clone)
    if b"missing" not in _git(path, "cat-file", "--batch-check", given=repository.commit.encode()):
        return path, repository.commit
    print(f"{path} lacks commit {repository.commit}. Its HEAD is read, and may differ.", file=sys.stderr)
    return path, "HEAD"


def _git(clone, *arguments, given=b""):
    try:
        done = subprocess.run(["git", "-C", clone, *arguments], input=given, capture_output=True)
    except FileNotFoundError:
        raise SystemExit("The benchmarks need git, to get their data.") from None
    if done.returncode:
        raise SystemExit(
            f"`git {' '.join(arguments)}` failed for {clone.name}:\n{done.stderr.decode().strip()}"
        )
    return done.stdout
