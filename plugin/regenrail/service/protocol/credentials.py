"""Tokens and certificates: reading and checking them, for either side."""

import os
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import grpc

from regenrail.service.protocol.address import Address
from regenrail_common.errors import InputError

TOKEN_VARIABLE = "REGENRAIL_TOKEN"
_FILE_VARIABLES = {
    "ca": "REGENRAIL_TLS_CA",
    "cert": "REGENRAIL_TLS_CERT",
    "key": "REGENRAIL_TLS_KEY",
}
VARIABLES = (TOKEN_VARIABLE, *_FILE_VARIABLES.values())
"""The variables that ``Credentials.from_environment`` reads."""


@dataclass(frozen=True, kw_only=True)
class Credentials:
    """What one side proves itself with, and whom it trusts. Files are PEM.

    Args:
        token: The bearer token that a client sends, or that a server demands.
        ca: The authority that signed the other side's certificate. On a client it turns TLS on;
            on a server, mutual TLS.
        cert: This side's certificate, followed by any intermediate ones.
        key: Its private key, without a passphrase.
    """

    token: str | None = field(default=None, repr=False)
    ca: Path | None = None
    cert: Path | None = None
    key: Path | None = None

    def __post_init__(self) -> None:
        if self.token is not None and not (self.token and all("!" <= c <= "~" for c in self.token)):
            raise InputError("token", "use one or more printable ASCII characters, and no spaces.")
        if (self.cert is None) != (self.key is None):
            raise InputError("TLS", "a certificate and its key go together. Give both.")
        self._check_files()

    @staticmethod
    def from_environment() -> "Credentials":
        """Reads a client's credentials from REGENRAIL_TOKEN and REGENRAIL_TLS_*."""
        files = {
            name: Path(value)
            for name, variable in _FILE_VARIABLES.items()
            if (value := os.environ.get(variable))
        }
        return Credentials(token=token_from_environment(), **files)

    @property
    def metadata(self) -> tuple[tuple[str, str], ...]:
        """The metadata that a client sends with each call."""
        return (("authorization", f"Bearer {self.token}"),) if self.token else ()

    def channel(self, address: Address) -> grpc.Channel:
        """Opens a client's channel to a server, in TLS if ``ca`` is given."""
        self.check_sending(address)
        options = [
            ("grpc.keepalive_time_ms", 30_000),
            ("grpc.http2.max_pings_without_data", 0),
            ("grpc.use_local_subchannel_pool", 1),
            ("grpc.enable_http_proxy", int(not address.is_local)),
        ]
        if self.ca is not None:
            tls = grpc.ssl_channel_credentials(_read(self.ca), _read(self.key), _read(self.cert))
            return grpc.secure_channel(str(address), tls, options)
        return grpc.insecure_channel(str(address), options)

    def for_server(self) -> grpc.ServerCertificateConfiguration:
        """What a server presents, and whom it trusts, as the files are now."""
        pair = (_read(self.key) or b"", _read(self.cert) or b"")
        return grpc.ssl_server_certificate_configuration([pair], _read(self.ca))

    def check_sending(self, address: Address) -> None:
        """Raises ``InputError`` if a client's credentials lack the TLS that they need there."""
        if self.ca is None and (self.cert is not None or (self.token and not address.is_local)):
            raise InputError(
                str(address),
                "a client certificate, or a token that leaves this machine, needs TLS. Name the "
                "authority that signed the server's certificate, in REGENRAIL_TLS_CA or as `ca`.",
            )

    def check_exposure(self, address: Address) -> None:
        """Raises ``InputError`` if strangers could use or overhear a server on this address."""
        check_exposure(self, address, demands_token=self.token is not None)

    def _check_files(self) -> None:
        """Names a bad file now, since gRPC would only log it and fail every handshake."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        for certificate in filter(None, (self.ca, self.cert)):
            with reading(certificate, "it holds no PEM certificate."):
                context.load_verify_locations(certificate)
        if self.cert is not None and self.key is not None:
            wrong = f"it is not the key of {self.cert}. Give that key as PEM, with no passphrase."
            with reading(self.key, wrong):
                context.load_cert_chain(self.cert, self.key, password="")


def check_exposure(server: Credentials, address: Address, *, demands_token: bool) -> None:
    """Raises ``InputError`` unless the address is local, or has both TLS and authentication."""
    authenticated = demands_token or server.ca is not None
    if not (address.is_local or (server.cert is not None and authenticated)):
        raise InputError(
            str(address),
            "other machines can reach this address, so it needs TLS (--tls-cert and --tls-key) "
            "with a token (--token-file) or client certificates (--tls-client-ca). "
            "Give those, or --insecure on a network that you trust.",
        )


def token_from_environment() -> str | None:
    """The token in REGENRAIL_TOKEN, if there is one."""
    return os.environ.get(TOKEN_VARIABLE, "").strip() or None


def _read(file: Path | None) -> bytes | None:
    if file is None:
        return None
    with reading(file):
        return Path(file).read_bytes()


@contextmanager
def reading(file: Path, if_not_pem: str = "") -> Iterator[None]:
    """Turns a failure to read a file of credentials into an ``InputError``."""
    try:
        yield
    except ssl.SSLError:
        raise InputError(str(file), if_not_pem) from None
    except OSError as error:
        raise InputError(str(file), f"cannot read it ({error.strerror}). Check the path.") from None
