import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from racktwin.following.messages import dict_of
from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from racktwin.v1 import recommendation_pb2 as api
from racktwin.v1 import simulation_pb2
from tests.live import MIDNIGHT, assert_adds_up, assert_mirrors, example_plant, stock_in
from tests.servers import eventually, refusal, running
from tests.support import command

HOUR = 3_600_000


def edit(site, old, new):
    assert old in site.read_text()
    site.write_text(site.read_text().replace(old, new))


def latest(live):
    return live.recommendation.GetRecommendation(api.GetRecommendationRequest(), timeout=5)


def is_settled(state):
    return not state.summary.events.pending and not state.summary.lag_events


def test_a_fault_leads_to_a_plan_an_approval_and_a_confirmed_command(tmp_path, short_day):
    """With a PLC that knows only the three completion points."""
    edit(short_day, "candidates = ", "# candidates = ")
    edit(short_day, "overlap = 1 ", "overlap = 20 ")
    edit(short_day, "variation = 0.15", "variation = 0")
    plant = example_plant(short_day, faults=["shuttle-2-3@10:00-10:30"])
    network = Network(Noise(duplicates=0.05, delay_s=5), 0)
    with running(tmp_path, short_day) as live, Player(plant, network, live.settings) as player:
        assert refusal(lambda: latest(live))[0] == "NOT_FOUND"
        player.play(0, 9 * HOUR + 50 * 60_000)
        first = eventually(lambda: latest(live).recommendation)
        player.play(0, 10 * HOUR + 60_000)
        plan = eventually(
            lambda: one if "shuttle-2-3" in str((one := latest(live).recommendation).evidence) else None
        )
        assert (plan.trigger, plan.current, plan.recommended) == ("fault", "ob2", "sorter")
        assert (plan.held_back, player.obeyed) == ("it waits for an approval", [])

        def approve(one):
            return live.recommendation.Approve(
                api.ApproveRequest(recommendation_id=one.id, approved_by="tester")
            ).command

        assert refusal(lambda: approve(first))[0] == "FAILED_PRECONDITION"
        issued = approve(plan)
        assert approve(plan).id == issued.id
        # The command outlives the service that issued it.
        live.kill("recommendation")
        player.play(0, 11 * HOUR + 45 * 60_000)
        eventually(lambda: latest(live).command.state == api.COMMAND_STATE_CONFIRMED)
        assert player.obeyed == ["sorter"]

        # With the network's stragglers in, a run from the live state ends where the plant will.
        player._publish(network.carry([], 2**62))
        noon = live.state_when(
            lambda state: (
                is_settled(state)
                and state.summary.totals.picks == plant.truth().picks
                and state.summary.time_ms
                >= MIDNIGHT + max(move.since for move in plant.model.plan.moves if move.stage)
            )
        )
        request = simulation_pb2.RunRequest(scenario={"live": {}}, records=True)
        records = [dict_of(one) for step in live.simulation.Run(request) for one in step.records.records]
        player.play(0)
        finished = {move.train.id: move.finished_ms / 1000 for move in plant.model.plan.moves}
        assert len(records) == noon.summary.open_orders > 50
        assert all(one["finished_s"] == finished[one["unit_load"]] for one in records)

        end = live.state_when(lambda state: not state.summary.open_orders and is_settled(state))
        assert_mirrors(end, plant.truth())
        past = live.state(time_ms=noon.summary.time_ms)
        assert (stock_in(past), past.trains, past.buffers) == (stock_in(noon), noon.trains, noon.buffers)

        audit = live.recommendation.ListAudit(api.ListAuditRequest()).entries
        steps = [entry for entry in audit if entry.HasField("command")]
        assert [entry.command.state for entry in steps] == [
            api.COMMAND_STATE_PENDING,
            api.COMMAND_STATE_CONFIRMED,
        ]
        assert steps[-1].recommendation == plan

        site, metrics = "tire-hub", live.metrics("sync")
        outcomes = ("applied_total", "duplicate_total", "rejected_total", "pending")
        counted = sum(
            value
            for (name, *_), value in metrics.items()
            if name.removeprefix("racktwin_events_") in outcomes
        )
        assert metrics["racktwin_events_received_total", site] == counted
        assert metrics["racktwin_events_duplicate_total", site] > 100
        assert metrics["racktwin_cycle_time_seconds_count", site] == plant.truth().picks
        assert metrics["racktwin_rule_active", "sorter", site] == 1
        assert (
            metrics["racktwin_machine_up", "shuttle-2-3", site],
            metrics["racktwin_machine_up", "shuttle-3-5", site],
        ) == (1, 0)
        assert live.metrics("recommendation")["racktwin_command_state", site, "confirmed"] == 1


def test_auto_commands_by_itself_and_a_command_that_nobody_answers_expires(tmp_path, short_day):
    edit(short_day, "overlap = 1 ", "overlap = 200 ")
    edit(short_day, 'mode = "advise"', 'expiry_s = 1\nmode = "auto"')
    plant, commands = example_plant(short_day), []
    with running(tmp_path, short_day) as live:
        live.mqtt.on_message = lambda message: commands.append(json.loads(message.payload))
        live.mqtt.listen_to(["racktwin/tire-hub/command"])
        for said in plant.run_until(plant.start_ms + 600_000):
            live.publish(f"racktwin/tire-hub/in/{said.device}", said.content)
        eventually(lambda: latest(live).command.state == api.COMMAND_STATE_EXPIRED)
        assert [(one["id"], one["completion_point"]) for one in commands] == [
            (latest(live).command.id, "timed")
        ]
        assert commands[0]["release_table"] == dict_of(latest(live).recommendation.plan)["release_table"]
        again = live.recommendation.Recommend(api.RecommendRequest()).recommendation
        assert (again.trigger, again.held_back) == ("request", "the last command is less than 1800 s old")

        def refused_for(cause):
            approval = api.ApproveRequest(recommendation_id=again.id)
            code, reason = refusal(lambda: live.recommendation.Approve(approval))
            return (code, cause in reason, len(commands)) == ("FAILED_PRECONDITION", True, 1)

        edit(short_day, "candidates = ", "# candidates = ")
        assert refused_for("does not allow the rule 'timed'")
        edit(short_day, 'topic = "racktwin/tire-hub/command"', "")
        assert refused_for("control.topic")


def test_kill_9_of_each_service_and_of_valkey_loses_and_repeats_nothing(tmp_path, short_day):
    """Beside the plant, a photocell without a clock toggles: its repeats cannot be told by their content."""
    with short_day.open("a") as file:
        file.write(
            '[[devices]]\ntopic = "eye"\nformat = "json"\npoints = [{ key = "value", photocell = "lift-1-up" }]\n'
        )
    plant, toggles = example_plant(short_day, settings={"faults": [{"kind": "lift", "aisle": 1}]}), []
    victims = ["ingestion", "sync", "valkey", "simulation", "recommendation", "ingestion", "valkey", "sync"]
    with (
        running(tmp_path, short_day, retention_events=4000) as live,
        Player(plant, Network(Noise(), 0), live.settings) as player,
    ):

        def toggle():
            for _ in range(4):
                toggles.append(live.mqtt.client.publish("eye", json.dumps(len(toggles) % 2 == 0), qos=1))

        for step, victim in enumerate(victims):
            player.play(0, plant.start_ms + (step + 1) * 20 * 60_000, toggle)
            live.kill(victim)
            player.play(0, plant.now_ms + 60_000, toggle)
            live.stack.wait_until_healthy()
        player.play(0)
        eventually(toggles[-1].is_published)
        acknowledged = player.published + len(toggles)
        end = live.state_when(lambda state: is_settled(state) and not state.summary.open_orders)
        events = end.summary.events
        assert_mirrors(end, plant.truth())
        assert_adds_up(events)
        # The aisle is down, so the toggles are counted, and the clear edges among them find no train.
        assert events.applied + sum(events.rejected.values()) == acknowledged > 4000

        code, reason = refusal(lambda: live.state(time_ms=MIDNIGHT + 1))
        assert (code, "Retention reaches back" in reason) == ("OUT_OF_RANGE", True)
        assert live.state(time_ms=end.summary.time_ms - 600_000).summary.open_orders > 0


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_up_status_and_emulate_and_nothing_is_left_running(tmp_path, short_day, ending):
    line = [sys.executable, "-m", "racktwin", "up", str(short_day), "--free-ports"]
    up = subprocess.Popen(line, cwd=tmp_path, stdout=subprocess.PIPE, text=True, start_new_session=True)
    try:
        assert any("Racktwin is up" in said for said in up.stdout)
        family = psutil.Process(up.pid).children(recursive=True)
        listening = [
            one.laddr.ip for process in family for one in process.net_connections() if one.status == "LISTEN"
        ]
        assert listening
        assert all(address.endswith("127.0.0.1") for address in listening)
        if ending == signal.SIGINT:
            played = json.loads(command("emulate", short_day, "--speed", 0, "--json", cwd=tmp_path).stdout)

            def picks():
                return json.loads(command("status", "--json", cwd=tmp_path).stdout)["sites"][0]["totals"][
                    "picks"
                ]

            eventually(lambda: int(picks()) == played["kpis"]["picks"])
            assert command("status", cwd=tmp_path).returncode == 0
            assert "already running" in command("up", short_day, cwd=tmp_path).stderr
    finally:
        os.killpg(up.pid, ending)
        status = up.wait(30)
    assert status == (0 if ending == signal.SIGINT else -signal.SIGKILL)
    eventually(
        lambda: not any(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in family), 15
    )
