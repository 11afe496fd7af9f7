"""What a hub's manager chooses between."""

from collections.abc import Mapping
from dataclasses import replace

from racktwin.warehouse.hub.site import LONGEST_CYCLE_MIN, HubSite
from racktwin.warehouse.vocabulary.decision import Decision, Objective

MODES = Decision(
    key="policy.mode",
    label="mode",
    alternatives={
        "per_order": "a trip for each order",
        "separate": "separate picking and refill trips",
        "joint": "joint picking and refill trips",
        "joint_lookahead": "joint trips that refill ahead of demand",
    },
    # All are means over the orders, so the same weights suit a month's file and one live cycle.
    objectives=(
        Objective("order_delay_min", "order delay", "min", "weights.delay"),
        Objective("distance_per_order_m", "walking for an order", "m", "weights.distance"),
        Objective("work_per_order_min", "labour for an order", "min", "weights.labour"),
        Objective("stockouts_per_order", "forward stock-outs", "an order", "weights.stockout"),
        Objective(
            "next_cycle_cost_per_order", "cost left to the next cycle", "an order", "weights.next_cycle"
        ),
    ),
)


def modes_and_cycles(site: HubSite) -> Decision:
    """Every mode at the site's cycle length, and its joint mode at half and twice that.

    A site that walks the least, whatever the delay, is also shown its joint mode with the work shared.
    """
    own = site.policy.cycle_min
    mode = "joint_lookahead" if site.policy.mode == "joint_lookahead" else "joint"
    alternatives = dict(MODES.alternatives)
    settings: dict[str, Mapping[str, object]] = {}
    for minutes in (own // 2, own * 2):
        if 1 <= minutes <= LONGEST_CYCLE_MIN:
            name = f"cycle_{minutes}min"
            alternatives[name] = f"{alternatives[mode]}, in cycles of {minutes} min"
            settings[name] = {"policy.mode": mode, "policy.cycle_min": minutes}
    if site.policy.sharing == "least_walking":
        alternatives["shared"] = f"{alternatives[mode]}, shared between handlers"
        settings["shared"] = {"policy.mode": mode, "policy.sharing": "least_cost"}
    return replace(MODES, alternatives=alternatives, settings=settings)
