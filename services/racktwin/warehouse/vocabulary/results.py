"""What comes of comparing many runs: a recommendation or a sweep."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

from racktwin.warehouse.vocabulary.run import Kpis, Record, Run

Basis = Literal["days", "blocks", "replications"]


@dataclass(frozen=True)
class Estimate:
    """A mean with its 95% interval, as far as they are known."""

    mean: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Alternative:
    name: str
    rank: int
    cost: float | None
    """None where an objective could not be measured."""
    kpis: Kpis
    intervals: dict[str, Estimate]
    """The cost and each objective."""
    versus_recommended: dict[str, Estimate]
    """The same, as paired differences: this alternative minus the recommended one."""
    too_close_to_call: bool
    pareto: bool
    beaten_in: int | None = None
    """In how many of the periods the recommended alternative does better."""


@dataclass(frozen=True)
class Prospect:
    """What an alternative that the site cannot run would do."""

    name: str
    kpis: Kpis
    versus_recommended: dict[str, Estimate]


@dataclass(frozen=True)
class BreakEven:
    """The first weight over the second at which the best alternative changes."""

    ratio: float
    above: str
    below: str


@dataclass(frozen=True)
class Recommendation:
    recommended: str
    summary: str
    setting: str
    current: str
    too_close_to_call: bool
    alternatives: list[Alternative]
    pareto: list[str]
    break_even: list[BreakEven]
    weights: dict[str, float]
    replications: int
    seed: int
    model_version: int
    """Of the fitted model that the runs used; 0 for the site file's own times."""
    run: Run = field(repr=False)
    """The first replication of the recommended alternative."""
    verdict: Literal["keep", "switch", "none"] = "keep"
    """With none, `recommended` is only the alternative in use."""
    interval_basis: Basis | None = None
    periods: int | None = None
    prospects: list[Prospect] = field(default_factory=list)

    @property
    def unserved(self) -> list[Record]:
        return self.run.unserved

    @property
    def notes(self) -> list[str]:
        return self.run.notes

    @property
    def plan(self) -> Record:
        return self.run.plan

    @property
    def reading(self) -> Record | None:
        return self.run.reading

    def as_json(self) -> dict[str, Any]:
        return {
            **{name: value for name, value in vars(self).items() if name != "run"},
            "alternatives": [asdict(alternative) for alternative in self.alternatives],
            "break_even": [asdict(point) for point in self.break_even],
            "prospects": [asdict(prospect) for prospect in self.prospects],
            "unserved": self.run.unserved,
            "notes": self.run.notes,
            "reading": self.run.reading,
            **({"plan": self.run.plan} if self.run.plan else {}),
        }

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Recommendation":
        def estimates(by_name: dict[str, Any]) -> dict[str, Estimate]:
            return {name: Estimate(**values) for name, values in by_name.items()}

        alternatives = [
            Alternative(**one | {name: estimates(one[name]) for name in ("intervals", "versus_recommended")})
            for one in content["alternatives"]
        ]
        rebuilt: dict[str, Any] = {one.name: content.get(one.name) for one in fields(cls)} | {
            "alternatives": alternatives,
            "break_even": [BreakEven(**point) for point in content["break_even"]],
            "prospects": [
                Prospect(**one | {"versus_recommended": estimates(one["versus_recommended"])})
                for one in content.get("prospects", ())
            ],
            "run": Run(
                alternatives[0].kpis, content["unserved"], content["notes"], plan=content.get("plan", {})
            ),
        }
        # What an earlier release stored has no verdict.
        rebuilt["verdict"] = content.get(
            "verdict", "keep" if content["recommended"] == content["current"] else "switch"
        )
        return cls(**rebuilt)


@dataclass(frozen=True)
class SweepPoint:
    settings: Record
    kpis: Kpis


@dataclass(frozen=True)
class Slope:
    """The mean change in each objective for one step of `key`, with the other varied keys held."""

    key: str
    settings: Record
    per_step: dict[str, float | None]


@dataclass(frozen=True)
class Sweep:
    runs: list[SweepPoint]
    slopes: list[Slope]
    replications: int
    seed: int
    notes: list[str]
    reading: Record | None = None
    """Of the first combination."""

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


Result = Run | Recommendation | Sweep


def run_of(result: Result) -> Run | None:
    """The one run that a result keeps in detail, if it keeps any."""
    if isinstance(result, Sweep):
        return None
    return result.run if isinstance(result, Recommendation) else result
