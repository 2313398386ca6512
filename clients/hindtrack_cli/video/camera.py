"""A camera's live stream. Its address may hold a password anywhere, so no message shows any of it."""

import math
import threading
import time
from collections.abc import Generator, Iterator

import av
from av.container import InputContainer

from hindtrack import HindtrackError
from hindtrack_cli.console import counted, say, warn
from hindtrack_cli.video.frames import TIME_DIGITS, Frame
from hindtrack_cli.video.recording import USUAL_RATE

# These are choices, not fits. All are seconds.
TIMEOUTS = 15.0, 10.0  # to connect, and of silence after which the connection is taken for dead
FIRST_DELAY, LONGEST_DELAY = 0.25, 4.0  # between attempts
MOST_BEHIND = 2.0  # after which packets are not even decoded, until the next key frame
_SETTLING = 1.0  # after a connection or a stall, in which packets that have piled up come at once
_PILED_UP = 0.01  # by which such a packet is earlier than any before it
_WAITED = 0.005  # a read that takes this long found nothing waiting
_DRIFT = 0.001  # in each second: how much slower than ours a camera's clock may run


class Timing:
    """From a camera's stamps to Unix times: the gaps are the camera's, and the clock is ours.

    The packet that came soonest gives the offset between the two.
    """

    def __init__(self) -> None:
        self.offset = math.nan
        self.is_backlog = self.is_behind = False
        self._stamp = self._anchored = -math.inf

    def add(self, stamp: float, now: float, has_waited: bool) -> None:
        """Takes each packet's stamp and when it was read."""
        lag = now - stamp - self.offset
        if math.isnan(lag) or stamp < self._stamp - MOST_BEHIND or (lag > MOST_BEHIND and has_waited):
            self.offset, self._anchored, self._stamp, lag = now - stamp, now, stamp, 0.0
        self.offset += min(lag, _DRIFT * max(stamp - self._stamp, 0))
        self.is_backlog = now - self._anchored < _SETTLING and (lag < -_PILED_UP or now == self._anchored)
        self.is_behind, self._stamp = lag > MOST_BEHIND, stamp


class Camera:
    """A thread decodes all the time and keeps the newest frame, so a slow reader misses some."""

    is_live, name, seconds = True, "The camera", None

    def __init__(self, address: str) -> None:
        self._address, self._closed, self._changed = address, threading.Event(), threading.Condition()
        self._newest: Frame | None = None
        self._failure: Exception | None = None
        self._received = self._taken = self._outages = 0
        self._time = self._warned_of = -math.inf
        self.rate = float(USUAL_RATE)
        self._thread = threading.Thread(target=self._run, name="camera", daemon=True)
        self._thread.start()
        self.first = next(self.frames()).decoded
        self._taken = 0  # that one only shows the picture's size

    def frames(self) -> Generator[Frame, None, None]:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._newest or self._closed.is_set())
                frame, self._newest = self._newest, None
            if self._failure:
                raise self._failure
            if frame is None:
                return
            self._taken += 1
            yield frame

    def report(self) -> None:
        sent = self._received
        say(
            f"The camera sent {counted(sent, 'frame')}, with {counted(self._outages, 'outage')}. "
            f"While starting or to keep up, {sent - self._taken:,} of them were dropped."
        )

    def close(self) -> None:
        self._stop()
        self._thread.join(1)  # it may be waiting for a silent camera

    def _stop(self) -> None:
        with self._changed:
            self._closed.set()
            self._changed.notify_all()

    def _run(self) -> None:
        try:
            self._stay_connected()
        except Exception as error:
            self._failure = error
        self._stop()

    def _stay_connected(self) -> None:
        delay, is_lost = FIRST_DELAY, False
        while not self._closed.is_set():
            cause = "it ended the stream"
            try:
                with av.open(
                    self._address,
                    options={"rtsp_transport": "tcp"},
                    timeout=TIMEOUTS,
                    metadata_errors="replace",
                ) as container:
                    for frame in self._receive(container):
                        if is_lost:
                            say("The camera is back.")
                        delay, is_lost = FIRST_DELAY, False
                        with self._changed:
                            self._newest = frame
                            self._changed.notify_all()
            except av.FFmpegError as error:  # whose own text quotes the address
                cause = "it does not answer" if isinstance(error, av.ExitError) else str(error.strerror)
            if self._time == -math.inf:
                raise HindtrackError(f"The camera cannot be read: {cause}. Check its address and password.")
            if not is_lost and not self._closed.is_set():
                warn(f"The camera was lost: {cause}. Trying again until it is back.")
                is_lost, self._outages = True, self._outages + 1
            self._closed.wait(delay)
            delay = min(2 * delay, LONGEST_DELAY)

    def _receive(self, container: InputContainer) -> Iterator[Frame]:
        if not container.streams.video:
            raise HindtrackError("The camera's stream holds no video.")
        stream, timing, is_skipping, read = container.streams.video[0], Timing(), False, time.monotonic()
        self.rate = float(stream.guessed_rate or self.rate)
        for packet in container.demux(stream):
            if self._closed.is_set() or not packet.size:  # an empty one ends the stream
                return
            if (stamp := packet.pts if packet.dts is None else packet.dts) is not None:
                timing.add(float(stamp * packet.time_base), time.time(), time.monotonic() - read > _WAITED)
            self._received += 1
            is_skipping = timing.is_behind or (is_skipping and not packet.is_keyframe)
            for frame in () if is_skipping else _decoded(packet):
                when = math.nan if frame.time is None else round(frame.time + timing.offset, TIME_DIGITS)
                if when < self._time - MOST_BEHIND and self._warned_of != self._time:
                    self._warned_of = self._time
                    warn(
                        f"This machine's clock went back. Frames are dropped for {self._time - when:,.0f} s."
                    )
                if when > self._time and not timing.is_backlog:
                    self._time = when
                    yield Frame(self._received - 1, when, frame)
            read = time.monotonic()


def _decoded(packet: "av.Packet[av.VideoStream]") -> list[av.VideoFrame]:
    try:
        return packet.decode()
    except av.InvalidDataError:  # as before the first key frame
        return []
