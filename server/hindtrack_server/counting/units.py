"""Areas count only while their stream is in the units that they were drawn in."""

from hindtrack.config import Config
from hindtrack.counting.accounts import Accounts

DEGREES = "latitude and longitude"


def units_of(config: Config) -> str:
    if any(sensor.type == "geodetic" for sensor in config.sensors):
        return DEGREES
    in_pictures = all(sensor.type == "box" and not sensor.homography for sensor in config.sensors)
    return "pixels" if in_pictures else "metres"


def idle_keys(accounts: Accounts, current: str, then: str) -> set[str]:
    """Of the areas that points in the units `then` pass by, in a stream whose units are now `current`."""
    return {account.key for account in accounts.named.values() if (account.units or current) != then}


def warnings(accounts: Accounts, current: str) -> list[str]:
    stopped = [name for name, account in accounts.named.items() if account.units not in (None, current)]
    if not stopped:
        return []
    return [
        f"The stream is now in {current}, so areas that were drawn in other units have stopped counting: "
        f"{', '.join(map(repr, stopped))}. They keep their totals. Move them, or delete them and draw again."
    ]
