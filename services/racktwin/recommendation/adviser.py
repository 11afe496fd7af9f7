"""Watching one site, re-planning when there is cause, and seeing its commands through."""

import logging
from collections.abc import Iterator
from threading import Event, Lock
from typing import Any
from uuid import uuid4

import grpc
from grpc import StatusCode

from racktwin.files.site_file import parse_value
from racktwin.following.state.trust import Reason
from racktwin.following.wall import now_ms
from racktwin.recommendation import policy
from racktwin.recommendation.commands import objection_of_the_nodes
from racktwin.recommendation.desk import Desk
from racktwin.recommendation.planner import Answers, start_runs
from racktwin.recommendation.sizes import fitted
from racktwin.runtime.outage import STORE_ERRORS
from racktwin.runtime.rpc import Refused, deadline_s, status_of
from racktwin.v1 import recommendation_pb2 as api
from racktwin.v1.simulation_pb2 import LiveSource, Scenario
from racktwin.v1.simulation_pb2_grpc import SimulationServiceStub
from racktwin.v1.state_pb2 import Summary
from racktwin.v1.sync_pb2 import WatchStateRequest
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from racktwin.warehouse.vocabulary.site import Site

_PLAN_WITHIN_S = 600
_TICK_S, _RETRY_S = 0.2, 2.0
# A service that is restarting fails a plan or two.
_PASSING_FAILURES = 3

log = logging.getLogger(__name__)


class Adviser:
    def __init__(
        self, desk: Desk, sync: SyncServiceStub, simulation: SimulationServiceStub, stop: Event
    ) -> None:
        self.desk = desk
        self.state: Summary | None = None
        """None while sync cannot be reached."""
        self._sync = sync
        self._simulation = simulation
        self._stop = stop
        self._planning = Lock()
        self._planned: Summary | None = None
        self._planned_ms = self._raced_ms = 0
        self._is_owed = False
        self._failures = 0
        self._refused_site: Site | None = None
        self._calls: dict[str, Any] = {}

    def cancel(self) -> None:
        for call in list(self._calls.values()):
            call.cancel()

    def watch(self) -> None:
        while not self._stop.is_set():
            call = self._calls["watch"] = self._sync.WatchState(WatchStateRequest(site=self.desk.live.name))
            try:
                for update in call:
                    if policy.is_racing(self.state, update.summary):
                        self._raced_ms = now_ms()
                    self.state = update.summary
            except grpc.RpcError:
                self.state = None
                self._stop.wait(0.5)

    def follow_commands(self) -> None:
        while not self._stop.wait(_TICK_S):
            try:
                self.desk.follow_up(state.answers if (state := self.state) else ())
            except STORE_ERRORS:
                continue
        self.cancel()

    def replan_when_due(self) -> None:
        while not self._stop.wait(_TICK_S):
            if (state := self.state) and not state.open_orders:
                self._note_outcome(StatusCode.OK)
            if state and (cause := self._cause(state)):
                try:
                    self.replan(cause)
                except (Refused, grpc.RpcError, *STORE_ERRORS) as error:
                    code, reason = status_of(error)
                    log.warning("no plan", extra={"site": state.site, "reason": reason})
                    self._note_outcome(code, reason)
                    # Asking again soon helps only where something was briefly away.
                    if code in (StatusCode.FAILED_PRECONDITION, StatusCode.INVALID_ARGUMENT):
                        self._planned, self._planned_ms, self._is_owed = state, now_ms(), False
                    self._stop.wait(_RETRY_S)

    def _note_outcome(self, code: StatusCode, reason: str = "") -> None:
        """Having nothing to plan is no failure."""
        live, is_refused = self.desk.live, code is StatusCode.INVALID_ARGUMENT
        self._failures = 0 if code in (StatusCode.OK, StatusCode.FAILED_PRECONDITION) else self._failures + 1
        self._refused_site = live.site if is_refused else None
        is_failing = self._failures > (_PASSING_FAILURES if code is StatusCode.UNAVAILABLE else 0)
        live.set_concern(Reason.PLANS_FAILING, f"No plan can be made: {reason[:300]}" if is_failing else "")

    def _cause(self, state: Summary) -> str | None:
        site = self.desk.live.refresh()
        if self._refused_site is not None and self._refused_site is not site:
            return "retry"
        now = policy.Circumstances(site.control, state, self.desk.command, now_ms())
        retry = "retry" if self._is_owed and not policy.passing_bar(now) else None
        cause = policy.trigger(site.live, self._planned, self._planned_ms, state, now.wall_ms, self._raced_ms)
        return cause or retry

    def known_state(self) -> Summary:
        if (state := self.state) is None or not self.desk.is_loaded:
            raise Refused(StatusCode.UNAVAILABLE, "The live state cannot be reached.")
        return state

    def replan(
        self, cause: str, replications: int = 0, context: grpc.ServicerContext | None = None
    ) -> api.Recommendation:
        if not self._planning.acquire(timeout=max(0, deadline_s(context, _PLAN_WITHIN_S))):
            raise Refused(StatusCode.DEADLINE_EXCEEDED, "Another plan is still being made.")
        try:
            return self._replan(cause, replications, context)
        finally:
            self._planning.release()

    def _replan(
        self, cause: str, replications: int, context: grpc.ServicerContext | None
    ) -> api.Recommendation:
        site, state = self.desk.live.refresh(), self.known_state()
        scenario, answers = Scenario(live=LiveSource(site=site.name)), Answers()
        call = self._calls["plan"] = start_runs(
            self._simulation,
            scenario,
            replications or site.live.replications,
            deadline_s(context, _PLAN_WITHIN_S),
            until_settled=not replications,
        )
        if context is not None and not context.add_callback(call.cancel):
            call.cancel()
        for step in call:
            answers.take(step)
        result = answers.ranked(site, state.active_rule)
        recommendation = answers.message(site, result, state)
        with self.desk.lock:
            circumstances = policy.Circumstances(
                site.control, self.state, self.desk.command, now_ms(), answers.is_unvalidated
            )
            recommendation.id, recommendation.trigger = uuid4().hex, cause
            recommendation.held_back = policy.hold_back(
                circumstances, result, has_plan=bool(recommendation.plan)
            ) or objection_of_the_nodes(site, result.recommended, recommendation)
            self.desk.file(recommendation)
            self._note_outcome(StatusCode.OK)
            self._is_owed = policy.is_worth_another_try(
                circumstances, result, has_plan=bool(recommendation.plan)
            )
            self._planned, self._planned_ms = state, now_ms()
            log.info(
                "recommendation", extra={"site": site.name, "trigger": cause, "rule": result.recommended}
            )
            if not recommendation.held_back:
                self.desk.approve(recommendation.id, "auto", result.current)
            elif recommendation.standing_plan and not policy.bar_to_any_command(circumstances, result):
                # The change of rule is held back, but the plant still needs its plan.
                self.desk.approve(recommendation.id, "auto", result.current, keep_the_rule=True)
        return recommendation

    def what_if(
        self, request: api.RunWhatIfRequest, context: grpc.ServicerContext
    ) -> Iterator[api.RunWhatIfResponse]:
        self.desk.live.refresh()
        state, answers = self.known_state(), Answers()
        site = self.desk.live.file.sealed().site(
            {key: parse_value(text) for key, text in request.settings.items()}
        )
        live = LiveSource(
            site=self.desk.live.name, machines_out=request.machines_out, demand_factor=request.demand_factor
        )
        scenario, within_s = (
            Scenario(live=live, settings=request.settings),
            deadline_s(context, _PLAN_WITHIN_S),
        )
        call = start_runs(self._simulation, scenario, site.live.replications, within_s, baseline=True)
        if not context.add_callback(call.cancel):
            call.cancel()
        for step in call:
            answers.take(step)
            if step.HasField("progress"):
                yield api.RunWhatIfResponse(progress=step.progress)
        recommendation = answers.message(site, answers.ranked(site, state.active_rule), state)
        yield api.RunWhatIfResponse(
            result=fitted(api.WhatIf(recommendation=recommendation, baseline=answers.points[""].kpis))
        )
