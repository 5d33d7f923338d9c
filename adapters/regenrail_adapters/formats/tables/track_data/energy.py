"""Tables of measured runs: the run time and the energy drawn, for the fits."""

from pathlib import Path

from cscpp.v1.energy_pb2 import PhaseTimes, RunEnergy, RunSample
from cscpp.v1.problem_pb2 import Problem
from regenrail_adapters.formats.config import Config
from regenrail_adapters.formats.tables.headings import END, START
from regenrail_adapters.formats.tables.track_data.places import Places
from regenrail_adapters.formats.tabular.columns import KWH, SECONDS, Column, Table, find_tables
from regenrail_adapters.formats.tabular.files import read_sheets, unused_sheets
from regenrail_adapters.formats.tabular.sheet import Row
from regenrail_common.wording import counted, some_of, suggestion

RUN_TIME = Column(
    "run_time", "runningtime triptime traveltime duration time 运行时间", SECONDS, "s"
)
ENERGY = Column("energy", "consumed consumption energyconsumed tractionenergy kwh 能耗", KWH, "kwh")
ROLLING_STOCK = Column("rolling_stock", "rollingstockid traintype")
PHASES = tuple(
    Column(field.name.removesuffix("_s"), "", SECONDS, "s")
    for field in PhaseTimes.DESCRIPTOR.fields
)
_MAX_RUN_S = 3600


def read_run_energy(path: Path, problem: Problem, config: Config | None = None) -> list[RunEnergy]:
    """The samples of each track and kind of train.

    Rows that serve no track, and tracks measured at one run time alone, are left out and added
    to the problem's warnings.
    """
    sheets = read_sheets(path, config.encoding if config else None)
    tables = find_tables(sheets, (START, END, RUN_TIME, ENERGY), (ROLLING_STOCK, *PHASES))
    places = Places(problem)
    found: dict[tuple[str, str], RunEnergy] = {}
    unmatched: dict[str, None] = {}
    for table in tables:
        for row in table.rows:
            start, end = table.name(row, START), table.name(row, END)
            sample, stock_id = _sample(table, row), _stock_id(table, row, problem)
            track_ids = places.tracks(start, end)
            if not track_ids:
                unmatched[f"{start} to {end}"] = None
            for track_id in track_ids:
                new = RunEnergy(track_id=track_id, rolling_stock_id=stock_id)
                found.setdefault((track_id, stock_id), new).samples.append(sample)

    usable = {k: e for k, e in found.items() if len({s.run_time_s for s in e.samples}) > 1}
    if not usable:
        raise tables[0].error(
            tables[0].header,
            "no track is measured at two run times, which a fit needs. Add runs."
            if found
            else f"no row is a run of the timetable. Name stations as it does: {places.examples}.",
        )
    others = [sheet for sheet in sheets if all(sheet is not table.sheet for table in tables)]
    problem.warnings.extend([*sheets[0].warnings, *unused_sheets(path.name, others)])
    problem.warnings.extend(notice for table in tables for notice in table.unused_columns())
    if unmatched:
        problem.warnings.add(
            code="unknown_runs",
            message=f"{path.name} measures {counted(len(unmatched), 'run')} that no train makes "
            f"({some_of(unmatched)}). Those rows were left out.",
        )
    if single := [track_id for track_id, stock_id in found if (track_id, stock_id) not in usable]:
        problem.warnings.add(
            code="too_few_samples",
            message=f"{path.name} has one run time alone for {counted(len(single), 'track')} "
            f"({some_of(single)}). A fit needs two, so those rows were left out.",
        )
    return list(usable.values())


def _stock_id(table: Table, row: Row, problem: Problem) -> str:
    stock_id = table.text(row, ROLLING_STOCK)
    known = [stock.id for stock in problem.rolling_stock]
    if stock_id and stock_id not in known:
        raise table.error(
            row,
            f"the timetable has no rolling stock {stock_id!r}. {suggestion(stock_id, known)} "
            "An empty cell stands for any train.",
        )
    return stock_id


def _sample(table: Table, row: Row) -> RunSample:
    run_time_s, energy_kwh = table.duration_s(row, RUN_TIME), table.number(row, ENERGY)
    if run_time_s is None or not 0 < run_time_s < _MAX_RUN_S:
        raise table.error(
            row,
            f"`run_time` is {table.text(row, RUN_TIME)!r}. Give a number of seconds, above 0 and "
            f"below {_MAX_RUN_S}. A spreadsheet takes 1:30 for an hour and a half.",
        )
    if energy_kwh is None or energy_kwh < 0:
        raise table.error(
            row, "`energy` is empty or negative. Give what was drawn, with nothing taken off."
        )
    sample = RunSample(run_time_s=run_time_s, consumed_kwh=energy_kwh)
    phases_s = {f"{column.name}_s": table.duration_s(row, column) for column in PHASES}
    given_s = {name: time_s for name, time_s in phases_s.items() if time_s is not None}
    if given_s and given_s != phases_s:
        raise table.error(row, f"gives some phases only. Give all of {', '.join(phases_s)}.")
    if given_s:
        sample.phases.CopyFrom(PhaseTimes(**given_s))
    return sample
