"""The closed loop, from an empty folder to a confirmed command."""

import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

import grpc

import racktwin
from racktwin.errors import InputError
from racktwin.files.report.folder import write_report
from racktwin.files.report.summary import TextTable, shown
from racktwin.following.messages import dict_of
from racktwin.following.trains.emulation.plant import TrainPlant, Truth
from racktwin.following.trains.messages import position_of
from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from racktwin.local.emulator.setup import emulated_plant
from racktwin.local.ports import on_free_ports
from racktwin.local.stack import Stack
from racktwin.runtime.channels import channel_to
from racktwin.runtime.settings import TOKEN_FILE, Settings
from racktwin.runtime.state_client import fetch_state
from racktwin.v1 import recommendation_pb2 as api
from racktwin.v1.fitting_pb2 import Accuracy, ListCalibrationsRequest
from racktwin.v1.fitting_pb2_grpc import FittingServiceStub
from racktwin.v1.recommendation_pb2_grpc import RecommendationServiceStub
from racktwin.v1.state_pb2 import State
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from racktwin.warehouse.vocabulary.results import Recommendation

_FAULT = "shuttle-2-3@10:00-11:00"
_FAULT_MS = 10 * 3_600_000
_FAST, _SLOW = 3000, 60
# At this pace the fault outlasts the longest wait, so even a busy machine plans while the shuttle is down.
_CRAWL, _WITHIN_S = 10, 300
# The twin doubts a plant that is over 31 days ahead of the clock.
_MOST_DAYS_KEPT = 28
_WORN, _REFIT_EVERY = 1.8, 400

T = TypeVar("T")
Say = Callable[[str], None]


def demo(out: Path, say: Say, show: Callable[[TextTable], None], *, keep: bool = False) -> None:
    """Shows the command's effect, the twin's figures beside the emulated plant's own, and its error as it learnt."""
    with tempfile.TemporaryDirectory(prefix="racktwin-") as folder:
        site = racktwin.example("sbsrs", Path(folder) / "site")
        with site.open("a") as file:
            file.write(f"\n[calibration]\nevery_trains = {_REFIT_EVERY}\n")
        say("The day ahead, from the WMS export:")
        say(f"  {racktwin.recommend(site, out=out / 'day-ahead').summary}")
        # Built from defaults alone: the demo must never reach a real plant's broker through the environment.
        settings = on_free_ports(Settings.model_construct(data=Path(folder) / "data"))
        plant = emulated_plant(site, faults=[_FAULT], worn=_WORN)
        network = Network(Noise(duplicates=0.05, delay_s=5), seed=0)
        say("Starting the broker, Valkey and six services.")
        with Stack(settings, [site], say, with_room=True) as stack:
            say(f"Watch in the control room: {settings.room_url}")
            with Player(plant, network, settings) as player:
                for table in _close_the_loop(settings, player, out, say):
                    show(table)
            say(f"\nReports: {out / 'day-ahead' / 'report.html'} and {out / 'live' / 'report.html'}")
            if not keep:
                say("The control room closes now. With --keep it stays open, and the plant plays on.")
                return
            with suppress(KeyboardInterrupt):
                _play_on(settings, site, plant.midnight_ms + plant.now_ms, say)
                stack.wait()


def _play_on(settings: Settings, site: Path, seen_ms: int, say: Say) -> None:
    say(f"\nThe plant plays on, a minute every second, until Ctrl-C. Control room: {settings.room_url}")
    say("Each day opens under the old rule, so that you can approve the twin's advice yourself.")
    say(f"That takes the token in {settings.data / TOKEN_FILE}")
    for day in range(1, _MOST_DAYS_KEPT + 1):
        plant = emulated_plant(site, worn=_WORN, after_ms=seen_ms, seed=day)
        with Player(plant, Network(Noise(), seed=day), settings) as player:
            player.play(_SLOW)
        seen_ms = plant.midnight_ms + plant.now_ms
    say(f"The plant has stopped after {_MOST_DAYS_KEPT} days. The control room stays open.")


def _close_the_loop(settings: Settings, player: Player, out: Path, say: Say) -> list[TextTable]:
    plant = cast(TrainPlant, player.plant)
    with channel_to(settings, "recommendation") as advice, channel_to(settings, "sync") as states:
        adviser, sync = RecommendationServiceStub(advice), SyncServiceStub(states)

        def latest() -> api.GetRecommendationResponse:
            try:
                return adviser.GetRecommendation(api.GetRecommendationRequest(), timeout=5)
            except grpc.RpcError:
                return api.GetRecommendationResponse()

        def at_the_plant(news: str) -> None:
            say(f"{time.strftime('%H:%M', time.gmtime(plant.now_ms / 1000))}  {news}")

        def play_until(condition: Callable[[], T | None], speed: int = _SLOW) -> T:
            deadline = time.monotonic() + _WITHIN_S
            while (result := condition()) is None:
                if time.monotonic() > deadline:
                    raise InputError("The demo gave up waiting for the twin. Is this machine overloaded?")
                player.play(speed, plant.now_ms + 200 * speed) if not plant.is_done else time.sleep(0.2)
            return result

        def replanned() -> api.Recommendation | None:
            one = latest().recommendation
            return (
                one if one.id and _FAULT.partition("@")[0] in dict_of(one.evidence)["machines_down"] else None
            )

        def caught_up() -> State | None:
            state = fetch_state(sync, "")
            return None if state.summary.open_orders or state.summary.events.pending else state

        at_the_plant(
            f"The emulated plant opens under '{plant.rule}'. Its messages come late, and some twice."
        )
        at_the_plant(
            f"Its satellites take {_WORN} times as long as the site file says, which the twin is not told."
        )
        player.play(_FAST, _FAULT_MS)
        at_the_plant("The shuttle of aisle 2, tier 3 fails.")
        recommendation = play_until(replanned, _CRAWL)
        at_the_plant(f"The twin has re-planned from the live state: {recommendation.summary}")
        old_rule = plant.rule
        adviser.Approve(
            api.ApproveRequest(recommendation_id=recommendation.id, approved_by="demo"), timeout=5
        )
        at_the_plant("Approved. The command goes out over MQTT.")
        play_until(lambda: latest().command.state == api.COMMAND_STATE_CONFIRMED or None)
        before, table = plant.truth(), dict_of(recommendation.plan).get("release_table")
        delays = f" by the table of {sum(map(len, table['base_s']))} delays that it was sent" if table else ""
        at_the_plant(f"The PLC has confirmed, and now runs '{plant.rule}'{delays}.")
        player.play(_FAST)
        at_the_plant("The last train is done.")
        write_report(plant.site, Recommendation.from_json(dict_of(recommendation.evidence)), out / "live")
        state = play_until(caught_up)
        with channel_to(settings, "fitting") as channel:
            fitting, refits = FittingServiceStub(channel), len(plant.orders) // _REFIT_EVERY
            accuracies = play_until(lambda: found if len(found := _accuracies(fitting)) >= refits else None)
        return [_effect(old_rule, before, plant), _comparison(state, plant), _learning(accuracies)]


def _accuracies(fitting: FittingServiceStub) -> list[Accuracy]:
    calibrations = fitting.ListCalibrations(ListCalibrationsRequest(), timeout=5).calibrations
    return list({one.accuracy.model_version: one.accuracy for one in calibrations}.values())


def _learning(accuracies: list[Accuracy]) -> TextTable:
    rows = [
        [
            f"model {one.model_version}" if one.model_version else "the site file",
            shown(cycle.plant),
            shown(cycle.twin),
            f"{cycle.error:+.1%}",
        ]
        for one in accuracies
        for cycle in [one.kpis["cycle_time_s"]]
    ]
    return TextTable(
        "Cycle time on trains not yet seen", ["Times from", "Emulated plant (s)", "Twin (s)", "Error"], rows
    )


def _effect(old_rule: str, before: Truth, plant: TrainPlant) -> TextTable:
    after = plant.truth()
    rows = [
        [f"Before, under '{old_rule}'", shown(before.sequential_picks), shown(before.overlaps)],
        [
            f"After, under '{plant.rule}'",
            shown(after.sequential_picks - before.sequential_picks),
            shown(after.overlaps - before.overlaps),
        ],
    ]
    return TextTable(
        "The command's effect on the emulated plant", ["", "Sequential trains", "Overlaps"], rows
    )


def _comparison(state: State, plant: TrainPlant) -> TextTable:
    truth, totals, events = plant.truth(), state.summary.totals, state.summary.events
    stock = {position_of(one.position): (one.sku, list(one.stacks)) for one in state.stock}
    rows = [
        ("Trains picked", totals.picks, truth.picks),
        ("Trains stored", totals.storages, truth.storages),
        ("Picking cycle time (s)", totals.picking_ms / totals.picks / 1000, truth.cycle_time_s),
        ("Overlaps", totals.overlaps, truth.overlaps),
        ("Stacks in the rack", state.summary.stacks, sum(len(stacks) for _, stacks in truth.stock.values())),
        (
            "Channels that differ",
            sum(stock.get(one) != truth.stock.get(one) for one in stock | truth.stock),
            None,
        ),
    ]
    title = f"{events.applied:,} events applied, {events.duplicate:,} repeats dropped"
    return TextTable(
        title,
        ["", "Twin", "Emulated plant"],
        [[name, shown(ours), shown(theirs)] for name, ours, theirs in rows],
    )
