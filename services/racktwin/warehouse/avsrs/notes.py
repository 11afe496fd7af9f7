"""What a reader should know before trusting a run's figures."""

from collections import Counter
from collections.abc import Iterator

from racktwin.warehouse.avsrs.booking.plan import Plan
from racktwin.warehouse.avsrs.site import AvsrsSite

_HINTS = {
    "missing_stock": (
        "workload.infer_stock",
        True,
        "If the inventory does not belong to these orders, try workload.infer_stock = true.",
    ),
    "position_taken": (
        "workload.ignore_positions",
        True,
        "To let the storage policy choose the lanes, set workload.ignore_positions = true.",
    ),
    "rack_full": ("policy.reserve_share", 1, "To pack them tightest, set policy.reserve_share = 1."),
}
"""By reason: a setting, the value that would help, and the words. None is given once it is in force."""


def notes_of(site: AvsrsSite, plan: Plan) -> Iterator[str]:
    if plan.refusals:
        yield " ".join(_unserved(site, plan))
    if plan.depth_mismatches:
        yield (
            f"{plan.depth_mismatches:,} rows give another depth than the lane's filling does. The satellite went "
            "to the row's depth. Depths count from 1 at the aisle."
        )
    if site.fleet.satellites > 1 and not site.fleet.free:
        yield "The shuttle waits for a satellite that is not free, so it never uses a second. See fleet.free."
    if site.workload.saturate:
        entry = "as soon as there is room" if site.bays.limited else "all at once, as the bays have no limit"
        yield f"The orders' times were ignored (workload.saturate). Pallets enter in strict sequence, {entry}."


def _unserved(site: AvsrsSite, plan: Plan) -> Iterator[str]:
    reasons = Counter(refusal.reason for refusal in plan.refusals)
    counts = " and ".join(
        f"{count:,} for {reason.replace('_', ' ')}" for reason, count in reasons.most_common()
    )
    yield f"Pallets that could not be served, and that the times leave out: {counts}."
    if never_stored := _never_stored(plan):
        yield f"Of the missing pallets, {never_stored:,} had been turned away at storage."
    # Another opening stock would not bring those back.
    reasons -= Counter(missing_stock=never_stored)
    for reason in reasons:
        if reason == "rack_full":
            yield "A lane holds one SKU, so lanes run out before places do."
        if reason in _HINTS:
            key, value, hint = _HINTS[reason]
            if site.setting(key) != value:
                yield hint


def _never_stored(plan: Plan) -> int:
    turned_away, missed = Counter[str](), 0
    for _, order, reason, _ in plan.refusals:
        if order.operation == "store":
            turned_away[order.sku] += 1
        elif reason == "missing_stock" and turned_away[order.sku]:
            turned_away[order.sku] -= 1
            missed += 1
    return missed
