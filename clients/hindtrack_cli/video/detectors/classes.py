"""The names of a detector's classes, and which of them are wanted."""

from collections.abc import Mapping

from hindtrack import HindtrackError
from hindtrack_cli.console import warn
from hindtrack_cli.video.detectors.base import Detector

# COCO's classes by their ids. Ten were never labelled, and most detectors number only the other 80.
_LISTED = (
    ",person,bicycle,car,motorcycle,airplane,bus,train,truck,boat,traffic light,fire hydrant,,stop sign,"
    "parking meter,bench,bird,cat,dog,horse,sheep,cow,elephant,bear,zebra,giraffe,,backpack,umbrella,,,"
    "handbag,tie,suitcase,frisbee,skis,snowboard,sports ball,kite,baseball bat,baseball glove,skateboard,"
    "surfboard,tennis racket,bottle,,wine glass,cup,fork,knife,spoon,bowl,banana,apple,sandwich,orange,"
    "broccoli,carrot,hot dog,pizza,donut,cake,chair,couch,potted plant,bed,,dining table,,,toilet,,tv,"
    "laptop,mouse,remote,keyboard,cell phone,microwave,oven,toaster,sink,refrigerator,,book,clock,vase,"
    "scissors,teddy bear,hair drier,toothbrush"
)
_COCO = _LISTED.split(",")
_DENSE, _SPARSE = dict(enumerate(filter(None, _COCO))), {id_: name for id_, name in enumerate(_COCO) if name}
_BY_COUNT = {None: _DENSE, len(_DENSE): _DENSE, len(_COCO): _SPARSE}


class Classes:
    """`names` and `wanted` are as the flags give them. A class with no name goes by its number."""

    def __init__(self, detector: Detector, names: str | None, wanted: str | None) -> None:
        self._names: Mapping[int, str] = detector.names
        if names is not None:
            self._names = {label: name for label, name in enumerate(_split(names)) if name}
        elif not self._names:
            self._names = _BY_COUNT.get(detector.classes, {})
            taken = "are taken to be COCO's" if self._names else "go by their numbers"
            warn(f"The model does not name its classes, so they {taken}. --names gives others.")
        self._count = detector.classes
        self.wanted = None if wanted is None else [n for name in _split(wanted) for n in self._labels(name)]

    def name(self, label: int) -> str | int:
        return self._names.get(label, label)

    def _labels(self, name: str) -> list[int]:
        if labels := [label for label, each in self._names.items() if each.casefold() == name.casefold()]:
            return labels
        count = self._count or max(self._names, default=-1) + 1
        if name.isdecimal() and (not count or int(name) < count):
            return [int(name)]
        known = ", ".join(dict.fromkeys(self._names.values())) or f"the numbers under {count}"
        raise HindtrackError(f"--classes: the model has no class {name!r}. It has {known}.")


def _split(names: str) -> list[str]:
    return [name.strip() for name in names.split(",")]
