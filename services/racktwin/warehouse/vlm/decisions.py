"""What a manager chooses (the slotting, and whether to sequence), and what a running plant can be told."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from racktwin.warehouse.vlm.generated import USUAL_CURVE
from racktwin.warehouse.vlm.site import CURVES, VlmSite
from racktwin.warehouse.vocabulary.decision import Decision, Objective
from racktwin.warehouse.vocabulary.site import Site, SiteT

_CYCLE_TIME = Objective("cycle_time_s", "cycle time a line", "s", "weights.cycle_time")
_MOVES = Objective("skus_moved", "items to move", "SKUs", "weights.move", is_a_count=True)
_RETRIEVALS = Objective("retrievals_per_line", "retrievals a line", "trays", "weights.retrieval")
_STORAGE = {
    "current": "the SKUs where they are",
    "random": "the SKUs at random",
    "popularity": "the most ordered SKUs nearest the bays",
    "affinity": "SKUs that are ordered together on one tray, the busiest trays nearest",
} | dict.fromkeys(CURVES, "the most ordered SKUs nearest the bays")
_RETRIEVAL = {False: "lines as listed", True: "each order's lines tray by tray"}


@dataclass(frozen=True)
class Comparison(Decision):
    conditions: Mapping[str, object] = field(default_factory=dict)
    """The site keys that every alternative is run under, the one in use too."""

    def changes(self, site: Site, old: str, new: str) -> int:
        """Moving the SKUs is the larger change, whether or not the lines are sequenced with it."""
        before, after = (self.settings_of(name).get("policy.storage") for name in (old, new))
        return 2 if before != after else super().changes(site, old, new)

    def applied(self, site: SiteT, name: str) -> SiteT:
        for key, value in self.conditions.items():
            site = site.with_setting(key, value)
        return super().applied(site, name)


def slotting_decision(site: VlmSite) -> Decision:
    in_use: str = site.policy.storage
    is_generated = site.workload.asks_for_generated_lines
    if in_use in CURVES:
        storages = [in_use, "random"]
    elif is_generated:
        storages = [in_use, "random" if in_use in ("popularity", "affinity") else USUAL_CURVE]
    else:
        storages = list(dict.fromkeys([in_use, "popularity", "affinity"]))
    choices = {
        storage + "+sequenced" * sequenced: (storage, sequenced)
        for storage in storages
        for sequenced in _RETRIEVAL
    }
    return Comparison(
        key="policy.storage",
        label="storage",
        alternatives={
            name: f"{_STORAGE[one]}; {_RETRIEVAL[other]}" for name, (one, other) in choices.items()
        },
        objectives=(_CYCLE_TIME, _RETRIEVALS if is_generated else _MOVES),
        settings={
            name: {"policy.storage": storage, "policy.sequenced": sequenced}
            for name, (storage, sequenced) in choices.items()
        },
        conditions={"slotting.hold_out": True},
    )


SEQUENCING = Comparison(
    key="policy.sequenced",
    label="tray sequence",
    alternatives={"listed": _RETRIEVAL[False], "sequenced": _RETRIEVAL[True]},
    objectives=(_CYCLE_TIME, _RETRIEVALS),
    settings={"listed": {"policy.sequenced": False}, "sequenced": {"policy.sequenced": True}},
    # A running plant has its SKUs where they are, and picks every open order.
    conditions={"policy.storage": "current", "slotting.hold_out": False},
)
