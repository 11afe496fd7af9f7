"""The learnt times of the shuttles, lifts, unstackers and belt, as tables."""

from racktwin.files.report.summary import TextTable
from racktwin.warehouse.sbsrs.machine_times import LearntTime, MachineTimes
from racktwin.warehouse.sbsrs.time_words import leg_title, time_title

_UNITS = {
    "shuttle": "a channel",
    "lift": "a tier",
    "handover": "a stack",
    "unstacker": "a tire",
    "merge": "a tire",
}


def machine_tables(machines: MachineTimes) -> list[TextTable]:
    times = [
        [_sentence_case(time_title(one.name).removeprefix("the ")), _figure(one), f"{one.samples:,}"]
        for one in machines.times
    ]
    legs = [
        [_sentence_case(leg_title(one.leg)), f"{one.mean_s:.1f}", f"{one.samples:,}", f"{one.outliers:,}"]
        for one in machines.legs
    ]
    tables = [
        TextTable("Machine times, without waiting", ["Time", "Learnt", "Samples"], times),
        TextTable("The legs that they were fitted to", ["Leg", "Mean (s)", "Samples", "Outliers"], legs),
    ]
    return tables if times else []


def machine_remarks(machines: MachineTimes) -> list[str]:
    scatter = [
        f"The {name}'s time scatters by {share:.1%} from train to train."
        for name, share in sorted(machines.variation.items())
        if name != "lift"
    ]
    return scatter + [
        f"{machine!r} has slowed to {factor:.2f} times the model's time."
        for machine, factor in sorted(machines.slowdown.items())
    ]


def _figure(one: LearntTime) -> str:
    if not one.separate:
        return "no figure of its own: see the notes"
    text = f"{one.seconds:.2f} s {_UNITS.get(one.name.partition('_')[0], '')}".strip()
    return text if one.ramp_s is None else f"{text}, {one.ramp_s:.2f} s to full speed"


def _sentence_case(text: str) -> str:
    return text[0].upper() + text[1:]
