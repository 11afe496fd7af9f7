"""Asking the simulation service to run each rule from the live state, and ranking the answers."""

from dataclasses import dataclass, field, replace
from typing import Any

from grpc import StatusCode

from racktwin.recommendation import policy
from racktwin.recommendation.ranking import rank
from racktwin.runtime.messages import dict_of, struct_of
from racktwin.runtime.rpc import Refused
from racktwin.runtime.wall import now_ms
from racktwin.v1 import recommendation_pb2
from racktwin.v1 import simulation_pb2 as api
from racktwin.v1.simulation_pb2_grpc import SimulationServiceStub
from racktwin.v1.state_pb2 import Summary
from racktwin.warehouse.registry import live_decision_of
from racktwin.warehouse.results import Recommendation
from racktwin.warehouse.run import Run
from racktwin.warehouse.site import Site


def start_runs(
    simulation: SimulationServiceStub,
    scenario: api.Scenario,
    replications: int,
    timeout_s: float,
    *,
    baseline: bool = False,
) -> Any:
    """The call, so that it can be cancelled."""
    request = api.SweepRequest(
        scenario=scenario, alternatives=True, baseline=baseline, replications=replications
    )
    return simulation.Sweep(request, timeout=timeout_s)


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
            figure = "cycle" if "cycle_time_s" in basis.accuracy.kpis else "handling"
            error = abs(basis.accuracy.kpis[f"{figure}_time_s"].error)
            summary += " This is unvalidated: when last measured, "
            summary += f"the twin's {figure} time was {error:.0%} off the plant's."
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
