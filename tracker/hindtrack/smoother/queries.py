"""What a smoother answers between its steps."""

from __future__ import annotations

from typing import Any

import numpy as np

from hindtrack.config import MAX_WINDOW
from hindtrack.engine.explanation import explain
from hindtrack.engine.filtering.memo import memo_for
from hindtrack.engine.learning.knowledge import Knowledge
from hindtrack.engine.posterior.estimate import Estimate
from hindtrack.errors import ScanError
from hindtrack.numeric.records import NONE
from hindtrack.presence import objects_at, objects_in
from hindtrack.revision import Revision
from hindtrack.scan import Scan
from hindtrack.smoother import alternatives, health, whereabouts
from hindtrack.smoother.front import no_scan, revising
from hindtrack.smoother.state import State


class Queries(State):
    """No query changes the state."""

    def holds(self, scan: Scan) -> bool:
        """Whether this scan has just been taken. Other content under its key is a conflict."""
        held = next((old for old in self.reported if scan_key(old) == scan_key(scan)), None)
        if held is not None and held.digest != scan.digest:
            raise conflict(scan)
        return held is not None

    def unended(self) -> set[int]:
        """The ids with final points whose end has not been announced."""
        waiting = self._reserve.priors["id"][self._reserve.held()]
        return self._open.union(self.ending, waiting.tolist()) - {NONE}

    def snapshot(self) -> Revision:
        """The window as it stands."""
        revision = self._steadiness.present(self._revision(self._shown, self.final_through, []))
        return (
            revision
            if self.final_through is None
            else revision.select(revision.points["time"] > self.final_through)
        )

    def objects(self, at: float | None = None) -> list[dict[str, Any]]:
        if self.time is None:
            return []
        at, found = self.time if at is None else at, self._shown
        if self.config.takes_reports:
            found = whereabouts.silent(self.config, found, self._waiting(), at)
            return objects_at(self._revision(found, None, [])["tracks"], at)
        if at > self.time:
            at, found = self.time, whereabouts.predicted(self.config, found, self.time, at)
        return objects_in(self._steadiness.present(self._revision(found, None, [])), at)

    def posterior(self) -> dict[str, Any]:
        return {"time": self.time} | alternatives.summary(self._alternatives(), self.scans)

    def marginal_posterior(self) -> dict[str, Any]:
        return {"time": self.time} | alternatives.marginalised(self._alternatives())

    def status(self) -> dict[str, Any]:
        sizes, points = np.diff(self._window.offsets), self._shown.points
        shown = np.setdiff1d(points["id"][points["time"] == self.time], self._steadiness.withheld)
        return {
            "scans": self.taken,
            "tracks": len(self.objects() if self.config.takes_reports else shown),
            "hypotheses": int(sizes[sizes > 1].sum()) or 1,
            "clusters": int((sizes > 1).sum()),
            "window": len(self.scans),
            "degraded_scans": self._degraded,
            "learned": health.learned(self.config, self._known, self._readers),
            "warnings": health.warnings(
                self.config,
                self._known,
                self._readers,
                0 < self._last_degraded > self.taken - health.RECENT,
                len(self.reported) > MAX_WINDOW,
            )
            + [warning for model in self._traits.models for warning in model.warnings()],
        }

    @property
    def _shown(self) -> Estimate:
        return self._front.estimate() if len(self._front.scans) else self._estimate

    def _revision(self, found: Estimate, replace_after: float | None, ended: list[int]) -> Revision:
        traits, scans = self._traits.describe(found.beliefs), tuple(self.reported)
        points = type(self._readers[0]).present(self._readers, scans, found.points, traits)
        return Revision(
            self.time, replace_after, self.final_through, ended, points, scans, self._names, traits
        )

    def _waiting(self) -> whereabouts.Waiting:
        """The objects that have final points, and no report in the window."""
        window, reserve, held = self._window, self._reserve, self._reserve.held()
        times = np.concatenate(
            (np.full(window.priors.shape[1], window.scans["time"][0]), reserve.times[held])
        )
        return whereabouts.Waiting(
            np.concatenate((window.priors[0, :], reserve.priors[held])),  # type: ignore[arg-type]
            np.concatenate((window.prior_beliefs[0], reserve.beliefs[held])),
            times + (self._intake.time or 0.0),
            self._intake.position or (0.0, 0.0),
        )

    def _alternatives(self) -> list[alternatives.Cluster]:
        # On copies, because working out the calibration writes to these, and a query must change nothing.
        known = self._known._replace(sensors=self._known.sensors.copy())
        window = self._window._replace(scans=self._window.scans.copy())
        if len(self._front.scans):
            known = revising(Knowledge(*(table.copy() for table in known)), len(self._front.scans))
            window = self._front.joined_to(window, self._open)
            window = self._parts.advance(
                known, window, self._traits.table, no_scan(window), self.next_id
            ).window
        memo = memo_for(len(window.nodes))
        rows = [explain(known, window, self._traits.table, memo, row) for row in range(len(window.links))]
        return alternatives.clusters(window, rows)


def scan_key(scan: Scan) -> tuple[float, int]:
    return scan.time, scan.sensor


def conflict(scan: Scan) -> ScanError:
    return ScanError(f"time: this sensor has already sent another scan for {scan.time}", "conflict")
