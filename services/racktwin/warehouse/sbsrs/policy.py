"""The `[policy]` table: the rule in use, the plan that it may need, and the rules that the PLC knows."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field, field_validator

from racktwin.warehouse.vocabulary.section import Duration, Section, as_list

MAX_WEIGHT = 1e6

CompletionPoint = Literal["ob2", "belt", "sorter"]
Rule = Literal["ob2", "belt", "sorter", "timed", "per_shipment"]
COMPLETION_POINTS: tuple[CompletionPoint, ...] = get_args(CompletionPoint)


class ReleaseTable(Section):
    """How long after the unstacker starts on a train, a train of the next label may be called from OB3."""

    base_s: tuple[tuple[Annotated[float, Field(ge=-1e9, le=1e9)], ...], ...] = Field(max_length=100)
    """A row for the aisle of the train ahead, and a column for that of the train behind."""
    per_tire_s: Duration

    def check_size(self, aisles: int) -> None:
        if {len(self.base_s), *map(len, self.base_s)} != {aisles}:
            raise ValueError(
                f"release_table.base_s needs {aisles} rows of {aisles} delays, one for each aisle"
            )

    def delay_s(self, aisle_ahead: int, aisle_behind: int, tires_ahead: int) -> float:
        return max(0, self.base_s[aisle_ahead - 1][aisle_behind - 1] + tires_ahead * self.per_tire_s)


class Policy(Section):
    completion_point: Rule = "ob2"
    candidates: Annotated[tuple[Rule, ...], BeforeValidator(as_list)] = COMPLETION_POINTS
    storage: Literal["random", "nearest", "balanced"] = "balanced"
    settle_s: Duration = 1800.0
    # What these leave open is chosen by simulation.
    margin_s: Duration | None = None
    release_table: ReleaseTable | None = None
    by_shipment: dict[str, CompletionPoint] | None = Field(default=None, max_length=200_000)
    other_shipments: CompletionPoint = "ob2"
    priorities: dict[str, Annotated[float, Field(ge=0, le=MAX_WEIGHT)]] = Field(
        default_factory=dict, max_length=1000
    )
    """The overlap weight that each value of the `priority` column stands for."""

    @field_validator("candidates")
    @classmethod
    def _leaves_a_choice(cls, candidates: tuple[Rule, ...]) -> tuple[Rule, ...]:
        if len(set(candidates)) < 2:
            raise ValueError("list at least two rules, or there is nothing to choose")
        return candidates

    def can_run(self, rule: str) -> bool:
        return rule == self.completion_point or rule in self.candidates

    def rule_for(self, shipment: str) -> Rule:
        if self.completion_point != "per_shipment":
            return self.completion_point
        return (self.by_shipment or {}).get(shipment, self.other_shipments)

    def plan(self) -> dict[str, object]:
        """What a PLC needs beside the rule's name, under the keys that it has here."""
        return self.model_dump(mode="json", include={*PLAN_KEYS.get(self.completion_point, ())})


PLAN_KEYS = {"timed": ("release_table",), "per_shipment": ("by_shipment", "other_shipments")}
