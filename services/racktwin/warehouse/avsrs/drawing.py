"""The rack as a plan of each tier, the top one first, with the lifts and bays on the left."""

from collections.abc import Iterator
from math import ceil

from racktwin.warehouse.avsrs import places
from racktwin.warehouse.avsrs.places import Position, bay_name, shuttle_name
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.vocabulary.mirror import Shape

_MOST_LANE_SHAPES = 750
_RACK_LEFT, _RACK_WIDTH = 24, 96
_LIFT_LEFT, _BAY_LEFT, _BAY_WIDTH = 10, 15, 8
_SIDE_HEIGHT, _AISLE, _GAP = 4.0, 2.0, 1.5
_TIER_HEIGHT = 2 * _SIDE_HEIGHT + _AISLE + _GAP


def lanes_a_shape(site: AvsrsSite) -> int:
    """Neighbouring lanes of a large rack share a shape, named after the first of them."""
    rack = site.rack
    return ceil(rack.lanes / (_MOST_LANE_SHAPES // (rack.tiers * len(rack.depths))))


def shape_of(site: AvsrsSite, place: str) -> str:
    position = Position.named(place)
    if position is None or position.lane is None or position.lane > site.rack.lanes:
        return place.removesuffix("/store").removesuffix("/retrieve")
    return position._replace(lane=position.lane - (position.lane - 1) % lanes_a_shape(site)).name


def drawing_of(site: AvsrsSite) -> list[Shape]:
    top = site.rack.tiers * _TIER_HEIGHT
    return [
        *(shape for tier in range(1, site.rack.tiers + 1) for shape in _tier(site, tier)),
        Shape("Ground", "label", 0, top + 2, _LIFT_LEFT, 3),
        Shape(places.LIFT_UP, "machine", _LIFT_LEFT, top, 4, 3),
        Shape(places.GROUND_IN, "station", _BAY_LEFT, top, _BAY_WIDTH, 3),
        Shape(places.LIFT_DOWN, "machine", _LIFT_LEFT, top + 4, 4, 3),
        Shape(places.GROUND_OUT, "station", _BAY_LEFT, top + 4, _BAY_WIDTH, 3),
    ]


def _tier(site: AvsrsSite, tier: int) -> Iterator[Shape]:
    rack, step = site.rack, lanes_a_shape(site)
    aisle = (rack.tiers - tier) * _TIER_HEIGHT + _SIDE_HEIGHT
    pitch, deepest = _RACK_WIDTH / rack.lanes, max(rack.depths.values())
    yield Shape(f"Tier {tier}", "label", 0, aisle - 0.5, _LIFT_LEFT, 3)
    yield Shape(bay_name(tier, "in"), "station", _BAY_LEFT, aisle - 3, _BAY_WIDTH, 3)
    yield Shape(bay_name(tier, "out"), "station", _BAY_LEFT, aisle + _AISLE, _BAY_WIDTH, 3)
    for side, depth in rack.depths.items():
        height = _SIDE_HEIGHT * depth / deepest
        top = aisle - height if side == "left" else aisle + _AISLE
        for first in range(1, rack.lanes + 1, step):
            lanes, left = min(step, rack.lanes + 1 - first), _RACK_LEFT + (first - 1) * pitch
            name = Position(tier, first, side).name
            yield Shape(name, "stock", left, top, 0.9 * lanes * pitch, height, lanes * depth)
    yield Shape(shuttle_name(tier), "machine", _BAY_LEFT + 2.5, aisle + 0.1, 3, _AISLE - 0.2)
    for name in site.satellites(tier):
        yield Shape(name, "machine", _BAY_LEFT + 3.4, aisle + 0.4, 1.2, 1.2)
