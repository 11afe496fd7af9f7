"""Which alternative to advise. A change needs a gain that is both sure and worth having."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

FEW_UNSERVED = 0.02
"""Past this share of the orders, the advice starts by saying so."""
MOST_UNSERVED = 0.5
"""Past this share there is no advice."""


class Standing(NamedTuple):
    unserved_share: float
    shortfall: float
    cost: float
    """Infinite where an objective could not be measured."""
    is_dominated: bool
    changes: int
    """How large a change it is from the one in use."""

    @property
    def merit(self) -> tuple[float, float, bool, int]:
        return self.shortfall, self.cost, self.is_dominated, self.changes


def choose(
    standings: Mapping[str, Standing], current: str, gains: Callable[[str, str], bool], min_gain: float
) -> str:
    """`gains(old, new)` says if the runs bear a gain out. A larger change must also beat a smaller one."""
    least = min(one.unserved_share for one in standings.values())
    tolerated = standings[current].unserved_share
    tolerated = tolerated if tolerated <= least + FEW_UNSERVED else least
    serving = [name for name, one in standings.items() if one.unserved_share <= tolerated]
    best = min(serving, key=lambda name: standings[name].merit)
    if current not in serving or standings[current].shortfall > standings[best].shortfall:
        return best
    if standings[current].cost == float("inf"):
        return best
    holder = current
    for changes in sorted({one.changes for one in standings.values()}):
        held = standings[holder]
        winners = [
            name
            for name in serving
            if (one := standings[name]).changes == changes
            and one.shortfall <= held.shortfall
            and one.unserved_share <= held.unserved_share
            and held.cost - one.cost >= min_gain * abs(held.cost)
            and gains(holder, name)
        ]
        holder = min(winners, key=lambda name: standings[name].merit, default=holder)
    return holder
