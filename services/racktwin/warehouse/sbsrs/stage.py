"""The steps of a train's way in or out."""

from enum import IntEnum


class Stage(IntEnum):
    """Every wait ends, and every timed step begins, at a stage.

    A train's latest stage and the time it got there therefore say all about its progress.
    """

    RELEASED = 0

    IB1 = 1
    TO_IB2 = 2
    IB2 = 3
    LIFT_UP_CALLED = 4
    ON_LIFT_UP = 5
    TO_IB3 = 6
    IB3 = 7
    STORE_CALLED = 8
    LOADED = 9
    AT_STORE_CHANNEL = 10
    STORED = 11

    FETCH_CALLED = 12
    AT_FETCH_CHANNEL = 13
    FETCHED = 14
    TO_OB3 = 15
    OB3 = 16
    LIFT_DOWN_CALLED = 17
    ON_LIFT_DOWN = 18
    TO_OB2 = 19
    OB2 = 20
    # A train is at these when its last tire is.
    OB1 = 21
    BELT = 22
    SORTER = 23


# For a rule with a plan, the earliest point that the plan can set.
COMPLETION_STAGE = {
    "ob2": Stage.OB2,
    "belt": Stage.BELT,
    "sorter": Stage.SORTER,
    "timed": Stage.OB2,
    "per_shipment": Stage.OB2,
}

FINISHED: tuple[int, ...] = (Stage.STORED, Stage.SORTER)

# A train holds a buffer, or a machine, from the first stage until it reaches the second.
BUFFER_STAYS = {
    "ib1": (Stage.IB1, Stage.IB2),
    "ib2": (Stage.TO_IB2, Stage.ON_LIFT_UP),
    "ib3": (Stage.TO_IB3, Stage.LOADED),
    "ob3": (Stage.TO_OB3, Stage.ON_LIFT_DOWN),
    "ob2": (Stage.TO_OB2, Stage.OB1),
}
JOBS = (
    ("infeed", Stage.TO_IB2, Stage.IB2),
    ("lift_up", Stage.LIFT_UP_CALLED, Stage.IB3),
    ("shuttle", Stage.STORE_CALLED, Stage.STORED),
    ("shuttle", Stage.FETCH_CALLED, Stage.OB3),
    ("lift_down", Stage.LIFT_DOWN_CALLED, Stage.OB2),
)
JOB_AT = {stage: job for job in JOBS for stage in range(job[1], job[2])}
