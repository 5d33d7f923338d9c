"""What ``optimize`` and ``replan`` return."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from cscpp.v1 import result_pb2
from cscpp.v1.problem_pb2 import Problem, Timetable
from regenrail.api.files import write_folder
from regenrail.api.json_form import cbtc_json, status_word, summary_json
from regenrail.api.rewriting import retimed_table, rewriting
from regenrail.api.text import result_text
from regenrail.energy.curves import CurveBank
from regenrail.prepared.problem import PreparedProblem
from regenrail.railway.loading.timetables import times_of
from regenrail_adapters.formats.tables.timetable_csv import timetable_csv


class Result:
    """A verified timetable and the evidence for it, or the rules that conflict.

    Attributes:
        problem: What was solved.
        message: Everything, as the ``cscpp.v1.Result`` that the service sends.
    """

    def __init__(
        self,
        problem: Problem,
        message: result_pb2.Result,
        *,
        _prepared: PreparedProblem | None = None,
        _in_force: Timetable | None = None,
        _banks: tuple[CurveBank, CurveBank] | None = None,
    ) -> None:
        self.problem = problem
        self.message = message
        self._prepared, self._in_force, self._banks = _prepared, _in_force, _banks

    def __repr__(self) -> str:
        percent = self.in_service_saving_percent
        saving = "" if percent is None else f", {percent:.1f}% saved"
        return f"<Result: {self.status}{saving}>"

    @property
    def status(self) -> str:
        """One of optimized, baseline_kept, infeasible and replanned."""
        return status_word(self.message)

    @property
    def feasible(self) -> bool:
        """Whether there is a timetable."""
        return self.message.status != result_pb2.STATUS_INFEASIBLE

    @property
    def timetable(self) -> Timetable:
        """The new times in seconds since midnight, in the problem's order; empty if infeasible."""
        return self.message.timetable

    @property
    def in_service_saving_percent(self) -> float | None:
        """The headline: the simulated saving on days in service; None if nothing was simulated."""
        simulated = self.saving_percent is not None
        return self.message.energy.in_service.saving_percent if simulated else None

    @property
    def no_spare_saving_percent(self) -> float | None:
        """The saving if each call needs its whole baseline dwell; None unless needs are assumed."""
        service = self.message.energy.in_service
        is_set = service.HasField("no_spare_saving_percent")
        return service.no_spare_saving_percent if is_set else None

    @property
    def saving_percent(self) -> float | None:
        """The simulated saving on a punctual day, in percent; None when nothing was simulated."""
        energy = self.message.energy
        return energy.saving_percent if energy.HasField("saving_percent") else None

    @property
    def warnings(self) -> list[str]:
        """What to know before relying on the result."""
        return [notice.message for notice in self.message.warnings]

    def summary(self) -> str:
        """What the command line prints: the saving, its cost to passengers and every warning."""
        return result_text(self.problem, self.message)

    def write(
        self,
        folder: str | PathLike[str],
        *,
        source: str | PathLike[str] | None = None,
        config: str | PathLike[str] | None = None,
        railml: bool = False,
    ) -> list[Path]:
        """Write the output files, whole or not at all, in place of those of an earlier result.

        Args:
            folder: Made if it does not exist.
            source: The file that the problem was read from. A feed, railML file or table is
                written back with the new times, and no source is ever replaced.
            config: The config that it was read with.
            railml: Also write ``timetable.railml`` (railML 2.4) when the input had another format.

        Returns:
            The files written. An infeasible result has only ``summary.json``.
        """
        source, config = (None if path is None else Path(path) for path in (source, config))
        return write_result(self, Path(folder), source, config, railml=railml, beside={})


def write_result(
    result: Result,
    folder: Path,
    source: Path | None,
    config: Path | None,
    *,
    railml: bool,
    beside: Mapping[Path, bytes],
) -> list[Path]:
    """``Result.write``, with further files that appear together with the result's own."""
    problem, message, files = result.problem, result.message, {}
    if result.feasible:
        from regenrail.report.driving_table import driving_csv
        from regenrail.report.page import render_report, times_before
        from regenrail.report.stations import run_and_dwell_csv, station_rows

        prepared = result._prepared or PreparedProblem(problem)
        if table := retimed_table(source, config, problem, result.timetable):
            files[table.name] = table.content
            message.warnings.extend(each for each in table.warnings if each not in message.warnings)
        with rewriting(source, config, problem, result.timetable) as rewritten:
            files["timetable.csv"] = timetable_csv(problem, result.timetable).encode()
            files["cbtc.json"] = cbtc_json(message.cbtc).encode()
            files["driving.csv"] = driving_csv(problem, message.cbtc).encode()
            report = render_report(prepared, message, result._in_force, result._banks)
            copy = rewritten()
        files.update([copy] if copy else [])
        if copy or table:
            before_s = times_before(prepared, result._in_force)
            rows = station_rows(prepared, before_s, times_of(prepared.railway, result.timetable))
            files["run_and_dwell.csv"] = run_and_dwell_csv(rows).encode()
        if railml and "timetable.railml" not in files:
            from regenrail_adapters.formats.railml import railml_of

            files["timetable.railml"] = railml_of(problem, result.timetable)
        files["report.html"] = report.encode()
    files["summary.json"] = summary_json(problem, message, list(files)).encode()
    return write_folder(folder, files, [path for path in (source, config) if path], beside)
