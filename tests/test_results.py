"""The promise that a result has each of its JSON keys as an attribute."""

import json
from dataclasses import asdict, is_dataclass, replace

import pytest

import racktwin
from racktwin.files.output import csv_bytes
from racktwin.following.trains.emulation.log import photocell_log
from racktwin.local.emulator.setup import emulated_plant
from tests.kinds import TASK_KINDS, small_site


def validated(folder):
    plant = emulated_plant(site := racktwin.example("sbsrs", folder / "whole"))
    plant.model.run()
    (folder / "log.csv").write_bytes(csv_bytes(photocell_log(plant)))
    return racktwin.validate(site, folder / "log.csv")


def fitted(folder):
    (folder / "log.csv").write_text("seconds\n30\n31\n33")
    return racktwin.fit(folder / "log.csv")


QUICK = {"replications": 1, "workers": 1}
RESULTS = {
    "Run": lambda folder: racktwin.simulate(small_site("vlm", folder)),
    "Recommendation": lambda folder: racktwin.recommend(small_site("vlm", folder), **QUICK),
    "Headroom": lambda folder: racktwin.headroom(small_site("vlm", folder), **QUICK),
    "Sweep": lambda folder: racktwin.sweep(
        small_site("vlm", folder), {"picker.pick_time_s": [5, 6]}, **QUICK
    ),
    "Forecast": lambda folder: racktwin.forecast(
        small_site("hub", folder).with_name("orders.csv"), backtest=True, cycle_min=10
    ),
    "Fit": fitted,
    "Validation": validated,
}


@pytest.mark.parametrize(
    "name", [name for name in racktwin.__all__ if hasattr(getattr(racktwin, name), "as_json")]
)
def test_every_json_key_is_an_attribute(tmp_path, name):
    result = RESULTS[name](tmp_path)
    content = result.as_json()
    attributes = {key: getattr(result, key) for key in content}
    assert json.dumps(
        attributes, default=lambda one: asdict(one) if is_dataclass(one) else one
    ) == json.dumps(content)
    assert content["reading"]["rows_read"] > 0


@pytest.mark.parametrize("kind", ["sbsrs", *TASK_KINDS])
def test_a_run_without_records_lacks_nothing_else(tmp_path, kind):
    whole = racktwin.simulate(site := small_site(kind, tmp_path))
    assert whole.records
    assert racktwin.simulate(site, records=False) == replace(whole, records=[])
