"""Runs every scenario through every client, against one server."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Literal

from regenrail.service.client import Client
from regenrail.service.client.child import Child
from regenrail.service.harness.driver import Driver, ScenarioFailedError
from regenrail.service.harness.scenarios import NotApplicableError, Scenarios
from regenrail.service.protocol.credentials import TOKEN_VARIABLE, VARIABLES
from regenrail_common.errors import InputError


@dataclass(frozen=True)
class ScenarioResult:
    """How one client did in one scenario."""

    scenario: str
    client: str
    verdict: Literal["ok", "FAILED", "n/a"]
    cause: str = ""


def run_harness(
    drivers: Sequence[Driver], *, server: str | None, trains: int, only: Sequence[str] = ()
) -> Iterator[ScenarioResult]:
    """Play each scenario through each driver, and yield the verdicts as they come.

    ``server`` is called with the environment's credentials. Without one, a new server is started.
    """
    with ExitStack() as stack:
        if server is None:
            child = Child()
            stack.callback(child.close)
            scenarios = Scenarios(child.address, trains, has_token=True, may_start_child=True)
            environment = dict.fromkeys(VARIABLES, "") | {TOKEN_VARIABLE: child.token}
            drivers = [replace(d, environment={**d.environment, **environment}) for d in drivers]
        else:
            with Client.from_environment(server) as client:
                client.info()  # one clear error, in place of a table of them
            has_token = bool(os.environ.get(TOKEN_VARIABLE))
            scenarios = Scenarios(server, trains, has_token=has_token, may_start_child=False)
        known = scenarios.by_name()
        for name in only:
            if name not in known:
                raise InputError("--scenario", f"there is no {name!r}. Choose {', '.join(known)}.")
        for name in only or known:
            for driver in drivers:
                yield _play(name, known[name], driver)


def _play(name: str, scenario: Callable[[Driver], None], driver: Driver) -> ScenarioResult:
    try:
        scenario(driver)
    except NotApplicableError:
        return ScenarioResult(name, driver.name, "n/a")
    except ScenarioFailedError as error:
        return ScenarioResult(name, driver.name, "FAILED", str(error))
    return ScenarioResult(name, driver.name, "ok")
