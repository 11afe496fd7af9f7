"""A pallet with its place, and what happens to it in a run."""

from dataclasses import dataclass

from racktwin.warehouse.avsrs.booking.ledger import Lane
from racktwin.warehouse.avsrs.workload import Order


@dataclass(slots=True, eq=False)
class Move:
    ticket: int
    """Its place in the log."""
    order: Order
    lane: Lane
    depth: int
    """From 1 at the aisle."""
    is_storage: bool
    is_next: bool = True
    """The shuttle has taken up every earlier move of its lane."""
    is_taken_up: bool = False
    follower: "Move | None" = None
    release_ms: int | None = None
    bay_ms: int = 0
    """When it came to stand in its tier's bay."""
    started_ms: int = 0
    """When the shuttle set off on its mission."""
    finished_ms: int = 0
    service_ms: int = 0
    """Its mission's share of the time in which the shuttle or a satellite works."""
    shuttle_ms: int = 0
    """The same, less what a free shuttle stood by with no other work."""
    tier_wait_ms: int = 0
    wait_ms: int = 0
    """For the shuttle, for the lift, and on either before a full bay."""
    satellite: str = ""
    mission_size: int = 1
    is_in_double_cycle: bool = False
