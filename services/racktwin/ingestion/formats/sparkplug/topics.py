"""Sparkplug's topics: spBv1.0/GROUP/TYPE/NODE[/DEVICE]."""

from typing import NamedTuple

from racktwin.errors import InputError, quoted

NAMESPACE = "spBv1.0"
_TYPES = ("NBIRTH", "DBIRTH", "NDATA", "DDATA", "NDEATH", "DDEATH", "NCMD", "DCMD")


class Topic(NamedTuple):
    group: str
    type: str
    node: str
    device: str = ""

    def __str__(self) -> str:
        return "/".join((NAMESPACE, *self)).removesuffix("/")

    @property
    def node_name(self) -> str:
        return f"{NAMESPACE}/{self.group}/{self.node}"

    def data_of(self, device: str) -> "Topic":
        """Where the node publishes a device's data, or with no device its own."""
        return self._replace(type="DDATA" if device else "NDATA", device=device)


def topic_of(topic: str) -> Topic | None:
    """None for a host's STATE message."""
    namespace, *levels = topic.split("/")
    if namespace == NAMESPACE and levels[:1] == ["STATE"] and len(levels) <= 2:
        return None
    if namespace != NAMESPACE or len(levels) not in (3, 4) or levels[1] not in _TYPES:
        raise InputError(f"The topic is {quoted(topic)}, expected spBv1.0/GROUP/TYPE/NODE[/DEVICE].")
    return Topic(*levels)


def whole_nodes(topic_filter: str) -> str:
    """The filter for all that the nodes behind a filter send: one counter runs through all their topics."""
    levels = [*topic_filter.replace("#", "+").split("/"), "+", "+", "+"]
    return f"{NAMESPACE}/{levels[1]}/+/{levels[3]}/#"
