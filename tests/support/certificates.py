"""A throwaway certificate authority, with certificates for a loopback server and a client."""

import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from support.toolchains import require


@dataclass(frozen=True)
class Certificates:
    ca: Path
    server_cert: Path
    server_key: Path
    client_cert: Path
    client_key: Path


def certificates(folder):
    require(shutil.which("openssl"), "openssl")
    folder.mkdir(parents=True, exist_ok=True)
    ca, ca_key = _issue(folder, "ca")
    signed = ["-CA", ca, "-CAkey", ca_key, "-addext", "basicConstraints=CA:FALSE"]
    names = ["-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"]
    return Certificates(
        ca, *_issue(folder, "server", *signed, *names), *_issue(folder, "client", *signed)
    )


def _issue(folder, name, *flags):
    cert, key = folder / f"{name}.pem", folder / f"{name}.key"
    new_key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key]
    request = ["req", "-x509", "-days", "2", "-subj", f"/CN={name}", "-out", cert]
    subprocess.run(["openssl", *request, *new_key, *flags], check=True, capture_output=True)
    return cert, key
