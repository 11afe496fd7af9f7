import json

from racktwin.following.messages import dict_of
from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from racktwin.v1 import recommendation_pb2 as api
from racktwin.v1 import simulation_pb2
from tests.live import MIDNIGHT, assert_mirrors, example_plant, stock_in
from tests.servers import eventually, is_settled, refusal, running

HOUR = 3_600_000


def edit(site, old, new):
    assert old in site.read_text()
    site.write_text(site.read_text().replace(old, new))


def latest(live):
    return live.recommendation.GetRecommendation(api.GetRecommendationRequest(), timeout=5)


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
