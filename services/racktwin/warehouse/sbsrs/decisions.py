"""The rules that a manager chooses between."""

from racktwin.warehouse.sbsrs.kpis import WEIGHTED
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.vocabulary.decision import Decision, Objective

RULES = {
    "ob2": "the next label starts once this one is on OB2",
    "belt": "the next label starts once this one is on the belt",
    "sorter": "the next label starts once this one is at the sorter",
    "timed": "each train of the next label starts just late enough to reach the sorter after this one",
    "per_shipment": "each truck has its own completion point",
}
_OBJECTIVES = (
    Objective("cycle_time_s", "picking cycle time", "s", "weights.cycle_time"),
    Objective(
        "overlaps_per_day",
        "overlaps",
        "a day",
        "weights.overlap",
        total="overlaps",
        is_a_count=True,
        instead=Objective(WEIGHTED, "weighted overlaps", "a day", "weights.overlap", total="overlaps"),
    ),
)


def decision_for(site: SbsrsSite) -> Decision:
    return Decision(
        key="policy.completion_point",
        label="completion point",
        alternatives={name: words for name, words in RULES.items() if site.policy.can_run(name)},
        objectives=_OBJECTIVES,
        is_for_the_day=True,
        unlisted={name: words for name, words in RULES.items() if not site.policy.can_run(name)},
        list_key="policy.candidates",
    )
