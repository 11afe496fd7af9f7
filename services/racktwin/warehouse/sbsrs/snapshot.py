"""A plant in mid-day, as much of it as a run needs to carry on from there."""

from dataclasses import dataclass, field

from racktwin.warehouse.sbsrs.stage import Stage


@dataclass(frozen=True)
class Underway:
    """How far one train has come. The tire counts matter once it has been fetched."""

    stage: Stage
    since: int
    tires: int = 0
    on_ob1_ms: tuple[int, ...] = ()
    on_belt_ms: tuple[int, ...] = ()
    sorted: int = 0
    ob2_ms: int | None = None
    """When it was wholly on OB2, if that was seen."""


@dataclass(frozen=True)
class LastJob:
    stop: int
    ended_ms: int
    satellite_slot: int | None = None


@dataclass(frozen=True)
class Snapshot:
    now_ms: int
    trains: dict[str, Underway] = field(default_factory=dict)
    """By train id. Finished trains of open shipments are here too: they settle the labels' ranks."""
    machines: dict[str, LastJob] = field(default_factory=dict)
    open_labels: dict[str, tuple[list[str], int]] = field(default_factory=dict)
    """By shipment: its overlap stack, and the release of the train that was sorted last."""
