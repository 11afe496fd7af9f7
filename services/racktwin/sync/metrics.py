"""The plant's metrics, read from the state at each scrape, so they survive a restart.

No label carries an order, a SKU or a tag. Devices and sensors are capped; the rest is fixed by the rack.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from racktwin.following.state.tallies import CYCLE_TIME_BUCKETS_S, RECONCILIATION
from racktwin.following.state.trust import Reason
from racktwin.following.state.twin import REJECTIONS, Samples, Twin
from racktwin.following.state.view import devices_of, summary_of
from racktwin.following.wall import now_ms
from racktwin.runtime.outage import STORE_ERRORS
from racktwin.runtime.rpc import Refused
from racktwin.sync.follower import Follower

# Each family's labels after `site`, and its help. A name that ends in _total is a counter.
FAMILIES: dict[str, tuple[tuple[str, ...], str]] = {
    "events_received_total": ((), "Events read from the stream."),
    "events_applied_total": ((), "Events that the state took in."),
    "events_duplicate_total": ((), "Events that had been seen before."),
    "events_rejected_total": (("reason",), "Events that the state could not use."),
    "events_pending": ((), "Events in the reorder window."),
    "twin_doubt": (("reason",), "1 while this is a reason not to trust the twin."),
    "stream_lag_events": ((), "Entries of the stream not yet read."),
    "state_age_seconds": ((), "Since the newest event was received."),
    "plant_time_seconds": ((), "The plant's time that the state stands at."),
    "trains_completed_total": (("operation",), "Finished trains or lines. Its rate is the throughput."),
    "tires_total": (("operation",), "Tires stored and sorted."),
    "overlaps_total": ((), "Overlaps at the sorter."),
    "tracking_repairs_total": (("kind",), "Identities corrected, and ends inferred."),
    "open_orders": ((), "Orders not yet finished."),
    "buffer_loads": (("place",), "Trains, or on OB1 and the belt tires, in a buffer."),
    "rack_fill_ratio": ((), "Stacks over places."),
    "site_info": (("kind",), "Always 1."),
    "stock_units": ((), "Stacks, pallets, totes or pieces in stock."),
    "low_stock_places": ((), "Places below their replenishment point."),
    "sensors_out_of_limits": ((), "Sensors whose last value breaks a limit."),
    "stock_differences": ((), "Differences from the last WMS inventory."),
    "machine_up": (("machine",), "1 while a machine is in use."),
    "channels_closed": ((), "Channels out of use."),
    "machine_busy_seconds_total": (("machine",), "Time on finished jobs. Its rate is the utilisation."),
    "rule_active": (("rule",), "1 for the rule that the PLC runs."),
    "device_silent": (("device",), "1 while a device is offline or unheard."),
    "device_clock_error_seconds": (("device",), "How wrong a device's clock is; 0 while it is trusted."),
    "sensor_value": (("sensor", "quantity"), "A sensor's latest value; temperatures in Celsius."),
}


class PlantMetrics(Collector):
    def __init__(self, followers: Iterable[Follower], concerns: Mapping[str, Mapping[str, str]]) -> None:
        self._concerns = concerns
        self._followers = list(followers)

    def collect(self) -> Iterator[Metric]:
        families = {
            name: (CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily)(
                f"racktwin_{name}", text, labels=("site", *labels)
            )
            for name, (labels, text) in FAMILIES.items()
        }
        cycles = HistogramMetricFamily(
            "racktwin_cycle_time_seconds", "From the release of a pick to its end.", labels=["site"]
        )
        # Only the owner reports a site, so that a sum over the workers counts it once.
        for follower in (one for one in self._followers if one.is_owner):
            site = follower.site.name
            try:
                with follower.reading() as twin:
                    samples = _samples(twin, follower.lag(twin), self._concerns[site])
                    totals = twin.memory.ledger.totals
                    bounds = [*(str(float(bound)) for bound in CYCLE_TIME_BUCKETS_S), "+Inf"]
                    counts = accumulate(totals.picking_histogram or [0] * len(bounds))
                    cycles.add_metric(
                        [site], list(zip(bounds, counts, strict=True)), totals.picking_ms / 1000
                    )
            except (Refused, *STORE_ERRORS):
                continue
            for name, values in samples.items():
                for labels, value in values.items() if isinstance(values, Mapping) else [((), values)]:
                    families[name].add_metric(
                        [site, *([labels] if isinstance(labels, str) else labels)], value
                    )
        yield from (*families.values(), cycles)


def _samples(twin: Twin, lag: int, concerns: Mapping[str, str]) -> dict[str, Samples]:
    wall_ms, memory = now_ms(), twin.memory
    summary, devices = summary_of(twin, wall_ms, concerns), devices_of(twin, wall_ms)
    totals, events, down = summary.totals, summary.events, set(summary.machines_down)
    report = memory.reports.get(RECONCILIATION)
    doubted = {doubt.reason for doubt in summary.doubts}
    return twin.samples() | {
        "twin_doubt": {reason.value: reason in doubted for reason in Reason},
        "site_info": {twin.site.kind: 1},
        "low_stock_places": summary.low_stock,
        "sensors_out_of_limits": sum(one.out_of_limits for one in memory.sensors),
        "events_received_total": events.received,
        "events_applied_total": events.applied,
        "events_duplicate_total": events.duplicate,
        "events_rejected_total": {reason: events.rejected.get(reason, 0) for reason in REJECTIONS},
        "events_pending": events.pending,
        "stream_lag_events": lag,
        "state_age_seconds": (wall_ms - summary.received_ms) / 1000 if summary.received_ms else float("inf"),
        "plant_time_seconds": summary.time_ms / 1000,
        "trains_completed_total": {"store": totals.storages, "retrieve": totals.picks},
        "tracking_repairs_total": {"corrected": totals.corrections, "inferred": totals.inferred},
        "open_orders": summary.open_orders,
        "rack_fill_ratio": summary.fill,
        "stock_differences": report.differences_total if report else 0,
        "machine_up": {name: name not in down for name in twin.machines},
        "machine_busy_seconds_total": {one.name: one.busy_ms / 1000 for one in memory.machines if one.jobs},
        "rule_active": {rule: rule == summary.active_rule for rule in twin.decision.alternatives},
        "device_silent": {device.name: device.silent for device in devices},
        "device_clock_error_seconds": {device.name: device.clock_error_ms / 1000 for device in devices},
        "sensor_value": {
            (one.measurement.sensor, one.measurement.quantity): one.measurement.value
            for one in memory.sensors
            if one.measurement.HasField("value")
        },
    }
