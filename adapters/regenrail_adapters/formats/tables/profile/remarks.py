"""What a user should know about how a line profile was read."""

from collections import defaultdict

from cscpp.v1.problem_pb2 import Problem
from regenrail_common.wording import some_of


class Remarks:
    """Collects assumptions and warnings, so that each kind is said once with all of its places."""

    def __init__(self, file_name: str) -> None:
        self.file_name = file_name
        self._assumed: dict[str, None] = {}
        self._places: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)

    def assume(self, what: str) -> None:
        """Note something that the file leaves open, and how it was taken."""
        self._assumed[what] = None

    def warn(self, code: str, sentence: str, place: str) -> None:
        """Note a place for a warning, whose ``sentence`` has ``{}`` where the places go."""
        self._places[code, sentence][place] = None

    def add_to(self, problem: Problem) -> None:
        """Give the problem all that was noted."""
        if self._assumed:
            problem.assumptions.add(name="line_profile", value="; ".join(self._assumed))
        for (code, sentence), places in self._places.items():
            message = f"{self.file_name}: {sentence.format(some_of(places, 6))}"
            problem.warnings.add(code=code, message=message)
