"""Simulated scenes: a walking crowd, and an imperfect detector that looks at any truth."""

from hindtrack.scenes.crowd import Crowd
from hindtrack.scenes.detector import Detector
from hindtrack.scenes.truth import Frame, frames_of, region_of

__all__ = ["Crowd", "Detector", "Frame", "frames_of", "region_of"]
