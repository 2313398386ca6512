"""What earlier reports show of a new one: that it only repeats one, or that its sender cannot be there."""

import math

from hindtrack.models.scan import Scan
from hindtrack.numeric.records import Floats

# Judged.
ECHO_SECONDS = 1.0  # within which a latitude and longitude that come again are another receiver's copy
SLACK = 10.0  # deviations of noise, by which a sender may seem to outrun the fastest object
SENDERS = 32  # places that are kept for one identity
SILENCE = 600.0  # seconds after which a sender may be anywhere


class Transmitters:
    def __init__(self, usual_noise: float) -> None:
        self.least_way = SLACK * usual_noise  # not by the learned noise, which stale reports would inflate
        # The latest last: by identity, the time, x and y of its last reports from places that lie apart,
        self.senders: dict[str, list[list[float]]] = {}
        self.echoes: dict[str, float] = {}  # and when each of the very latest reports came

    def news(self, scan: Scan, places: Floats, noise: float, has_receivers: bool) -> list[int]:
        """The rows that repeat no other. Where there are receivers, each may stamp its copy itself."""
        rows, named = [], dict[str | None, tuple[float, float]]()
        longest = ECHO_SECONDS if has_receivers else 0.0
        while self.echoes and not 0 <= scan.time - self.echoes[oldest := next(iter(self.echoes))] <= longest:
            del self.echoes[oldest]
        for row, (x, y) in enumerate(places.tolist()):
            name = scan.identities[row] if scan.identities else None
            is_twice = name is not None and name in named and math.dist(named[name], (x, y)) < SLACK * noise
            if (key := f"{x.hex()} {y.hex()} {name}") in self.echoes or is_twice:
                continue
            if not self._is_stale(name, x, y, scan, row):
                self.echoes[key], named[name] = scan.time, (x, y)
                rows.append(row)
        return rows

    def is_astray(self, name: str, time: float, x: float, y: float, noise: float, fastest: float) -> bool:
        """Take a report. If it is out of its sender's reach, it is an outlier or a second sender's first."""
        known = [each for each in self.senders.pop(name, ()) if abs(time - each[0]) < SILENCE]
        apart = [
            each
            for each in known
            if math.hypot(x - each[1], y - each[2]) > SLACK * noise + fastest * abs(time - each[0])
        ]
        self.senders[name] = [[time, x, y], *apart][:SENDERS]
        while self.senders[oldest := next(iter(self.senders))][0][0] < time - SILENCE:
            del self.senders[oldest]
        return 0 < len(known) == len(apart)

    def _is_stale(self, name: str | None, x: float, y: float, scan: Scan, row: int) -> bool:
        """Whether its sender is just where it last was, though it says that it moves."""
        if name not in self.senders or not (velocity := scan.velocities and scan.velocities[row]):
            return False
        then, *place = self.senders[name][0]
        return place == [x, y] and math.hypot(*velocity) * (scan.time - then) > self.least_way
