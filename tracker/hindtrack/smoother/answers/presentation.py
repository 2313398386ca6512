"""An estimate's points and traits in the users' terms: pixels, latitudes, classes and sizes."""

from collections.abc import Sequence
from typing import Any

from hindtrack.engine.estimate.tracks import Estimate
from hindtrack.engine.learning.knowledge import Knowledge
from hindtrack.models.earth import unproject
from hindtrack.models.reader import Errors
from hindtrack.models.scan import Scan
from hindtrack.smoother.answers.state_covariance import state_covariances
from hindtrack.smoother.reading.intake import Intake


class Presentation:
    def __init__(self, intake: Intake) -> None:
        self._intake, kinds = intake, dict.fromkeys(reader.presenter for reader in intake.readers)
        self._presenters = [kind(intake.readers) for kind in kinds if kind]

    def of(self, scans: Sequence[Scan], found: Estimate, known: Knowledge) -> tuple[Any, dict[str, Any]]:
        config, traits = self._intake.config, self._intake.traits.describe(found.beliefs)
        plain, points = dict(traits), self._presented(scans, found.points, traits, known)
        if "sides" in traits:
            traits = {"size" if name == "sides" else name: column for name, column in traits.items()}
        if config.has_latitudes:
            origin = config.frame_origin or (0.0, 0.0)
            traits["lat"], traits["lon"] = unproject(origin, points["x"], points["y"])
        if config.is_geodetic and "z" in traits:
            traits["altitude"] = traits.pop("z")
        if config.full_covariance:
            traits["state_covariance"] = state_covariances(
                found, points, lambda others: self._presented(scans, others, dict(plain), known)
            )
        return points, traits

    def _presented(self, scans: Sequence[Scan], points: Any, traits: dict[str, Any], known: Knowledge) -> Any:
        for each in self._presenters:
            points = each.present(
                scans, points, traits, Errors(known.sensors["offset"], known.sensors["depth"])
            )
        return points
