"""Handing a stream's revisions to its subscribers. Nothing is queued for any one of them.

Only the newest release is kept. A subscriber that misses one catches up from storage.
"""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from hindtrack.revision import Revision
from hindtrack_server.editions import Edition, Form

# Up to this many subscribers get every revision. For each one more, releases are further apart and the
# revisions between them merged, so that sending takes a bounded share of the time.
_UNPACED = 8
_SECONDS_EACH = 0.0005


class Release(NamedTuple):
    number: int
    merged: Edition
    each: list[Edition]  # the same, revision by revision where that is affordable


class Audience:
    def __init__(self, newest: Revision) -> None:
        self.newest = newest
        self.release = Release(0, Edition(newest.final_through, [], newest), [])
        self._waiting: list[Edition] = []
        self._forms: list[Form | None] = []
        self._resting = False
        self._released = asyncio.Event()

    @property
    def size(self) -> int:
        return len(self._forms)

    @contextmanager
    def joined(self, form: Form | None) -> Iterator[None]:
        """`form` is given by a subscriber that takes each revision as it is encoded for all."""
        self._release()  # so that the newcomer starts from every scan acknowledged so far
        self._forms.append(form)
        try:
            yield
        finally:
            self._forms.remove(form)

    async def release_after(self, seen: Release) -> Release:
        while self.release is seen:
            await self._released.wait()
        return self.release

    def prepare(self, step: Edition) -> None:
        """Encode a revision while it is still on its way to the disk."""
        if not self._resting:
            for form in filter(None, set(self._forms)):
                step.encoded(form)

    def publish(self, steps: list[Edition], newest: Revision) -> None:
        if not steps and newest is not self.newest:  # the smoother was rebuilt
            steps = [Edition(newest.replace_after, [], newest)]
        self.newest = newest
        self._waiting += steps
        if not self._resting:
            self._release_and_rest()

    def _release_and_rest(self) -> None:
        self._resting = bool(self._waiting and self.size)
        self._release()
        if self._resting:  # at least until the subscribers just woken have had their turn
            pause = max(self.size - _UNPACED, 0) * _SECONDS_EACH
            asyncio.get_running_loop().call_later(pause, self._release_and_rest)

    def _release(self) -> None:
        steps, self._waiting = self._waiting, []
        if not steps:
            return
        final = [frame for step in steps for frame in step.final]
        merged = Edition(steps[0].after, final, steps[-1].newest) if len(steps) > 1 else steps[0]
        each = steps if 0 < self.size <= _UNPACED else [merged]
        self.release = Release(self.release.number + 1, merged, each)
        self._released.set()
        self._released.clear()
