"""A command as the MQTT messages that carry it."""

import json

from racktwin.following.messages import dict_of
from racktwin.following.wall import iso
from racktwin.runtime.sites import slug
from racktwin.v1.recommendation_pb2 import Command, Recommendation
from racktwin.warehouse.registry import live_decision_of
from racktwin.warehouse.vocabulary.site import Site

COMMAND_FORMAT = 1


def messages_of(site: Site, topic: str, command: Command, basis: Recommendation) -> list[tuple[str, bytes]]:
    """Each handler's pick list goes to a topic of its own, and before the message that must be confirmed."""
    plan = dict_of(basis.plan if command.rule == basis.recommended else basis.standing_plan)
    head = {"format": COMMAND_FORMAT, "id": command.id, "site": site.name}
    times = {"issued": iso(command.issued_ms), "expires": iso(command.expires_ms)}
    lists = plan.pop("pick_lists", {})
    messages = {
        f"{topic}/{slug(handler)}": head | {"handler": handler, "pick_list": stops} | times
        for handler, stops in sorted(lists.items())
    }
    handlers = {"handlers": sorted(lists)} if lists else {}
    rule = {"rule": command.rule} | live_decision_of(site).told(command.rule)
    messages[topic] = head | rule | plan | handlers | times
    return [(its_topic, json.dumps(content).encode()) for its_topic, content in messages.items()]
