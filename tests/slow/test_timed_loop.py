"""Rules with a plan, from the live state to a PLC that obeys."""

import pytest

from racktwin.following.messages import dict_of
from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from racktwin.v1 import recommendation_pb2 as api
from tests.live import assert_mirrors, example_plant
from tests.servers import eventually, running

HOUR = 3_600_000


@pytest.mark.parametrize(("rule", "key"), [("timed", "release_table"), ("per_shipment", "by_shipment")])
def test_the_plc_gets_the_plan_confirms_and_its_overlaps_fall(tmp_path, short_day, rule, key):
    """Every other truck does not mind overlaps, which the twin hears from the WMS's messages alone."""
    short_day.write_text(short_day.read_text().replace('"sorter", "timed"]', f'"sorter", "{rule}"]'))
    header, *rows = (orders := short_day.parent / "orders.csv").read_text().splitlines()
    trucks = [row.split(",")[header.split(",").index("shipment")] for row in rows]
    minds = {truck: place % 2 for place, truck in enumerate(sorted(set(trucks)))}
    weighted = (f"{row},{20 * minds[truck]}" for row, truck in zip(rows, trucks, strict=True))
    orders.write_text("\n".join([f"{header},overlap_weight", *weighted]))
    plant, left_alone = (
        example_plant(short_day, settings={"workload.sequential_share": 1}) for _ in range(2)
    )
    left_alone.run_out()
    with running(tmp_path, short_day) as live, Player(plant, Network(Noise(), 0), live.settings) as player:

        def latest():
            return live.recommendation.GetRecommendation(api.GetRecommendationRequest(), timeout=5)

        player.play(0, plant.start_ms + 120_000)
        advice = eventually(lambda: latest().recommendation)
        assert (advice.recommended, key in dict_of(advice.plan)) == (rule, True)
        assert advice.objectives[1].kpi == "weighted_overlaps_per_day"
        live.recommendation.Approve(api.ApproveRequest(recommendation_id=advice.id))
        eventually(
            lambda: (
                player.play(0, plant.now_ms + 2000) or latest().command.state == api.COMMAND_STATE_CONFIRMED
            )
        )
        player.play(0)
        end = live.state_when(
            lambda state: not state.summary.open_orders and not state.summary.events.pending
        )
    assert end.summary.active_rule == rule
    assert_mirrors(end, plant.truth())

    def overlaps(one, mind):
        return sum(move.overlaps for move in one.model.plan.moves if minds.get(move.train.shipment) == mind)

    assert overlaps(plant, 1) <= 0.2 * overlaps(left_alone, 1) > 0
    assert (overlaps(plant, 0) > 5) == (rule == "per_shipment")
