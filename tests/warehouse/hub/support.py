"""Small hubs and orders for tests."""

from racktwin.recommendation.ranking import rank
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.hub.system import SYSTEM
from racktwin.warehouse.vocabulary.table import Table

MODES = ("per_order", "separate", "joint", "joint_lookahead")

# A forward aisle at x = 2 with packing at its front, and reserve aisles at x = 6 and 10. Each is 12 m long.
# Slots 2n - 1 and 2n of an aisle are 2n m into it.
_LAYOUT = {"forward_slots": 10, "reserve_slots": 20, "bays": 5, "levels": 1, "bay_m": 2, "aisle_pitch_m": 4}
_HANDLERS = {"variation": 0, "pick_s": 10, "put_s": 20, "pack_s": 5, "extra_piece": 0}


def site(mode="joint", cycle_min=60, handlers=None, sharing="least_cost", **sections):
    policy = {"mode": mode, "cycle_min": cycle_min, "sharing": sharing}
    return HubSite.model_validate(
        {"layout": _LAYOUT, "policy": policy, "handlers": _HANDLERS | (handlers or {})} | sections
    )


def line(sku, quantity=1, time=0, order="o", **rest):
    return {"time": time, "order": order, "sku": sku, "quantity": quantity, **rest}


def slow(sku, slot, weight_kg=1, **rest):
    return {"sku": sku, "reserve_slot": slot, "weight_kg": weight_kg, "forward": "no", **rest}


def fast(sku, slot, stock=10, point=5, preferred=20, **rest):
    """With the same slot number in both areas."""
    levels = {"forward_stock": stock, "replenish_point": point, "preferred_stock": preferred}
    return slow(sku, slot, **rest) | {"forward": "yes", "forward_slot": slot} | levels


def workload(chosen, lines, inventory=None):
    return SYSTEM.workload(chosen, Table.of("orders", lines), inventory and Table.of("inventory", inventory))


def run(chosen, lines, inventory=None, seed=0):
    return SYSTEM.simulate(chosen, workload(chosen, lines, inventory), (seed, 0), detail=True)


def advise(chosen, lines, inventory=None, decision=None):
    """`decision` is a running plant's."""
    choice = decision or SYSTEM.decision(chosen)
    runs = {name: [run(choice.applied(chosen, name), lines, inventory)] for name in choice.alternatives}
    return rank(chosen, runs, 0, decision)


def stops(result):
    return [(row["place"], row["put"], row["pick"]) for row in result.tables["Pick lists"]]
