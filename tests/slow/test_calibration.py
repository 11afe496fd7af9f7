import pytest

from racktwin.files.site_file import SiteFile
from racktwin.following.messages import dict_of
from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from racktwin.v1 import fitting_pb2, recommendation_pb2, simulation_pb2
from tests.live import example_plant
from tests.servers import eventually, refusal, running
from tests.support import command

HOUR = 3_600_000


def test_the_twin_learns_the_plant_s_times_and_commands_only_once_it_is_right(tmp_path, example):
    site = tmp_path / "site.toml"
    text = example.read_text().replace("reorder_s = 5", "replications = 2\nhorizon_s = 7200\nreorder_s = 0.1")
    text = text.replace('mode = "advise"', 'mode = "advise"\nmin_gain = 0').replace(
        "overlap = 1 ", "overlap = 900 "
    )
    site.write_text(f"{text}\n[calibration]\nevery_trains = 300\n")
    plant = example_plant(example, worn=1.8, slow=["satellite-1-1=1.6@9:30"])
    with running(tmp_path, site) as live, Player(plant, Network(Noise(), 0), live.settings) as player:

        def accuracy():
            return live.fitting.GetAccuracy(fitting_pb2.GetAccuracyRequest())

        def recommend():
            return live.recommendation.Recommend(
                recommendation_pb2.RecommendRequest(replications=6)
            ).recommendation

        def cycle_time(**settings):
            request = simulation_pb2.RunRequest(scenario={"live": {}, "settings": settings})
            (result,) = [step.result for step in live.simulation.Run(request) if step.HasField("result")]
            return result.model_version, dict_of(result.kpis)["cycle_time_s"]

        assert refusal(lambda: live.fitting.GetModel(fitting_pb2.GetModelRequest()))[0] == "NOT_FOUND"
        while sum(move.finished_ms is not None for move in plant.model.plan.moves) < 330:
            player.play(0, plant.now_ms + 300_000)
        assert eventually(lambda: accuracy().accuracy.kpis["cycle_time_s"].error) < -0.1
        site.write_text(site.read_text().replace('mode = "advise"', 'mode = "auto"'))
        early = recommend()
        assert (early.model_version, early.held_back) == (1, "the twin is unvalidated")
        assert "This is unvalidated" in early.summary
        (version, fitted), (partly, nominal) = cycle_time(), cycle_time(**{"satellite.variation": "0.1"})
        assert (version, partly) == (1, 1)
        assert fitted > 1.1 * nominal
        assert refusal(lambda: cycle_time(**{"calibration.model": "x"}))[0] == "INVALID_ARGUMENT"

        site.write_text(site.read_text().replace('mode = "auto"', 'mode = "advise"'))
        live.kill("fitting")
        player.play(0, 14 * HOUR)
        assert eventually(lambda: accuracy().slowdown)["satellite-1-1"] == pytest.approx(1.6, abs=0.2)
        live.state_when(lambda state: state.summary.totals.picks == plant.truth().picks)
        eventually(lambda: accuracy().accuracy.validated)
        site.write_text(site.read_text().replace('mode = "advise"', 'mode = "auto"'))
        later = recommend()
        assert (later.held_back, later.accuracy.validated, later.model_version > 1) == ("", True, True)

        history = live.fitting.ListCalibrations(fitting_pb2.ListCalibrationsRequest()).calibrations
        assert [one.model.version for one in history] == list(range(1, len(history) + 1))
        assert [one.drift.machine for one in history if one.HasField("drift")] == ["satellite-1-1"]
        metrics = live.metrics("fitting")
        assert metrics["racktwin_satellite_slowdown_ratio", "satellite-1-1", "tire-hub"] > 1.4
        assert abs(metrics["racktwin_model_error_ratio", "cycle_time_s", "tire-hub"]) < 0.05
        saved = command(
            "model", "--version", 1, "--save", tmp_path / "model.json", "--data", tmp_path / "data"
        )
        assert saved.returncode == 0, saved.stderr
        assert SiteFile.read(site).site({"calibration.model": "model.json"}).calibration.version == 1
