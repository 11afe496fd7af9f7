"""Fourteen emulated days on the real stack, which must end with the plants' stock and open orders.

One weekend is silent and has the change to summer time; in the other the devices go on talking. Each day the WMS
exports an order that nobody works on, and cancels some. On the third day the site files are edited, and later left
with a typo for a day. Processes are killed at random all along.
"""

import argparse
import csv
import json
import re
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from random import Random
from typing import Any
from zoneinfo import ZoneInfo

import grpc

import racktwin
from racktwin.following.emulation import Said
from racktwin.following.trains.emulation.plant import TrainPlant
from racktwin.following.trains.messages import position_of
from racktwin.following.wall import epoch_ms
from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from racktwin.local.emulator.setup import emulated_plant
from racktwin.local.ports import on_free_ports
from racktwin.local.stack import Stack
from racktwin.runtime.channels import channel_to
from racktwin.runtime.settings import SERVICES, Settings
from racktwin.runtime.state_client import fetch_state
from racktwin.v1.state_pb2 import State
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from racktwin.warehouse.engine.clock import DAY_S, NEVER, ms
from racktwin.warehouse.sbsrs.workload import Position
from tools.targets import Targets

_DAYS, _FIRST_DAY, _ZONE = 14, date(2026, 3, 25), "Europe/Rome"
_SILENT_DAYS, _EDIT_DAY, _TYPO_DAY = (3, 4), 2, 7
_SLICES_A_DAY = 8
_WITHIN_S = 300


class _Lines(Network):
    """Between the plant and the broker. They carry the soak's own messages too, and nothing on the silent days."""

    def __init__(self, midnight_ms: int, seed: int) -> None:
        super().__init__(Noise(duplicates=0.02), seed)
        self.extra: list[Said] = []
        self._midnight_ms = midnight_ms

    def carry(self, messages: Iterable[Said], until_ms: int) -> list[Said]:
        extra, self.extra = self.extra, []
        heard = (
            one
            for one in messages
            if (one.time_ms - self._midnight_ms) // ms(DAY_S) not in _SILENT_DAYS
            or one.content["type"] not in ("heartbeat", "sensor")
        )
        return super().carry([*extra, *heard], until_ms)


class _Site:
    """What is true of one plant. An edit adds an aisle to the `sbsrs` and a handler to the `hub`, which then work."""

    def __init__(self, kind: str, folder: Path, rows_a_day: int, seed: int) -> None:
        self.path = racktwin.example(kind, folder, days=_DAYS)
        self._keep_working_days(rows_a_day)
        self._edit('timezone = "UTC"', f'timezone = "{_ZONE}"\nwatch = "inbox"')
        if kind == "hub":
            self._edit("count = 20", "count = 3")
        self.plant = emulated_plant(self.path, day=_FIRST_DAY, seed=seed)
        self.name, self.has_trains = self.plant.site.name, isinstance(self.plant, TrainPlant)
        self.lines = _Lines(self.plant.midnight_ms, seed)
        self.waiting: dict[str, int] = {}
        """The release of each order that nobody works on."""
        self._added_stock: dict[Any, Any] = {}
        self._extra_storages = 0

    def grow(self) -> None:
        self._edit(*(("aisles = 6", "aisles = 7") if self.has_trains else ("count = 3", "count = 4")))

    def make_a_typo(self, *, mend: bool) -> None:
        self._edit(*("[live]", "[lvie]")[:: -1 if mend else 1])

    def use_what_is_new(self, day: int) -> None:
        moment = self.plant.midnight_ms + self.plant.now_ms
        messages: list[dict[str, Any]]
        if self.has_trains:
            where = {"aisle": 7, "tier": 1, "channel": day, "side": "left"}
            order = {
                "unit_load": f"NEW{day}",
                "operation": "store",
                "sku": "NEW",
                "stacks": [4],
                "release": moment,
            }
            messages = [
                {"type": "orders", "orders": [order | where]},
                {"type": "machine", "machine": "shuttle-7-1", "job": f"NEW{day}"},
                {"type": "photocell", "place": "satellite-7-1", "blocked": False},
            ]
            self._added_stock[Position(7, 1, day, "left")] = ("NEW", [4])
            self._extra_storages += 1
        else:
            moves = [{"sku": f"NEW{day}", "quantity": day, "to": "handler-4"}]
            messages = [
                {"type": "task", "machine": "handler-4", "activity": "load", "phase": "end", "moves": moves}
            ]
            self._added_stock["handler-4", f"NEW{day}"] = day
        self.lines.extra += [
            Said(moment, "new", one | {"time": moment, "seq": 10 * day + place})
            for place, one in enumerate(messages)
        ]

    def export(self, day: int) -> None:
        """In local time. An `sbsrs` order is for the new aisle, where no photocell can be taken for it."""
        if self.has_trains and day <= _EDIT_DAY:
            return
        local = datetime.combine(_FIRST_DAY + timedelta(day), datetime.min.time()) + timedelta(hours=5)
        rows = [(f"W{day}", local, "Open")]
        self.waiting[f"W{day}"] = epoch_ms(local.replace(tzinfo=ZoneInfo(_ZONE)))
        if day % 4 == 0 and (release_ms := self.waiting.pop(f"W{day - 1}", None)):
            rows.append(
                (f"W{day - 1}", datetime.fromtimestamp(release_ms / 1000, ZoneInfo(_ZONE)), "Cancelled")
            )
        head, rest = ("unit_load,aisle,tier", ",7,2") if self.has_trains else ("order", "")
        text = "".join(
            f"{at:%Y-%m-%d %H:%M},pick,SKU-001,{status},{name}{rest}\n" for name, at, status in rows
        )
        (self.path.parent / "inbox" / f"day{day}.csv").write_text(f"time,operation,sku,status,{head}\n{text}")

    def open_in(self, state: State) -> dict[str, int]:
        trains = {one.order.unit_load: one.order.release_ms for one in state.trains}
        return trains | {one.line.id.removesuffix("/SKU-001"): one.line.release_ms for one in state.lines}

    def differences(self, state: State) -> dict[str, int]:
        plant: Any = self.plant
        stock = (plant.truth().stock if self.has_trains else plant.stock) | self._added_stock
        mirrored: dict[Any, Any] = {
            position_of(one.position): (one.sku, list(one.stacks)) for one in state.stock
        }
        mirrored |= {(one.place, one.sku): one.quantity for one in state.holdings}
        totals, kpis = state.summary.totals, plant.kpis()
        return {
            "places whose stock differs": sum(
                stock.get(one) != mirrored.get(one) for one in stock | mirrored
            ),
            "open orders that differ": len(self.open_in(state).items() ^ self.waiting.items()),
            "finished orders too many or too few": abs(totals.picks - kpis["picks"])
            + abs(totals.storages - kpis["storages"] - self._extra_storages),
            "rejected events": sum(state.summary.events.rejected.values()),
        }

    def _edit(self, old: str, new: str) -> None:
        text, edits = re.subn(rf"(?m)^{re.escape(old)}", new, self.path.read_text(), count=1)
        if not edits:
            raise RuntimeError(f"{self.path} has no line {old!r}")
        self.path.write_text(text)

    def _keep_working_days(self, rows_a_day: int) -> None:
        path, kept = self.path.with_name("orders.csv"), Counter[int]()
        with path.open(newline="") as file:
            rows = list(csv.DictReader(file))
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            for row in rows:
                day = int(float(row["time"]) // DAY_S)
                kept[day] += 1
                if (_FIRST_DAY + timedelta(day)).weekday() < 5 and kept[day] <= rows_a_day:
                    writer.writerow(row)


def _when(sync: SyncServiceStub, site: _Site, holds: Callable[[State], object]) -> State:
    """The first state of which it holds, or else the last that was seen."""
    deadline, state = time.monotonic() + _WITHIN_S, State()
    while time.monotonic() < deadline:
        with suppress(grpc.RpcError):
            if holds(state := fetch_state(sync, site.name)):
                break
        time.sleep(0.3)
    return state


def _play(
    stack: Stack, sync: SyncServiceStub, players: dict[_Site, Player], kills: int, seed: int
) -> Counter[str]:
    random, killed = Random(seed), Counter[str]()
    victims = [*SERVICES, "ingestion", "sync", "valkey", "broker"]
    slices = range(1, _DAYS * _SLICES_A_DAY)
    plan = dict(zip(random.sample(slices, kills), random.sample(victims * kills, kills), strict=True))
    plan[_TYPO_DAY * _SLICES_A_DAY + 3], plan[_TYPO_DAY * _SLICES_A_DAY + 4] = "sync", "ingestion"
    for step in range(_DAYS * _SLICES_A_DAY):
        day, part = divmod(step, _SLICES_A_DAY)
        is_working = (_FIRST_DAY + timedelta(day)).weekday() < 5
        for site, player in players.items():
            if part == 0 and day == _EDIT_DAY:
                site.grow()
            if part == 0 and day in (_TYPO_DAY, _TYPO_DAY + 1):
                site.make_a_typo(mend=day > _TYPO_DAY)
            if part == 3 and is_working:
                site.export(day)
                _when(sync, site, lambda state, site=site: site.waiting.keys() <= site.open_in(state).keys())  # type: ignore[misc]
            if part == 4 and is_working and day > _EDIT_DAY:
                site.use_what_is_new(day)
            player.play(0, (step + 1) * ms(DAY_S) // _SLICES_A_DAY)
        # Straight after publishing, while events are on their way.
        if step in plan and (process := stack.children[plan[step]].process):
            process.kill()
            killed[plan[step]] += 1
        if part == _SLICES_A_DAY - 1:
            print(f"day {day + 1}: {sum(one.published for one in players.values()):,} messages", flush=True)
    for player in players.values():
        player.play(0, NEVER)
    return killed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=150, help="of the order file, on each working day")
    parser.add_argument("--kills", type=int, default=20, choices=range(100), metavar="N")
    parser.add_argument("--seed", type=int, default=0)
    options, targets = parser.parse_args(), Targets()
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory()))
        sites = [_Site(kind, folder / kind, options.rows, options.seed) for kind in ("sbsrs", "hub")]
        # Retention is short, so that checkpoints and trimming take part.
        settings = on_free_ports(
            Settings.model_construct(data=folder / "data", retention_events=20_000, workers=1)
        )
        stack = held.enter_context(Stack(settings, [site.path for site in sites]))
        sync = SyncServiceStub(held.enter_context(channel_to(settings, "sync")))
        players = {site: held.enter_context(Player(site.plant, site.lines, settings)) for site in sites}
        print("killed:", json.dumps(_play(stack, sync, players, options.kills, options.seed)))
        for site in sites:
            state = _when(sync, site, lambda state, site=site: not any(site.differences(state).values()))  # type: ignore[misc]
            totals = state.summary.totals
            targets.at_least(f"{site.name}: orders finished", totals.picks + totals.storages, 1)
            targets.at_least(f"{site.name}: orders open", state.summary.open_orders, 1)
            for name, count in site.differences(state).items():
                targets.at_most(f"{site.name}: {name}", count, 0)
            for doubt in state.summary.doubts:
                print(f"{site.name}: {doubt.detail}")
        crashes = sum("Traceback" in child.log.read_text() for child in stack.children.values())
        targets.at_most("logs with a traceback", crashes, 0)
    targets.exit()


if __name__ == "__main__":
    main()
