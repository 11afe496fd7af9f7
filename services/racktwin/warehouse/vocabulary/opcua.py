"""How a site file names an OPC UA server and its nodes."""

import re
from typing import Annotated, Self
from urllib.parse import quote, urlsplit

from pydantic import AfterValidator, Field, model_validator

from racktwin.errors import quoted
from racktwin.warehouse.vocabulary.section import Section

FORMAT = "opcua"
TOPIC_PREFIX = "$opcua/"
"""Where a server's values are filed. No wildcard reaches below a $, so no MQTT client can pass for a server."""

_NODE_ID = re.compile(
    r"(ns=(?P<index>[0-9]{1,5});|nsu=[^;]+;)?"
    r"(i=(?P<number>[0-9]{1,10})|s=.+|b=[A-Za-z0-9+/]+=*|g=[0-9A-Fa-f]{8}(-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12})"
)


def checked_endpoint(text: str) -> str:
    if "@" in text:
        raise ValueError("an endpoint takes no user or password; give login.user and login.password_file")
    try:
        url = urlsplit(text)
        is_whole = url.scheme == "opc.tcp" and url.hostname and url.port != 0 and text.split() == [text]
    except ValueError:
        is_whole = False
    if not is_whole or len(text) > 200:
        raise ValueError(f'{quoted(text)} is not an endpoint such as "opc.tcp://plc-1:4840"')
    return text


def checked_node_id(text: str) -> str:
    match = _NODE_ID.fullmatch(text)
    if not match or int(match["index"] or 0) >= 2**16 or int(match["number"] or 0) >= 2**32:
        raise ValueError(f"{quoted(text)} is not a node id such as 'ns=3;s=Cell1' or 'nsu=urn:plc;i=17'")
    return text


def topic_for(name: str, format_name: str) -> str:
    return f"{TOPIC_PREFIX}{format_name}/{quote(name, safe=' :/')}"


Endpoint = Annotated[str, AfterValidator(checked_endpoint)]
NodeId = Annotated[str, Field(max_length=200), AfterValidator(checked_node_id)]
_Text = Annotated[str, Field(min_length=1, max_length=1000)]


class Login(Section):
    """Who Racktwin is to a server, and which server it trusts. A site file is stored, so it holds no secret."""

    user: _Text | None = None
    password_file: _Text | None = None
    password_env: _Text | None = None
    server_certificate: _Text | None = None
    certificate: _Text | None = None
    private_key: _Text | None = None
    unencrypted: bool = False

    @model_validator(mode="before")
    @classmethod
    def _holds_no_password(cls, table: object) -> object:
        if isinstance(table, dict) and "password" in table:
            raise ValueError(
                "the site file is stored, so it takes password_file or password_env, not password"
            )
        return table

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if bool(self.password_file) + bool(self.password_env) != bool(self.user):
            raise ValueError("user goes with one of password_file and password_env")
        if not bool(self.server_certificate) == bool(self.certificate) == bool(self.private_key):
            raise ValueError(
                "encryption takes server_certificate, certificate and private_key; "
                "racktwin opcua-login makes all three"
            )
        if self.unencrypted and self.server_certificate:
            raise ValueError("unencrypted = true contradicts server_certificate")
        if self.user and not self.server_certificate and not self.unencrypted:
            raise ValueError(
                "without server_certificate, whoever answers gets the password; "
                "give one, or say unencrypted = true"
            )
        return self


class CommandNodes(Section):
    """The only nodes that Racktwin ever writes."""

    id: NodeId
    rule: NodeId | None = None
    expires: NodeId | None = None
    message: NodeId | None = None
    """The whole command as JSON, with its plan."""

    @model_validator(mode="after")
    def _says_what_and_until_when(self) -> Self:
        if not self.message and not (self.rule and self.expires):
            raise ValueError("a command needs nodes for its rule and expires, or one for its message")
        return self


class ConfirmationNodes(Section):
    id: NodeId
    rule: NodeId
    refusal: NodeId | None = None


def nodes_in(table: CommandNodes | ConfirmationNodes) -> dict[str, str]:
    return {role: node for role, node in table if node}
