"""The delays of timed release, from the times of the way out."""

from math import floor

from racktwin.warehouse.sbsrs.policy import ReleaseTable
from racktwin.warehouse.sbsrs.site import SbsrsSite


def release_table(site: SbsrsSite, margin_s: float) -> ReleaseTable:
    """The first tire behind then reaches the sorter over `margin_s` after the last tire ahead, from any tier."""
    unstack_s, merge_s = site.unstacker.tire_s, site.belt.merge_s
    per_tire_s = max(unstack_s, merge_s)
    # A merge that is slower than the unstacker may still have an earlier train's tires to clear.
    last_tire_s = min(unstack_s, merge_s) + (site.buffers.ob1 * merge_s if merge_s > unstack_s else 0)
    first_tire_s = 2 * site.buffers.transfer_s + unstack_s + merge_s
    most_tires = site.load.max_stacks * site.load.max_tires

    def base_s(ahead: int, behind: int) -> float:
        if ahead == behind:
            # Tires of one aisle keep their order, so no train is long enough to start a timer.
            return -_next_tenth(most_tires * per_tire_s)
        lead_s = site.belt_travel_s(ahead) - site.belt_travel_s(behind)
        return _next_tenth(last_tire_s + lead_s - first_tire_s + margin_s)

    aisles = range(1, site.rack.aisles + 1)
    return ReleaseTable(
        base_s=tuple(tuple(base_s(ahead, behind) for behind in aisles) for ahead in aisles),
        per_tire_s=round(per_tire_s, 3),
    )


def table_in_force(site: SbsrsSite) -> ReleaseTable:
    return site.policy.release_table or release_table(site, site.policy.margin_s or 0)


def _next_tenth(seconds: float) -> float:
    """Strictly above, since of two tires that arrive together the one from the nearer aisle goes first."""
    return (floor(round(seconds * 10, 6)) + 1) / 10
