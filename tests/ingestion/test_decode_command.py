import json

import pytest

from racktwin.cli.devices import decode
from racktwin.errors import InputError
from tests.ingestion import test_records as wcs
from tests.ingestion.device_cases import devices_of, messages_of, payload_of

RECORDS = {"vals": [{"id": "a", "q": 2, "ts": "2026-03-02 10:00", "v": 1}, {"id": "b", "q": 1, "v": 1}]}


@pytest.fixture
def run(tmp_path, capsys):
    def decoded(payload, site=None, kind="sbsrs", as_json=True, **options):
        (file := tmp_path / "payload").write_bytes(
            payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        )
        if site is not None:
            options["site"] = tmp_path / "site.toml"
            options["site"].write_text(f'kind = "{kind}"\n{site}')
        decode(file, json=as_json, **options)
        printed = capsys.readouterr().out
        return json.loads(printed) if as_json else printed

    return decoded


def test_the_options_are_the_device_s_keys(run):
    paths = {"each_path": "vals", "key_path": "id", "time_path": "ts", "quality_path": "q"}
    found = run(RECORDS, format_name="json", good=["2,3"], timezone="Europe/Rome", **paths)["readings"]
    assert [one for one in found if one["key"].endswith("v")] == [
        {"key": "a.v", "value": 1, "time": "2026-03-02T09:00:00.000Z"},
        {"key": "b.v", "value": None, "time": None},
    ]


def test_with_a_site_it_shows_the_events_and_what_is_refused(run):
    payload = {"Timestamp": "2026-03-02T09:00:00Z", "PE": {"Value": "true"}, "Status": {"Value": "x"}}
    found = run(payload, devices := devices_of("status-word-as-text"))
    passage = {"type": "passage", "device": "cc7/aisle2", "place": "ib1-2", "blocked": True}
    assert found["events"] == [passage | {"time": "2026-03-02T09:00:00.000Z"}]
    assert "Status.Value is 'x'" in found["problems"][0]
    printed = run(payload_of(messages_of("status-word-as-text")[1]), devices, as_json=False)
    assert "machine: machine 'lift-2', available True\nib1-2 is clear." in printed


def test_it_shows_a_record_s_task(run):
    (task,) = run(wcs.PICK, wcs.WCS, "hub", topic="wcs/done")["events"]
    assert (task["phase"], task["start"]) == ("end", "2026-03-02T09:00:12.000Z")
    assert task["moves"][0] == {"sku": "004711", "quantity": 2, "source": "forward-3"}


def test_sparkplug_data_is_read_by_its_birth_or_refused(run, tmp_path):
    (birth, data), devices = (
        messages_of("sparkplug-named-wildcard")[::2],
        devices_of("sparkplug-named-wildcard"),
    )
    (file := tmp_path / "birth").write_text(birth["hex"])
    (event,) = run(payload_of(data), devices, topic=data["topic"], birth=file)["events"]
    assert (event["machine"], event["available"]) == ("lift-1", False)
    assert "Alias 3 is unknown" in run(payload_of(data), devices, topic=data["topic"])["problems"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give --format"),
        ({"format_name": "jsn"}, "Did you mean 'json'"),
        ({"format_name": "json", "timezone": "Rome"}, "not a time zone"),
        ({"site": devices_of("bare-text")}, "Give --topic"),
        ({"site": devices_of("bare-text"), "topic": "plc/shuttle/jobs"}, "Did you mean 'plc/shuttle/job'"),
        ({"site": devices_of("local-time"), "key_path": "id"}, "comes from the site file"),
        ({"site": devices_of("local-time")}, "No point of the device"),
    ],
)
def test_a_refusal_names_its_cause(run, options, message):
    with pytest.raises(InputError, match=message):
        run(RECORDS, **options)
