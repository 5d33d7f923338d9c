"""Who may call a server. Its token file and certificates are read again when they change."""

import hmac
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, TypeVar

import grpc

from regenrail.service.protocol.address import Address
from regenrail.service.protocol.credentials import Credentials, check_exposure, reading
from regenrail.service.protocol.failures import ServiceError
from regenrail.service.server.log import log_event, log_warning
from regenrail_common.errors import InputError

Loaded = TypeVar("Loaded")

_TOKEN_LINE = re.compile(r"(?:(?P<name>[\w.@-]+):\s+)?(?P<token>[!-~]+)")
_NAME_ALONE = re.compile(r"[\w.@-]+:")
_UNNAMED = "token"


class Access:
    """Checks callers against a server's credentials. A token file takes the place of its token."""

    def __init__(self, credentials: Credentials, token_file: Path | None = None) -> None:
        self._credentials = credentials
        self._token_file: _Reloading[dict[str, str]] | None = None
        if token_file is not None:
            self._token_file = _Reloading([token_file], lambda: read_tokens(token_file))
        self.demands_token = token_file is not None or credentials.token is not None

    def check_exposure(self, address: Address) -> None:
        """Raises ``InputError`` if strangers could use or overhear a server on this address."""
        check_exposure(self._credentials, address, demands_token=self.demands_token)

    def tls(self) -> grpc.ServerCredentials | None:
        """The TLS credentials to listen with, or None for plain text."""
        ca, cert, key = self._credentials.ca, self._credentials.cert, self._credentials.key
        if cert is None or key is None:
            if ca is None:
                return None
            raise InputError("--tls-client-ca", "it needs TLS. Give --tls-cert and --tls-key too.")
        # A copy of the credentials checks their files anew.
        tls = _Reloading([ca, cert, key], lambda: replace(self._credentials).for_server())
        at_handshake: Callable[[], Any] = tls.if_changed  # gRPC takes None for no change
        return grpc.dynamic_ssl_server_credentials(tls.current(), at_handshake, ca is not None)

    def token_name(self, authorization: Iterable[str]) -> str | None:
        """The name of the token in a call's headers, or None if the server demands none."""
        if self._token_file is not None:
            tokens = self._token_file.current()
        elif self._credentials.token is not None:
            tokens = {self._credentials.token: _UNNAMED}
        else:
            return None
        for header in authorization:
            scheme, _, sent = header.partition(" ")
            for token, name in tokens.items():
                matches = hmac.compare_digest(sent.encode(errors="replace"), token.encode())
                if matches and scheme.lower() == "bearer":
                    return name
        raise ServiceError(
            "unauthenticated",
            "The token is missing or wrong. Send the server's as 'authorization: Bearer TOKEN'; "
            "regenrail's clients take it from REGENRAIL_TOKEN.",
        )


def read_tokens(file: Path) -> dict[str, str]:
    """Each token of a file with its name. A line is ``TOKEN`` or ``NAME: TOKEN``."""
    with reading(file):
        data = file.read_bytes()
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    tokens: dict[str, str] = {}
    for number, line in enumerate(data.decode(encoding, errors="replace").splitlines(), 1):
        place = f"{file}, line {number}"
        if not line.strip():
            continue
        found = _TOKEN_LINE.fullmatch(line.strip())
        if found is None or _NAME_ALONE.fullmatch(line.strip()):
            raise InputError(
                place, "write TOKEN or NAME: TOKEN, with printable ASCII and no spaces in a token."
            )
        if found["token"] in tokens:
            raise InputError(place, "an earlier line has this token. Give each caller its own.")
        tokens[found["token"]] = found["name"] or _UNNAMED
    if not tokens:
        raise InputError(str(file), "it is empty. Write the token in it.")
    return tokens


class _Reloading(Generic[Loaded]):
    """What was last loaded from some files. A faulty change is logged once, and not taken."""

    def __init__(self, files: Iterable[Path | None], load: Callable[[], Loaded]) -> None:
        self._files = [file for file in files if file is not None]
        self._load = load
        self._seen = self._contents()
        self._loaded = load()

    def current(self) -> Loaded:
        self.if_changed()
        return self._loaded

    def if_changed(self) -> Loaded | None:
        if (contents := self._contents()) == self._seen:
            return None
        self._seen = contents
        try:
            self._loaded = self._load()
        except InputError as error:
            log_warning("reload_failed", f"{error} The earlier credentials stay in force.")
            return None
        log_event("reloaded", files=list(map(str, self._files)))
        return self._loaded

    def _contents(self) -> dict[Path, bytes]:
        contents = {}
        for file in self._files:
            with suppress(OSError):
                if file.is_file():  # a pipe can be read only once
                    contents[file] = file.read_bytes()
        return contents
