"""The DETR family, as exported by RF-DETR, by RT-DETRv2 and D-FINE, and by Transformers."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from hindtrack import HindtrackError
from hindtrack_cli.video.detectors.base import (
    Array,
    Boxes,
    Detector,
    Picture,
    Size,
    as_tensor,
    corners_of,
    likeliest,
    resized,
    sigmoid,
    size_of,
)
from hindtrack_cli.video.detectors.networks import Network

IMAGENET = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # the mean and deviation of each colour
USUAL_SIDE = 640
_WITH_BACKGROUND = ("detr", "yolos", "table-transformer")  # their last logit is "no object", in a softmax
_MASK_SIDE = 64  # of a `pixel_mask` whose size is free. It marks padding, and there is none


def rf_detr(network: Network, size: int | None) -> Detector | None:
    if len(network.inputs) > 1 or not network.outputs.keys() >= {"dets", "labels"}:
        return None
    (image,) = network.inputs
    whole = network.fixed_size(image, size) or (size or USUAL_SIDE,) * 2

    def find(picture: Picture) -> Boxes:
        output = network.run({image: as_tensor(resized(picture, whole), *IMAGENET)})
        return _placed(picture, output["dets"][0], sigmoid(output["labels"][0]))

    names = json.loads(network.metadata.get("rfdetr_inference", "{}")).get("class_id_to_name", {})
    *_, classes = None, *network.outputs["labels"]
    named = {int(label): name for label, name in names.items()}
    return Detector("RF-DETR", find, named, classes if isinstance(classes, int) else None)


def rt_detr(network: Network, size: int | None) -> Detector | None:
    takes, gives = {"images", "orig_target_sizes"}, {"labels", "boxes", "scores"}
    if network.inputs.keys() != takes or not network.outputs.keys() >= gives:
        return None
    whole = network.fixed_size("images", size) or (size or USUAL_SIDE,) * 2

    def find(picture: Picture) -> Boxes:
        shown, own = as_tensor(resized(picture, whole, smooth=True)), np.array([size_of(picture)])
        output = network.run({"images": shown, "orig_target_sizes": own})
        scores = output["scores"].ravel()
        return Boxes(output["boxes"].reshape(len(scores), 4), scores, output["labels"].reshape(len(scores)))

    return Detector("RT-DETRv2 or D-FINE", find, {})


def from_transformers(network: Network, size: int | None) -> Detector | None:
    takes, gives = network.inputs.keys() - {"pixel_mask"}, {"logits", "pred_boxes"}
    if takes != {"pixel_values"} or not network.outputs.keys() >= gives:
        return None
    model, told = network.settings("config.json"), network.settings("preprocessor_config.json")
    if not (model and told):
        raise HindtrackError(
            f"{network.name} is Transformers' export, and needs its config.json and "
            "preprocessor_config.json beside it."
        )
    fixed = network.fixed_size("pixel_values", size)
    colours = told.get("image_mean", IMAGENET[0]), told.get("image_std", IMAGENET[1])
    masks = {
        name: np.ones([1, *(side if isinstance(side, int) else _MASK_SIDE for side in shape[1:])])
        for name, shape in network.inputs.items()
        if name == "pixel_mask"
    }

    def find(picture: Picture) -> Boxes:
        shown = resized(picture, fixed or _size_for(size_of(picture), told, size), smooth=True)
        tensor = as_tensor(shown, *colours) if told.get("do_normalize", True) else as_tensor(shown)
        output = network.run({"pixel_values": tensor, **masks})
        logits = output["logits"][0]
        scores = _softmax(logits)[:, :-1] if model.get("model_type") in _WITH_BACKGROUND else sigmoid(logits)
        return _placed(picture, output["pred_boxes"][0], scores)

    return Detector(f"Transformers' {model.get('model_type', 'DETR')}", find, {})


def _size_for(own: Size, told: Mapping[str, Any], longer: int | None) -> Size:
    """As the preprocessor's settings say. Old ones have one number, for the shorter side."""
    size = told.get("size", USUAL_SIDE)
    size = size if isinstance(size, dict) else {"shortest_edge": size, "longest_edge": told.get("max_size")}
    if size.get("width"):
        own, most = (size["width"], size["height"]), [1.0]
    else:
        sides = {
            "shortest_edge": min(own),
            "longest_edge": max(own),
            "max_width": own[0],
            "max_height": own[1],
        }
        most = [size[key] / side for key, side in sides.items() if size.get(key)]
    scale = longer / max(own) if longer else min(most)
    return max(round(own[0] * scale), 1), max(round(own[1] * scale), 1)


def _placed(picture: Picture, centred: Array, scores: Array) -> Boxes:
    """From a centre and a size, as shares of the picture."""
    return likeliest(corners_of(centred.reshape(len(scores), 4)) * (size_of(picture) * 2), scores)


def _softmax(logits: Array) -> Array:
    weights = np.exp(logits - logits.max(1, keepdims=True))
    return np.asarray(weights / weights.sum(1, keepdims=True))
