import pytest

from racktwin.warehouse.vocabulary.days import WorkingDays


@pytest.mark.parametrize(
    ("hours", "days"),
    [
        ([], []),
        ([8, 17], [0, 0]),
        ([22, 23, 25, 29], [0, 0, 0, 0]),
        ([22, 29, 46, 53], [0, 0, 1, 1]),
        ([8, 17, 31.9, 41, 104], [0, 0, 1, 1, 2]),
        ([*range(5, 53)], [0] * 24 + [1] * 24),
    ],
)
def test_a_working_day_is_a_day_with_orders_and_a_night_shift_is_one(hours, days):
    times = [hour * 3600 for hour in hours]
    found = WorkingDays.of(times)
    assert (found.index(times).tolist(), len(found)) == (days, max(days, default=0) + 1)


def test_a_day_is_a_copy_only_with_the_same_orders_at_the_same_times():
    days = [[(8, "A"), (8, "B")], [(8, "B"), (8, "A")], [(8, "A"), (9, "B")], [(8, "A"), (8, "A")]] * 2
    times, skus = zip(
        *(((24 * day + h) * 3600, sku) for day, its in enumerate(days) for h, sku in its), strict=True
    )
    assert WorkingDays.of(times).originals(times, skus).tolist() == [0, 0, 2, 3, 0, 0, 2, 3]
