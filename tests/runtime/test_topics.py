from itertools import product

from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from racktwin.runtime.topics import covers, without_overlap

TOPICS = ["/".join(levels) for size in (1, 2, 3) for levels in product(["a", "", "$s"], repeat=size)]
FILTERS = st.builds(
    lambda levels, tail: "/".join(levels + tail),
    st.lists(st.sampled_from(["a", "", "$s", "+"]), max_size=3),
    st.sampled_from([[], ["#"]]),
).filter(bool)


@given(st.lists(FILTERS, max_size=5))
def test_every_wanted_topic_matches_one_filter_and_no_topic_two(filters):
    apart = without_overlap(filters)
    for topic in filter(None, TOPICS):
        matching = [one for one in filters if topic_matches_sub(one, topic)]
        assert matching == [one for one in filters if covers(one, topic)]
        assert bool(matching) <= sum(covers(one, topic) for one in apart) <= 1


def test_filters_are_widened_only_where_they_cross():
    assert without_overlap(["a/#", "a/b", "a", "c/+", "d/e"]) == {"a/#", "c/+", "d/e"}
    assert without_overlap(["a/+/c", "a/b/+", "x/+/c"]) == {"a/+/+", "x/+/c"}
