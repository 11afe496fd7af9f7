"""Who can command the PLC and confirm for it, on the embedded broker with and without logins."""

import json
import shutil
import subprocess
import sys
import time

import pytest
from paho.mqtt.client import MQTTv5

from racktwin.errors import InputError
from racktwin.local.secrets import write_secrets
from racktwin.local.stack import Stack
from racktwin.runtime.access import exposure_warnings
from racktwin.runtime.settings import Settings, load_settings
from racktwin.v1 import recommendation_pb2 as api
from tests.kinds import add, small_site
from tests.live import example_plant
from tests.mqtt_clients import HUB, Device
from tests.servers import eventually, running
from tests.support import command

TOPIC = "racktwin/tire-hub/command"


def site_that_commands(folder, expiry_s):
    site = small_site("sbsrs", folder / "site")
    add(site, "control", f"expiry_s = {expiry_s}")
    return site


def issue(live, site):
    plant = example_plant(site)
    for said in plant.run_until(plant.start_ms + 600_000):
        live.publish(f"racktwin/tire-hub/in/{said.device}", said.content)
    live.state_when(lambda state: state.summary.open_orders and not state.summary.events.pending)
    return eventually(lambda: approve(live))


def approve(live):
    plan = live.recommendation.Recommend(api.RecommendRequest()).recommendation
    return live.recommendation.Approve(api.ApproveRequest(recommendation_id=plan.id)).command


def state_of_the_command(live):
    return live.recommendation.GetRecommendation(api.GetRecommendationRequest()).command.state


def test_without_logins_only_the_service_commands_and_an_expired_command_is_not_delivered(tmp_path):
    site = site_that_commands(tmp_path, 4)
    with running(tmp_path, site, workers=1) as live:
        address = live.settings.broker_address
        with Device(address, "absent plc", lasting=True) as absent:
            absent.hear(f"{TOPIC}/#")
            absent.hear("end")
        with (
            Device(address, "plc") as plc,
            Device(address, "", MQTTv5, login=("recommendation", "?")) as other,
        ):
            plc.hear(f"{TOPIC}/#")
            assert (
                other.say(TOPIC, "forged", retain=True)
                == other.say(f"{TOPIC}/a", "forged")
                == "Not authorized"
            )
            plc.say(TOPIC, "forged")
            dying = Device(address, "dying")
            dying.will_set(TOPIC, "forged", 1)
            with dying, Device(address, "dying"):
                pass
            issued = issue(live, site)
            assert json.loads(eventually(lambda: plc.heard)[0].payload)["id"] == issued.id

            eventually(lambda: state_of_the_command(live) == api.COMMAND_STATE_EXPIRED)
            with Device(address, "absent plc", lasting=True) as back:
                back.say("end", "end")
                assert (back.answers, back.payloads_until(b"end")) == ([("Success", True)], [b"end"])

            # A PLC of the first release answers on its native topic.
            plc.say(
                "racktwin/tire-hub/in/plc", {"type": "rule", "rule": issued.rule, "command_id": issued.id}
            )
            eventually(lambda: state_of_the_command(live) == api.COMMAND_STATE_CONFIRMED)

            add(site, "control", 'topic = "hall 1/plc"')
            with site.open("a") as file:
                file.write('\n[[devices]]\ntopic = "hall 1/plc/state"\nformat = "native"\n')
            eventually(lambda: other.say("hall 1/plc", "") == "Not authorized")
            assert [other.say(f"hall 1/plc/{one}", "[]") for one in ("handler-1", "state")] == [
                "Not authorized",
                "Success",
            ]
        assert "only the recommendation service may command" in live.stack.children["broker"].log.read_text()


def test_with_logins_and_tls_only_the_plc_confirms(tmp_path):
    site, secrets = site_that_commands(tmp_path, 300), tmp_path / "secrets"
    write_secrets(secrets)
    (secrets / "mqtt_reader 7_password").write_text("a word of our own\r\n")
    with running(tmp_path, site, workers=1, broker_secrets=secrets) as live:

        def client(user, password=None):
            login = user and (user, password or (secrets / f"mqtt_{user}_password").read_text())
            return Device(live.settings.broker_address, "", MQTTv5, login=login, ca=secrets / "ca.pem")

        for stranger in (client(None), client("plc", "wrong"), client("nobody", "wrong")):
            with stranger:
                assert stranger.answers[0][0] == "Bad user name or password"
        plain = Device(live.settings.broker_address)
        plain.loop_start()
        eventually(lambda: "TLS failed" in live.stack.children["broker"].log.read_text())
        plain.__exit__()

        with (
            client("plc") as plc,
            client("device") as device,
            client("reader 7", "a word of our own") as reader,
        ):
            plc.hear("#")
            device.hear("#")
            assert {one.say(TOPIC, "forged") for one in (plc, device, reader)} == {"Not authorized"}
            issued = issue(live, site)
            assert json.loads(eventually(lambda: plc.heard)[0].payload)["id"] == issued.id

            answer = {"type": "rule", "rule": issued.rule, "command_id": issued.id}
            assert device.say("racktwin/tire-hub/plc/sorter", answer) == "Not authorized"
            assert reader.say("racktwin/tire-hub/in/sorter", answer) == "Success"
            (letter,) = eventually(live.dead_letters)
            assert "Only the PLC's login can answer a command, on racktwin/tire-hub/plc/" in letter.reason
            replayed = command("dead-letters", "--replay", "--json", "--data", live.settings.data)
            assert len(json.loads(replayed.stdout)["dead_letters"]) == 1
            time.sleep(1)
            assert (state_of_the_command(live), device.heard) == (api.COMMAND_STATE_PENDING, [])

            plc.say("racktwin/tire-hub/plc/sorter", answer)
            eventually(lambda: state_of_the_command(live) == api.COMMAND_STATE_CONFIRMED)
        assert load_settings(live.settings.data).broker == f"mqtts://plc@{live.settings.broker_address}"


def test_a_folder_without_the_passwords_is_refused(tmp_path, example):
    with pytest.raises(InputError, match=r"no password in .*mqtt_ingestion_password"):
        Stack(Settings.model_construct(data=tmp_path, broker_secrets=tmp_path), [example])


def test_logins_or_another_broker_need_no_warning(tmp_path):
    for settings in (
        {"broker_secrets": tmp_path},
        {"mqtt_url": "mqtt://127.0.0.1"},
        {"broker_address": "[::1]:1883"},
    ):
        assert not exposure_warnings(
            Settings.model_construct(**{"broker_address": "0.0.0.0:1883"} | settings)
        )


def test_up_and_status_warn_of_a_broker_that_listens_beyond_loopback_without_logins(tmp_path):
    """In a network of its own, where there is nothing beyond loopback."""
    (tmp_path / "site.toml").write_text(HUB)
    script = """
        ip link set lo up
        RACKTWIN_BROKER_ADDRESS=0.0.0.0:1883 "$0" -m racktwin up site.toml > said &
        until grep -q "Racktwin is up" said; do kill -0 $! || exit 1; sleep 0.2; done
        "$0" -m racktwin status
        kill $!; wait
    """
    if (
        not shutil.which("unshare")
        or subprocess.run(["unshare", "-rn", "ip", "link"], capture_output=True).returncode
    ):
        pytest.skip("a user may not make a network here")
    line = ["unshare", "-rn", "sh", "-c", script, sys.executable]
    status = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    for said in (status, (tmp_path / "said").read_text()):
        assert "Warning: The broker listens on 0.0.0.0:1883 without logins or TLS" in said
