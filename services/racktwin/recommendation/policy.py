"""When to re-plan, and when a recommendation may become a command without a person."""

from typing import NamedTuple

from racktwin.v1.recommendation_pb2 import COMMAND_STATE_PENDING, Command
from racktwin.v1.state_pb2 import Summary
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.vocabulary.live import Control, Live
from racktwin.warehouse.vocabulary.results import Estimate, Recommendation

# Sync is this many events behind at most while its state counts as fresh.
_MOST_LAG = 1000
# Assumed: a plant whose time moves this far between two looks is a replay, and outruns any plan.
_RACING_MS, _CALM_MS = 600_000, 1000
_TOO_LITTLE = "the gain is too small or too uncertain"
_UNVALIDATED = "the twin is unvalidated"


def is_racing(before: Summary | None, now: Summary) -> bool:
    return before is not None and now.time_ms - before.time_ms > _RACING_MS


def trigger(
    live: Live, planned: Summary | None, planned_ms: int, now: Summary, wall_ms: int, raced_ms: int = 0
) -> str | None:
    """Why to re-plan now, given the state that the last plan saw and when the plant was last racing."""
    if not now.open_orders:
        return None
    if planned is None:
        return "start"
    if now.machines_down != planned.machines_down:
        return "fault"
    if now.cycle:
        return "cycle" if now.cycle != planned.cycle else None
    changed = now.totals.orders - planned.totals.orders + now.totals.withdrawn - planned.totals.withdrawn
    if changed > live.order_change * planned.open_orders and wall_ms - raced_ms >= _CALM_MS:
        return "orders"
    return "schedule" if wall_ms - planned_ms >= ms(live.replan_s) else None


def gain_of(result: Recommendation) -> tuple[Estimate, float]:
    """What the recommended rule saves on the one in use, and the cost of the one in use."""
    in_use = next(one for one in result.alternatives if one.name == result.current)
    return in_use.versus_recommended["cost"], in_use.cost or 0


def is_significant(result: Recommendation) -> bool:
    return (gain_of(result)[0].low or 0) > 0


def staleness(control: Control, state: Summary | None, wall_ms: int) -> str | None:
    if state is None or state.lag_events > _MOST_LAG:
        return "the twin is behind the plant"
    if wall_ms - state.received_ms > ms(control.fresh_s):
        return f"the plant has not been heard for over {control.fresh_s:g} s"
    return None


class Circumstances(NamedTuple):
    control: Control
    state: Summary | None
    last: Command | None
    wall_ms: int
    unvalidated: bool = False


def passing_bar(now: Circumstances) -> str:
    """A reason to send nothing that goes away by itself."""
    if now.last is not None and now.last.state == COMMAND_STATE_PENDING:
        return "the last command has not been answered"
    return staleness(now.control, now.state, now.wall_ms) or ""


def bar_to_any_command(now: Circumstances, result: Recommendation) -> str:
    control, state = now.control, now.state
    if not control.allows_commands:
        return "the site file has no control.topic"
    if control.mode != "auto":
        return "it waits for an approval"
    # Handlers need their lists whether or not the twin has their pace right.
    if now.unvalidated and not (state and state.cycle):
        return _UNVALIDATED
    if state is not None and state.active_rule != result.current:
        return "the rule changed while the plan was made"
    return passing_bar(now)


def is_worth_another_try(now: Circumstances, result: Recommendation, *, has_plan: bool) -> bool:
    """Whether `auto` had something to send, and only the moment was wrong."""
    if now.control.mode != "auto" or not (has_plan or result.recommended != result.current):
        return False
    return bool(passing_bar(now)) or (now.state is not None and now.state.active_rule != result.current)


def hold_back(now: Circumstances, result: Recommendation, *, has_plan: bool = False) -> str:
    """Why no command goes out by itself; empty if one should. A new plan alone need prove no gain."""
    control, keeps_the_rule = now.control, result.recommended == result.current
    if keeps_the_rule and not has_plan:
        best, *others = result.alternatives
        is_tempted = any(one.too_close_to_call and (one.cost or 0) < (best.cost or 0) for one in others)
        return _TOO_LITTLE if is_tempted else "the rule is already in use"
    if (bar := bar_to_any_command(now, result)) or keeps_the_rule:
        return bar
    if now.unvalidated:
        return _UNVALIDATED
    if now.state and now.state.cycle and not has_plan:
        return "the cycle is not over"
    gain, cost = gain_of(result)
    if not is_significant(result) or (gain.mean or 0) < control.min_gain * cost:
        return _TOO_LITTLE
    if now.last is not None and now.wall_ms - rule_issued_ms(now.last) < ms(control.hold_s):
        return f"the last command is less than {control.hold_s:g} s old"
    return ""


def rule_issued_ms(command: Command) -> int:
    return command.rule_issued_ms if command.HasField("rule_issued_ms") else command.issued_ms
