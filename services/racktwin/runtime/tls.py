"""TLS for our clients of a plant's brokers, with errors that name the file at fault."""

import ssl
from pathlib import Path

from pydantic import SecretStr

from racktwin.errors import InputError


def client_context(
    ca_file: Path | None,
    cert_file: Path | None = None,
    key_file: Path | None = None,
    password: SecretStr | None = None,
) -> ssl.SSLContext:
    """Without a `ca_file` it trusts the system's authorities. The key may be in the certificate's file."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"Cannot use the CA file {ca_file}: {error}.") from error
    if cert_file is None:
        return context
    is_locked = False

    def unlock() -> str:
        """Left to itself, OpenSSL would wait for a terminal."""
        nonlocal is_locked
        is_locked = True
        return password.get_secret_value() if password else ""

    try:
        context.load_cert_chain(cert_file, key_file, unlock)
    except OSError as error:
        if not isinstance(error, ssl.SSLError):
            reason = str(error.strerror)
        elif error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            reason = "the key is not this certificate's"
        elif is_locked:
            reason = f"the key is encrypted, and its password is {'wrong' if password else 'not set'}"
        else:
            reason = f"expected a certificate and its private key in PEM ({error})"
        with_key = f" with the key {key_file}" if key_file else ""
        raise InputError(f"Cannot use the certificate {cert_file}{with_key}: {reason}.") from error
    return context
