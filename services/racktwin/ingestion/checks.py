"""Whether an event makes sense for its site. Everything that reaches the stream has passed here."""

from racktwin.errors import InputError, quoted
from racktwin.ingestion.task_checks import TaskChecks
from racktwin.ingestion.train_checks import TrainChecks
from racktwin.v1.events_pb2 import Event
from racktwin.warehouse.registry import live_decision_of
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.vocabulary.site import Site


class Checks:
    def __init__(self, site: Site) -> None:
        self._rules = live_decision_of(site).known
        self._own = TrainChecks(site) if isinstance(site, SbsrsSite) else TaskChecks(site)

    def check(self, event: Event) -> None:
        if event.HasField("rule") and event.rule.rule not in self._rules:
            raise InputError(f"rule is {quoted(event.rule.rule)}, expected one of: {', '.join(self._rules)}.")
        self._own.check(event)
