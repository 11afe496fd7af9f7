"""What a twin has to tell the other services.

Entries are numbered from the state, so reducing the same events again gives them the same numbers.
"""

from racktwin.following.cycles import SiteCycles
from racktwin.following.messages import DEMAND, HISTORY
from racktwin.following.state.entities import Memory
from racktwin.v1.forecasting_pb2 import DemandChanges
from racktwin.v1.history_pb2 import Fact
from racktwin.warehouse.vocabulary.site import Site

ENTRIES_KEPT = 50_000


class Outbox:
    def __init__(self, site: Site, memory: Memory) -> None:
        self._ledger = memory.ledger
        self._cycles = SiteCycles(site)
        self._entries: dict[str, list[bytes]] = {}
        self._demand = DemandChanges()

    def take_up(self, site: Site) -> None:
        self._cycles = SiteCycles(site)

    def drain(self) -> dict[str, list[bytes]]:
        """By stream."""
        entries, self._entries = self._entries, {}
        return entries

    def fact(self, fact: Fact) -> None:
        self._ledger.facts += 1
        fact.number = self._ledger.facts
        self._entries.setdefault(HISTORY, []).append(fact.SerializeToString(deterministic=True))

    def demand(self, sku: str, release_ms: int, quantity: int) -> None:
        self._demand.changes.add(sku=sku, release_ms=release_ms, quantity=quantity)

    def cancellation(self) -> None:
        self._demand.cancellations += 1

    def close_demand(self) -> None:
        """Makes one entry of what has been noted, or an empty one to say that a cycle has begun."""
        ledger, entry = self._ledger, self._demand
        cycle = self._cycles.at(ledger.time_ms)
        if entry.changes or entry.cancellations or cycle != ledger.demand_cycle:
            ledger.demand_entries, ledger.demand_cycle = ledger.demand_entries + 1, cycle
            entry.number, entry.time_ms = ledger.demand_entries, ledger.time_ms
            self._entries.setdefault(DEMAND, []).append(entry.SerializeToString())
            self._demand = DemandChanges()
