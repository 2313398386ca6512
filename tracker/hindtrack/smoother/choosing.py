"""A smoother that chooses what its configuration leaves open, and tracks its window again when it has."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hindtrack.config import Config, parse_config
from hindtrack.engine.algorithm_3_smoothing_while_filtering import advance
from hindtrack.engine.explanation import explain
from hindtrack.errors import ScanError
from hindtrack.revision import Revision
from hindtrack.scan import Scan, read_scan
from hindtrack.smoother import checkpoint, health
from hindtrack.smoother.answers import alternatives
from hindtrack.smoother.answers.prediction import seen_by
from hindtrack.smoother.core import Core
from hindtrack.smoother.opening import FIRST_TRIAL, Choice, choose, first_choice, radar_sweeps
from hindtrack.smoother.reading.intake import scan_key
from hindtrack.smoother.warming import warm_engine, warm_readers

# Judged.
LAST_TRIAL = 2000  # scans with detections, after which the first guess stands
TRIAL_SPACING = 1.5  # the factor by which their number grows from trial to trial
OPENING_SCANS = 256  # the most that are kept for trials


@dataclass
class _Opening:
    """What is kept until a stream's preset and scale are found."""

    scans: list[Scan] = field(default_factory=list)  # the latest, as they came
    seen: int = 0  # scans with detections
    due: int = FIRST_TRIAL


class Smoother:
    """Its state is a function of the scans and flushes that it was given, in that order."""

    def __init__(self, config: Config) -> None:
        self.config, self.core = config, Core(config)
        self._opening = _Opening() if config.scale is None else None

    @property
    def time(self) -> float | None:
        return self.core.time

    @property
    def final_through(self) -> float | None:
        return self.core.final_through

    @property
    def next_id(self) -> int:
        return self.core.engine.next_id

    @property
    def preset(self) -> str | None:
        """The preset in use."""
        return self.core.config.preset

    @property
    def origin(self) -> tuple[float, float] | None:
        """The latitude and longitude from which x and y count, if there is one."""
        return self.config.frame_origin

    def step(self, scan: Scan) -> Revision | None:
        """Take a scan. None if the window holds it already; a `ScanError` leaves everything as it was."""
        if self.config.is_open and (len(scan) or scan.camera):
            return self._settle(scan)
        if scan.z.shape[1] not in self.config.sensors[scan.sensor].numbers:
            scan = read_scan(self.config, scan.to_dict())  # it was read while the choice was open
        unended = self.core.unended() if self._opening else set()
        revision = self.core.step(scan, -math.inf if self._waits() else None)
        if revision is None:
            return None
        self.config = self.config.anchored(scan)
        if self._opening and (choice := self._consider(self._opening, scan)):
            return self._adopt(*choice, revision, unended)
        return revision

    def flush(self) -> Revision:
        """End every track at its last detection, and make all final."""
        if self._opening:
            self._opening.scans = []
        return self.core.flush()

    def snapshot(self) -> Revision:
        """The window as it stands."""
        return self.core.snapshot()

    def objects(self, at: float | None = None) -> list[dict[str, Any]]:
        objects = self.core.objects(at)
        if len(self.config.sensors) == 1:
            return objects
        seen = seen_by(self.config, self.core.engine)
        return [each | {"sensors": seen.get(each["id"], [])} for each in objects]

    def posterior(self) -> dict[str, Any]:
        return {"time": self.time} | alternatives.summary(self._alternatives(), self.core.scans)

    def marginal_posterior(self) -> dict[str, Any]:
        return {"time": self.time} | alternatives.marginalised(self._alternatives())

    def status(self) -> dict[str, Any]:
        status, scale = health.status(self.core), self.core.config.scale or 1.0
        if self.config.scale is None and scale != 1:
            status["warnings"].append(
                f"Positions do not seem to be metres. They are tracked as walkers at a scale of {scale:g} "
                "to the metre. If that is wrong, give `scale` or a `preset`."
            )
        return (
            status
            | {"preset": self.preset, "scale": scale}
            | ({"origin": list(self.origin)} if self.origin else {})
        )

    def checkpoint(self) -> bytes:
        opening = self._opening and vars(self._opening) | {"scans": checkpoint.packed(self._opening.scans)}
        config = None if self.config.is_open else self.config.to_dict()
        return checkpoint.pack(self.core, [config, opening])

    @classmethod
    def restore(cls, config: Config, blob: bytes) -> Smoother:
        """Continue exactly as the checkpoint's smoother would have. Raises `StaleCheckpoint`."""
        core, (given, opening) = checkpoint.unpack(blob, config)
        self = cls(parse_config(config.completed(given)) if given else config)
        self.core = core
        self._opening = opening and _Opening(
            **opening | {"scans": checkpoint.unpacked(core.config, opening["scans"])}
        )
        return self

    @classmethod
    def resume(cls, config: Config, final_through: float | None, next_id: int) -> Smoother:
        """An empty window that carries on after what is already final."""
        self = cls(config)
        self.core = Core(config, final_through, next_id)
        return self

    def _alternatives(self) -> list[alternatives.Cluster]:
        return alternatives.clusters(*self.core.engine.explained(self.core.intake.traits.table))

    def _settle(self, scan: Scan) -> Revision | None:
        """Let the first detections choose the preset. The scans before them were all empty."""
        chosen = self.config.choices[scan.z.shape[1]]
        if chosen == self.config:
            was, self.config = self.config, chosen
            try:
                return self.step(scan)
            except ScanError:
                self.config = was
                raise
        self.core.holds(scan)  # to refuse a conflict
        other = Smoother.resume(chosen, self.final_through, self.next_id)
        unused = dict.fromkeys(chosen.sensors[0].refuses & {"pose"})
        earlier = [_alike(each, z=scan.z[:0], **unused) for each in self.core.scans]
        for each in sorted([*earlier, scan], key=scan_key):
            revision = other.step(each)
        assert revision is not None
        revision.replace_after, other.core.taken = self.final_through, self.core.taken + 1
        self.config, self.core, self._opening = other.config, other.core, other._opening
        return revision

    def _waits(self) -> bool:
        """Whether nothing is to be made final yet. A window of reports is too short to choose from.

        So is one of a marine radar's sweeps. And a choice would give a population new ids.
        """
        if not self._opening or self._opening.seen >= OPENING_SCANS:
            return False
        config = self.config
        return bool(config.takes_reports or config.population or radar_sweeps(config, self._opening.scans))

    def _consider(self, opening: _Opening, scan: Scan) -> tuple[Choice, list[Scan]] | None:
        """A better choice than the one in use, if there is one, with the scans to track again."""
        held, choice = Choice(str(self.preset), self.core.config.scale or 1.0), None
        kept = _alike(scan, embeddings=())  # as a checkpoint has it
        opening.scans = [*opening.scans, kept][-max(OPENING_SCANS, len(self.core.reported)) :]
        is_telling = len(scan) > 0 and self.config.sensors[scan.sensor].components == 2
        opening.seen += is_telling
        if is_telling and opening.seen == 1:
            choice = first_choice(self.config, scan)
        elif opening.seen >= opening.due and len({each.time for each in opening.scans if len(each)}) > 2:
            choice = choose(self.config, held, opening.scans)
            opening.due = int(opening.seen * TRIAL_SPACING)
            if choice or opening.seen > LAST_TRIAL:
                self._opening = None
        return (choice, opening.scans) if choice and choice != held else None

    def _adopt(
        self, choice: Choice, scans: Sequence[Scan], given_up: Revision, unended: set[int]
    ) -> Revision:
        """Track the scans again under this choice. Those already final are only learned from."""
        core, edge = Core(self.config.adapted(*choice), None, self.next_id), given_up.replace_after
        through = -math.inf if edge is None else edge
        for scan in sorted(scans, key=scan_key):
            core.step(scan, through if scan.time > through else None)
        core.taken, core.final_through, core.ending = self.core.taken, edge, sorted(unended)
        self.core = core
        return core.snapshot()


def _alike(scan: Scan, **changes: Any) -> Scan:
    """A copy that counts as a repeat of the same message."""
    copy = replace(scan, **changes)
    vars(copy)["digest"] = scan.digest
    return copy


def warm_up(announce: Callable[[], None] | None = None, *, everything: bool = True) -> None:
    """Load the kernels. If they must first be compiled, `announce` is called before the wait.

    Without `everything` it loads the whole engine alone, and the rest is loaded when it is first needed.
    """
    if announce and not (advance.is_cached and (not everything or explain.is_cached)):
        announce()
    warm_engine()
    if everything:
        warm_readers()
        warm_posterior()


def warm_posterior() -> None:
    """Compile or load the posterior's kernels. They can be compiled while the engine's step is."""
    Smoother(parse_config({})).posterior()
