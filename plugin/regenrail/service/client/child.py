"""The plugin as a child process, seen from its parent."""

import os
import secrets
import subprocess
import sys
import threading
from collections.abc import Sequence

from regenrail.service.protocol.address import ANNOUNCEMENT
from regenrail.service.protocol.credentials import TOKEN_VARIABLE
from regenrail.service.protocol.failures import ServiceError

_START_S = 300.0  # the executable may be a script that installs the plugin first
_EXIT_S = 5.0


def plugin_command() -> list[str]:
    """The command that starts regenrail: REGENRAIL_EXECUTABLE, else the copy that is running."""
    if executable := os.environ.get("REGENRAIL_EXECUTABLE"):
        return [executable]
    return [sys.executable, "-P", "-m", "regenrail"]


class Child:
    """A server on a loopback port, with a token of its own. It is ready once this is made."""

    def __init__(self, flags: Sequence[str] = ()) -> None:
        self.token = secrets.token_urlsafe(32)
        command = plugin_command()
        try:
            self._process = subprocess.Popen(
                [*command, "serve", "--child", "--listen", "127.0.0.1:0", *flags],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {TOKEN_VARIABLE: self.token},
            )
        except OSError as error:
            raise ServiceError(
                "unavailable",
                f"Cannot start {command[0]} ({error.strerror}). Check REGENRAIL_EXECUTABLE.",
            ) from None
        self.pid = self._process.pid
        try:
            self.address = self._announced()
        except BaseException:
            self.close()
            raise

    def how_it_ended(self, wait_s: float) -> str | None:
        """Says in words how the process ended, or None if it still runs after ``wait_s``."""
        try:
            status = self._process.wait(wait_s)
        except subprocess.TimeoutExpired:
            return None
        return f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"

    def close(self) -> None:
        """Ends the process, and waits until it has gone."""
        assert self._process.stdin is not None
        with self._process:
            self._process.stdin.close()
            if self.how_it_ended(_EXIT_S) is None:
                self._process.kill()

    def _announced(self) -> str:
        assert self._process.stdout is not None
        watchdog = threading.Timer(_START_S, self._process.kill)
        watchdog.start()
        try:
            for line in self._process.stdout:
                if (text := line.decode(errors="replace")).startswith(ANNOUNCEMENT):
                    return text.removeprefix(ANNOUNCEMENT).strip()
        finally:
            watchdog.cancel()
        raise ServiceError(
            "unavailable",
            f"The plugin {self.how_it_ended(_EXIT_S) or 'fell silent'} before it was ready. "
            "Its standard error has the cause.",
        )
