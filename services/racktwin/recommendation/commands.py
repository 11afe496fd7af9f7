"""A command as the messages that carry it."""

import json

from google.protobuf.struct_pb2 import Struct

from racktwin.following.messages import dict_of
from racktwin.following.wall import iso
from racktwin.runtime.sites import slug
from racktwin.v1.recommendation_pb2 import Command, Recommendation
from racktwin.warehouse.registry import live_decision_of
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.site import Site

COMMAND_FORMAT = 1


def messages_of(site: Site, topic: str, command: Command, basis: Recommendation) -> list[tuple[str, bytes]]:
    """Each handler's pick list goes to a topic of its own, and before the message that must be confirmed."""
    content, lists = _content(site, command, basis)
    messages = {
        f"{topic}/{slug(handler)}": _framed(site, command, {"handler": handler, "pick_list": stops})
        for handler, stops in sorted(lists.items())
    }
    messages[topic] = content
    return [(its_topic, json.dumps(one).encode()) for its_topic, one in messages.items()]


def whole_message(site: Site, command: Command, basis: Recommendation) -> str:
    """For a node, which has no topics below it for the pick lists."""
    content, lists = _content(site, command, basis)
    return json.dumps(content | ({"pick_lists": lists} if lists else {}), separators=(",", ":"))


def objection_of_the_nodes(site: Site, rule: str, basis: Recommendation) -> str:
    """Why the nodes that the site file names cannot carry this command whole."""
    control = site.control
    if control.command and not control.command.message and _plan(rule, basis):
        return f"The rule '{rule}' comes with a plan, and control.command has no node for its message."
    if control.rule_codes and rule not in control.rule_codes:
        return f"control.rule_codes has no code for the rule '{rule}'."
    return ""


def _plan(rule: str, basis: Recommendation) -> Struct:
    return basis.plan if rule == basis.recommended else basis.standing_plan


def _content(site: Site, command: Command, basis: Recommendation) -> tuple[Record, Record]:
    """The message that must be confirmed, and the pick lists by handler."""
    plan = dict_of(_plan(command.rule, basis))
    lists = plan.pop("pick_lists", {})
    handlers = {"handlers": sorted(lists)} if lists else {}
    rule = {"rule": command.rule} | live_decision_of(site).told(command.rule)
    return _framed(site, command, rule | plan | handlers), lists


def _framed(site: Site, command: Command, body: Record) -> Record:
    head = {"format": COMMAND_FORMAT, "id": command.id, "site": site.name}
    return head | body | {"issued": iso(command.issued_ms), "expires": iso(command.expires_ms)}
