"""Stock by place and SKU: booked from tasks, and put right by counts and inventories."""

from racktwin.following.messages import dict_of
from racktwin.following.state.entities import Memory
from racktwin.following.state.tallies import DIFFERENCES_KEPT, RECONCILIATION, give_notice
from racktwin.v1.events_pb2 import StockCount, StockMove, StockRows
from racktwin.v1.state_pb2 import Holding, Reconciliation
from racktwin.warehouse.vocabulary.mirror import Mirror, Stock
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Table

MAX_HOLDINGS = 200_000
COUNTED = "rows"


def _key(place: str, sku: str) -> str:
    return repr((place, sku))


def _table_of(counted: StockRows) -> Table:
    return Table.of("The inventory", [dict_of(row) for row in counted.rows])


class Holdings:
    def __init__(self, site: Site, mirror: Mirror[Site], memory: Memory) -> None:
        self._site = site
        self._mirror = mirror
        self._memory = memory
        self.total = sum(max(0, one.quantity) for one in memory.holdings)
        self._low_points: Stock = {}
        if counted := memory.counted.get(COUNTED):
            try:
                self._low_points = mirror.low_points(site, _table_of(counted))
            except ValueError:
                # The site file has changed under the stored inventory; the next one mends it.
                self._low_points = {}

    def quantity(self, place: str, sku: str) -> int:
        return holding.quantity if (holding := self._memory.holdings.get(_key(place, sku))) else 0

    def has_room(self) -> bool:
        """An inventory at the limit must leave room for the places that its stock then moves to."""
        return len(self._memory.holdings) < 2 * MAX_HOLDINGS

    def present(self) -> list[Holding]:
        return [one for _, one in sorted(self._memory.holdings.by_key.items()) if one.quantity > 0]

    def low_places(self) -> list[str]:
        return [
            place for (place, sku), point in self._low_points.items() if self.quantity(place, sku) < point
        ]

    def book(self, move: StockMove, moment: int) -> None:
        """Sums may pass below zero, so that the order in which reports come does not matter."""
        for place, change in ((move.source, -move.quantity), (move.target, move.quantity)):
            known = self._memory.holdings.get(_key(place, move.sku)) or Holding()
            # A count that was taken afterwards has seen this move already.
            if place and moment >= known.counted_ms:
                holding = self._set(place, move.sku, known.quantity + change, moment)
                holding.changed_ms = max(holding.changed_ms, moment)

    def count(self, count: StockCount, moment: int) -> bool:
        """False for a count that is older than what we know."""
        known = self._memory.holdings.get(_key(count.place, count.sku)) or Holding()
        if moment < known.changed_ms:
            return False
        self._memory.ledger.totals.corrections += known.quantity != count.quantity
        holding = self._set(count.place, count.sku, count.quantity, moment)
        holding.changed_ms = holding.counted_ms = moment
        return True

    def reconcile(self, counted: StockRows, moment: int) -> None:
        """Take the WMS's word, but where stock has moved since its count. Raises InputError if it does not fit."""
        memory, table = self._memory, _table_of(counted)
        theirs, counted_ms = (
            self._mirror.stock(self._site, table),
            min(moment, counted.counted_ms or moment - counted.age_ms),
        )
        self._low_points = self._mirror.low_points(self._site, table)
        is_first, report = memory.counted.get(COUNTED) is None, Reconciliation(time_ms=moment)
        ours = {(one.place, one.sku): one for one in memory.holdings}
        for place, sku in sorted(ours.keys() | theirs.keys()):
            known, quantity = ours.get((place, sku), Holding()), theirs.get((place, sku), 0)
            if known.changed_ms > counted_ms:
                # Before the first inventory, ours is only the sum of the moves since.
                quantity = known.quantity + (quantity if is_first and not known.counted_ms else 0)
            elif quantity or known.quantity:
                holding = memory.holdings.edit(_key(place, sku))
                holding.counted_ms = max(holding.counted_ms, counted_ms)
            if quantity == known.quantity:
                continue
            report.differences_total += not is_first
            if not is_first and report.differences_total <= DIFFERENCES_KEPT:
                report.differences.add(
                    place=place, sku=sku, twin_stacks=capped(known.quantity), wms_stacks=capped(quantity)
                )
            self._set(place, sku, quantity, moment)
        memory.counted.put(COUNTED, counted)
        memory.reports.put(RECONCILIATION, report)

    def notice_shortages(self, from_ms: int, until_ms: int, moment: int) -> None:
        """Stock that has stayed below zero since then was taken from the wrong place, or never counted."""
        for _, one in sorted(self._memory.holdings.by_key.items()):
            if one.quantity < 0 and from_ms <= one.changed_ms < until_ms:
                give_notice(self._memory.ledger, moment, "negative_stock", one.place, one.sku, one.quantity)

    def forget_empty(self, before_ms: int) -> None:
        holdings = self._memory.holdings
        for key in [
            key for key, one in holdings.by_key.items() if not one.quantity and one.changed_ms < before_ms
        ]:
            holdings.remove(key)

    def _set(self, place: str, sku: str, quantity: int, moment: int) -> Holding:
        holding = self._memory.holdings.edit(_key(place, sku))
        if (place, sku) in self._low_points and quantity < self._low_points[place, sku] <= holding.quantity:
            give_notice(self._memory.ledger, moment, "low_stock", place, sku, max(0, quantity))
        self.total += max(0, quantity) - max(0, holding.quantity)
        holding.place, holding.sku, holding.quantity = place, sku, quantity
        return holding


def capped(quantity: int) -> int:
    """To what a 32-bit field holds."""
    return min(max(0, quantity), 2**32 - 1)
