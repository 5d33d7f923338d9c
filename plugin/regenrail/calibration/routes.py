"""Leaves out the routes of a log that are not the timetable's."""

import numpy as np

from regenrail.arrays import IntArray
from regenrail.railway.loading.load import CheckedRailway
from regenrail_adapters.formats.records.routes import keep_routes, other_routes
from regenrail_adapters.formats.records.visits import Codes, Records
from regenrail_common.wording import some_of


def keep_own_routes(
    records: Records, railway: CheckedRailway, platform: Codes, named: IntArray
) -> Codes:
    """Drop other routes' visits, and return the platforms of the rest.

    A route is known by its name. Where the log has other names, it is known by its trains' ids
    (``named`` is the train of each id, or -1), or else by its stops.
    """
    visits, own = records.visits, {train.route_id for train in railway.problem.trains}
    rows = np.bincount(visits.route, minlength=len(records.routes))
    if records.routes_are_chosen or np.count_nonzero(rows[1:]) < 2:
        return platform
    is_other = other_routes(records.routes, own)
    if not is_other.any() and not own.issuperset(np.array(records.routes)[1:][rows[1:] > 0]):
        for fits in ((named[visits.train] >= 0) & (platform >= 0), platform >= 0):
            shares = np.bincount(visits.route, fits, len(rows)) / np.maximum(rows, 1)
            if shares[1:].max() > 0.5:
                is_other = (shares <= 0.5) & (np.arange(len(rows)) > 0)
                break
        taken = [records.routes[k] for k in np.flatnonzero(~is_other & (rows > 0)) if k]
        if len(taken) > len(own):
            records.warn(
                "several_routes",
                f"The routes {some_of(taken, 10)} of {records.name} all call at the timetable's "
                "stops, and were all taken. If some are other lines, list yours as routes = [...] "
                "under [records] in the config.",
            )
    return platform[keep_routes(records, is_other)]
