"""The choice between the two order sequences, for a manager and for a running plant."""

from dataclasses import replace

from racktwin.warehouse.decision import Decision, Objective

SEQUENCING = Decision(
    key="policy.sequence",
    label="order sequence",
    alternatives={
        "arrival": "first come, first served",
        "optimised": "orders planned to share totes and wait less",
    },
    objectives=(
        Objective("makespan_per_day_s", "working time a day", "s", "weights.makespan"),
        Objective("energy_per_day_kj", "energy a day", "kJ", "weights.energy"),
        Objective("lead_time_s", "mean order lead time", "s", "weights.lead_time"),
    ),
)
# A mean over the open orders alone would price the wait of the day's last five ten times as high as that of fifty.
LIVE_SEQUENCING = replace(
    SEQUENCING,
    objectives=(
        *SEQUENCING.objectives[:2],
        Objective("lead_time_of_day_s", "the day's mean order lead time", "s", "weights.lead_time"),
    ),
)
PLAN_KEY = "order_sequence"
