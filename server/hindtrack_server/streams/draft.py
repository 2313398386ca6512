"""What a stream has tracked since its last commit."""

from dataclasses import dataclass, field, replace

from hindtrack.revision import Revision
from hindtrack.stream import StreamSmoother
from hindtrack.stream.core import Outcome
from hindtrack.stream.retracking import last_sightings
from hindtrack_server.history.frames import final_frames, points_in
from hindtrack_server.storage.records import Checkpoint, Commit, Entry, Progress, Setup
from hindtrack_server.storage.scans import entry_of
from hindtrack_server.subscriptions.update import Update


@dataclass
class Draft:
    progress: Progress  # a copy, whose fields are replaced and never changed in place
    setup: Setup  # the latest, whether committed or among `setups`
    entries: list[Entry] = field(default_factory=list)
    updates: list[Update] = field(default_factory=list)
    setups: list[Setup] = field(default_factory=list)
    checkpoint: Checkpoint | None = None
    withdrawn: int = 0
    is_needed: bool = False  # whether a reply waits for it to be stored

    def copy(self) -> "Draft":
        """To add to, so that a failure halfway leaves this one whole."""
        return replace(
            self,
            progress=replace(self.progress),
            entries=[*self.entries],
            updates=[*self.updates],
            setups=[*self.setups],
        )

    def add(self, outcome: Outcome, smoother: StreamSmoother) -> None:
        progress = self.progress
        if outcome.restarted:
            self.entries, self.withdrawn, progress.scans, progress.detections = [], progress.entries, 0, 0
        for scan, revision in outcome.steps:
            self.note(revision)
            progress.entries += 1
            if scan is None:
                self.entries.append(Entry(progress.entries))
            else:
                self.entries.append(entry_of(progress.entries, scan))
                progress.scans, progress.detections = progress.scans + 1, progress.detections + len(scan)
        progress.next_id, progress.clock = smoother.smoother.next_id, smoother.clock.to_dict()
        progress.choice, self.is_needed = smoother.choice, True

    def note(self, revision: Revision) -> None:
        progress = self.progress
        final, unchanged = final_frames(revision), revision.unchanged_through
        self.updates.append(Update(revision.replace_after, final, revision, unchanged_through=unchanged))
        progress.time, progress.final_through = revision.time, revision.final_through
        progress.traits = tuple(sorted({*progress.traits, *revision.traits}))

    def reach(self, smoother: StreamSmoother) -> None:
        """Take up the state of a smoother that has got there without entries."""
        window = smoother.snapshot()
        self.updates.append(Update(window.replace_after, [], window))
        self.progress.time, self.progress.final_through = window.time, window.final_through
        self.progress.next_id = smoother.smoother.next_id
        self.is_needed = True

    def set_up(self, setup: Setup, smoother: StreamSmoother) -> None:
        """With a checkpoint, so that no scan is replayed under another configuration than it came under."""
        self.setup, self.checkpoint = setup, Checkpoint(self.progress.entries, smoother.checkpoint())
        self.setups.append(setup)

    def finished(self) -> Commit:
        progress, frames = self.progress, [frame for update in self.updates for frame in update.final]
        if frames:
            ended = {track for frame in frames for track in frame.ended}
            progress.open = list({*progress.open, *(point.id for point in points_in(frames))} - ended)
        if self.updates:
            progress.sightings, progress.unplaced = last_sightings(self.updates[-1].newest), ()
        return Commit(progress, self.entries, frames, self.checkpoint, self.setups, self.withdrawn)
