"""The simple rules that a supervisor could run without a search, and that no answer may lose to."""

from collections.abc import Callable, Sequence

from racktwin.warehouse.mls.sequencing.swarm import Permutation
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.workload import Order

ARRIVAL = "first come, first served"


def station_s(site: MlsSite, order: Order) -> float:
    """If it shares no tote."""
    times, lines = site.stations, len(order.lines)
    return lines * times.change_s + times.pick_s * (lines + times.piece_factor * (_pieces(order) - lines))


def simple_rules(site: MlsSite, orders: Sequence[Order]) -> dict[Permutation, str]:
    """Each different sequence with its rule's name. A tie keeps the order given."""
    keys: dict[str, Callable[[Order], float]] = {
        ARRIVAL: lambda order: 0,
        "fewest lines first": lambda order: len(order.lines),
        "quickest to pick first": lambda order: station_s(site, order),
        "fewest pieces first": _pieces,
        "most lines first": lambda order: -len(order.lines),
        "slowest to pick first": lambda order: -station_s(site, order),
    }
    rules: dict[Permutation, str] = {}
    for name, key in keys.items():
        rules.setdefault(tuple(sorted(range(len(orders)), key=list(map(key, orders)).__getitem__)), name)
    return rules


def _pieces(order: Order) -> int:
    return sum(line.quantity for line in order.lines)
