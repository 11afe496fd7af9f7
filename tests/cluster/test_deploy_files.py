import json
import re
import subprocess
import sys
from pathlib import Path

import yaml

from tests.cluster.compose import COMPOSE, program
from tests.support import ROOT

BIN = Path(sys.executable).parent


def passes(*command):
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_dockerfile_passes_hadolint():
    passes(BIN / "hadolint", "deploy/Dockerfile")


def test_every_alert_is_tested_and_explained():
    passes(program("promtool"), "test", "rules", "deploy/prometheus/alerts.test.yml")
    rules = yaml.safe_load((ROOT / "deploy/prometheus/alerts.yml").read_text())["groups"][0]["rules"]
    for page in ("deploy/prometheus/alerts.test.yml", "docs/operations.md"):
        assert all(rule["alert"] in (ROOT / page).read_text() for rule in rules)


def test_containers_are_pinned_checked_restarted_and_published_on_loopback_only():
    one = yaml.safe_load((ROOT / "deploy/one-container.yml").read_text())
    for name, service in (COMPOSE["services"] | one["services"]).items():
        assert "build" in service or re.search(r":v?\d+\.\d+\.\d+", service["image"])
        assert name == "emulator" or (
            service["healthcheck"]["test"] and service["restart"] == "unless-stopped"
        )
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
    assert (
        f"<version>{COMPOSE['services']['kafka']['image'].split(':')[1]}<"
        in (ROOT / "tools/kafka/pom.xml").read_text()
    )


def test_panels_name_the_provisioned_data_source():
    (source,) = yaml.safe_load((ROOT / "deploy/grafana/provisioning/datasources/prometheus.yml").read_text())[
        "datasources"
    ]
    dashboards = [json.loads(path.read_text()) for path in (ROOT / "deploy/grafana/dashboards").iterdir()]
    assert {panel["datasource"]["uid"] for one in dashboards for panel in one["panels"]} == {source["uid"]}
