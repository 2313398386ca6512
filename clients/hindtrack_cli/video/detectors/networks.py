"""A model's network, run by onnxruntime or by PyTorch, and the settings that come with it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime

from hindtrack import HindtrackError
from hindtrack_cli.video.detectors.base import Array, Size

_TYPES = {"tensor(float16)": np.float16, "tensor(int64)": np.int64, "tensor(int32)": np.int32}
_PROVIDERS = ("CUDAExecutionProvider", "CPUExecutionProvider")
_FATAL_ONLY = 4  # its errors are raised too


class Network:
    name: str
    folders: tuple[Path, ...]  # in which its settings may be
    inputs: dict[str, list[Any]]  # the shape of each, where a free size is not a number
    outputs: dict[str, list[Any]]
    metadata: Mapping[str, str] = {}

    def run(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        raise NotImplementedError

    def settings(self, file: str) -> dict[str, Any]:
        """One of Transformers' JSON files, or nothing."""
        for path in (folder / file for folder in self.folders if (folder / file).is_file()):
            try:
                return dict(json.loads(path.read_bytes()))
            except (ValueError, TypeError) as error:
                raise HindtrackError(f"{path} is not a model's settings: {error}.") from None
        return {}

    def fixed_size(self, name: str, asked: int | None) -> Size | None:
        """Of the pictures that an input takes."""
        *_, height, width = self.inputs[name]
        if not (isinstance(width, int) and isinstance(height, int)):
            return None
        if asked not in (None, max(width, height)):
            raise HindtrackError(f"{self.name} takes only {width}×{height} pixels, so leave out --size.")
        return width, height


class OnnxNetwork(Network):
    def __init__(self, name: str, path: Path) -> None:
        self.name, self.folders = name, (path.parent, *[path.parent.parent] * (path.parent.name == "onnx"))
        options = onnxruntime.SessionOptions()
        options.log_severity_level = _FATAL_ONLY
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")  # the tracker needs a core
        providers = [each for each in _PROVIDERS if each in onnxruntime.get_available_providers()]
        try:
            self._session = onnxruntime.InferenceSession(path, options, providers)
        except Exception as error:  # its errors have no common base
            raise HindtrackError(f"{name} is not an ONNX model that can be loaded: {error}") from None
        self._types = {each.name: _TYPES.get(each.type, np.float32) for each in self._session.get_inputs()}
        self.inputs = {each.name: each.shape for each in self._session.get_inputs()}
        self.outputs = {each.name: each.shape for each in self._session.get_outputs()}
        self.metadata = self._session.get_modelmeta().custom_metadata_map

    def run(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        typed = {name: value.astype(self._types[name], copy=False) for name, value in inputs.items()}
        try:
            results = self._session.run(None, typed)
        except Exception as error:
            raise HindtrackError(f"{self.name} fails on a picture: {error}") from None
        return {name: np.asarray(each, np.float32) for name, each in zip(self.outputs, results, strict=True)}


class TorchNetwork(Network):
    """A Transformers model that has no ONNX export."""

    def __init__(self, name: str, folder: Path) -> None:
        self.name, self.folders = name, (folder,)
        self.inputs = {"pixel_values": [1, 3, "height", "width"]}
        self.outputs = {"logits": [], "pred_boxes": []}
        if not any(
            "ObjectDetection" in each for each in self.settings("config.json").get("architectures", ())
        ):
            raise HindtrackError(
                f"{name} has no model.onnx, and is not one of Transformers' object detectors. "
                "Name its ONNX file, which on Hugging Face is OWNER/NAME:FILE.onnx."
            )
        try:
            import torch
            import transformers

            transformers.logging.set_verbosity_error()
            transformers.logging.disable_progress_bar()
            self._model = transformers.AutoModelForObjectDetection.from_pretrained(
                name, trust_remote_code=False
            ).to(memory_format=torch.channels_last)  # a fifth faster on a processor
        except ImportError:
            raise HindtrackError(
                f"{name} has no ONNX file, so it needs PyTorch. Run: pip install torch transformers timm"
            ) from None
        except (OSError, ValueError) as error:
            raise HindtrackError(f"{name} cannot be loaded: {error}") from None

    def run(self, inputs: Mapping[str, Array]) -> dict[str, Array]:
        import torch

        pixels = torch.from_numpy(inputs["pixel_values"])
        with torch.inference_mode():
            results = self._model(pixels.to(self._model.dtype, memory_format=torch.channels_last))
        return {name: results[name].float().numpy() for name in self.outputs}
