"""The choice between the two order sequences, for a manager and for a running plant."""

from racktwin.warehouse.vocabulary.decision import Decision, Objective

SEQUENCING = Decision(
    key="policy.sequence",
    label="order sequence",
    alternatives={
        "arrival": "first come, first served",
        "optimised": "orders planned to share totes and wait less",
    },
    objectives=(
        Objective("makespan_per_day_s", "working time a day", "s", "weights.makespan", total="makespan_s"),
        Objective("energy_per_day_kj", "energy a day", "kJ", "weights.energy", total="energy_kj"),
        Objective("lead_time_s", "mean order lead time", "s", "weights.lead_time"),
    ),
    is_for_the_day=True,
)
PLAN_KEY = "order_sequence"
