"""Pick lists as a handler's device receives them, turned back into trips."""

from collections import Counter
from collections.abc import Mapping
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from racktwin.warehouse.hub.hall import slot_of
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.stop import Stop, Trip
from racktwin.warehouse.tables.order_lines import Line
from racktwin.warehouse.vocabulary.run import Record

Shelves = dict[tuple[str, str], int]


class ListedTrip(NamedTuple):
    handler: str
    stops: Trip
    shares: list[tuple[Line, int]]


def trips_of(
    operation: Operation, lists: Mapping[str, list[Record]], waiting: Mapping[str, Line]
) -> list[ListedTrip]:
    """In an order that the stock allows. None at all if the lists have been overtaken, or cannot be read."""
    try:
        queues = [
            [_trip(operation, handler, list(stops), waiting) for _, stops in groupby(its, itemgetter("trip"))]
            for handler, its in lists.items()
        ]
    except (LookupError, TypeError, ValueError):
        return []
    pieces = Counter[Line]()
    for line, share in (share for queue in queues for trip in queue for share in trip.shares):
        pieces[line] += share
    if any(line.quantity != listed for line, listed in pieces.items()):
        return []
    room, trips = operation.stockroom, []
    shelves: Shelves = {("forward", name): held for name, held in room.forward.items()}
    shelves |= {("reserve", name): held for name, held in room.reserve.items()}
    while any(queues):
        if not (queue := next((one for one in queues if one and _take(shelves, one[0].stops)), None)):
            return []
        trips.append(queue.pop(0))
    return trips


def _trip(operation: Operation, handler: str, stops: list[Record], waiting: Mapping[str, Line]) -> ListedTrip:
    trip, hall = ListedTrip(handler, [], []), operation.hall
    for stop in stops:
        area, name = stop["place"].partition("-")[0], stop["sku"]
        if area == "packing":
            continue
        shares = [(waiting[one["line"]], int(one["pieces"])) for one in stop["orders"]]
        slot, pick, put = slot_of(area, operation.workload.skus[name]), int(stop["pick"]), int(stop["put"])
        ordered = sum(pieces for _, pieces in shares)
        is_known = area == "reserve" or (area == "forward" and slot)
        if not is_known or put < 0 or not 0 <= ordered <= pick or any(line.sku != name for line, _ in shares):
            raise ValueError(stop)
        trip.stops.append(Stop(area, name, hall.point(area, slot), pick, put, ordered))
        trip.shares.extend(shares)
    trip.stops.append(Stop("packing", "", hall.aisles.station, 0, sum(one.ordered for one in trip.stops), 0))
    return trip


def _take(shelves: Shelves, stops: Trip) -> bool:
    """Books the trip, unless a shelf would run short."""
    left: Shelves = {}
    for stop in stops:
        if (shelf := (stop.area, stop.sku)) in shelves:
            left[shelf] = left.get(shelf, shelves[shelf]) + stop.put - stop.pick
            if left[shelf] < 0:
                return False
    shelves.update(left)
    return True
