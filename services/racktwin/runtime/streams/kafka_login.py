"""How every Kafka client of ours proves who it is, and why Kafka would not have it."""

import ssl
from contextlib import closing
from typing import Any
from urllib.parse import urlsplit

from aiokafka.conn import create_conn
from aiokafka.errors import KafkaError, UnsupportedSaslMechanismError

from racktwin.errors import InputError
from racktwin.runtime.settings import Settings
from racktwin.runtime.tls import client_context


def security_of(settings: Settings) -> dict[str, Any]:
    """Arguments for aiokafka's clients. With TLS and no user, the service's own certificate is its credential."""
    user, password, context = settings.kafka_user, settings.kafka_password, None
    if bool(user) != bool(password):
        raise InputError("RACKTWIN_KAFKA_USER and RACKTWIN_KAFKA_PASSWORD need each other.")
    if urlsplit(settings.kafka_url or "").scheme == "kafkas":
        cert_file = settings.kafka_cert_file or (None if user else settings.cert_file)
        context = client_context(settings.kafka_ca_file or settings.ca_file, cert_file)
    elif settings.kafka_cert_file:
        raise InputError("RACKTWIN_KAFKA_CERT_FILE needs a RACKTWIN_KAFKA_URL that starts with kafkas://.")
    protocol = "SSL" if context else "PLAINTEXT"
    if password is None:
        return {"security_protocol": protocol, "ssl_context": context}
    return {
        "security_protocol": f"SASL_{protocol}",
        "ssl_context": context,
        "sasl_mechanism": settings.kafka_sasl_mechanism,
        "sasl_plain_username": user,
        "sasl_plain_password": password.get_secret_value(),
    }


async def cause_of_refusal(server: str, security: dict[str, Any]) -> str:
    """aiokafka says only that it was unable to bootstrap, so one more try is made to see why."""
    host, _, port = server.rpartition(":")
    try:
        with closing(await create_conn(host.strip("[]"), int(port), request_timeout_ms=3000, **security)):
            return f"{server} hung up after the handshake; it may want a login, from RACKTWIN_KAFKA_USER"
    except UnsupportedSaslMechanismError:
        return f"{server} does not take {security['sasl_mechanism']}; see RACKTWIN_KAFKA_SASL_MECHANISM"
    except ssl.SSLCertVerificationError as error:
        return f"{server}: {error}; see RACKTWIN_KAFKA_CA_FILE"
    except (OSError, KafkaError) as error:
        cause = error.__cause__ if isinstance(error.__cause__, ssl.SSLError) else error
        return f"{server} with {security['security_protocol']}: {str(cause) or type(cause).__name__}"
