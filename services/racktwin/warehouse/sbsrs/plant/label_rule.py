"""The label rule: when a shipment's next label may leave OB3."""

from collections.abc import Callable, Sequence
from functools import partial

from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.engine.environment import Environment
from racktwin.warehouse.sbsrs.move import Label, Move
from racktwin.warehouse.sbsrs.policy import ReleaseTable
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import COMPLETION_STAGE
from racktwin.warehouse.sbsrs.timed import table_in_force


class LabelRule:
    """A timer only ever delays a label that is already cleared, and runs out by itself, so it adds no deadlock."""

    def __init__(self, env: Environment, moves: Sequence[Move], on_cleared: Callable[[Move], None]) -> None:
        self._env = env
        self._on_cleared = on_cleared
        self._shipments = list(dict.fromkeys(move.label.shipment for move in moves if move.label))
        self._table: ReleaseTable | None = None
        for move in moves:
            if move.label and move.unstacking_ms is not None:
                move.label.shipment.unstacked.append(move)

    def follow(self, site: SbsrsSite) -> None:
        """Start under the site's rule, or change to it in mid-run. A label that has been cleared stays so."""
        self._table = table_in_force(site) if site.policy.completion_point == "timed" else None
        for shipment in self._shipments:
            rule = site.policy.rule_for(shipment.name)
            shipment.completion = None if self._table else COMPLETION_STAGE[rule]
            for label in shipment.unfinished:
                label.outstanding = sum(not (move.is_complete or move.dropped) for move in label.moves)
            if first := shipment.first_unfinished():
                self._clear(first)

    def start_unstacking(self, move: Move, moment: int) -> None:
        move.unstacking_ms = moment
        if move.label is not None:
            move.label.shipment.unstacked.append(move)
            if self._table:
                self.count_off(move.label)

    def count_off(self, label: Label) -> None:
        """One of its trains has reached the completion point, or never will."""
        label.outstanding -= 1
        if (first := label.shipment.first_unfinished()) and not first.cleared:
            self._clear(first)

    def _clear(self, label: Label) -> None:
        label.cleared = True
        timers = self._timers(label, self._table) if self._table else {}
        for move in label.moves:
            move.not_before_ms = timers.get(move.channel.tier.aisle, -NEVER)
            if move.not_before_ms > self._env.now:
                self._env.at(move.not_before_ms, partial(self._ring, move))
            self._on_cleared(move)

    def _ring(self, move: Move, _timer: object) -> None:
        self._on_cleared(move)

    def _timers(self, label: Label, table: ReleaseTable) -> dict[int, int]:
        """By aisle: when the last of the delays runs out that the shipment's earlier labels have started."""
        shipment, aisles = label.shipment, range(1, len(table.base_s) + 1)

        def ends_ms(ahead: Move) -> list[int]:
            start_ms, aisle = ahead.unstacking_ms or 0, ahead.channel.tier.aisle
            return [start_ms + ms(table.delay_s(aisle, behind, ahead.tires)) for behind in aisles]

        running = {move: ends for move in shipment.unstacked if max(ends := ends_ms(move)) > self._env.now}
        shipment.unstacked = list(running)
        earlier = [ends for move, ends in running.items() if move.label is not label]
        return dict(enumerate(map(max, zip(*earlier, strict=True)), 1))
