"""The regulator of the Python API."""

from cscpp.v1.options_pb2 import Options
from cscpp.v1.problem_pb2 import Problem, Timetable
from cscpp.v1.regulation_pb2 import (
    Guidance,
    RegulateCommand,
    RegulationOptions,
    RegulatorState,
    ReportCommand,
)
from cscpp.v1.replan_pb2 import Disturbance
from cscpp.v1.result_pb2 import Result
from regenrail.api.commands import session_of
from regenrail.control import Control


class Regulator:
    """Advises when each train is to leave and how to drive, as the day goes. One thread at a time.

    It knows only what it has been told. All of it is advice: the signalling decides.

    Args:
        problem: The day.
        options: How many seconds from the timetable it may go, and the delay that it hands over.
        in_force: The timetable. By default the baseline.
        present: For a day that has begun, the latest report of each vehicle in service.
        control: To cancel the setting up from another thread.
        state: What ``state()`` gave for the same problem, to carry on from.

    Attributes:
        started: The limits in effect, any warnings, and the advice for ``present``.

    Raises:
        InputError: The problem, the timetable or an option cannot be used.
    """

    def __init__(
        self,
        problem: Problem,
        options: RegulationOptions | None = None,
        *,
        in_force: Timetable | None = None,
        present: ReportCommand | None = None,
        control: Control | None = None,
        state: RegulatorState | None = None,
    ) -> None:
        command = RegulateCommand(options=options, in_force=in_force, present=present, state=state)
        with (control := control or Control()).made_current():
            self._session = session_of(problem)
            self.started = self._session.regulate(command, control)

    def report(self, command: ReportCommand) -> Guidance:
        """Tell it what has happened, and get the advice that this calls for.

        Args:
            command: The present time and the trains' reports, in seconds since midnight.
        """
        return self._session.report(command)

    def state(self) -> RegulatorState:
        """All that it knows, as one message to keep for a restart."""
        return self._session.kept_state()

    def replan(
        self,
        disturbance: Disturbance,
        options: Options | None = None,
        *,
        control: Control | None = None,
    ) -> Result:
        """Answer a hand-over or any other disturbance, and regulate to the new timetable.

        Args:
            disturbance: A guidance's ``handover``, or one of your own, as for ``replan``.
            options: As for ``optimize``.
            control: To follow, stop or cancel the work from another thread.
        """
        with (control := control or Control()).made_current():
            return self._session.replan(disturbance, options or Options(), control)
