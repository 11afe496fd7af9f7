"""What the machines share: the clock, the stock in the channels, and the label rule."""

from collections import defaultdict, deque
from collections.abc import Callable

from racktwin.warehouse.engine.environment import Environment
from racktwin.warehouse.sbsrs.booking.ledger import Channel
from racktwin.warehouse.sbsrs.booking.plan import Plan
from racktwin.warehouse.sbsrs.faults import Faults
from racktwin.warehouse.sbsrs.move import Move, Refusal
from racktwin.warehouse.sbsrs.plant.label_rule import LabelRule
from racktwin.warehouse.sbsrs.policy import Policy, Rule
from racktwin.warehouse.sbsrs.satellite import SatelliteTimes
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import Stage

Observer = Callable[[Move, Stage], None]


class Floor:
    def __init__(
        self, site: SbsrsSite, plan: Plan, start_ms: int, on_cleared: Callable[[Move], None]
    ) -> None:
        self.site = site
        self.env = Environment(start_ms)
        self.faults = Faults(site)
        self.satellite = SatelliteTimes(site)
        self.stock = {position: (sku, list(stacks)) for position, (sku, stacks) in plan.opening_stock.items()}
        self.turns: defaultdict[Channel, deque[Move]] = defaultdict(deque)
        """Each channel serves its trains in ticket order, so each finds what was booked for it."""
        self.observer: Observer | None = None
        """Told of every stage a train reaches; from OB1 on, of every tire."""
        self.labels = LabelRule(self.env, plan.moves, on_cleared)

    def set_completion_point(self, rule: Rule, **plan: object) -> None:
        """Change the rule in mid-run. `plan` has any further keys of the policy."""
        policy = Policy.model_validate({**dict(self.site.policy), "completion_point": rule, **plan})
        if policy.release_table:
            policy.release_table.check_size(self.site.rack.aisles)
        self.labels.follow(self.site.model_copy(update={"policy": policy}))

    def reach(self, move: Move, stage: Stage) -> None:
        move.stage = stage
        move.since = self.env.now
        if move.times:
            move.times[stage] = move.since
        if self.observer is not None:
            self.observer(move, stage)
        if move.label is not None and stage is move.label.shipment.completion:
            self.labels.count_off(move.label)

    def tire_reaches(self, move: Move, stage: Stage, tires_there: int) -> None:
        if tires_there == move.tires:
            self.reach(move, stage)
        elif self.observer is not None:
            self.observer(move, stage)

    def exchange(self, move: Move) -> None:
        """The satellite has set the train's stacks down, or taken them."""
        position = move.channel.position
        if move.train.operation == "store":
            self.stock.setdefault(position, (move.train.sku, []))[1].extend(move.stacks)
        else:
            stacks = self.stock[position][1]
            del stacks[-len(move.stacks) :]
            if not stacks:
                del self.stock[position]
        self.turns[move.channel].popleft()

    def drop(self, move: Move) -> None:
        """Take a train off the line because a machine that it needs has failed for good."""
        cause = self.faults.why_lost(move.channel.position, self.env.now)
        move.dropped = Refusal.out_of_reach(move.train, cause)
        if move in self.turns[move.channel]:
            self.turns[move.channel].remove(move)
        if move.label is not None:
            self.labels.count_off(move.label)
