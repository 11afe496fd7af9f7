"""The rows of one export as orders or stock."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import Generic

from google.protobuf.message import Message

from racktwin.v1.events_pb2 import (
    Event,
    Order,
    OrderLine,
)
from racktwin.warehouse.vocabulary.site import SiteT
from racktwin.warehouse.vocabulary.table import Column, Table

Release = Callable[[int], int]
"""From a table's time to the wall clock's."""


class Rows(ABC, Generic[SiteT]):
    more_columns: Sequence[Column] = ()
    """Those that only a live order has."""

    def __init__(self, site: SiteT) -> None:
        self._site = site
        self._uses = Counter[object]()

    @abstractmethod
    def orders(self, table: Table, release_ms: Release) -> tuple[list[Order], list[OrderLine]]: ...

    @abstractmethod
    def inventory(self, table: Table, age_ms: int) -> Event: ...

    def _unique(self, name: str, content: Message, within: object = None) -> str:
        """Named by its content, a row without a name is the same order in every export that repeats it."""
        name = name or "#" + blake2b(content.SerializeToString(deterministic=True), digest_size=6).hexdigest()
        self._uses[within, name] += 1
        return name if (use := self._uses[within, name]) == 1 else f"{name}~{use}"
