"""The sections of a site file that only the live twin reads."""

from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from racktwin.errors import quoted
from racktwin.warehouse.vocabulary import opcua
from racktwin.warehouse.vocabulary.records import RecordRule, Scalar, Scalars
from racktwin.warehouse.vocabulary.section import Duration, Section

Format = Literal[
    "native",
    "zebra",
    "impinj",
    "ifm",
    "iolink",
    "sparkplug",
    "kepware",
    "senml",
    "tasmota",
    "zigbee2mqtt",
    "json",
    "opcua",
    "influx",
]
ROLES = ("photocell", "reader", "sensor", "machine", "job", "task", "position", "count")
Name = Annotated[str, Field(min_length=1, max_length=200)]
Period = Annotated[float, Field(gt=0, le=31 * 86_400)]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'{quoted(name)} is not a time zone such as "Europe/Rome"') from None
    return name


def _topic_filter(text: str) -> str:
    levels = text.split("/")
    if any(level not in ("+", "#") and set(level) & set("+#\0") for level in levels) or "#" in levels[:-1]:
        raise ValueError(f"{quoted(text)} is not a topic filter: + and # each fill a level, and # comes last")
    if text.startswith("$share/"):
        raise ValueError("a shared subscription would split one device's messages between readers")
    return text


def _topic(text: str) -> str:
    if set(text) & set("+#\0") or text.startswith("$"):
        raise ValueError(f"{quoted(text)} cannot be published to: it has +, # or a leading $")
    return text


class Live(Section):
    timezone: Annotated[str, AfterValidator(_known_zone)] = "UTC"
    watch: str | None = None
    reorder_s: float = Field(default=5, ge=0, le=600)
    clock_tolerance_s: Period = 30
    silent_s: Period = 900
    overdue_s: Period = 300
    forget_s: Period = 2 * 86_400
    horizon_s: Period = 12 * 3600
    repair_s: Period = 3600
    replications: int = Field(default=10, ge=2, le=1000)
    replan_s: Period = 900
    plan_lines: int = Field(default=300, ge=1, le=20_000)
    order_change: float = Field(default=0.2, gt=0)
    min_free_mb: float | None = Field(default=None, ge=0, le=1e12)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


class Control(Section):
    topic: Annotated[Name, AfterValidator(_topic)] | None = None
    mode: Literal["advise", "auto"] = "advise"
    min_gain: float = Field(default=0.01, ge=0, le=1)
    fresh_s: Period = 60
    hold_s: Duration = 1800
    approve_within_s: Period = 900
    expiry_s: Period = 60
    endpoint: opcua.Endpoint | None = None
    login: opcua.Login = opcua.Login()
    command: opcua.CommandNodes | None = None
    confirmation: opcua.ConfirmationNodes | None = None
    rule_codes: dict[Name, int] = Field(default_factory=dict)
    """For a PLC that knows its rules by number."""

    @model_validator(mode="after")
    def _goes_one_way(self) -> Self:
        if self.topic and self.endpoint:
            raise ValueError("commands go to a topic or to an endpoint, not to both")
        if not (self.endpoint and self.command and self.confirmation):
            if (
                self.endpoint
                or self.command
                or self.confirmation
                or self.rule_codes
                or self.login != opcua.Login()
            ):
                raise ValueError("commands over OPC UA take endpoint, command and confirmation")
            return self
        nodes = [*opcua.nodes_in(self.command).values(), *opcua.nodes_in(self.confirmation).values()]
        if len(set(nodes)) < len(nodes):
            raise ValueError("a node is named twice, and a command must not confirm itself")
        if len(set(self.rule_codes.values())) < len(self.rule_codes):
            raise ValueError("two rules have the same code")
        return self

    @property
    def allows_commands(self) -> bool:
        return bool(self.topic or self.endpoint)


class Limit(Section):
    """The range that a quantity should stay in, at one sensor or at all."""

    quantity: Name
    sensor: Name | None = None
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("a limit takes min, max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max")
        return self

    def is_broken_by(self, sensor: str, quantity: str, value: float) -> bool:
        applies = quantity == self.quantity and self.sensor in (None, sensor)
        return applies and (
            (self.min is not None and value < self.min) or (self.max is not None and value > self.max)
        )


class Point(Section):
    """One reading of a device, and what it stands for."""

    key: Name | None = None
    photocell: Name | None = None
    reader: Name | None = None
    sensor: Name | None = None
    machine: Name | None = None
    job: Name | None = None
    task: Name | None = None
    position: Name | None = None
    count: Name | None = None
    activity: Name | None = None
    sku: Name | None = None
    quantity: Name | None = None
    unit: Literal["C", "F", "K"] | None = None
    bit: int | None = Field(default=None, ge=0, le=255)
    bits: int | None = Field(default=None, ge=1, le=64)
    scale: float = 1
    invert: bool = False
    signed: bool = False
    offset: float = 0
    values: dict[str, Scalar] = Field(default_factory=dict)
    unknown: Scalars = ()

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def is_a_level(self) -> bool:
        return bool(self.photocell or self.machine or self.task)

    @model_validator(mode="after")
    def _converts_to_what_it_stands_for(self) -> Self:
        if self.signed and self.bit is not None and self.bits is None:
            raise ValueError("signed with bit takes bits, the number's width")
        if self.offset and not (self.sensor or self.count):
            raise ValueError("only a sensor or a count takes an offset")
        for name, meant in self.values.items():
            if self.is_a_level and meant not in (True, False):
                raise ValueError(f"values gives {quoted(meant)} for {quoted(name)}, expected true or false")
            if (self.sensor or self.count) and isinstance(meant, str):
                raise ValueError(f"values gives {quoted(meant)} for {quoted(name)}, expected a number")
        return self

    @model_validator(mode="after")
    def _stands_for_one_thing(self) -> Self:
        if sum(bool(getattr(self, role)) for role in ROLES) != 1:
            raise ValueError(f"a point takes exactly one of {', '.join(ROLES[:-1])} and {ROLES[-1]}")
        if bool(self.task) != bool(self.activity) or bool(self.count) != bool(self.sku):
            raise ValueError(
                "a task point takes an activity, a count point takes a sku, and no other point does"
            )
        if self.key is None and not (self.reader or self.sensor or self.count):
            raise ValueError("this point needs a key; racktwin decode shows a payload's keys")
        return self


class DeviceMapping(Section):
    topic: Annotated[Name, AfterValidator(_topic_filter)]
    format: Format
    name: Name | None = None
    points: tuple[Point, ...] = ()
    ignore_unmapped: bool = False
    silent_s: Period | None = None
    debounce_ms: int | None = Field(default=None, ge=0, le=60_000)
    fold_s: Duration = 5
    rebirth: bool = False
    each_path: Name | None = None
    time_path: Name | None = None
    key_path: Name | None = None
    quality_path: Name | None = None
    good: Scalars = ()
    timezone: Annotated[str, AfterValidator(_known_zone)] | None = None
    records: tuple[RecordRule, ...] = Field(default=(), max_length=100)
    endpoint: opcua.Endpoint | None = None
    login: opcua.Login = opcua.Login()
    nodes: tuple[opcua.NodeId, ...] = Field(default=(), max_length=1000)
    """Those whose values are whole payloads. In the format opcua, the points' keys are the nodes."""
    sampling_ms: float | None = Field(default=None, ge=0, le=3_600_000)
    queue: int = Field(default=1000, ge=1, le=100_000)

    def __hash__(self) -> int:
        return hash(self.topic)

    @model_validator(mode="before")
    @classmethod
    def _is_filed_under_a_topic(cls, table: object) -> object:
        """A server's values then take the same way in as a broker's messages."""
        if not isinstance(table, dict) or table.get("endpoint") is None:
            return table
        name = table.get("name") or opcua.checked_endpoint(str(table["endpoint"]))
        format_name = table.get("format", opcua.FORMAT)
        topic = opcua.topic_for(str(name), str(format_name))[:200]
        if table.get("topic", topic) != topic:
            raise ValueError("a device has a topic or an endpoint, not both")
        return table | {"name": name, "format": format_name, "topic": topic}

    @model_validator(mode="after")
    def _suits_its_format(self) -> Self:
        if (self.key_path or self.quality_path) and self.format != "json":
            raise ValueError("key_path and quality_path are for the format json")
        if bool(self.quality_path) != bool(
            self.good or (self.quality_path and "good" in self.model_fields_set)
        ):
            raise ValueError('quality_path and good go together, as in quality_path = "q", good = [192]')
        if self.records and self.format not in ("json", "opcua", "influx"):
            raise ValueError("records are for the formats json, opcua and influx")
        return self

    @model_validator(mode="after")
    def _names_its_nodes(self) -> Self:
        if self.endpoint is None:
            if self.nodes or self.login != opcua.Login() or self.sampling_ms is not None:
                raise ValueError("nodes, login and sampling_ms belong to a device with an endpoint")
        elif self.format == "sparkplug":
            raise ValueError("sparkplug needs a broker's topics")
        elif self.nodes and self.format == opcua.FORMAT:
            raise ValueError(
                "nodes hold whole payloads, so give their format; a plain value is a point's key"
            )
        elif not self.nodes:
            if self.format != opcua.FORMAT or not self.points:
                raise ValueError("an endpoint takes points whose keys are node ids, or a format and nodes")
            for point in self.points:
                opcua.checked_node_id(point.key or "")
        return self


def told_apart(devices: tuple[DeviceMapping, ...]) -> tuple[DeviceMapping, ...]:
    topics = set()
    for device in devices:
        if device.endpoint and device.topic in topics:
            raise ValueError(
                f"two devices on endpoints are named {quoted(device.name)}; give each its own name"
            )
        topics.add(device.topic)
    return devices
