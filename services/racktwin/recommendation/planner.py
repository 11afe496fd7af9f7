"""Asking the simulation service to run each rule from the live state, and ranking the answers."""

from dataclasses import dataclass, field, replace
from typing import Any

from grpc import StatusCode

from racktwin.following.messages import dict_of, struct_of
from racktwin.following.wall import now_ms
from racktwin.recommendation import policy
from racktwin.recommendation.ranking import rank
from racktwin.runtime.rpc import Refused
from racktwin.v1 import recommendation_pb2
from racktwin.v1 import simulation_pb2 as api
from racktwin.v1.fitting_pb2 import Accuracy
from racktwin.v1.simulation_pb2_grpc import SimulationServiceStub
from racktwin.v1.state_pb2 import Summary
from racktwin.warehouse.registry import live_decision_of
from racktwin.warehouse.vocabulary.results import Recommendation
from racktwin.warehouse.vocabulary.run import Run
from racktwin.warehouse.vocabulary.site import Site

_JUDGED = {
    "cycle_time_s": "cycle time",
    "work_time_s": "work time",
    "handling_time_s": "handling time",
    "travel": "travel time",
}


def start_runs(
    simulation: SimulationServiceStub,
    scenario: api.Scenario,
    replications: int,
    timeout_s: float,
    *,
    baseline: bool = False,
    until_settled: bool = False,
) -> Any:
    """The call, so that it can be cancelled."""
    request = api.SweepRequest(
        scenario=scenario,
        alternatives=True,
        baseline=baseline,
        replications=replications,
        until_settled=until_settled,
    )
    return simulation.Sweep(request, timeout=timeout_s)


def _doubt(accuracy: Accuracy, max_error: float) -> str:
    """The cycle time if that is off, and otherwise the worst of the figures that can also fail a twin."""
    if "cycle_time_s" not in accuracy.kpis:
        return "the plant's order lines could not be replayed"
    figures = {**accuracy.stages, **accuracy.kpis}
    errors = {words: abs(figures[name].error) for name, words in _JUDGED.items() if name in figures}
    worst = "cycle time" if errors["cycle time"] > max_error else max(errors, key=errors.__getitem__)
    return f"when last measured, the twin's {worst} was {errors[worst]:.0%} off the plant's"


@dataclass
class Answers:
    """What the call has said so far."""

    points: dict[str, api.SweepPoint] = field(default_factory=dict)
    basis: api.SweepResult = field(default_factory=api.SweepResult)

    def take(self, step: api.SweepResponse) -> None:
        if step.HasField("point"):
            self.points[step.point.alternative] = step.point
        elif step.HasField("result"):
            self.basis = step.result

    @property
    def is_unvalidated(self) -> bool:
        return self.basis.HasField("accuracy") and not self.basis.accuracy.validated

    def ranked(self, site: Site, in_use: str) -> Recommendation:
        # The plant may run a rule that the site file does not list.
        decision, basis = live_decision_of(live_decision_of(site).applied(site, in_use)), self.basis
        if not self.points.keys() >= {in_use, *decision.alternatives}:
            raise Refused(StatusCode.UNAVAILABLE, "The services do not all have the same site file yet.")
        runs = {
            name: [Run(dict_of(kpis)) for kpis in self.points[name].replications]
            for name in decision.alternatives
        }
        if not runs[in_use][0].kpis["orders"]:
            raise Refused(StatusCode.FAILED_PRECONDITION, "No order is open within the horizon.")
        ranking = rank(decision.applied(site, in_use), runs, 0, decision)
        summary = ranking.summary
        if self.is_unvalidated:
            summary += f" This is unvalidated: {_doubt(basis.accuracy, site.calibration.max_error)}."
        run = replace(ranking.run, notes=list(basis.notes))
        return replace(ranking, summary=summary, model_version=basis.model_version, run=run)

    def message(
        self, site: Site, result: Recommendation, state: Summary
    ) -> recommendation_pb2.Recommendation:
        basis, plans = self.basis, {name: point.plan or None for name, point in self.points.items()}
        return recommendation_pb2.Recommendation(
            site=site.name,
            made_ms=now_ms(),
            state_ms=basis.start_ms,
            model_version=basis.model_version,
            accuracy=basis.accuracy if basis.HasField("accuracy") else None,
            recommended=result.recommended,
            current=result.current,
            summary=result.summary,
            significant=policy.is_significant(result),
            evidence=struct_of(result.as_json() | {"machines_down": list(state.machines_down)}),
            plan=plans[result.recommended],
            standing_plan=plans[result.current],
            objectives=[
                recommendation_pb2.Objective(
                    kpi=one.kpi, label=one.label, unit=one.unit, weight_key=one.weight_key
                )
                for one in live_decision_of(site).as_measured(result.alternatives[0].kpis).objectives
            ],
        )
