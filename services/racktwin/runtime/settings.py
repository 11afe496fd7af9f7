"""Where things run. Each setting is read from the environment as RACKTWIN_<NAME>.

A secret can also be a file named racktwin_<name> in the folder RACKTWIN_SECRETS.
"""

import json
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from racktwin.errors import InputError

SERVICES = ("ingestion", "sync", "simulation", "fitting", "forecasting", "recommendation")
ROOM = "room"
TOKEN_FILE = "control_token"
STACK_FILE = "stack.json"
STACK_FORMAT = 1
MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


def _address(text: str) -> str:
    host, _, port = text.rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 65_536:
        raise ValueError("expected HOST:PORT")
    return text


def _url(schemes: Collection[str], url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in schemes or not (parts.hostname or parts.scheme == "unix") or parts.port == 0:
        raise ValueError(f"expected a URL that starts with {' or '.join(f'{one}://' for one in schemes)}")
    return url


def _url_of(*schemes: str) -> AfterValidator:
    return AfterValidator(lambda url: _url(schemes, url))


def _kafka_url(url: str) -> str:
    if not re.fullmatch(r"kafkas?://[^/@,]+:\d+(,[^/@,]+:\d+)*", url):
        raise ValueError(
            "expected kafka://HOST:PORT or, with TLS, kafkas://HOST:PORT; more brokers after commas"
            + "; a login goes in RACKTWIN_KAFKA_USER and RACKTWIN_KAFKA_PASSWORD" * ("@" in url)
        )
    return url


def _token(token: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[!-~]{16,500}", token.get_secret_value()):
        raise ValueError("expected at least 16 printable ASCII characters, without spaces")
    return token


Token = Annotated[SecretStr, AfterValidator(_token)]
Address = Annotated[str, AfterValidator(_address)]
Port = Annotated[int, Field(ge=1, le=65_535)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RACKTWIN_", env_ignore_empty=True, frozen=True)

    data: Path = Path(".racktwin")
    mqtt_url: Annotated[str, _url_of(*MQTT_PORTS)] | None = None
    redis_url: Annotated[str, _url_of("redis", "rediss", "unix")] | None = None
    kafka_url: Annotated[str, AfterValidator(_kafka_url)] | None = None
    kafka_partitions: int = Field(default=16, ge=1, le=1000)
    kafka_replicas: int = Field(default=1, ge=1, le=9)
    kafka_user: str | None = None
    kafka_password: SecretStr | None = None
    kafka_sasl_mechanism: Annotated[
        Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"],
        BeforeValidator(lambda name: str(name).upper().replace("_", "-")),
    ] = "PLAIN"
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    dask_address: str | None = None
    mqtt_password: SecretStr | None = None
    redis_password: SecretStr | None = None
    read_token: Token | None = None
    control_token: Token | None = None
    grpc_tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    mqtt_ca_file: Path | None = None
    mqtt_cert_file: Path | None = None
    mqtt_key_file: Path | None = None
    mqtt_key_password: SecretStr | None = None
    mqtt_client_id: str | None = None
    broker_address: Address = "127.0.0.1:1883"
    broker_secrets: Path | None = None
    only_plc_confirms: bool = False
    valkey_port: Port = 7400
    listen_host: str = "127.0.0.1"
    ingestion_address: Address = "127.0.0.1:7401"
    sync_address: Address = "127.0.0.1:7402"
    simulation_address: Address = "127.0.0.1:7403"
    recommendation_address: Address = "127.0.0.1:7404"
    fitting_address: Address = "127.0.0.1:7405"
    forecasting_address: Address = "127.0.0.1:7407"
    room_address: Address = "127.0.0.1:7420"
    ingestion_metrics_port: Port = 7411
    sync_metrics_port: Port = 7412
    simulation_metrics_port: Port = 7413
    recommendation_metrics_port: Port = 7414
    fitting_metrics_port: Port = 7415
    forecasting_metrics_port: Port = 7417
    retention_events: int = Field(default=500_000, ge=1000)
    workers: int | None = Field(default=None, ge=1, le=256)
    queue: int = Field(default=8, ge=1, le=24)

    @property
    def broker(self) -> str:
        """Where the embedded one has logins, a command such as `emulate` plays the PLC."""
        start = "mqtts://plc@" if self.broker_secrets else "mqtt://"
        return self.mqtt_url or start + re.sub(r"^0\.0\.0\.0:", "127.0.0.1:", self.broker_address)

    @property
    def redis(self) -> str:
        return self.redis_url or f"redis://127.0.0.1:{self.valkey_port}"

    @property
    def room_url(self) -> str:
        return f"{'https' if self.grpc_tls else 'http'}://{self.room_address}/"

    def address(self, service: str) -> str:
        return str(getattr(self, f"{service}_address"))

    def metrics_port(self, service: str) -> int:
        return int(getattr(self, f"{service}_metrics_port"))

    def as_environment(self) -> dict[str, str]:
        """An empty variable counts as unset, so a child inherits nothing that we have not chosen."""
        plain = {
            name: value.get_secret_value() if isinstance(value, SecretStr) else value for name, value in self
        }
        return {
            f"RACKTWIN_{name.upper()}": "" if value is None else str(value) for name, value in plain.items()
        }


def load_settings(data: Path | None = None, *, of_running_stack: bool = True) -> Settings:
    """The environment, over the addresses that a running `racktwin up` has left in the data folder."""
    given: dict[str, Any] = {} if data is None else {"data": data}
    try:
        if folder := os.getenv("RACKTWIN_SECRETS"):
            if not Path(folder).is_dir():
                raise InputError(f"RACKTWIN_SECRETS names {folder}, which is not a folder.")
            given["_secrets_dir"] = folder
        running = running_stack(Settings(**given).data).get("addresses", {}) if of_running_stack else {}
        unset = {name: value for name, value in running.items() if not os.getenv(f"RACKTWIN_{name.upper()}")}
        return Settings(**unset, **given)
    except ValidationError as error:
        # The value stays out of the message: a URL may hold a password.
        reasons = (f"RACKTWIN_{str(one['loc'][0]).upper()}: {one['msg']}." for one in error.errors())
        raise InputError("\n".join(reasons).replace("Value error, ", "")) from None


def with_broker(settings: Settings, url: str) -> Settings:
    """For a broker named on the command line, where HOST:PORT will do."""
    try:
        checked = _url(MQTT_PORTS, url if "://" in url else f"mqtt://{url}")
    except ValueError as error:
        raise InputError(f"The broker's address is wrong: {error}.") from None
    return settings.model_copy(update={"mqtt_url": checked, "broker_secrets": None})


def running_stack(data: Path) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads((data / STACK_FILE).read_text("utf-8"))
    except (OSError, ValueError):
        return {}
    return content


def mqtt_password_in(secrets: Path, user: str) -> str:
    path = secrets / f"mqtt_{user}_password"
    try:
        password = path.read_text("utf-8-sig").strip()
    except (OSError, ValueError):
        password = ""
    if not password:
        raise InputError(f"There is no password in {path}. 'racktwin secrets DIR' makes such a folder.")
    return password


def without_password(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
