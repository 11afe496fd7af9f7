"""Our short ways onto SimPy's queue keep SimPy's own order."""

import pytest

from racktwin.warehouse.engine.environment import Environment


@pytest.mark.parametrize("run", [Environment.run, Environment.run_out])
def test_events_come_by_time_then_turn_then_as_they_were_made(run):
    env, seen = Environment(10), []

    def wait(name, event):
        yield event
        seen.append((env.now, name))

    env.at(20, lambda _: seen.append((env.now, "second turn")), turn=1)
    env.process(wait("until", env.until(20)))
    env.process(wait("timeout", env.timeout(10)))
    env.at(20, lambda _: seen.append((env.now, "at")))
    env.at(3, lambda _: seen.append((env.now, "overdue")))
    run(env)
    assert seen == [(10, "overdue"), (20, "until"), (20, "timeout"), (20, "at"), (20, "second turn")]


def test_a_machine_that_breaks_ends_the_run():
    env = Environment()

    def broken():
        yield env.until(5)
        raise KeyError("no such channel")

    env.process(broken())
    with pytest.raises(KeyError, match="no such channel"):
        env.run_out()
