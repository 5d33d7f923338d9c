"""Collects the doubtful and unused values of a problem, as one warning for each kind of mistake."""

from cscpp.v1.problem_pb2 import Notice
from regenrail_common.wording import some_of


class Doubts:
    """Each warning spells out the first mistake of its kind, and lists the places of the others."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str], tuple[str, list[str]]] = {}

    def add(self, kind: str, place: str, cause: str, *, unused: bool = False) -> None:
        """Note a value that is used although it looks wrong, or else one that is ``unused``."""
        code = "value_unused" if unused else "doubtful_value"
        self._found.setdefault((code, kind), (cause, []))[1].append(place)

    def notices(self) -> list[Notice]:
        """The warnings, in the order found."""
        notices = []
        for (code, _), (cause, places) in self._found.items():
            first, *others = dict.fromkeys(places)
            also = f" Check also {some_of(others)}." if others else ""
            notices.append(Notice(code=code, message=f"{first}: {cause}{also}"))
        return notices
