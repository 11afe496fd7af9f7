import pytest

from tests.live import Script
from tests.support import site

RIDE_S = site().belt_travel_s(1)
MERGES = {"first": (100, 103, 106, 109), "second": (130, 133, 136, 139)}


def followed(missed=(), later_s=lambda place, second: 0):
    """Two trains of four tires, released at 0. `missed` names edges by place and the tire's merge."""
    script = Script(site())
    edges = []
    for channel, (name, merges) in enumerate(MERGES.items(), 1):
        script.order(0, name, "retrieve", stacks=[4], aisle=1, tier=2, channel=channel, side="left")
        edges.append((merges[0] - 5, "ob2-1", False))
        for place, after_s in (("ob1-1", -2), ("belt-1", 0), ("sorter", RIDE_S)):
            edges += [
                (one + after_s + later_s(place, one), place, True)
                for one in merges
                if (place, one) not in missed
            ]
    for edge in sorted(edges):
        script.passage(*edge)
    return script.state.summary.totals


@pytest.mark.parametrize("place", ["ob1-1", "belt-1", "sorter"])
@pytest.mark.parametrize("tires", [(100,), (106,), (109,), (103, 109)])
def test_a_missed_tire_does_not_make_the_next_train_end_late(place, tires):
    totals = followed([(place, one) for one in tires])
    assert totals.picks == 2
    assert totals.picking_ms / 1000 == pytest.approx(109 + 139 + 2 * RIDE_S, abs=3.01)


def test_a_belt_that_stands_before_a_last_tire_has_missed_nothing():
    totals = followed(later_s=lambda place, second: 90 * (place == "sorter" and second >= 109))
    assert (totals.inferred, totals.picking_ms / 1000) == (0, pytest.approx(109 + 139 + 2 * (RIDE_S + 90)))


def test_an_unstacker_far_slower_than_the_site_file_says_has_missed_nothing():
    totals = followed(later_s=lambda place, second: 4 * (second - 100))
    assert (totals.inferred, totals.picking_ms / 1000) == (0, pytest.approx(145 + 295 + 2 * RIDE_S))
