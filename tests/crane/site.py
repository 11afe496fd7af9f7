"""Its site file and its rack. Every default is assumed."""

from typing import Literal

from racktwin.warehouse.vocabulary.decision import Decision, Objective
from racktwin.warehouse.vocabulary.section import Duration, Length, Section, SomeWeights, Speed, Weight
from racktwin.warehouse.vocabulary.site import Site

DECISION = Decision(
    key="policy.rule",
    label="rule",
    alternatives={"oldest": "the oldest line goes first", "nearest": "the nearest bin goes first"},
    objectives=(
        Objective("cycle_time_s", "cycle time", "s", "weights.cycle_time"),
        Objective("cycle_time_p95_s", "the slow lines' cycle time", "s", "weights.tail"),
    ),
)


class Rack(Section):
    bins: int = 40
    pitch_m: Length = 2.0


class Crane(Section):
    speed_m_s: Speed = 2.0
    pick_s: Duration = 8.0


class Policy(Section):
    rule: Literal["oldest", "nearest"] = "oldest"


class Weights(SomeWeights):
    cycle_time: Weight = 1.0
    tail: Weight = 0.0


class CraneSite(Site):
    kind: Literal["crane"] = "crane"
    rack: Rack = Rack()
    crane: Crane = Crane()
    policy: Policy = Policy()
    weights: Weights = Weights()

    def round_trip_m(self, place: str) -> float:
        return 2 * int(place.removeprefix("bin-")) * self.rack.pitch_m
