"""What the tables of a site file are made from."""

from typing import Annotated, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from racktwin.warehouse.engine.clock import LATEST_S, parse_clock


class Section(BaseModel):
    """A table of the site file. Unknown keys are refused, so a misspelling never passes for a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class FittedModel(Section):
    newest_format: ClassVar[int]


class SomeWeights(Section):
    """The weights of two objectives, either of which may be 0."""

    @model_validator(mode="after")
    def _weighs_something(self) -> Self:
        if not any(weight for _, weight in self):
            raise ValueError("at least one weight must be above 0")
        return self


def _seconds(value: object) -> object:
    seconds = parse_clock(str(value))
    return value if seconds is None else seconds


def as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Duration = Annotated[float, Field(ge=0, le=86_400)]
Length = Annotated[float, Field(ge=0.01, le=10_000)]
Speed = Annotated[float, Field(ge=0.001, le=1e6)]
Weight = Annotated[float, Field(ge=0, le=1e12)]
Moment = Annotated[float, BeforeValidator(_seconds), Field(ge=0, le=LATEST_S)]
Words = Annotated[tuple[str, ...], BeforeValidator(as_list)]
