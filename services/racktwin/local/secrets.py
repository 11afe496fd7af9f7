"""The cluster's passwords, tokens and certificates, made fresh so that none is a default."""

import secrets
from base64 import b64encode
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from hashlib import pbkdf2_hmac
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from racktwin.errors import InputError, quoted
from racktwin.files.output import make_folder, write_files
from racktwin.runtime.settings import ROOM, SERVICES

VALID_DAYS = 825
MQTT_USERS = ("ingestion", "recommendation", "device", "plc")

_PEM = serialization.Encoding.PEM
_MOSQUITTO_ROUNDS = 101
_WARN_DAYS = 90
# Who holds a certificate, the names that it is reached by, and whether Kafka accepts it from a client.
_HOLDERS = {
    "racktwin": ((*SERVICES, ROOM, "sync-1", "sync-2"), True),
    "kafka": (("kafka",), True),
    "mosquitto": (("mosquitto",), False),
    "redis": (("redis",), False),
}


def write_secrets(folder: Path, hosts: Sequence[str] = ()) -> bool:
    """Says whether it wrote any: a folder that has them is left alone, since running servers depend on them."""
    if (folder / "ca.pem").exists():
        return False
    words = {
        name: secrets.token_urlsafe(32)
        for name in ("read_token", "control_token", "redis_password", "grafana_password")
    }
    words |= {f"mqtt_{user}_password": secrets.token_urlsafe(32) for user in MQTT_USERS}
    files = {name: word.encode() for name, word in words.items()}
    files["redis_auth.conf"] = f"requirepass {words['redis_password']}\n".encode()
    files["mosquitto_passwords"] = b"".join(
        _mosquitto_line(user, words[f"mqtt_{user}_password"]) for user in MQTT_USERS
    )
    files |= _certificates(["localhost", "127.0.0.1", *hosts])
    make_folder(folder)
    # Containers run as other users and must read the files, so it is the folder that keeps people out.
    folder.chmod(0o700)
    for path in write_files(folder, files):
        path.chmod(0o644)
    return True


def expiry_warning(folder: Path, now: datetime) -> str | None:
    try:
        end = x509.load_pem_x509_certificate((folder / "ca.pem").read_bytes()).not_valid_after_utc
    except (OSError, ValueError):
        return f"{folder / 'ca.pem'} cannot be read as a certificate."
    if end - now > timedelta(days=_WARN_DAYS):
        return None
    return (
        f"The certificates {'expire' if end > now else 'expired'} on {end:%Y-%m-%d}. "
        "To renew them, delete the folder and run this again; clients then need the new secrets."
    )


def _mosquitto_line(user: str, password: str) -> bytes:
    salt = secrets.token_bytes(12)
    digest = pbkdf2_hmac("sha512", password.encode(), salt, _MOSQUITTO_ROUNDS)
    return b"%s:$7$%d$%s$%s\n" % (user.encode(), _MOSQUITTO_ROUNDS, b64encode(salt), b64encode(digest))


def _certificates(hosts: Sequence[str]) -> dict[str, bytes]:
    """The authority's key is not kept, so nobody can mint another certificate. `ca.pem` comes last."""
    authority_key, authority = ec.generate_private_key(ec.SECP256R1()), _name("Racktwin cluster authority")

    def signed(subject: x509.Name, key: ec.EllipticCurvePrivateKey, *extensions: x509.ExtensionType) -> bytes:
        now = datetime.now(UTC)
        builder = x509.CertificateBuilder(
            authority,
            subject,
            key.public_key(),
            x509.random_serial_number(),
            now - timedelta(days=1),
            now + timedelta(days=VALID_DAYS),
        )
        identifiers = (
            x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(authority_key.public_key()),
        )
        for extension in (*extensions, *identifiers):
            builder = builder.add_extension(extension, critical=isinstance(extension, x509.BasicConstraints))
        return builder.sign(authority_key, hashes.SHA256()).public_bytes(_PEM)

    files = {}
    for holder, (names, is_client) in _HOLDERS.items():
        key = ec.generate_private_key(ec.SECP256R1())
        uses = [ExtendedKeyUsageOID.SERVER_AUTH, *[ExtendedKeyUsageOID.CLIENT_AUTH] * is_client]
        alternatives = x509.SubjectAlternativeName(map(_host, [*names, *hosts]))
        private = key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        files[f"{holder}.pem"] = private + signed(
            _name(holder), key, alternatives, x509.ExtendedKeyUsage(uses)
        )
    signs_certificates = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
    return files | {
        "ca.pem": signed(authority, authority_key, x509.BasicConstraints(True, 0), signs_certificates)
    }


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _host(name: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(name))
    except ValueError:
        if not name or not name.isascii() or any(letter in name for letter in " /:"):
            raise InputError(f"--host is {quoted(name)}, expected a host name or an IP address.") from None
        return x509.DNSName(name)
