import json
from pathlib import Path

import pytest

import racktwin
from racktwin.errors import InputError
from racktwin.files.model_file import read_model
from racktwin.files.site_file import SiteFile
from racktwin.following.trains.calibration.calibrator import Calibrator
from racktwin.following.trains.calibration.machines.trips import Trip
from racktwin.following.trains.calibration.machines.waiting import free_spans
from racktwin.following.trains.messages import model_message, model_of
from racktwin.following.trains.start import TrainStart
from racktwin.v1.fitting_pb2 import Calibration, FittingState
from racktwin.v1.history_pb2 import Fact
from racktwin.warehouse.sbsrs.calibration import SatelliteModel, calibrated
from racktwin.warehouse.sbsrs.learnt_keys import pitches_of
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import Stage
from tests.fitting.plants import WRONG, plant_of, rows_of, times_of, written

pytestmark = pytest.mark.xdist_group("machine_times")

FORMAT_1 = Path(__file__).with_name("format_1")
PITCHES = {"rack.channel_pitch_m": 1.5, "rack.tier_pitch_m": 2.5}


@pytest.fixture(scope="module")
def learnt(example, tmp_path_factory):
    """A plant of other pitches and times than the defaults, its model fitted without a site, and a file for it."""
    folder, plant = tmp_path_factory.mktemp("learnt"), plant_of(example, WRONG | PITCHES)
    rows = [row for row in rows_of(plant) if row["time"] < 12 * 3600]
    model = racktwin.fit(written(folder / "log.csv", rows)).model
    (folder / "model.json").write_bytes(model.as_bytes())
    text = 'kind = "sbsrs"\ncalibration.model = "model.json"\n'
    return (
        plant.site,
        model,
        SiteFile.parse(text + "".join(f"{k} = {v}\n" for k, v in PITCHES.items()), "s", folder),
    )


def test_every_time_is_learnt_without_knowing_the_rack(learnt):
    plant, model, file = learnt
    assert (model.format, all(one.separate for one in model.machines.times)) == (2, True)
    assert times_of(file.site()) == pytest.approx(times_of(plant), rel=0.01)
    assert model_of(model_message(model)) == model


def on_file(learnt, settings):
    return learnt[2].site(settings)


def live(learnt, settings):
    plant, model, file = learnt
    model = model.with_machines(model.machines.model_copy(update={"pitches_m": pitches_of(plant)}))
    start = TrainStart(None, 0, None, Calibration(model=model_message(model)), None)
    return start.calibrated(file.site(settings | {"calibration.model": ""}), set(settings))


@pytest.mark.parametrize("site_with", [on_file, live])
def test_no_learnt_time_hides_a_what_if(learnt, site_with):
    plain = site_with(learnt, {})
    for key in (
        "shuttle.handover_s",
        "shuttle.empty_speed_m_s",
        "lift.loaded_acceleration_m_s2",
        "belt.merge_s",
    ):
        assert times_of(site_with(learnt, {key: 9})) == times_of(plain) | {key: 9}
    assert site_with(learnt, {"belt.speed_m_s": 2}).belt_travel_s(1) == 15
    assert site_with(learnt, {"belt": {"first_aisle_m": 8}}).belt_travel_s(1) == 8
    assert site_with(learnt, {"belt.variation": 0.3}).belt.variation == 0.3
    # The drives stay, so twice the pitch takes longer.
    assert times_of(site_with(learnt, {"rack.channel_pitch_m": 3, "rack.tier_pitch_m": 5})) == times_of(plain)
    assert site_with(learnt, {"rack.aisles": 7}).belt_travel_s(7) == pytest.approx(138 / 0.7, rel=0.01)
    assert site_with(learnt, {"rack.aisles": 2}).belt.travel_s == plain.belt.travel_s[:2]
    own_satellite = site_with(learnt, {"satellite.grab_release_s": 5})
    assert (own_satellite.satellite.times, own_satellite.shuttle) == ((), plain.shuttle)
    drive = dict.fromkeys(["loaded_speed_m_s", "empty_speed_m_s"], 5)
    drive |= dict.fromkeys(["loaded_acceleration_m_s2", "empty_acceleration_m_s2"], 2)
    fast = site_with(learnt, {"motion.profiles.fast.shuttle": drive, "motion.profile": "fast"})
    assert fast.drive("shuttle").loaded_speed_m_s == 5


def test_a_model_of_a_plant_with_other_aisles_is_refused(learnt):
    other = SiteFile.parse(
        'kind = "sbsrs"\ncalibration.model = "model.json"\nrack.aisles = 8', "s", learnt[2].folder
    )
    with pytest.raises(InputError, match=r"a plant with 6 aisles, but rack\.aisles is 8"):
        other.site()


def test_a_slow_lift_and_belt_go_into_the_site_s_keys(learnt):
    plant, model, _ = learnt
    slow = model.with_machines(
        model.machines.model_copy(update={"slowdown": {"lift-2-up": 1.3, "belt-1": 1.5}})
    )
    site = calibrated(plant, slow)
    assert site.lift.slowdown == {"lift-2-up": 1.3}
    assert site.belt.travel_s[:2] == pytest.approx((1.5 * 30 / 0.7, 48 / 0.7), rel=0.01)


def test_a_leg_counts_only_if_nothing_was_in_the_way():
    def legs(second_on_ob3_s, **label):
        stages = (Stage.OB3, Stage.ON_LIFT_DOWN, Stage.OB2, Stage.SORTER)
        times = [(0, 10, 20, 100), (second_on_ob3_s, 40, 50, 130)]
        trips = [
            Trip(
                n,
                False,
                1,
                n + 1,
                5,
                1,
                4,
                {s: t * 1000 for s, t in zip(stages, times[n], strict=True)},
                "T",
                name,
            )
            for n, name in enumerate((label.get("first", ""), label.get("second", "")))
        ]
        return [span.leg.start for span in free_spans(trips) if span.trip.number == 1]

    assert Stage.OB3 in legs(30)
    assert Stage.OB3 not in legs(15)
    assert Stage.OB3 in legs(30, first="1", second="1")
    assert Stage.OB3 not in legs(30, first="1", second="2")


def test_a_model_file_of_format_1_loads_and_is_written_back_the_same():
    model = read_model(FORMAT_1 / "model.json", SatelliteModel)
    assert model.as_bytes() == (FORMAT_1 / "model.json").read_bytes()
    site = SiteFile.parse('kind = "sbsrs"\ncalibration.model = "model.json"', "s", FORMAT_1).site()
    assert (site.calibration.version, site.satellite.slowdown) == (2, {"satellite-2-3": 1.498})
    assert times_of(site) == times_of(SbsrsSite())


def test_a_stored_state_of_format_1_is_carried_on():
    state = FittingState.FromString((FORMAT_1 / "state.pb").read_bytes())
    assert model_of(state.latest.model) == read_model(FORMAT_1 / "model.json", SatelliteModel)
    calibrator, published = Calibrator(SbsrsSite().with_setting("calibration.every_trains", 100), state), []
    for number in range(101, 201):
        satellite = {"machine": "satellite-1-1", "depth_mm": 2400, "stacks": 1, "seconds": 46 + number % 7}
        published += filter(None, [calibrator.take(Fact(number=number, journey={"satellite": satellite}))])
    assert [(one.model.version, dict(one.model.slowdown)) for one in published] == [
        (3, {"satellite-2-3": 1.498})
    ]


def test_a_model_whose_legs_lack_their_times_is_refused(learnt, tmp_path):
    content = json.loads(learnt[1].as_bytes())
    del content["machines"]["times"][0]
    (path := tmp_path / "model.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match="needs the time shuttle_loaded"):
        read_model(path, SatelliteModel)


@pytest.mark.parametrize(
    "content",
    [
        "duration\n00:00:30\n00:01:30",
        "Dauer;stacks\n0:00:29,5;1\n;1\n0:01:30,5;1",
        "seconds,stacks\n00:30.0,1\n01:30.0,1",
        "time,duration\n10:00:00,00:00:30\n10:05:00,00:01:30",
        "start,end,duration\n10:00:00,10:00:30,00:00:30\n10:05:00,10:06:30,00:01:30",
    ],
)
def test_durations_may_be_written_as_on_a_clock(tmp_path, content):
    (log := tmp_path / "log.csv").write_text(content)
    assert [(one["samples"], one["mean_s"]) for one in racktwin.fit(log).strata] == [(2, 60)]


@pytest.mark.parametrize("style", ["[h]:mm:ss", "hh:mm:ss", "mm:ss"])
def test_a_workbook_s_durations_are_not_taken_for_fractions_of_a_day(tmp_path, style):
    from xlsxwriter import Workbook

    with Workbook(log := tmp_path / "log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "duration")
        sheet.write_column(1, 0, [30 / 86_400, 90 / 86_400], book.add_format({"num_format": style}))
    assert racktwin.fit(log).strata[0]["mean_s"] == 60


def test_a_duration_that_can_be_read_either_way_is_refused(tmp_path):
    (log := tmp_path / "log.csv").write_text("duration\n00:00:30\n01:30")
    with pytest.raises(InputError, match=r"row 3, column 'duration'.*either way"):
        racktwin.fit(log)
