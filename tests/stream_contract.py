"""What every stream adapter must do. A subclass supplies the `streams` fixture."""

from contextlib import closing
from uuid import uuid4

import pytest

from racktwin.runtime.streams.port import AUDIT, EVENTS, START, page
from tests.servers import eventually


def values(streams, site, after=START, stream=AUDIT):
    return [entry.value for entry in streams.read(stream, site, after, 100)]


class StreamContract:
    @pytest.fixture
    def site(self):
        return f"a/b {{{uuid4().hex}}} é"

    def test_each_site_s_values_come_back_in_order(self, streams, site):
        streams.append(AUDIT, site, [b"1", b"", b"3"])
        streams.append(AUDIT, site + "2", [b"x"])
        first, _ = streams.read(AUDIT, site, START, 2)
        assert (values(streams, site, first.position), values(streams, site + "2")) == ([b"", b"3"], [b"x"])
        assert values(streams, site, stream=EVENTS) == []

    def test_an_empty_stream(self, streams, site):
        assert (streams.latest(AUDIT, site), streams.length(AUDIT, site), streams.appended(AUDIT, site)) == (
            None,
            0,
            0,
        )
        assert streams.read(AUDIT, site, START, 1, wait_s=0.05) == []

    def test_trimming_keeps_the_named_entry_and_the_count(self, streams, site):
        streams.append(AUDIT, site, [b"1", b"2", b"3"])
        streams.trim(AUDIT, site, streams.read(AUDIT, site, START, 3)[1].position)
        assert (values(streams, site), streams.length(AUDIT, site), streams.appended(AUDIT, site)) == (
            [b"2", b"3"],
            2,
            3,
        )
        streams.append(AUDIT, site, [b"4", b"5"], keep=2)
        assert (values(streams, site), streams.latest(AUDIT, site)) == ([b"4", b"5"], b"5")

    def test_a_position_names_its_value_until_that_is_trimmed(self, streams, site):
        streams.append(AUDIT, site, [b"1", b"2"])
        first, second = (entry.position for entry in streams.read(AUDIT, site, START, 2))
        assert [streams.at(AUDIT, site, one) for one in (first, second, "999-0")] == [b"1", b"2", None]
        streams.trim(AUDIT, site, second)
        assert [streams.at(AUDIT, site, one) for one in (first, second)] == [None, b"2"]

    def test_large_values_are_paged_to_fit_a_message(self, streams, site):
        streams.append(AUDIT, site, [bytes([n]) * 2_000_000 for n in range(3)])
        first, token = page(streams, AUDIT, site, 0, "")
        rest, end = page(streams, AUDIT, site, 0, token)
        assert ([entry.value[0] for entry in first], [entry.value[0] for entry in rest], end) == (
            [0, 1],
            [2],
            "",
        )

    def test_a_subscriber_gets_all_after_its_own_position_whatever_was_acknowledged(self, streams, site):
        def everything(subscription, after, count):
            entries = []
            eventually(lambda: subscription.owns(site))
            eventually(
                lambda: (
                    entries.extend(
                        subscription.next(site, entries[-1].position if entries else after, 2, 0.2)
                    )
                    or len(entries) == count
                )
            )
            return entries

        group = uuid4().hex
        streams.append(EVENTS, site, [b"1", b"\xff not protobuf"])
        with closing(streams.subscribe(EVENTS, group, [site])) as subscription:
            streams.append(EVENTS, site, [b"3"])
            entries = everything(subscription, START, 3)
            assert [entry.value for entry in entries] == [b"1", b"\xff not protobuf", b"3"]
            assert everything(subscription, entries[0].position, 2) == entries[1:]
            subscription.acknowledge(site, entries[-1].position)
        with closing(streams.subscribe(EVENTS, group, [site])) as successor:
            assert everything(successor, START, 3) == entries
