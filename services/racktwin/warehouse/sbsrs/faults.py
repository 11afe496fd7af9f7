"""The site's faults as outages of each lift, shuttle and channel."""

from collections import defaultdict

from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.engine.outages import NO_OUTAGES, Outages
from racktwin.warehouse.sbsrs.places import machine_kind, machine_name
from racktwin.warehouse.sbsrs.site import Fault, SbsrsSite
from racktwin.warehouse.sbsrs.workload import Position


class Faults:
    def __init__(self, site: SbsrsSite) -> None:
        windows = defaultdict(list)
        for fault in site.faults:
            place = position_of_fault(fault)
            windows[place].append((ms(fault.start), NEVER if fault.end is None else ms(fault.end)))
        self._outages = {place: Outages(its_windows) for place, its_windows in windows.items()}

    def lift(self, aisle: int) -> Outages:
        return self._outages.get(Position(aisle), NO_OUTAGES)

    def shuttle(self, aisle: int, tier: int) -> Outages:
        return self._outages.get(Position(aisle, tier), NO_OUTAGES)

    def of(self, position: Position) -> Outages:
        """The outages of exactly this channel, shuttle or lift."""
        return self._outages.get(position, NO_OUTAGES)

    def why_lost(self, position: Position, moment: int) -> str:
        """What keeps a channel out of reach for good."""
        aisle, tier = position.aisle or 0, position.tier or 0
        if self.lift(aisle).lost_at <= moment:
            return f"the lift of aisle {aisle} is down"
        if self.shuttle(aisle, tier).lost_at <= moment:
            return f"the shuttle of aisle {aisle}, tier {tier} is down"
        return f"{position} is closed"


def position_of_fault(fault: Fault) -> Position:
    return Position(fault.aisle, fault.tier, fault.channel, fault.side)


def fault_at(position: Position, start: float | str, end: float | str | None) -> Fault:
    return Fault.model_validate(
        {"kind": machine_kind(position), "start": start, "end": end, **position._asdict()}
    )


def standing_faults(site: SbsrsSite) -> list[str]:
    """The machines that the site file has down from the start and for good."""
    return [machine_name(position_of_fault(one)) for one in site.faults if not one.start and one.end is None]
