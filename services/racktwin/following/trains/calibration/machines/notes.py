"""What the photocells could not tell, in plain words."""

from collections.abc import Sequence

from racktwin.following.calibration import FEWEST_SAMPLES
from racktwin.warehouse.sbsrs.machine_times import KEYS, TRAVELS, Leg, MachineTimes, belt_name, names_in
from racktwin.warehouse.sbsrs.stage import Stage
from racktwin.warehouse.sbsrs.time_words import leg_title, listed, time_title

_NEEDS = "Shuttle travel needs each train's channel, the handover its stacks, and the unstacker its tires."


def notes_on(learnt: MachineTimes, misfits: Sequence[Leg], *, has_ob1: bool) -> list[str]:
    fitted, legs = {one.name for one in learnt.times}, [one.leg for one in learnt.legs]
    notes = [
        f"The time {leg_title(leg)} does not follow the twin's machines, or holds waiting that the log does not "
        "show. It was left out."
        for leg in misfits
    ]
    untimed = [str(aisle) for aisle in range(1, learnt.aisles + 1) if belt_name(aisle) not in fitted]
    unseen = [time_title(name) for name in (*TRAVELS, *KEYS) if name not in fitted]
    if len(untimed) == learnt.aisles:
        unseen.append("the belt")
    elif untimed:
        notes.append(
            f"The belt was not timed from aisle {listed(untimed)}. The site's time is taken to be as far off "
            "as that of the nearest aisle that was."
        )
    if unseen:
        notes.append(
            f"Not timed, so the site's values stay: {listed(unseen)}. A time needs {FEWEST_SAMPLES} trains that "
            f"were seen before and after it, and did not wait between. {_NEEDS}"
        )
    notes += [_on_a_sum(names) for names in _sums(learnt)]
    if "merge" in fitted and not has_ob1:
        notes.append(
            "Without a photocell at OB1, the unstacker cannot be told from the merge. "
            "The slower of the two is put down to the unstacker."
        )
    if any(leg.reaches(Stage.FETCH_CALLED) or leg.reaches(Stage.LIFT_DOWN_CALLED) for leg in legs):
        notes.append(
            "Where no job start was seen, a free machine is taken to start at once. "
            "Any delay in its controller counts as empty travel."
        )
    return notes


def _sums(learnt: MachineTimes) -> list[list[str]]:
    """The times that are not separate, in groups that share legs."""
    unsure, groups = [one.name for one in learnt.times if not one.separate], list[set[str]]()
    for one in learnt.legs:
        if names := set(names_in(one.leg)) & set(unsure):
            joined = names.union(*(group for group in groups if group & names))
            groups = [*(group for group in groups if not group & names), joined]
    return [[name for name in unsure if name in group] for group in groups]


def _on_a_sum(names: Sequence[str]) -> str:
    titles = list(
        dict.fromkeys("the belt" if name.startswith("belt") else time_title(name) for name in names)
    )
    if len(titles) > 1:
        return (
            f"The photocells cannot separate {listed(titles)}. Only the sum was measured; "
            "it is shared out in the proportions of the site's own values."
        )
    if names[0] in TRAVELS:
        return (
            f"The distances of {titles[0]} cannot separate speed from acceleration. "
            "The site's drive is scaled to the mean time that was measured."
        )
    return (
        f"Too few or too scattered times show {titles[0]} to give a sure figure. Their mean is used, if any."
    )
