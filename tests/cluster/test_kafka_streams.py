from contextlib import closing

import pytest

from racktwin.runtime.settings import Settings
from racktwin.runtime.streams.kafka import KafkaStreams
from racktwin.runtime.streams.port import EVENTS, START
from tests.servers import eventually
from tests.stream_contract import StreamContract
from tools.kafka.server import plain_kafka


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    with plain_kafka(tmp_path_factory.mktemp("kafka")) as url:
        yield Settings.model_construct(kafka_url=url)


def test_two_workers_share_the_sites_and_one_takes_over_when_the_other_leaves(settings):
    sites = list("abcd")
    with (
        closing(KafkaStreams(settings)) as ours,
        closing(KafkaStreams(settings)) as theirs,
        closing(ours.subscribe(EVENTS, "pair", sites)) as one,
    ):
        with closing(theirs.subscribe(EVENTS, "pair", sites)) as other:
            eventually(
                lambda: 0 < sum(map(one.owns, sites)) < 4 and all(one.owns(s) != other.owns(s) for s in sites)
            )
        eventually(lambda: all(map(one.owns, sites)))
        # From here only the agent can deliver.
        ours.read = lambda *_: []
        for site in sites:
            theirs.append(EVENTS, site, [site.encode()])
            assert eventually(lambda site=site: one.next(site, START, 9, 0.5))[0].value == site.encode()


class TestKafkaStreams(StreamContract):
    @pytest.fixture
    def streams(self, settings):
        with closing(KafkaStreams(settings)) as streams:
            yield streams
