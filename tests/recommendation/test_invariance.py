"""What says nothing about the plant changes no advice: the file's length, its row order, its names, its date."""

import csv
from datetime import datetime, timedelta
from functools import cache, partial
from random import Random

import pytest

import racktwin
from racktwin.files.output import csv_bytes

DAY = 86_400
# For each kind: the rows of its example that are used, and settings under which it has something to advise.
KINDS = {
    "sbsrs": (
        900,
        {"weights.overlap": 0.1, "policy.completion_point": "sorter", "workload.infer_stock": True},
    ),
    "avsrs": (200, {"requirement.throughput_per_h": 0, "requirement.waiting_time_s": 70}),
    "mls": (70, {"sequencing.simulated_lines": 1000}),
    "vlm": (1000, {}),
    "hub": (240, {"policy.mode": "per_order", "policy.cycle_min": 20, "routing.iterations": 5}),
}


def repeated(orders, stock):
    def named(row, day):
        return {name: f"{row[name]}/{day}" for name in ("order", "unit_load", "shipment") if row.get(name)}

    more = {"reserve_stock": "100000"}
    return (
        [
            row | named(row, day) | {"time": int(row["time"]) + day * DAY}
            for day in range(3)
            for row in orders
        ],
        [row | {name: more[name] for name in more if name in row} for row in stock],
    )


def shuffled(orders, stock, seed=1):
    return [Random(seed).sample(rows, len(rows)) for rows in (orders, stock)]


def renamed(orders, stock):
    names = sorted({row["sku"] for row in (*orders, *stock)})
    new = dict(zip(names, Random(2).sample(range(10**6), len(names)), strict=True))
    return [[row | {"sku": f"N{new[row['sku']]}"} for row in rows] for rows in (orders, stock)]


def redated(orders, stock):
    return [
        row | {"time": datetime(2031, 12, 31) + timedelta(seconds=int(row["time"]))} for row in orders
    ], stock


@pytest.fixture(scope="module")
def advice(tmp_path_factory):
    @cache
    def example(kind):
        site = racktwin.example(kind, tmp_path_factory.mktemp(kind), days=1)
        orders, stock = (
            list(csv.DictReader(site.with_name(name).read_text().splitlines()))
            for name in ("orders.csv", "inventory.csv")
        )
        return site, orders[: KINDS[kind][0]], stock

    @cache
    def recommended(kind, change=None):
        site, *tables = example(kind)
        folder = tmp_path_factory.mktemp("changed")
        for name, rows in zip(("orders", "inventory"), change(*tables) if change else tables, strict=True):
            (folder / name).write_bytes(csv_bytes(rows))
        files = {"orders": folder / "orders", "inventory": folder / "inventory"}
        return racktwin.recommend(
            site, settings=KINDS[kind][1], replications=3 - (kind == "hub"), workers=1, **files
        )

    return recommended


@pytest.mark.parametrize("change", [repeated, shuffled, renamed, redated])
@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=pytest.mark.xdist_group(f"advice-{kind}")) for kind in KINDS]
)
def test_the_advice_stays(advice, kind, change):
    plain, changed = advice(kind), advice(kind, change)
    assert (plain.verdict, changed.verdict, changed.recommended) == ("switch", "switch", plain.recommended)
    assert changed.alternatives[0].cost == pytest.approx(plain.alternatives[0].cost, rel=0.15)


@pytest.mark.xdist_group("advice-sbsrs")
def test_totals_stay_beside_the_figures_for_a_day(advice):
    one, three = (advice("sbsrs", change).alternatives[0] for change in (None, repeated))
    assert one.kpis["overlaps"] == one.kpis["overlaps_per_day"] == one.intervals["overlaps"].mean > 0
    assert three.intervals["overlaps"].mean == pytest.approx(3 * three.kpis["overlaps_per_day"])
    assert "overlaps" in three.versus_recommended


@pytest.mark.xdist_group("advice-vlm")
@pytest.mark.parametrize("seed", [2, 3, 4])
def test_a_slotting_plan_owes_nothing_to_the_order_of_the_rows(advice, seed):
    plain, changed = advice("vlm"), advice("vlm", partial(shuffled, seed=seed))
    assert (changed.recommended, changed.alternatives[0].cost) == (
        plain.recommended,
        plain.alternatives[0].cost,
    )
