"""The learnt times and the legs between photocells, in words."""

from collections.abc import Sequence

from racktwin.warehouse.sbsrs.machine_times import TRAVELS, Leg
from racktwin.warehouse.sbsrs.stage import Stage

_MOMENTS = {
    Stage.RELEASED: "release",
    Stage.IB1: "IB1",
    Stage.TO_IB2: "entering IB2",
    Stage.IB2: "IB2",
    Stage.LIFT_UP_CALLED: "the up lift's start",
    Stage.ON_LIFT_UP: "the up lift",
    Stage.TO_IB3: "entering IB3",
    Stage.IB3: "IB3",
    Stage.STORE_CALLED: "the shuttle's start",
    Stage.LOADED: "the loaded shuttle",
    Stage.AT_STORE_CHANNEL: "the storage channel",
    Stage.STORED: "stored",
    Stage.FETCH_CALLED: "the shuttle's start",
    Stage.AT_FETCH_CHANNEL: "the pick's channel",
    Stage.FETCHED: "the pick's channel",
    Stage.TO_OB3: "entering OB3",
    Stage.OB3: "OB3",
    Stage.LIFT_DOWN_CALLED: "the down lift's start",
    Stage.ON_LIFT_DOWN: "the down lift",
    Stage.TO_OB2: "entering OB2",
    Stage.OB2: "OB2",
    Stage.OB1: "OB1",
    Stage.BELT: "the belt",
    Stage.SORTER: "the sorter",
}


def leg_title(leg: Leg) -> str:
    aisle = f" of aisle {leg.aisle}" if leg.aisle else ""
    return f"from {_MOMENTS[Stage(leg.start)]}{aisle} to {_MOMENTS[Stage(leg.end)]}"


def time_title(name: str) -> str:
    if name in TRAVELS:
        return "the {}'s {} travel".format(*name.split("_"))
    return f"the {name.replace('-', ' from aisle ')}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
