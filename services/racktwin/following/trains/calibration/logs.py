"""A log of service times or of photocell edges, as observations and as the journeys behind them."""

from collections import defaultdict
from dataclasses import dataclass, field
from hashlib import blake2b
from pathlib import Path
from typing import Any

from racktwin.errors import InputError
from racktwin.files.reader.grids import MAX_BYTES
from racktwin.files.text import read_bytes
from racktwin.following.trains.calibration.log_table import has_edges, log_table
from racktwin.following.trains.calibration.log_trips import trips_of
from racktwin.following.trains.calibration.machines.trips import Trip
from racktwin.following.trains.calibration.model import Observation
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.columns import LOG_COLUMNS
from racktwin.warehouse.sbsrs.places import Places, machine_position
from racktwin.warehouse.sbsrs.replay import History, Journey
from racktwin.warehouse.sbsrs.rows import label_of
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import FINISHED, Stage
from racktwin.warehouse.sbsrs.workload import Position, Train
from racktwin.warehouse.vocabulary.table import Tables

_LONGEST_S = 86_400
_LEAST_DEPTH_MM = 50
_TO_REPLAY = {"operation", "depth_mm", "channel", "stacks", "tires"}
_OF_A_TRAIN = ("operation", "depth_mm", "stacks", "tires", "channel", "side", "shipment", "label", "rule")


@dataclass
class _Trail:
    """The rows of one train. What any of them says about it holds for all."""

    rows: list[int] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)


class Log:
    def __init__(self, path: Path, site: SbsrsSite) -> None:
        data = read_bytes(path, MAX_BYTES)
        self.table = table = log_table(data, str(path), site)
        self.digest = blake2b(data, digest_size=8).hexdigest()
        self.has_edges = has_edges(table)
        self._site = site
        self._cells = {column.name: table[column.name] for column in LOG_COLUMNS}
        self._cells["place"] = [(place or "").lower() for place in table["place"]]
        self._cells["machine"] = [machine and machine.lower() for machine in table["machine"]]
        self.notes = table.notes
        if 0 < max(filter(None, table["depth_mm"]), default=0) < _LEAST_DEPTH_MM:
            self.notes.append(f"No depth in {path} reaches {_LEAST_DEPTH_MM} mm. Are they in metres?")
        self._in_order = sorted(range(len(table)), key=lambda row: self._cells["time"][row] or 0)
        self._trail_of = self._trails() if self.has_edges else []

    def reading(self) -> dict[str, Any] | None:
        return Tables(self.table, None).reading()

    def observations(self) -> list[tuple[int, Observation]]:
        """Each with the time at which it ended, in that order."""
        found = self._from_edges() if self.has_edges else self._from_seconds()
        if not found and not self.has_edges:
            raise InputError(f"{self.table.source} has no row.")
        return found

    def trips(self) -> list[Trip]:
        """Every train that some photocell saw, in order of its last passage. It needs no site."""
        trails = {id(trail): trail for trail in self._trail_of}.values()
        named = ((one.rows, one.facts) for one in trails if self._cells["unit_load"][one.rows[0]])
        return trips_of(named, self._cells)

    def aisles(self, trips: list[Trip]) -> int:
        """The site's, if it says; else as many as the log shows."""
        rack = self._site.rack
        return max([rack.aisles if "aisles" in rack.model_fields_set else 1, *(trip.aisle for trip in trips)])

    def history(self) -> History:
        """The trains that the log follows from release to their end, in order of release."""
        if not self.has_edges:
            raise InputError(f"{self.table.source} has service times only. Validation needs a photocell log.")
        cells, places, history = self._cells, Places(self._site.rack), History([])
        down_since: dict[Position, int] = {}
        for row in self._in_order:
            moment, event, place = ms(cells["time"][row]), cells["event"][row], cells["place"][row]
            trail = self._trail_of[row]
            try:
                if event in ("down", "up"):
                    position = machine_position(places.check_machine(place)) or Position()
                    if event == "down":
                        down_since.setdefault(position, moment)
                    elif position in down_since:
                        history.outages.append((position, down_since.pop(position), moment))
                elif event != "released":
                    places.check(place)
            except InputError as error:
                raise InputError(f"{self.table.source}, row {self.table.row_numbers[row]}: {error}") from None
            if cells["rule"][row] and (not history.rules or history.rules[-1][1] != cells["rule"][row]):
                history.rules.append((moment, cells["rule"][row]))
            if event == "released" and (journey := self._journey(trail, moment, places)):
                history.journeys.append(journey)
        if left_out := cells["event"].count("released") - len(history.journeys):
            self.notes.append(
                f"{left_out:,} released trains are unfinished or lack a detail. They are not replayed, "
                "so the twin meets shorter queues than the plant did."
            )
        return history

    def _trails(self) -> list[_Trail]:
        """A unit load that is released again, or goes the other way, is a new train."""
        cells, current = self._cells, defaultdict[str, _Trail](_Trail)
        trails: list[_Trail] = [_Trail()] * len(self.table)
        columns = [(name, cells[name]) for name in _OF_A_TRAIN if name in self.table.columns]
        for row in sorted(
            self._in_order, key=lambda row: (cells["time"][row], cells["event"][row] != "released")
        ):
            name = cells["unit_load"][row]
            operation = cells["operation"][row]
            turns_round = (
                name in current and operation and current[name].facts.get("operation", operation) != operation
            )
            if cells["event"][row] == "released" or turns_round:
                current.pop(name, None)
            trail = trails[row] = current[name] if name else _Trail()
            trail.rows.append(row)
            trail.facts |= {column: values[row] for column, values in columns if values[row] is not None}
        return trails

    def _from_seconds(self) -> list[tuple[int, Observation]]:
        cells = self._cells
        for row, seconds in enumerate(cells["seconds"]):
            if seconds > _LONGEST_S:
                raise self.table.error(row, "seconds", f"{seconds:g}", f"at most {_LONGEST_S:,}")
        return [
            (ms(cells["time"][row] or 0), Observation(*(cells[name][row] for name in Observation._fields)))
            for row in self._in_order
        ]

    def _from_edges(self) -> list[tuple[int, Observation]]:
        cells, found = self._cells, []
        entered: dict[str, int] = {}
        loaded: set[str] = set()
        # Without an operation column, a train that came aboard from IB3 just before is a storage.
        sees_loading = any(
            place.startswith("shuttle-")
            for place, event in zip(cells["place"], cells["event"], strict=True)
            if event == "clear"
        )
        for row in self._in_order:
            place, event = cells["place"][row], cells["event"][row]
            kind, _, tier = place.partition("-")
            if kind == "shuttle" and event == "clear":
                loaded.add(tier)
            elif kind == "satellite" and event == "blocked":
                entered[tier] = row
            elif kind == "satellite" and event == "clear":
                inferred = ("store" if tier in loaded else "retrieve") if sees_loading else None
                loaded.discard(tier)
                first = entered.pop(tier, None)
                # Two different trains mean that an edge of each is missing.
                if first is None or len({cells["unit_load"][first], cells["unit_load"][row]} - {None}) > 1:
                    continue
                facts = self._trail_of[first].facts | self._trail_of[row].facts
                facts |= {
                    name: cells[name][one]
                    for one in (first, row)
                    for name in ("depth_mm", "stacks")
                    if cells[name][one]
                }
                seconds = min(_LONGEST_S, round(cells["time"][row] - cells["time"][first], 3))
                observation = Observation(
                    seconds,
                    facts.get("operation", inferred),
                    facts.get("depth_mm"),
                    facts.get("stacks"),
                    place,
                )
                found.append((ms(cells["time"][row]), observation))
        unused = sum("sat" in place for place in cells["place"]) - 2 * len(found)
        if unused:
            self.notes.append(
                f"{unused:,} satellite rows were left out: they have no partner, or no place like satellite-2-5."
            )
        return found

    def _journey(self, trail: _Trail, release_ms: int, places: Places) -> Journey | None:
        cells, facts, rack = self._cells, trail.facts, self._site.rack
        storing, aisle, tier = facts.get("operation") == "store", 0, 0
        times: dict[Stage, int] = {}
        for row in trail.rows:
            place, event = places.get(cells["place"][row]), cells["event"][row]
            if place and event in ("blocked", "clear"):
                aisle, tier = place.aisle or aisle, place.tier or tier
                stages = place.edges.get(event == "blocked", ())
                times |= {
                    stage: ms(cells["time"][row]) for stage in stages if storing == (stage <= Stage.STORED)
                }
        if not (tier and facts.keys() >= _TO_REPLAY and times.keys() & set(FINISHED)):
            return None
        position = Position(aisle, tier, facts["channel"], facts.get("side", "left"))
        stacks = facts["stacks"]
        if not places.holds(position) or stacks > self._site.load.max_stacks:
            raise InputError(
                f"{self.table.source}, row {self.table.row_numbers[trail.rows[0]]}: "
                "the site has no such channel, or no train of so many stacks."
            )
        label = "" if storing else label_of(facts.get("label", ""))
        name = cells["unit_load"][trail.rows[0]]
        train = Train(
            name,
            release_ms,
            facts["operation"],
            "",
            (0,) * stacks,
            facts.get("shipment", ""),
            label,
            position,
        )
        slot = rack.depth - round(facts["depth_mm"] / 1000 / rack.stack_pitch_m)
        return Journey(train, slot, min(facts["tires"], stacks * self._site.load.max_tires), times)
