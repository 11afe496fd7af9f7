"""The margin of timed release, and what a slower belt would do to it."""

from dataclasses import replace

from racktwin.warehouse.sbsrs.planning.trial import Trial, days_in, runs_for, trial
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.timed import release_table
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload

MARGINS_S = (0, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120)
SLOWER = 0.1
_SEQUENTIAL_TRAINS = 1000


def with_a_table(site: SbsrsSite, workload: SbsrsWorkload, seed: int) -> SbsrsSite:
    """Margins are tried upwards, until no overlap is left or two in a row cost more than the best."""
    if site.policy.release_table:
        return site
    if site.policy.margin_s is not None:
        return _at_margin(site, site.policy.margin_s)
    costs: dict[float, float] = {}
    for margin_s in MARGINS_S:
        tried = _trial(_at_margin(site, margin_s), workload, seed)
        costs[margin_s] = tried.cost
        if not any(tried.overlap_cost.values()) or min(costs, key=costs.__getitem__) in list(costs)[:-2]:
            break
    return _at_margin(site, min(costs, key=costs.__getitem__))


def on_a_slower_belt(site: SbsrsSite) -> SbsrsSite:
    """The site's own table stays, as it would in a PLC."""
    times = [site.belt_travel_s(aisle) / (1 - SLOWER) for aisle in range(1, site.rack.aisles + 1)]
    return site.model_copy(update={"belt": site.belt.model_copy(update={"travel_s": tuple(times)})})


def slower_belt_note(site: SbsrsSite, workload: SbsrsWorkload, seed: int) -> str:
    believed, slower = (
        _trial(one, workload, seed).overlaps_per_day for one in (site, on_a_slower_belt(site))
    )
    margin = "" if site.policy.margin_s is None else f", with its margin of {site.policy.margin_s:g} s"
    note = (
        f"'timed' rests on the belt's times. In trial runs{margin}, a belt {SLOWER:.0%} slower than believed "
        f"gives {slower:,.1f} overlaps a day instead of {believed:,.1f}."
    )
    times = [site.belt_travel_s(aisle) for aisle in range(1, site.rack.aisles + 1)]
    cover_s = (site.policy.margin_s or 0) + (max(times) - min(times)) * SLOWER / (1 - SLOWER)
    is_worth_saying = slower > believed and site.policy.margin_s is not None
    return note + f" policy.margin_s = {cover_s:.0f} would cover that." * is_worth_saying


def _at_margin(site: SbsrsSite, margin_s: float) -> SbsrsSite:
    table = release_table(site, margin_s)
    return site.with_setting("policy.margin_s", margin_s).with_setting("policy.release_table", table)


def _trial(site: SbsrsSite, workload: SbsrsWorkload, seed: int) -> Trial:
    """On the first days of a long file. Without scatter on the way out, one run shows whether tires cross."""
    sequential, days = [index for index, train in enumerate(workload.trains) if train.label], 0.0
    if len(sequential) > _SEQUENTIAL_TRAINS and workload.start is None:
        days = days_in(site, workload) * _SEQUENTIAL_TRAINS / len(sequential)
        workload = replace(workload, trains=workload.trains[: sequential[_SEQUENTIAL_TRAINS]])
    has_scatter = site.belt.variation or site.unstacker.variation
    runs = runs_for(len(sequential), _SEQUENTIAL_TRAINS) if has_scatter else 1
    return trial(site, workload, seed, runs, days) if sequential else Trial()
