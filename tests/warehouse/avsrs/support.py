"""Small racks and logs for tests."""

from racktwin.recommendation.ranking import rank
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.system import SYSTEM
from racktwin.warehouse.vocabulary.table import Table

FLEETS = {
    "1NFS": {"satellites": 1, "free": False},
    **{f"{count}FS": {"satellites": count, "free": True} for count in (1, 2, 3)},
}
_METRE_A_SECOND = {
    "loaded_speed_m_s": 1,
    "empty_speed_m_s": 1,
    "loaded_acceleration_m_s2": 1e6,
    "empty_acceleration_m_s2": 1e6,
}


def site(**sections):
    return AvsrsSite.model_validate(sections)


def plain_site(fleet="1NFS", **sections):
    """Every vehicle takes a second a lane, place or tier, and every transfer takes two."""
    plain = {
        "rack": {
            "lane_pitch_m": 1,
            "tier_pitch_m": 1,
            "place_pitch_m": 1,
            "depth_left": 20,
            "depth_right": 20,
        },
        "fleet": FLEETS[fleet],
        **dict.fromkeys(("shuttle", "satellite", "lift"), _METRE_A_SECOND),
    }
    return site(**{name: plain.get(name, {}) | sections.get(name, {}) for name in plain | sections})


def at(tier, lane, side="left"):
    return {"tier": tier, "lane": lane, "side": side}


def store(time=0, sku="A", **rest):
    return {"time": time, "operation": "store", "sku": sku, **rest}


def retrieve(time=0, sku="A", **rest):
    return {"time": time, "operation": "retrieve", "sku": sku, **rest}


def stock(count=1, sku="A", **rest):
    return {"sku": sku, "count": count, **rest}


def workload(chosen, orders, inventory=()):
    return SYSTEM.workload(chosen, Table.of("orders", orders), Table.of("inventory", inventory))


def run(chosen, orders, inventory=(), seed=0):
    return SYSTEM.simulate(chosen, workload(chosen, orders, inventory), (seed, 0), detail=True)


def ranked(chosen, orders, inventory=(), replications=1):
    work, decision = workload(chosen, orders, inventory), SYSTEM.decision(chosen)
    runs = {
        name: [
            SYSTEM.simulate(decision.applied(chosen, name), work, (0, number), detail=False)
            for number in range(replications)
        ]
        for name in decision.alternatives
    }
    return rank(chosen, runs, 0)


def column(result, name):
    return [record.get(name) for record in result.records]


def lanes(result):
    return [(record["tier"], record["lane"], record["side"]) for record in result.records]
