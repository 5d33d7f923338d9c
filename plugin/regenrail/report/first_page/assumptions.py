"""The three assumptions that matter most to a saving, and what that ranking rests on."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cscpp.v1.problem_pb2 import Assumption
from cscpp.v1.result_pb2 import InputRange, InService
from regenrail.energy.learnt_needs import LEARNT_WORDS
from regenrail.prepared.uncertain_inputs import HOW_TO_MEASURE
from regenrail.report.labels import SUPPLY_NAMES, labelled, value_words
from regenrail.report.numbers import number

_SHOWN = 3
_DWELLS, _SUPPLY = "dwell_noise", "supply.kind"
_USUAL_ORDER = {
    _DWELLS: ("Time needed at stops", "Less spare time, or longer overruns, lower the saving."),
    _SUPPLY: ("Kind of supply", "An AC supply usually leaves much less to save."),
    "train.auxiliary_power_kw": (
        "Auxiliaries",
        "A higher load usually lowers the saving.",
    ),
    "driving.baseline": ("Way of driving", "Trains that run flat out usually save less."),
    "train.regen_efficiency": ("Braking efficiency", "A lower one usually lowers the saving."),
    "train.mass_kg": ("Train mass", "It changes the kWh more than the percentage."),
    "tracks.length_m": ("Distances", "Longer runs use more energy."),
    "tracks.gradients": ("Gradients", "They change where trains draw and brake."),
    "tracks.speed_limits": ("Speed limits", "They change where trains draw and brake."),
    "power_network.substations": ("Substations", "Their places usually change little."),
}
"""By the name of each assumption: its title, and which way it usually works."""
_FROM_THE_ENGINEERS = "Ask the engineers for the line's profile, by chainage."
_HOW = {_DWELLS: HOW_TO_MEASURE["options.evaluation.spare_dwell_s"]} | HOW_TO_MEASURE
_WHY_USUAL = (
    "The order is regenrail's judgement from other lines, and was not worked out for this line"
)


class Leading(NamedTuple):
    """One assumption: what is taken to be so, what hangs on it, and how to find out."""

    title: str
    taken: str
    effect: str
    how_to_measure: str


_PUNCTUAL = Leading(
    "Punctuality",
    "Every train runs to the second.",
    "Late trains usually lose part of the saving.",
    _HOW[_DWELLS],
)


class Ranking(NamedTuple):
    """The assumptions that matter most, and a sentence on how that is known."""

    leading: list[Leading]
    basis: str


def leading_assumptions(assumed: Iterable[Assumption], service: InService | None = None) -> Ranking:
    """Ranked by the sensitivity analysis where ``service`` has one, and else in a usual order.

    Nothing is simulated here. An effect has a figure only where the result already holds one.
    """
    values: dict[str, str] = {}
    for each in assumed:
        if not each.value.startswith(LEARNT_WORDS):
            values.setdefault(re.sub(r"\[.*\]", "", each.name), each.value)
    if service and service.sensitivity.inputs:
        basis = "Ranked by simulating this line with one input at a time over a plausible range."
        leading = list(_worked_out(service.sensitivity.inputs, values))
        return Ranking(leading[:_SHOWN], basis)
    figures = _figures(service) if service else {}
    leading = [
        Leading(
            title,
            _taken(name, values[name]),
            figures.get(name, usually),
            _HOW.get(name, _FROM_THE_ENGINEERS),
        )
        for name, (title, usually) in _USUAL_ORDER.items()
        if name in values
    ]
    if service and service.baseline_kwh and not service.dwell_noise_s:
        leading.insert(0, _PUNCTUAL)
    return Ranking(
        leading[:_SHOWN], _WHY_USUAL + ("; --sensitivity does that." if service else ".")
    )


def _figures(service: InService) -> dict[str, str]:
    """The effects that every result simulates."""
    figures = {}
    if service.HasField("no_spare_saving_percent"):
        percent = number(service.no_spare_saving_percent, 1)
        figures[_DWELLS] = f"With no spare dwell and no overruns, the saving is {percent}%."
    if service.by_supply:
        each_kind = (
            f"{number(each.saving_percent, 1)}% on {SUPPLY_NAMES[each.supply]}"
            for each in service.by_supply
        )
        figures[_SUPPLY] = f"The saving is {', '.join(each_kind)}."
    return figures


def _worked_out(inputs: Sequence[InputRange], values: dict[str, str]) -> Iterator[Leading]:
    """The assumed inputs in their order. Spare dwell and overruns are one: records settle both."""
    seen = set()
    for each in (each for each in inputs if each.assumed):
        name = _DWELLS if each.key.startswith("options.") else each.key
        if name in seen:
            continue
        seen.add(name)
        ends = [value_words(end.value) for end in (each.low, each.high)]
        if each.key.endswith("spare_dwell_s"):
            ends = [f"{ends[0]} spare and the same overruns", f"{ends[1]} spare"]
        elif name == _DWELLS:
            ends[0] = f"overruns of {ends[0]}"
        low, high = (number(end.saving_percent, 1) for end in (each.low, each.high))
        yield Leading(
            _USUAL_ORDER.get(name, (each.words,))[0],
            _taken(name, values[name]) if name in values else f"{value_words(each.value)}.",
            f"The saving is {low}% with {ends[0]}, and {high}% with {ends[1]}.",
            each.how_to_measure,
        )


def _taken(name: str, value: str) -> str:
    value = f"{float(value):.3g}" if re.fullmatch(r"\d+\.\d+", value) else value
    words = labelled(Assumption(name=name, value=value)).value
    words += " a train" if name.startswith("train.") and name.endswith(("_kw", "_kg")) else ""
    words += ", for heating, cooling and lighting" if name.endswith("auxiliary_power_kw") else ""
    words += ", done as well as it can be" if words == "coasting" else ""
    return f"{words[:1].upper()}{words[1:]}."
