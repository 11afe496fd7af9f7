"""An emulated plant's run as the photocell log that `fit` and `validate` read."""

from racktwin.following.trains.emulation.plant import EDGE_AT, TrainPlant
from racktwin.warehouse.sbsrs.columns import LOG_COLUMNS
from racktwin.warehouse.sbsrs.faults import position_of_fault
from racktwin.warehouse.sbsrs.places import machine_name
from racktwin.warehouse.sbsrs.stage import Stage
from racktwin.warehouse.vocabulary.run import Record

_BLANK = {column.name: "" for column in LOG_COLUMNS if column.name not in ("seconds", "machine")}


def photocell_log(plant: TrainPlant) -> list[Record]:
    """At the places that see single tires, only a train's last is listed."""
    rows: list[Record] = []
    depths_m = plant.model.floor.satellite.depths_m
    for move in plant.model.plan.moves:
        train, (aisle, tier, channel, side) = move.train, move.channel.position
        order: Record = {"operation": train.operation, "stacks": len(move.stacks), "tires": move.tires}
        order |= {
            "channel": channel or "",
            "side": side or "",
            "depth_mm": round(depths_m[move.slots[0]] * 1000),
        }
        order |= {"shipment": train.shipment, "label": train.label, "rule": plant.rule}
        rows.append({"time": train.release_ms / 1000, "event": "released", "unit_load": train.id, **order})
        for stage, (place, blocked) in EDGE_AT.items():
            if (moment := move.times[Stage(stage)]) is not None:
                where = {
                    "place": place.format(aisle=aisle, tier=tier),
                    "event": "blocked" if blocked else "clear",
                }
                rows.append({"time": moment / 1000, "unit_load": train.id, **where})
    for fault in plant.site.faults:
        for event, second in (("down", fault.start), ("up", fault.end)):
            if second is not None:
                rows.append({"time": second, "place": machine_name(position_of_fault(fault)), "event": event})
    return [_BLANK | row for row in sorted(rows, key=lambda row: row["time"])]
