from racktwin.following.state.entities import Memory
from racktwin.following.state.seen import REMEMBERED, Seen
from racktwin.runtime.streams.port import Entry, order_of
from racktwin.sync.rejoining import end_of_the_known
from racktwin.v1.events_pb2 import Event


class Log:
    """Ten entries have been trimmed from its start."""

    def __init__(self, *events):
        self._entries = [Entry(f"{n}-0", one.SerializeToString()) for n, one in enumerate(events, 11)]

    def read(self, stream, site, after, limit):
        return [one for one in self._entries if order_of(one.position) > order_of(after)][:limit]

    def length(self, stream, site):
        return len(self._entries)

    def appended(self, stream, site):
        return 10 + len(self._entries)


def test_a_backup_older_than_the_remembered_ids_is_passed_over_by_its_times_of_arrival():
    memory = Memory({})
    memory.ledger.received_ms = 500
    Seen(memory).add(3)
    old, lull, known, new = (
        Event(id=1, received_ms=100),
        Event(lull={}),
        Event(id=3),
        Event(id=4, received_ms=500),
    )
    assert end_of_the_known(Log(old, lull, known, new), "site", memory) == ("0-0", 10)
    memory.ledger.ids_seen += REMEMBERED
    assert end_of_the_known(Log(old, lull, known, new), "site", memory) == ("13-0", 13)
