"""States and streams as release e054623 wrote them, with what it answered for each."""

import json
from base64 import b64decode
from pathlib import Path

import pytest

from racktwin.following.state.view import state_of
from racktwin.following.way import twin_of
from racktwin.v1.state_pb2 import State
from tests.plant_feed import DAY, Feed

STORED = json.loads(Path(__file__).with_name("format_1_states.json").read_text())


def as_released(state):
    state.summary.ClearField("doubts")
    for name in ("day_ms", "day_picks"):
        state.summary.totals.ClearField(name)
    for order in (*state.lines, *state.trains):
        order.ClearField("sent_ms")
    for device in state.devices:
        device.ClearField("behind_ms")
        device.ClearField("dissent_round")
    return state


@pytest.mark.parametrize("kind", STORED)
def test_the_state_opens_whole_and_its_stream_gives_the_same(kind):
    stored, rebuilt, opened = STORED[kind], Feed(f'kind = "{kind}"'), Feed(f'kind = "{kind}"')
    opened.twin = twin_of(opened.first_site, {name: b64decode(one) for name, one in stored["fields"].items()})
    rebuilt.offer(*map(b64decode, stored["stream"]))
    released = as_released(State.FromString(b64decode(stored["state"])))
    assert as_released(state_of(opened.twin)) == as_released(state_of(rebuilt.twin)) == released
    opened.work(3 * DAY)
    assert "open" in opened.open
