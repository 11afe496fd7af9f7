"""A lift module whose controller has never heard of Racktwin's own JSON."""

from datetime import datetime
from zoneinfo import ZoneInfo

from racktwin.v1.ingestion_pb2 import ReplayDeadLettersRequest
from tests.kinds import add, holdings_in, small_site
from tests.live import example_plant
from tests.servers import eventually, running

MAPPING = """
[[devices]]
topic = "lager/+"
format = "json"
name = "gateway"
each_path = "Saetze"
time_path = "Zeit"

[[devices.records]]
type = "inventory"
when = { Art = "BESTAND" }
cells = { sku = "{Artikel}", tray = "{Tablar}", quantity = "{Menge}" }

[[devices.records]]
type = "line"
when = { Art = "AUFTRAG" }
id = "line-{Pos:d}"
release = "{Frei}"
cells = { sku = "{Artikel}", order = "{Auftrag}", quantity = "{Menge}" }

[[devices.records]]
type = "task"
when = { Art = "ENTNAHME" }
id = "{Nr}"
machine = "picker"
activity = "pick"
start = "{Beginn}"
lines = "line-{Pos:d}"
move = { sku = "{Artikel}", quantity = "{Menge}", from = "tray-{Tablar:d}" }

[[devices.records]]
type = "task"
when = { Art = "FAHRT" }
machine = "crane"
activity = "{Ziel}"
start = "{Beginn}"
values.Ziel = { 1 = "fetch", 2 = "store" }
"""


LATER = {"Art": "AUFTRAG", "Pos": 999, "Frei": "", "Auftrag": "Z", "Artikel": "F01-02", "Menge": 1}


def local(time_ms):
    return datetime.fromtimestamp(time_ms / 1000, ZoneInfo("Europe/Berlin")).strftime("%d.%m.%Y %H:%M:%S,%f")


def position(line_id):
    return line_id.removeprefix("line-").zfill(6)


def records_of(said):
    match said:
        case {"type": "inventory", "rows": rows}:
            return [
                {
                    "Art": "BESTAND",
                    "Artikel": one["sku"],
                    "Tablar": one["tray"],
                    "Menge": str(one["quantity"]),
                }
                for one in rows
            ]
        case {"type": "lines", "lines": lines}:
            return [
                {
                    "Art": "AUFTRAG",
                    "Pos": position(one["id"]),
                    "Frei": local(one["release"]),
                    "Auftrag": one["order"],
                }
                | {"Artikel": one["sku"], "Menge": str(one["quantity"])}
                for one in lines
            ]
        case {"activity": "pick", "phase": "end", "moves": [move], "lines": [line]}:
            done = {
                "Art": "ENTNAHME",
                "Nr": said["seq"],
                "Beginn": local(said["start"]),
                "Pos": position(line),
            }
            return [
                done
                | {"Artikel": move["sku"], "Menge": move["quantity"], "Tablar": move["from"][5:].zfill(3)}
            ] * 2
        case {"machine": "crane", "phase": "end"}:
            return [
                {
                    "Art": "FAHRT",
                    "Beginn": local(said["start"]),
                    "Ziel": 1 if said["activity"] == "fetch" else 2,
                }
            ]
    return []


def test_a_lift_module_is_mirrored_from_its_gateway_s_records_alone(tmp_path):
    site = small_site("vlm", tmp_path / "vlm")
    plant = example_plant(site)
    add(site, "live", 'timezone = "Europe/Berlin"')
    add(site, "live", "reorder_s = 0.2")
    plain = site.read_text()
    site.write_text(plain + MAPPING)
    batches = [(one.time_ms, records) for one in plant.run_out() if (records := records_of(one.content))]
    last_pick = next(records for _, records in reversed(batches) if records[0]["Art"] == "ENTNAHME")
    last_pick[:] = [last_pick[0] | {"Nr": None}, {"Art": "WARTUNG"}]
    kpis = plant.kpis()

    with running(tmp_path, site) as live:
        for time_ms, records in batches:
            live.publish("lager/lift1", {"Zeit": local(time_ms), "Saetze": records})
        state = live.state_when(lambda state: state.summary.totals.picks == kpis["picks"] == 150)
        totals = state.summary.totals
        assert (holdings_in(state), state.summary.open_orders) == (plant.stock, 0)
        assert round(totals.picking_ms / totals.picks / 1000, 3) == round(kpis["cycle_time_s"], 3)
        assert {one.name: one.jobs for one in state.machines}["picker"] == 150
        assert [one.name for one in state.devices if one.name] == ["gateway"]

        (letter,) = eventually(live.dead_letters)
        assert "Art is 'WARTUNG'. The rest of the message was used." in letter.reason
        site.write_text(
            plain + MAPPING.replace('name = "gateway"', 'name = "gateway"\nignore_unmapped = true')
        )
        assert live.ingestion.ReplayDeadLetters(ReplayDeadLettersRequest(), timeout=20).replayed == 1
        assert live.dead_letters() == []
        live.publish("lager/lift1", {"Zeit": local(batches[-1][0] + 1000), "Saetze": [LATER]})
        state = live.state_when(lambda state: state.summary.open_orders)
        assert (holdings_in(state), state.summary.events.duplicate) == (plant.stock, 0)
