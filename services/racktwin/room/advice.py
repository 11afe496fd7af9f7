"""A recommendation as the page shows it: a sentence, a plot and the evidence."""

import json
from dataclasses import asdict
from typing import Any

from racktwin.files.report import charts
from racktwin.files.report.summary import TextTable, comparison_of, shown, titled
from racktwin.following.messages import dict_of
from racktwin.v1 import recommendation_pb2 as api
from racktwin.warehouse.vocabulary.decision import Objective
from racktwin.warehouse.vocabulary.results import Recommendation
from racktwin.warehouse.vocabulary.run import Record


def advice_of(message: api.Recommendation) -> Record:
    result, objectives = Recommendation.from_json(dict_of(message.evidence)), _objectives(message)
    figure = charts.trade_off(objectives, result).update_layout(
        height=290, margin={"b": 45}, font={"size": 11}
    )
    notes = [*result.run.notes, *(_plan_note(name, part) for name, part in dict_of(message.plan).items())]
    notes += ["The command carries the plan."] * message.plan_left_out
    return {
        "id": message.id,
        "sentence": message.summary,
        "state_ms": message.state_ms,
        "trigger": message.trigger,
        "held_back": message.held_back,
        "recommended": message.recommended,
        "has_plan": bool(message.plan) or message.plan_left_out,
        "figure": json.loads(figure.to_json()),
        "table": asdict(comparison_of(objectives, result)),
        "notes": notes,
    }


def what_if_of(answer: api.WhatIf) -> Record:
    """Each rule with the changes, beside the plant as it is."""
    message, baseline = answer.recommendation, dict_of(answer.baseline)
    result = Recommendation.from_json(dict_of(message.evidence))
    titles = {one.kpi: titled(one) for one in _objectives(message)} | {
        "orders": "Orders",
        "unserved": "Unserved",
    }
    columns = [baseline, *(one.kpis for one in result.alternatives)]
    table = TextTable(
        "With your changes, beside the plant as it is",
        ["", f"As it is ({message.current})", *(one.name for one in result.alternatives)],
        [[title, *(shown(kpis.get(kpi)) for kpis in columns)] for kpi, title in titles.items()],
    )
    return {"sentence": message.summary, "table": asdict(table), "notes": result.run.notes}


def _objectives(message: api.Recommendation) -> list[Objective]:
    return [Objective(one.kpi, one.label, one.unit, one.weight_key) for one in message.objectives]


def _plan_note(name: str, part: Any) -> str:
    size = f" ({len(part):,})" if isinstance(part, list | dict) else ""
    return f"The command carries the {name.replace('_', ' ')}{size}."
