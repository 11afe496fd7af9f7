"""One working day with an upgrade in its middle. It notes what a client sees, and the tests judge that."""

import json
import shutil
import time
from contextlib import closing
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from prometheus_client.parser import text_string_to_metric_families

from racktwin.runtime.mqtt import Connection
from racktwin.runtime.settings import SERVICES, TOKEN_FILE, Settings
from tests.kinds import add
from tests.servers import eventually
from tests.upgrade.deployments import PATIENCE_S, Refused, ReleasedProgram

ANSWERING_LATE = ("sbsrs", "avsrs")
"""Their PLCs answer the release's command only after the upgrade. The other kinds get a new plan then."""
# A hub has lists to send once its first cycle is over, at 9:00.
FIRST_COMMAND = {"hub": {"until_hour": 9}, "mls": {"minutes": 5}}
# Enough for a first model.
MORNING_PICKS = {"sbsrs": 50, "avsrs": 30, "hub": 200}
EXPORTED_ROWS = 12
DOCK = """kind = "sbsrs"
name = "dock"

[[devices]]
topic = "plant/dock"
format = "json"
points = [{ key = "t", sensor = "dock", quantity = "temperature" }]
"""


def patiently(look):
    last = None

    def attempt():
        nonlocal last
        try:
            return look()
        except Refused as refusal:
            last = refusal

    try:
        return eventually(attempt, PATIENCE_S)
    except AssertionError as error:
        raise error from last


class Day:
    def __init__(self, release, deployment, kinds):
        self.release, self.deployment = release, deployment
        self.program = ReleasedProgram(release, deployment)
        self.plants = {kind: self.program.write_site(kind, deployment.sites / kind) for kind in kinds}
        """The name of each kind's emulated site."""
        self.exports = {kind: self._write_exporting_site(kind) for kind in kinds}
        """The name of each kind's site that has only a watched folder."""
        self.late = [self.plants[kind] for kind in ANSWERING_LATE]
        self.prompt = [site for site in self.plants.values() if site not in self.late]
        self.played, self.heard = {}, []
        for kind in kinds:
            add(self.site_file(kind), "control", "expiry_s = 3600")
        (deployment.sites / "dock").mkdir()
        self.site_file("dock").write_text(DOCK)

    def site_file(self, folder):
        return self.deployment.sites / folder / "site.toml"

    def call(self, service, method, site, **request):
        """Again if a store was slow to answer, as on a busy machine."""
        deadline = time.monotonic() + PATIENCE_S
        while True:
            try:
                return self.program.call(service, method, {"site": site, **request})
            except Refused as refusal:
                if time.monotonic() > deadline or not str(refusal).startswith("UNAVAILABLE"):
                    raise
            time.sleep(1)

    def state(self, site, **request):
        return self.call("sync", "GetState", site, **request)

    def summary_when(self, site, condition):
        def look():
            summary = self.call("sync", "GetDrawing", site)["summary"]
            return summary if condition(summary) and summary["events"]["pending"] == "0" else None

        return patiently(look)

    def morning(self):
        self.deployment.start(self.release)
        self._listen()
        self.publish("device", "plant/dock", b'{"t": 4}', b"unreadable")
        for kind, site in self.plants.items():
            self.program.connect(self.site_file(kind))
            self.play(site, **FIRST_COMMAND.get(kind, {"minutes": 20}))
        for site in self.plants.values():
            self.catch_up(site)
        for site in self.plants.values():
            self.approve(site)
        self.confirm(*self.prompt)
        for kind, site in self.plants.items():
            self.play(site, picks=MORNING_PICKS.get(kind, 55), obeys=site in self.prompt)
        for site in self.plants.values():
            self.catch_up(site)
            patiently(lambda site=site: self.call("fitting", "GetModel", site))
        for site in self.exports.values():
            self.summary_when(site, lambda summary: summary["open_orders"] and summary["stacks"])
        self.summary_when("dock", lambda summary: summary["events"]["applied"] == "1")
        patiently(lambda: self.call("forecasting", "GetForecast", self.plants["hub"]))

    def play(self, site, **until):
        self.played[site] = self.program.play(site, **until)
        return self.played[site]

    def catch_up(self, site):
        published = self.played[site]["published"]
        return self.summary_when(site, lambda summary: int(summary["events"]["received"]) >= published)

    def approve(self, site):
        """As the manager does, in the control room. Between a hub's cycles there is nothing to plan."""

        def attempt():
            try:
                advice = self.call("recommendation", "Recommend", site)["recommendation"]
            except Refused as refusal:
                if "No order is open" not in str(refusal):
                    raise
                assert not self.play(site, minutes=30)["is_done"], site
                self.catch_up(site)
                return None
            try:
                return self.room("api/approve", {"site": site, "recommendation_id": advice["id"]})
            except HTTPError as error:
                reason = error.read().decode()
            # A plan that comes in between outdates ours.
            assert "not the latest" in reason, f"{site}: {reason}"
            return None

        patiently(attempt)

    def command(self, site):
        return self.call("recommendation", "GetRecommendation", site)["command"]

    def obey(self, *sites):
        """Each plant then works on for a moment, so that its answer leaves the reorder window."""
        for site in sites:
            obeyed = len(self.played[site]["obeyed"])
            patiently(lambda site=site, obeyed=obeyed: len(self.play(site, minutes=0.001)["obeyed"]) > obeyed)
            self.play(site, minutes=0.2)

    def confirm(self, *sites):
        self.obey(*sites)
        for site in sites:
            self.await_confirmation(site)

    def await_confirmation(self, site):
        patiently(lambda: self.command(site)["state"] == "COMMAND_STATE_CONFIRMED")

    def stored(self):
        """All that the calls give of what is stored, once it has stopped changing."""
        looks = [None]

        def is_steady():
            looks[:] = (
                looks[-1],
                {site: self._stored(site) for site in (*self.plants.values(), *self.exports.values())},
            )
            return looks[0] == looks[1]

        patiently(is_steady)
        return looks[1]

    def _stored(self, site):
        def maybe(service, method, **request):
            try:
                return self.call(service, method, site, **request)
            except Refused as refusal:
                if not str(refusal).startswith("NOT_FOUND"):
                    raise

        state, accuracy = self.state(site), maybe("fitting", "GetAccuracy")
        now_ms = int(state["summary"]["time_ms"])
        return {
            "state": state,
            "past": self.state(site, time_ms=now_ms - 600_000) if site in self.plants.values() else None,
            "accuracy": accuracy,
            "models": [maybe("fitting", "GetModel", version=n + 1) for n in range(accuracy["model_version"])],
            "calibrations": maybe("fitting", "ListCalibrations", page_size=1000),
            "demand": maybe("forecasting", "GetDemand"),
            "forecast": maybe("forecasting", "GetForecast"),
            "command": (maybe("recommendation", "GetRecommendation") or {}).get("command"),
        }

    def audit(self, site):
        entries, token = [], ""
        while True:
            page = self.call("recommendation", "ListAudit", site, page_token=token)
            entries += page["entries"]
            if not (token := page["next_page_token"]):
                return entries

    def dead_letters(self, site):
        return self.call("ingestion", "ListDeadLetters", site)["dead_letters"]

    def offered(self, version):
        """The JSON of the live commands and of the control room."""
        lines = {"status": ["status", "--json"], "dead-letters": ["dead-letters", "--site", "dock", "--json"]}
        found = {name: json.loads(self.run(version, *line).stdout) for name, line in lines.items()}
        found["sites"] = self.room("api/sites")
        found |= {f"view of {kind}": self.room(f"api/view?site={site}") for kind, site in self.plants.items()}
        return found | {
            "what-if": self.room("api/what-if", {"site": self.plants["vlm"], "demand_factor": 0.5})
        }

    def run(self, version, *line):
        return version.command(*line, **self.deployment.variables)

    def metrics(self):
        """Each service's families, and each kind of series that has a value, with its labels' names."""
        found = set()
        for service in SERVICES:
            with urlopen(
                f"http://127.0.0.1:{self.deployment.settings.metrics_port(service)}/metrics"
            ) as page:
                for family in text_string_to_metric_families(page.read().decode()):
                    found.add((service, family.name, family.type))
                    found |= {(service, one.name, *sorted(one.labels)) for one in family.samples}
        return found

    def room(self, route, content=None):
        """The last line of the answer. The token is read once, as a script would have it."""
        if not hasattr(self, "_token"):
            self._token = (self.deployment.data / TOKEN_FILE).read_text().strip()
        headers = {"Content-Type": "application/json", "Authorization": f"Bearer {self._token}"}
        request = Request(
            f"{self.deployment.settings.room_url}{route}", content and json.dumps(content).encode(), headers
        )
        with urlopen(request, timeout=PATIENCE_S) as answer:
            return json.loads(answer.read().splitlines()[-1])

    def publish(self, user, topic, *payloads):
        with closing(self._connected(user)) as connection:
            for payload in payloads:
                connection.client.publish(topic, payload, qos=1).wait_for_publish(30)

    def export_one_more_row(self, kind):
        """The WMS writes its file anew, with a copy of the last row under another name."""
        orders = self.deployment.sites / f"{kind}-exports" / "watched" / "orders.csv"
        lines = orders.read_text().splitlines()
        row = dict(zip(lines[0].split(","), lines[-1].split(","), strict=True))
        row |= {name: "new" for name in ("order", "unit_load") if name in row} | {"time": "86000"}
        orders.write_text("\n".join([*lines, ",".join(row.values())]))

    def _write_exporting_site(self, kind):
        folder, name = self.deployment.sites / f"{kind}-exports", f"{kind}-exports"
        (folder / "watched").mkdir(parents=True)
        (folder / "site.toml").write_text(
            f'kind = "{kind}"\nname = "{name}"\n\n[live]\nwatch = "watched"\nreplications = 2\nreorder_s = 0\n'
        )
        shutil.copy(self.site_file(kind).with_name("inventory.csv"), folder / "watched")
        rows = self.site_file(kind).with_name("orders.csv").read_text().splitlines()
        (folder / "watched" / "orders.csv").write_text("\n".join(rows[: EXPORTED_ROWS + 1]))
        return name

    def _listen(self):
        def note(message):
            self.heard.append((message.topic, json.loads(message.payload)))

        self.deployment.callback(self._connected("plc", note).close)

    def _connected(self, user, on_command=None):
        variables = self.deployment.variables | self.deployment.login(user)
        names = ("broker_address", "mqtt_url", "mqtt_password")
        connection = Connection(
            Settings(**{name: variables.get(f"RACKTWIN_{name.upper()}") for name in names})
        )
        if on_command:
            connection.on_message = on_command
            connection.listen_to(["racktwin/+/command/#"])
        connection.start()
        assert connection.ready.wait(60)
        return connection
