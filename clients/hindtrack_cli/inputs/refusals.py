"""The scans of a run that were refused."""

from collections import Counter
from collections.abc import Mapping

from hindtrack import HindtrackError
from hindtrack_cli.console import counted, warn

REFUSALS_SHOWN = 10
_NAME_THE_SENSORS = 'Name the sensors in --config, as in {"sensors": [{"name": "a"}, {"name": "b"}]}.'


class Refusals:
    """A refused scan does not stop a run, but it is reported and fails the command at the end."""

    def __init__(self) -> None:
        self.by_code: Counter[str] = Counter()
        self.unreadable: HindtrackError | None = None
        self._sensor_unknown = False

    def add(self, message: str, code: str) -> None:
        self.by_code[code] += 1
        self._sensor_unknown |= "sensor: must be one of" in message
        if self.by_code.total() <= REFUSALS_SHOWN:
            warn(message)

    def raise_any(self, advice: Mapping[str, str]) -> None:
        if self.unreadable:
            raise self.unreadable
        if self.by_code:
            kinds = ", ".join(f"{number:,} {code}" for code, number in self.by_code.most_common())
            commonest = self.by_code.most_common(1)[0][0]
            next_step = advice.get(commonest, _NAME_THE_SENSORS if self._sensor_unknown else "")
            raise HindtrackError(
                f"Refused {counted(self.by_code.total(), 'scan')} ({kinds}). {next_step}".strip()
            )
