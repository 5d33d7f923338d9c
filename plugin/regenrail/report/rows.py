"""One figure before and after a change, as every table on a page or in the terminal shows it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cscpp.v1.result_pb2 import InService
from regenrail.report import numbers


class Row(NamedTuple):
    """A figure before and after. The change of an amount is given in percent, else in its unit."""

    name: str
    unit: str
    before: float
    after: float
    digits: int = 0
    is_amount: bool = False

    @property
    def cells(self) -> list[str]:
        """The value before, the value after and the change, as text."""
        change = numbers.change(self.before, self.after) if self.is_amount else ""
        values = [numbers.number(value, self.digits) for value in (self.before, self.after)]
        return [*values, change or numbers.signed(self.after - self.before, self.digits)]

    @property
    def saving(self) -> str:
        """The fall of an amount in a phrase, such as ``9.6% (1,000 -> 904 kWh)``."""
        share = f"{1 - self.after / self.before:z.1%}" if self.before > 0 else "none"
        values = f"{self.before:,.{self.digits}f} -> {self.after:,.{self.digits}f} {self.unit}"
        return f"{share} ({values.rstrip()})"


def amount(name: str, unit: str, before: float, after: float) -> Row:
    """A row for energy, power, money or CO2, with a decimal where the amount is small."""
    return Row(name, unit, before, after, int(abs(before) < 1000), is_amount=True)


def bill_rows(service: InService) -> Iterator[Row]:
    """Money and CO2 on a day in service, where the tariff gives them."""
    was, now = bills = service.baseline_bill, service.optimized_bill
    if now.HasField("energy_cost") or now.HasField("peak_cost"):
        yield amount("Money", now.currency, *(bill.energy_cost + bill.peak_cost for bill in bills))
    if now.HasField("co2_kg"):
        yield amount("CO2", "kg", was.co2_kg, now.co2_kg)


def table_lines(before: str, after: str, rows: Iterable[Row]) -> list[str]:
    """The rows in aligned columns for the terminal, headed by the names of the two sides."""
    table = [["", before, after, "Change"]]
    for row in rows:
        cells = (cell.replace("\N{MINUS SIGN}", "-") for cell in row.cells)
        table.append([f"{row.name}, {row.unit}".removesuffix(", "), *cells])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        "  ".join(["", name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in table
    ]
