"""Certificates, keys and passwords, read from where a login says, or made."""

import os
import socket
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from racktwin.errors import InputError
from racktwin.files.output import make_folder, write_files
from racktwin.files.text import decode, read_bytes
from racktwin.runtime.opcua.tasks import Server

DER = serialization.Encoding.DER
VALID_DAYS = 5 * 365

_MAX_BYTES = 1_000_000
_PEM_MARK = b"-----BEGIN"


def path_of(server: Server, name: str) -> Path:
    return server.folder / name.replace("\\", "/")


def password_of(server: Server) -> str:
    login = server.login
    if login.password_file:
        source = str(path_of(server, login.password_file))
        password = decode(read_bytes(Path(source), _MAX_BYTES), source)[0].strip("\r\n")
    else:
        # Not named: someone may have written the password itself there.
        source = "The environment variable that password_env names"
        password = os.environ.get(login.password_env or "", "")
    if len(password.splitlines()) != 1:
        raise InputError(f"{source} should hold the password, on one line.")
    return password


def read_certificate(path: Path) -> x509.Certificate:
    """PEM or DER, whatever the file is called."""
    data = read_bytes(path, _MAX_BYTES)
    try:
        load = x509.load_pem_x509_certificate if _PEM_MARK in data else x509.load_der_x509_certificate
        certificate = load(data)
    except ValueError:
        raise InputError(f"{path} is not a certificate in PEM or DER.") from None
    since, until = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if not since <= datetime.now(UTC) <= until:
        raise InputError(f"The certificate {path} holds only from {since:%Y-%m-%d} to {until:%Y-%m-%d}.")
    return certificate


def read_key(path: Path, certificate: x509.Certificate) -> bytes:
    """As DER."""
    data = read_bytes(path, _MAX_BYTES)
    load = serialization.load_pem_private_key if _PEM_MARK in data else serialization.load_der_private_key
    try:
        key = load(data, None)
    except (ValueError, TypeError):
        raise InputError(f"{path} is not a private key in PEM or DER, without a passphrase.") from None
    if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != certificate.public_key():
        raise InputError(f"{path} is not the RSA key of the login's certificate.")
    return _bytes_of(key, DER)


def application_uri(certificate: x509.Certificate) -> str:
    """A server turns away a client whose URI is not the one in its certificate."""
    for extension in certificate.extensions:
        if isinstance(names := extension.value, x509.SubjectAlternativeName):
            for uri in names.get_values_for_type(x509.UniformResourceIdentifier):
                return uri
    raise InputError(
        "The login's certificate has no application URI. racktwin opcua-login makes one that has."
    )


def thumbprint(certificate: x509.Certificate) -> str:
    """SHA-1, because that is what servers show. Trust rests on the whole certificate."""
    return certificate.fingerprint(hashes.SHA1()).hex().upper()


def make_identity(folder: Path, name: str, hosts: Sequence[str] = ()) -> x509.Certificate:
    """NAME.der and NAME.key. Those that are there are kept, since a server may trust them already."""
    path, key_path = folder / f"{name}.der", folder / f"{name}.key"
    if not path.exists() or not key_path.exists():
        key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
        if path.exists() or key_path.exists():
            raise InputError(
                f"Only one of {path} and {key_path.name} is there. Remove it, or restore the other."
            )
        write_secret(key_path, _bytes_of(key, serialization.Encoding.PEM))
        write_files(folder, {path.name: _self_signed(key, name, hosts).public_bytes(DER)})
    return read_certificate(path)


def write_secret(path: Path, content: bytes) -> None:
    make_folder(path.parent)
    try:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error


def _bytes_of(key: rsa.RSAPrivateKey, encoding: serialization.Encoding) -> bytes:
    return key.private_bytes(encoding, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())


def _self_signed(key: rsa.RSAPrivateKey, name: str, hosts: Sequence[str]) -> x509.Certificate:
    """As Part 6, 6.2.2 asks. asyncua's own are marked as authorities, and too new for a PLC whose clock is slow."""
    here, now, public = socket.gethostname().encode("idna").decode(), datetime.now(UTC), key.public_key()
    subject = x509.Name(
        [
            x509.NameAttribute(NameOID.COMMON_NAME, name),
            x509.NameAttribute(NameOID.ORGANIZATION_NAME, "Racktwin"),
        ]
    )
    names = [x509.UniformResourceIdentifier(f"urn:{here}:{name}"), *map(_host, dict.fromkeys([here, *hosts]))]
    builder = x509.CertificateBuilder(
        subject,
        subject,
        public,
        x509.random_serial_number(),
        now - timedelta(days=2),
        now + timedelta(VALID_DAYS),
    )
    for extension in (
        x509.SubjectAlternativeName(names),
        x509.BasicConstraints(ca=False, path_length=None),
        x509.KeyUsage(True, True, True, True, False, True, False, False, False),
        x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]),
        x509.SubjectKeyIdentifier.from_public_key(public),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(public),
    ):
        builder = builder.add_extension(extension, critical=isinstance(extension, x509.BasicConstraints))
    return builder.sign(key, hashes.SHA256())


def _host(name: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(name))
    except ValueError:
        return x509.DNSName(name.encode("idna").decode())
