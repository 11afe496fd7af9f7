"""What a manager chooses (the fleet), and what a running plant can be told (the storage policy)."""

from racktwin.warehouse.avsrs.site import AvsrsSite, Fleet
from racktwin.warehouse.vocabulary.decision import Decision, Objective

_FLEETS = (Fleet(), *(Fleet(satellites=satellites, free=True) for satellites in (1, 2, 3)))
_NUMBERS = ("one", "two", "three", "four", "five", "six")
_WAITING = Objective("waiting_time_s", "mean waiting time", "s", "weights.waiting_time")
_MAKESPAN = Objective(
    "makespan_per_day_s", "time to finish a day's orders", "s", "weights.makespan", total="makespan_s"
)
_COST = Objective("fleet_cost", "fleet cost", "fixed satellites", "weights.fleet_cost")


def fleet_decision(site: AvsrsSite) -> Decision:
    fleets = {fleet.name: fleet for fleet in (*_FLEETS, site.fleet)}
    return Decision(
        key="fleet",
        label="fleet",
        alternatives={name: _in_words(fleet) for name, fleet in fleets.items()},
        objectives=(_MAKESPAN if site.workload.saturate else _WAITING, _COST),
        settings={
            name: {"fleet.satellites": fleet.satellites, "fleet.free": fleet.free}
            for name, fleet in fleets.items()
        },
    )


def _in_words(fleet: Fleet) -> str:
    kind = "free" if fleet.free else "fixed"
    count = _NUMBERS[fleet.satellites - 1] if fleet.satellites <= len(_NUMBERS) else fleet.satellites
    return f"{count} {kind} satellite{'s' * (fleet.satellites > 1)} a tier"


STORAGE = Decision(
    key="policy.storage",
    label="storage policy",
    alternatives={
        "batch-near": "a batch goes into neighbouring lanes, and batches take the tiers in turn",
        "random": "any tier and lane",
        "closest-tier": "the lowest tier with room",
        "closest-lane": "the lane nearest the bays, on any tier",
    },
    objectives=(
        Objective("throughput_time_s", "throughput time", "s", "weights.throughput_time"),
        Objective("service_time_s", "service time", "s", "weights.service_time"),
    ),
)
