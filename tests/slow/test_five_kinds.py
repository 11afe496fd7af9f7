import json
from concurrent.futures import ThreadPoolExecutor
from urllib.request import Request, urlopen

import racktwin
from racktwin.following.messages import dict_of
from racktwin.v1 import fitting_pb2, forecasting_pb2, simulation_pb2
from tests.kinds import TASK_KINDS, close_the_loop, small_site
from tests.servers import eventually, running


def test_one_stack_mirrors_and_commands_a_site_of_each_kind_at_once(tmp_path):
    sites = [small_site(kind, tmp_path / kind) for kind in ("sbsrs", *TASK_KINDS)]
    with running(tmp_path, *sites, with_room=True) as live, ThreadPoolExecutor(5) as threads:
        loops = [
            threads.submit(close_the_loop, site, live.settings, live.sync, live.recommendation)
            for site in sites
        ]
        players = {player.plant.site.kind: player for player in (loop.result() for loop in loops)}

        metrics = live.metrics("sync")
        for kind, player in players.items():
            name = player.plant.site.name
            assert metrics["racktwin_site_info", kind, name] == 1
            assert not live.dead_letters(name)
            eventually(
                lambda name=name: (
                    live.fitting.GetAccuracy(fitting_pb2.GetAccuracyRequest(site=name)).accuracy.trains
                )
            )
            with urlopen(Request(f"{live.settings.room_url}api/view?site={name}")) as answer:
                view = json.load(answer)
            assert view["command"]["state"] == "COMMAND_STATE_CONFIRMED"
            assert sum(shape.get("quantity", 0) for shape in view["shapes"]) == view["summary"]["stacks"] > 0

        for site in sites[1:]:
            files = {name: site.with_name(f"{name}.csv").read_bytes() for name in ("orders", "inventory")}
            request = simulation_pb2.RunRequest(
                scenario={"submitted": {"site_toml": site.read_text(), **files}}
            )
            (result,) = (step.result for step in live.simulation.Run(request) if step.HasField("result"))
            assert dict_of(result.kpis) == racktwin.simulate(site).kpis

        hub = players["hub"]
        assert set(hub.pick_lists) <= {f"handler-{number}" for number in range(1, 21)}
        assert any(hub.pick_lists.values())
        rows = (tmp_path / "hub" / "orders.csv").read_text().splitlines()[1:]
        ordered = sum(int(row.rpartition(",")[2]) for row in rows)

        def demand():
            cycles = live.forecasting.GetDemand(forecasting_pb2.GetDemandRequest(site="city-hub"))
            return sum(sum(one.cycle.quantities.values()) for one in cycles)

        eventually(lambda: demand() == ordered)
        live.kill("forecasting")
        request = forecasting_pb2.GetForecastRequest(site="city-hub", skus=["SKU-001"])
        (sku,) = eventually(lambda: live.forecasting.GetForecast(request).forecast.skus)
        assert (sku.sku, demand()) == ("SKU-001", ordered)
