"""The closed loop with no word from the plant over MQTT."""

import re

from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.opcua_player import OpcuaPlayer
from racktwin.local.emulator.opcua_setup import FOLDER, address_for
from racktwin.v1 import recommendation_pb2 as api
from tests.live import example_plant, stock_in
from tests.opcua import free_endpoint
from tests.servers import eventually, is_settled, running

HOUR = 3_600_000


def doubts(state):
    return {doubt.reason: doubt.detail for doubt in state.summary.doubts}


def test_the_loop_closes_over_encrypted_opc_ua_through_a_restart_of_the_server(tmp_path, short_day):
    header, *rows = (orders := short_day.with_name("orders.csv")).read_text().splitlines()
    orders.write_text("\n".join([header, *(row for row in rows if int(row.partition(",")[0]) < 11 * 3600)]))
    text = short_day.read_text().replace("overlap = 1 ", "overlap = 200 ")
    short_day.write_text(text)
    address = address_for(free_endpoint(), short_day, encrypt=True)
    plant = example_plant(short_day)
    player = OpcuaPlayer(plant, Network(Noise(), 0), address)
    text = re.sub(r"(?m)^topic = .*", lambda _: player.nodes.control_keys(address), text)
    short_day.write_text(f"{text}\n{player.nodes.device_entries(address)}")

    with player, running(tmp_path, short_day) as live:

        def latest():
            return live.recommendation.GetRecommendation(api.GetRecommendationRequest(), timeout=5)

        player.play(0, 10 * HOUR)
        before = live.state_when(
            lambda state: is_settled(state) and state.summary.totals.picks == plant.truth().picks
        )
        assert (before.summary.totals.picking_ms, doubts(before)) == (plant.truth().picking_ms, {})

        # The machines work on while the server is away, and nobody hears it.
        player.server.stop()
        player._publish(unheard := plant.run_until(plant.now_ms + 10_000))
        assert any(one.content["type"] == "photocell" for one in unheard)
        down = live.state_when(lambda state: {"opcua_server", "opcua_commands"} <= doubts(state).keys())
        assert address.endpoint in doubts(down)["opcua_server"]
        plan = live.recommendation.Recommend(api.RecommendRequest()).recommendation
        assert (plan.current, plan.recommended, player.obeyed) == ("ob2", "timed", [])
        # Approved while the server is away, it is written once the server is back.
        issued = live.recommendation.Approve(api.ApproveRequest(recommendation_id=plan.id)).command
        player.server.start()
        eventually(lambda: player.server.value("Command.Id") == issued.id)
        player.play(0)

        end = live.state_when(
            lambda state: (
                is_settled(state) and not state.summary.open_orders and state.summary.active_rule == "timed"
            )
        )
        truth, totals = plant.truth(), end.summary.totals
        assert (stock_in(end), totals.picks, totals.storages) == (truth.stock, truth.picks, truth.storages)
        assert player.obeyed == ["timed"]
        eventually(lambda: latest().command.state == api.COMMAND_STATE_CONFIRMED)
        audit = live.recommendation.ListAudit(api.ListAuditRequest()).entries
        assert [(one.command.id, one.command.state) for one in audit if one.HasField("command")] == [
            (issued.id, api.COMMAND_STATE_PENDING),
            (issued.id, api.COMMAND_STATE_CONFIRMED),
        ]
        assert (list(doubts(end)), live.dead_letters()) == (["opcua_gap"], [])

        metrics = live.metrics("ingestion")
        gaps = {
            key[1]: value for key, value in metrics.items() if key[0] == "racktwin_opcua_gaps_total" and value
        }
        assert gaps == {"connection": 1}
        assert not any(value for (name, *_), value in metrics.items() if name == "racktwin_messages_total")
        assert "a gap in OPC UA values" in live.stack.children["ingestion"].log.read_text()

    password = (short_day.parent / FOLDER / "password").read_bytes()
    stored = [path for path in (tmp_path / "data").rglob("*") if path.is_file()]
    assert any(address.endpoint.encode() in path.read_bytes() for path in stored if "aof" in path.name)
    assert [path for path in stored if password in path.read_bytes()] == []
