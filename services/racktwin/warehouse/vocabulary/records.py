"""How the fields of a gateway's record make a task, an order line or a row of stock."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from racktwin.errors import quoted
from racktwin.warehouse.vocabulary.section import Section, as_list

PLACEHOLDER = re.compile(r"\{([^{}]+?)(?::((?:0[0-9]{1,2})?d))?\}")
OTHERWISE = "*"
"""In `values`, stands for every value that is not listed."""

_OWN_KEYS = {
    "task": {"id", "machine", "activity", "phase", "start", "at", "units", "move", "lines", "finishes"},
    "line": {"id", "release", "cancelled", "cells"},
    "inventory": {"cells"},
}
_NEEDED = {"task": ("machine", "activity"), "line": ("id",), "inventory": ("cells",)}


def _plain_value(value: object) -> object:
    if not isinstance(value, bool | int | float | str):
        raise ValueError("expected text, a number, true or false; put a name with a dot in quotes")
    return value


def _paired_braces(template: object) -> object:
    if isinstance(template, str) and set(PLACEHOLDER.sub("", template)) & set("{}"):
        raise ValueError(f"{quoted(template)} has a brace without its partner; a field is written {{name}}")
    return template


Scalar = Annotated[bool | int | float | str, BeforeValidator(_plain_value)]
Scalars = Annotated[tuple[Scalar, ...], BeforeValidator(as_list)]
Template = Annotated[Scalar, AfterValidator(_paired_braces)]


class RecordRule(Section):
    type: Literal["task", "line", "inventory"]
    when: dict[str, Scalars] = Field(default_factory=dict)
    items_path: str | None = Field(default=None, min_length=1, max_length=200)
    values: dict[str, dict[str, Scalar]] = Field(default_factory=dict)
    id: Template | None = None
    machine: Template | None = None
    activity: Template | None = None
    phase: Template = "end"
    start: Template | None = None
    at: Template | None = None
    units: Template = 1
    move: dict[Literal["sku", "quantity", "from", "to"], Template] = Field(default_factory=dict)
    lines: Annotated[tuple[Template, ...], BeforeValidator(as_list)] = ()
    finishes: Template | None = None
    release: Template | None = None
    cancelled: Template = False
    cells: dict[str, Template] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_the_keys_of_its_type(self) -> Self:
        given = self.model_dump(exclude_defaults=True).keys() - {"type", "when", "items_path", "values"}
        if strange := given - _OWN_KEYS[self.type]:
            raise ValueError(f"type {self.type} takes no {min(strange)}")
        if missing := [name for name in _NEEDED[self.type] if name not in given]:
            raise ValueError(f"type {self.type} needs {' and '.join(missing)}")
        if self.type == "line" and not self.cells and self.cancelled is not True:
            raise ValueError('a line needs cells, such as { sku = "{material}", quantity = "{pieces}" }')
        if self.move and not ("sku" in self.move and self.move.keys() & {"from", "to"}):
            raise ValueError("a move needs a sku, and from, to or both")
        return self
