"""Table 2 of the paper, with generated SKUs and orders."""

from collections import Counter
from importlib.resources import files
from itertools import accumulate, count
from random import Random

from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.system import Example

PAPER_DAYS = 20

_SKUS, _FORWARD_SKUS = 600, 120
_OPENS_S, _CLOSES_S = 8 * 3600, 20 * 3600
_BETWEEN_ORDERS_S = 30
_LIGHTEST_KG, _MEAN_KG, _HEAVIEST_KG = 0.1, 0.7, 3.0
# Assumed: the Pareto principle, which the paper names, and the points and levels of its Table 1.
_FORWARD_SHARE = 0.8
_LEVELS = ((5, 40), (5, 40), (3, 30), (10, 50))


def example(days: int, seed: int) -> Example:
    names = [f"SKU-{number:03}" for number in range(1, _SKUS + 1)]
    orders = _orders(names, days, Random(f"orders {seed}"))
    inventory = _inventory(names, orders, Random(f"inventory {seed}"))
    site_toml = files(__name__).joinpath("site.toml").read_text("utf-8")
    return Example(site_toml, {"orders.csv": orders, "inventory.csv": inventory})


def _orders(names: list[str], days: int, random: Random) -> list[Record]:
    fast, slow = _FORWARD_SHARE / _FORWARD_SKUS, (1 - _FORWARD_SHARE) / (_SKUS - _FORWARD_SKUS)
    shares = list(accumulate(fast if index < _FORWARD_SKUS else slow for index in range(_SKUS)))
    rows: list[Record] = []
    numbers = count(1)
    for day in range(days):
        time_s = float(_OPENS_S)
        while (time_s := time_s + random.expovariate(1 / _BETWEEN_ORDERS_S)) < _CLOSES_S:
            order, wanted = f"O-{next(numbers):05}", random.randint(1, 3)
            skus: dict[str, int] = {}
            while len(skus) < wanted:
                skus[random.choices(names, cum_weights=shares)[0]] = random.randint(1, 3)
            rows += [
                {"order": order, "time": day * DAY_S + int(time_s), "sku": sku, "quantity": quantity}
                for sku, quantity in skus.items()
            ]
    return rows


def _inventory(names: list[str], orders: list[Record], random: Random) -> list[Record]:
    demand: Counter[str] = Counter()
    for row in orders:
        demand[row["sku"]] += row["quantity"]
    reserve_slots = random.sample(range(1, _SKUS + 1), _SKUS)
    span_kg = _HEAVIEST_KG - _LIGHTEST_KG
    rows = []
    for index, name in enumerate(names):
        point, preferred = random.choice(_LEVELS) if index < _FORWARD_SKUS else (0, 0)
        weight_kg = _LIGHTEST_KG + span_kg * random.betavariate(1, span_kg / (_MEAN_KG - _LIGHTEST_KG) - 1)
        rows.append(
            {
                "sku": name,
                "weight_kg": round(weight_kg, 2),
                "reserve_slot": reserve_slots[index],
                # Deliveries are not modelled, so the reserve starts with enough for all the days.
                "reserve_stock": 2 * demand[name] + 200,
                "forward_slot": index + 1 if preferred else None,
                "forward_stock": random.randint(point, preferred) if preferred else None,
                "replenish_point": point or None,
                "preferred_stock": preferred or None,
            }
        )
    return rows
