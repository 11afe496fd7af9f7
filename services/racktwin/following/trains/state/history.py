"""Facts for the fitting service: finished trains with their passages and satellite times."""

from racktwin.following.messages import STORE
from racktwin.following.state.entities import Memory
from racktwin.following.state.outbox import Outbox
from racktwin.following.trains.messages import position_of
from racktwin.following.trains.state.stock import stacks_of
from racktwin.v1.history_pb2 import Fact, Journey, ServiceTime
from racktwin.v1.state_pb2 import Train
from racktwin.warehouse.sbsrs.satellite import SatelliteTimes, satellite_name
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import Stage


class Chronicle:
    def __init__(self, site: SbsrsSite, memory: Memory, outbox: Outbox) -> None:
        self._ledger = memory.ledger
        self._default_rule = site.policy.completion_point
        self._depths_m = SatelliteTimes(site).depths_m
        self._outbox = outbox

    def finished(self, train: Train, *, is_ride_sure: bool) -> None:
        """In a fact, `on_belt_ms` has the last tire's time if the train's ride to the sorter can be fitted."""
        rule, since_ms = self._ledger.active_rule or self._default_rule, self._ledger.rule_since_ms
        fact = Fact(
            journey=Journey(train=train, rule=rule, rule_since_ms=since_ms, satellite=self._timed(train))
        )
        if is_ride_sure and Stage.BELT in train.seen_ms:
            fact.journey.train.on_belt_ms.append(train.seen_ms[Stage.BELT])
        self._outbox.fact(fact)

    def _timed(self, train: Train) -> ServiceTime | None:
        storing, seen = train.order.operation == STORE, train.seen_ms
        start, end = (
            (Stage.AT_STORE_CHANNEL, Stage.STORED) if storing else (Stage.AT_FETCH_CHANNEL, Stage.FETCHED)
        )
        if (
            train.uncertain
            or train.position_guessed
            or start not in seen
            or end not in seen
            or seen[end] <= seen[start]
        ):
            return None
        return ServiceTime(
            machine=satellite_name(position_of(train.order.position)),
            depth_mm=round(self._depths_m[min(train.slot, len(self._depths_m) - 1)] * 1000),
            stacks=len(stacks_of(train.order)),
            seconds=(seen[end] - seen[start]) / 1000,
        )
