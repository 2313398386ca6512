"""Which area is which, through changes of name and direction.

Events and totals are kept under an account's key, and in the direction that its line had at first. So
renaming or flipping an area rewrites nothing: its events are turned round as they are read.
"""

from collections.abc import Mapping
from functools import cached_property
from itertools import count, product
from typing import Any, NamedTuple, Self

from hindtrack.counting.areas import Area, Areas, Line, parse_areas
from hindtrack.counting.events import Event, Kind

DEGREES = "latitude and longitude"
_OPPOSITE: dict[Kind, Kind] = {"forward": "backward", "backward": "forward"}


class Account(NamedTuple):
    """It is stored as a list, so the order of its fields is part of the format."""

    key: str
    is_flipped: bool = False
    units: str | None = None  # of its points. None until its stream's have been replaced
    upgraded_at: float | None = None  # its events up to this time are an earlier release's

    def event(self, kept: Event, name: str) -> Event:
        return kept._replace(area=name, type=_OPPOSITE[kept.type] if self.is_flipped else kept.type)


class Accounts:
    """Areas as their user gave them, and the account of each. It never changes."""

    def __init__(self, areas: Areas, named: Mapping[str, Account] | None = None) -> None:
        self.areas = areas
        self.named = named or {area.name: Account(area.name) for area in areas.all}

    @cached_property
    def counted(self) -> Areas:
        """The areas under their keys, and in their first directions."""

        def as_counted(area: Area) -> Area:
            key, is_flipped, *_ = self.named[area.name]
            return area.model_copy(update={"name": key, "points": area.points[:: -1 if is_flipped else 1]})

        kinds = {"lines": self.areas.lines, "zones": self.areas.zones}
        return self.areas.model_copy(update={k: tuple(map(as_counted, kind)) for k, kind in kinds.items()})

    @cached_property
    def keys(self) -> list[str]:
        return sorted(account.key for account in self.named.values())

    def place_of(self, name: str) -> int:
        """Among the keys."""
        return self.keys.index(self.named[name].key)

    def changed_to(self, areas: Areas) -> "Accounts":
        """An area takes over the account of one with the same points: by id, else by name, else any."""

        def unlikeness(pair: tuple[Area, Area]) -> tuple[bool, bool]:
            old, new = pair
            return new.id is None or new.id != old.id, new.name != old.name

        free, named = dict(self.named), {}
        pairs = [(old, new) for old, new in product(self.areas.all, areas.all) if old.rule == new.rule]
        for old, new in sorted(pairs, key=unlikeness):
            if old.name in free and new.name not in named:
                account = free.pop(old.name)
                is_reversed = isinstance(new, Line) and new.edges[0] not in old.edges
                named[new.name] = account._replace(is_flipped=account.is_flipped != is_reversed)
        used = {account.key for account in self.named.values()}
        keys = (key for key in map(str, count()) if key not in used)
        return Accounts(areas, {area.name: named.get(area.name) or Account(next(keys)) for area in areas.all})

    def in_units(self, units: str) -> "Accounts":
        """With these units for the areas that have none."""
        named = {name: each._replace(units=each.units or units) for name, each in self.named.items()}
        return Accounts(self.areas, named)

    def upgraded(self, times: Mapping[str, float]) -> "Accounts":
        """With the time, by key, through which an earlier release has counted."""
        named = {name: each._replace(upgraded_at=times[each.key]) for name, each in self.named.items()}
        return Accounts(self.areas, named)

    def idle(self, current: str, then: str) -> set[str]:
        """The keys of the areas that points in the units `then` pass by, in a stream now in `current`."""
        return {account.key for account in self.named.values() if (account.units or current) != then}

    def warnings(self, current: str) -> list[str]:
        stopped = [name for name, account in self.named.items() if account.units not in (None, current)]
        if not stopped:
            return []
        return [
            f"The stream is now in {current}, so areas that were drawn in other units have stopped counting: "
            f"{', '.join(map(repr, stopped))}. They keep their totals. Move them, or draw new ones."
        ]

    @property
    def unbound(self) -> Areas:
        """The areas that are in whatever units their stream has."""
        return self.areas.among([name for name, each in self.named.items() if not each.units])

    def check_units(self, current: str) -> None:
        """Refuse an area that cannot be in the units that it would be taken in."""
        if current == DEGREES:
            self.unbound.check_latitudes()

    def state(self) -> dict[str, Any]:
        return {"areas": self.areas.to_dict(), "accounts": dict(self.named)}

    @classmethod
    def restored(cls, state: Mapping[str, Any]) -> Self:
        """A state with no accounts has its events under the areas' names."""
        named = {name: Account(*values) for name, values in state.get("accounts", {}).items()}
        return cls(parse_areas(state["areas"]), named)
