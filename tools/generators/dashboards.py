"""Write Grafana's dashboards from the tables below. With --check, fail if what is committed is stale."""

import json
import sys
from pathlib import Path
from typing import Any, NamedTuple

FOLDER = Path(__file__).parents[2] / "deploy" / "grafana" / "dashboards"
SOURCE = {"type": "prometheus", "uid": "racktwin-prometheus"}
_GRID_WIDTH = 24


class Panel(NamedTuple):
    title: str
    unit: str
    queries: dict[str, str]
    """By legend."""
    type: str = "timeseries"


def now(metric: str, by: str = "") -> str:
    """`max`, because a site can briefly be reported by two workers."""
    return f'max by ({by}) (racktwin_{metric}{{site="$site"}})'


def rate(metric: str, by: str = "") -> str:
    return f'sum by ({by}) (rate(racktwin_{metric}{{site="$site"}}[$__rate_interval]))'


DASHBOARDS = {
    "Operations": [
        Panel("Rule in use", "none", {"{{rule}}": f"{now('rule_active', 'rule')} == 1"}, "name"),
        Panel("Open orders", "short", {"": now("open_orders")}, "stat"),
        Panel("In stock", "short", {"": now("stock_units")}, "stat"),
        Panel("Machines down", "short", {"": f"sum(1 - {now('machine_up', 'machine')})"}, "stat"),
        Panel(
            "Picking cycle time",
            "s",
            {
                "mean": f"{rate('cycle_time_seconds_sum')} / {rate('cycle_time_seconds_count')}",
                "95th percentile": f"histogram_quantile(0.95, {rate('cycle_time_seconds_bucket', 'le')})",
            },
        ),
        Panel(
            "Trains or lines an hour",
            "short",
            {"{{operation}}": f"3600 * {rate('trains_completed_total', 'operation')}"},
        ),
        Panel(
            "Busiest machines",
            "percentunit",
            {"{{machine}}": f"topk(5, {rate('machine_busy_seconds_total', 'machine')})"},
        ),
        Panel("Differences from the last inventory", "short", {"differences": now("stock_differences")}),
        Panel("Forecast demand in the next cycle", "short", {"demand": now("forecast_demand")}),
        Panel("Stock", "short", {"units": now("stock_units")}),
        Panel("Reasons not to trust the twin", "short", {"{{reason}}": now("twin_doubt", "reason")}),
    ],
    "Shuttle rack (sbsrs)": [
        Panel("Rack fill", "percentunit", {"fill": now("rack_fill_ratio")}),
        Panel("Overlaps an hour", "short", {"overlaps": f"3600 * {rate('overlaps_total')}"}),
        Panel("Fullest buffers", "short", {"{{place}}": f"topk(5, {now('buffer_loads', 'place')})"}),
        Panel(
            "Slow machines: time over the model's",
            "short",
            {
                "{{machine}}": " or ".join(
                    now(f"{one}_slowdown_ratio", "machine") for one in ("satellite", "machine")
                )
            },
        ),
    ],
    "Conditions and replenishment": [
        Panel("Places low on stock", "short", {"places": now("low_stock_places")}),
        Panel("Sensors out of limits", "short", {"sensors": now("sensors_out_of_limits")}),
        *(
            Panel(
                quantity.capitalize(),
                unit,
                {
                    "{{sensor}}": f'max by (sensor) (racktwin_sensor_value{{site="$site", quantity="{quantity}"}})'
                },
            )
            for quantity, unit in (
                ("temperature", "celsius"),
                ("humidity", "percent"),
                ("illuminance", "lux"),
            )
        ),
    ],
    "Accuracy and recommendations": [
        Panel("Recommended rule", "none", {"{{rule}}": f"{now('rule_recommended', 'rule')} == 1"}, "name"),
        Panel(
            "Age of the recommendation",
            "s",
            {"": f"time() - ({now('recommendation_time_seconds')} > 0)"},
            "stat",
        ),
        Panel("Model version", "short", {"": now("model_version")}, "stat"),
        Panel("Validated", "bool_yes_no", {"": now("model_validated")}, "stat"),
        Panel("Error on unseen work", "percentunit", {"{{figure}}": now("model_error_ratio", "figure")}),
        Panel("State of the last command", "short", {"{{state}}": now("command_state", "state")}),
        Panel(
            "Tracking repairs an hour",
            "short",
            {"{{kind}}": f"3600 * {rate('tracking_repairs_total', 'kind')}"},
        ),
    ],
    "Pipeline health": [
        Panel("Services down", "short", {"": 'sum(1 - up{job="racktwin"})'}, "stat"),
        Panel("Last heard", "s", {"": now("state_age_seconds")}, "stat"),
        Panel("Silent devices", "short", {"": f"sum({now('device_silent', 'device')})"}, "stat"),
        Panel(
            "Wrong clocks",
            "short",
            {"": f"sum({now('device_clock_error_seconds', 'device')} != bool 0)"},
            "stat",
        ),
        Panel(
            "Events a second",
            "short",
            {name: rate(f"events_{name}_total") for name in ("received", "applied", "duplicate")}
            | {"rejected: {{reason}}": rate("events_rejected_total", "reason")},
        ),
        Panel(
            "Events waiting",
            "short",
            {"unread": now("stream_lag_events"), "being reordered": now("events_pending")},
        ),
        Panel("Dead letters an hour", "short", {"dead letters": f"3600 * {rate('dead_letters_total')}"}),
        Panel(
            "gRPC calls a second",
            "short",
            {"{{code}}": "sum by (code) (rate(racktwin_grpc_calls_total[$__rate_interval]))"},
        ),
        Panel("Simulation calls running or queued", "short", {"calls": "sum(racktwin_simulation_calls)"}),
        Panel("Memory", "bytes", {"{{instance}}": 'process_resident_memory_bytes{job="racktwin"}'}),
    ],
}


def dashboard(uid: str, title: str, panels: list[Panel]) -> dict[str, Any]:
    laid_out, x, y = [], 0, 0
    for number, panel in enumerate(panels, 1):
        is_figure = panel.type != "timeseries"
        width, height = (6, 4) if is_figure else (12, 8)
        laid_out.append(
            {
                "id": number,
                "title": panel.title,
                "type": "stat" if is_figure else "timeseries",
                "datasource": SOURCE,
                "gridPos": {"x": x, "y": y, "w": width, "h": height},
                "fieldConfig": {"defaults": {"unit": panel.unit}, "overrides": []},
                "options": {"textMode": "name" if panel.type == "name" else "value", "colorMode": "none"}
                if is_figure
                else {},
                "targets": [
                    {
                        "refId": chr(ord("A") + place),
                        "expr": query,
                        "legendFormat": legend,
                        "instant": is_figure,
                        "range": not is_figure,
                    }
                    for place, (legend, query) in enumerate(panel.queries.items())
                ],
            }
        )
        x, y = (x + width, y) if x + width < _GRID_WIDTH else (0, y + height)
    only = '{kind="sbsrs"}' if "sbsrs" in title else ""
    site = {
        "name": "site",
        "type": "query",
        "datasource": SOURCE,
        "query": f"label_values(racktwin_site_info{only}, site)",
    }
    return {
        "id": None,
        "uid": uid,
        "title": title,
        "schemaVersion": 41,
        "refresh": "10s",
        "time": {"from": "now-3h", "to": "now"},
        "templating": {"list": [site | {"refresh": 2}]},
        "panels": laid_out,
    }


def main() -> None:
    for title, panels in DASHBOARDS.items():
        name = title.split()[0].lower()
        path, text = (
            FOLDER / f"{name}.json",
            json.dumps(dashboard(f"racktwin-{name}", title, panels), indent=1) + "\n",
        )
        if "--check" not in sys.argv:
            path.write_text(text)
        elif path.read_text() != text:
            sys.exit("The dashboards are stale. Run: make dashboards")


if __name__ == "__main__":
    main()
