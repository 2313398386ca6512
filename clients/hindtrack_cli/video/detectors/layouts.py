"""Which layout a network has, by the names and shapes of its inputs and outputs."""

import numpy as np

from hindtrack import HindtrackError
from hindtrack_cli.video.detectors import detr, ultralytics
from hindtrack_cli.video.detectors.base import Boxes, Detector, Picture
from hindtrack_cli.video.detectors.networks import Network

_LAYOUTS = (detr.from_transformers, detr.rf_detr, detr.rt_detr, ultralytics.from_ultralytics)
_KNOWN = "YOLOv8 and later, RT-DETR, RF-DETR, D-FINE and Transformers' DETR family"
_ROUNDING = 0.01  # by which a quantised score may pass its range


def detector_of(network: Network, size: int | None) -> Detector:
    takes_pictures = any(_is_one_picture(shape) for shape in network.inputs.values())
    found = (
        next(filter(None, (layout(network, size) for layout in _LAYOUTS)), None) if takes_pictures else None
    )
    if found is None:
        raise _unknown(network)

    def find(picture: Picture) -> Boxes:
        try:
            boxes = found.find(picture)
        except (ValueError, IndexError) as error:  # the names fitted, and the shapes do not
            raise error if isinstance(error, HindtrackError) else _unknown(network) from None
        if (np.abs(boxes.scores - 0.5) > 0.5 + _ROUNDING).any() or (boxes.labels % 1 > 0).any():
            raise _unknown(network)
        return boxes

    labelled = network.settings("config.json").get("id2label", {})
    return found._replace(find=find, names=found.names or {int(key): name for key, name in labelled.items()})


def _is_one_picture(shape: list[object]) -> bool:
    return len(shape) == 4 and all(
        not isinstance(given, int) or given == needed for given, needed in zip(shape, (1, 3), strict=False)
    )


def _unknown(network: Network) -> HindtrackError:
    takes, gives = (
        ", ".join(f"{name} [{', '.join(map(str, shape))}]" for name, shape in shapes.items())
        for shapes in (network.inputs, network.outputs)
    )
    return HindtrackError(
        f"{network.name} has an unknown layout: it takes {takes}, and gives {gives}. "
        f"The known layouts are the detectors {_KNOWN}, each for one colour picture at a time."
    )
