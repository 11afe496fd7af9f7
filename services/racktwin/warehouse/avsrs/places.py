"""The names of lanes, bays and machines."""

import re
from typing import Literal, NamedTuple

Side = Literal["left", "right"]
Operation = Literal["store", "retrieve"]

LIFT_UP, LIFT_DOWN, PICKUP = "lift-up", "lift-down", "pickup"
GROUND_IN, GROUND_OUT = "bay-in-ground", "bay-out-ground"

_LANE = re.compile(r"lane-([1-9]\d{0,3})-([1-9]\d{0,3})-([LR])")


class Position(NamedTuple):
    """A lane, or as much of one as a row gives."""

    tier: int | None = None
    lane: int | None = None
    side: Side | None = None

    def __str__(self) -> str:
        return ", ".join(f"{name} {part}" for name, part in zip(self._fields, self, strict=True) if part)

    @property
    def is_whole(self) -> bool:
        return None not in self

    @property
    def sort_key(self) -> tuple[int, bool, int, int, str]:
        """The most exact first, then as the rack counts."""
        return self.count(None), self.tier is None, self.tier or 0, self.lane or 0, self.side or ""

    @property
    def name(self) -> str:
        return f"lane-{self.tier}-{self.lane}-{'L' if self.side == 'left' else 'R'}"

    @classmethod
    def named(cls, name: str) -> "Position | None":
        if not (match := _LANE.fullmatch(name)):
            return None
        return cls(int(match[1]), int(match[2]), "left" if match[3] == "L" else "right")

    def admits(self, other: "Position") -> bool:
        return all(ours in (None, theirs) for ours, theirs in zip(self, other, strict=True))


ANYWHERE = Position()


def shuttle_name(tier: int) -> str:
    return f"shuttle-{tier}"


def satellite_name(tier: int, number: int) -> str:
    return f"satellite-{tier}-{number}"


def machine_in_words(name: str) -> str:
    match name.split("-"):
        case ["shuttle", tier]:
            return f"the shuttle of tier {tier}"
        case ["satellite", tier, number]:
            return f"satellite {number} of tier {tier}"
        case ["lift", way]:
            return f"the {way} lift"
    return "the pickup from the ground output bay"


def bay_name(tier: int, way: Literal["in", "out"]) -> str:
    return f"bay-{way}-{tier}"


def deck_name(tier: int, operation: Operation) -> str:
    """Where a pallet is booked between the bay and its lane."""
    return f"{shuttle_name(tier)}/{operation}"
