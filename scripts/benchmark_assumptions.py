"""Prints Markdown tables of what assumptions and precautions are worth in service.

    headways   what even headways cost: 10 s on Line 8, and the precaution on a feed. It also
               gives the saving with no spare dwell.
    new-york   that feed's baseline in kWh a train-km, with the default train and with its own

A case is a number of Line 8 trains, or PATH@YYYY-MM-DD@SUPPLY for a feed.
"""

import argparse
import tempfile
import time
from pathlib import Path

import regenrail
from benchmark_savings import in_service
from benchmark_tools import name_of, print_table
from cscpp.v1.options_pb2 import EvaluationOptions

# The National Transit Database has 9.1 cars a train for New York in 2022.
_OWN_TRAIN = '[train]\ntype = "heavy_metro"\ncars = 9\n[supply]\nkind = "dc625"\n'
NEW_YORK = {
    "The default train, 750 V": '[supply]\nkind = "dc750"\n',
    "Nine heavy metro cars, 625 V": _OWN_TRAIN,
    "The same, cruising": _OWN_TRAIN + '[driving]\nbaseline = "cruise"\n',
    "The same, flat out": _OWN_TRAIN + '[driving]\nbaseline = "flat-out"\n',
    "Flat out, with no regeneration": _OWN_TRAIN.replace("\n", "\nregen_efficiency = 0\n", 1)
    + '[driving]\nbaseline = "flat-out"\n',
}


def headways_row(case: str) -> dict[str, str]:
    free, even = in_service(case), in_service(case)
    free.policy.even_headways = False
    if case.isdigit():
        even.policy.limits.headway_longer_s = 10
    results, cpu_s = [], []
    for problem in (even, free):  # The second finds curves cached, which flatters free gaps.
        began = time.process_time()
        results.insert(0, regenrail.optimize(problem))
        cpu_s.insert(0, time.process_time() - began)
    was, now = (each.in_service_saving_percent for each in results)
    growth_s = [each.message.passengers.max_gap_growth_s for each in results]
    return {
        "Line": name_of(case),
        "Free gaps, %": f"{was:.2f}",
        "Even, %": f"{now:.2f}",
        "Kept": f"{now / was:.1%}",
        "Most growth, s": "{} and {}".format(*growth_s),
        "CPU time, even over free": f"{cpu_s[1] / cpu_s[0]:.2f}",
        "No spare dwell, %": " and ".join(f"{r.no_spare_saving_percent:z.2f}" for r in results),
    }


def measured_rows(case: str) -> list[dict[str, str]]:
    rows, (path, date, *_) = [], case.split("@")
    for name, text in NEW_YORK.items():
        with tempfile.TemporaryDirectory() as folder:
            (config := Path(folder, "line.toml")).write_text(text)
            problem = regenrail.read(path, date=date, config=config)
        found = regenrail.evaluate(problem, options=EvaluationOptions(punctual=True))
        flow, intensity = found.load_flow, found.intensity
        rows.append(
            {
                "Simulated": name,
                "kWh a train-km": f"{intensity.kwh_per_train_km:.1f}",
                "kWh a car-km": f"{intensity.kwh_per_car_km:.2f}"
                if intensity.kwh_per_car_km
                else "",
                "Not supplied": f"{flow.unsupplied_kwh / flow.substation_kwh:.1%}",
                "Train-km": f"{intensity.train_km:,.0f}",
            }
        )
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("mode", choices=("headways", "new-york"))
    parser.add_argument("cases", nargs="+", metavar="CASE")
    arguments = parser.parse_args()
    if arguments.mode == "headways":
        regenrail.optimize(in_service("100"))  # so that neither side pays for imports
        print_table("Simulated saving in service", list(map(headways_row, arguments.cases)))
    else:
        print_table("A punctual day of the baseline", measured_rows(arguments.cases[0]))
