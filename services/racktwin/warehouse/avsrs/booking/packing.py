"""Sharing deep and shallow lanes between SKUs in a rack so full that taking the nearest wastes too much."""

from collections.abc import Sequence
from math import ceil

import numpy as np


def lanes_for(pallets: Sequence[int], depths: tuple[int, int], lanes: tuple[int, int]) -> list[int] | None:
    """How many lanes of the first depth each SKU takes, the rest being of the second. None if no sharing fits."""
    if sum(ceil(count / max(depths)) for count in pallets) > sum(lanes):
        return None
    too_many = lanes[1] + 1
    needed = np.full(lanes[0] + 1, too_many)
    """The fewest lanes of the second depth, by the number of the first in use."""
    needed[0] = 0
    choices = []
    for count in pallets:
        best, choice = np.full_like(needed, too_many), np.zeros(len(needed), dtype=np.int16)
        for first in range(min(lanes[0], ceil(count / depths[0])) + 1):
            second = ceil(max(0, count - first * depths[0]) / depths[1])
            offer = needed[: len(needed) - first] + second
            np.putmask(choice[first:], offer < best[first:], first)
            np.minimum(best[first:], offer, out=best[first:])
        if (needed := best).min() == too_many:
            return None
        choices.append(choice)
    places = np.arange(len(needed)) * depths[0] + needed * depths[1]
    used = int(np.where(needed < too_many, places, np.inf).argmin())
    taken = []
    for choice in reversed(choices):
        taken.append(int(choice[used]))
        used -= taken[-1]
    return taken[::-1]
