"""From `--model` to a function that finds boxes in a picture."""

import os
import re
from pathlib import Path

from hindtrack import HindtrackError
from hindtrack_cli.console import console
from hindtrack_cli.video.detectors.base import Detector

# onnxruntime reports on its use to its maker, unless this is set before it is imported.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

_ON_THE_HUB = re.compile(r"(\w[\w.-]*/\w[\w.-]*)(?::(.+\.onnx))?")
_USUAL_FILES = ("onnx/model.onnx", "model.onnx")
_WEIGHTS = (".pt", ".pth", ".engine", ".tflite")


def load_detector(model: str, size: int | None = None) -> Detector:
    """`size` is the longer side of the picture that the model is shown, where its input is not fixed."""
    from hindtrack_cli.video.detectors.layouts import detector_of
    from hindtrack_cli.video.detectors.networks import OnnxNetwork, TorchNetwork

    path = Path(model)
    if path.suffix in _WEIGHTS:
        raise HindtrackError(
            f"{model} is not an ONNX file. Export it first, as by `yolo export model={model} format=onnx`."
        )
    if not path.exists():
        if (path.suffix == ".onnx" and ":" not in model) or not (named := _ON_THE_HUB.fullmatch(model)):
            raise HindtrackError(f"{model}: there is no such file, and it is no name on Hugging Face.")
        path = _download(*named.groups())
    if path.is_dir():
        path = next((path / name for name in _USUAL_FILES if (path / name).is_file()), path)
    return detector_of(TorchNetwork(model, path) if path.is_dir() else OnnxNetwork(model, path), size)


def _download(name: str, file: str | None) -> Path:
    """The settings and any ONNX file. Other weights are left to Transformers."""
    from huggingface_hub import snapshot_download
    from huggingface_hub.utils.tqdm import disable_progress_bars

    if not console.is_terminal:
        disable_progress_bars()
    wanted = [each + data for each in ([file] if file else _USUAL_FILES) for data in ("", "_data", ".data")]
    try:
        folder = snapshot_download(name, allow_patterns=["config.json", "preprocessor_config.json", *wanted])
    except Exception as error:  # the types differ with the version of its HTTP client
        cause = str(error).strip().partition("\n")[0]
        raise HindtrackError(f"{name} is no file, and Hugging Face does not give it: {cause}") from None
    if file and not Path(folder, file).is_file():
        raise HindtrackError(f"{name} has no file {file} on Hugging Face.")
    return Path(folder, file or "")
