"""Which of a log's routes are wanted."""

from collections.abc import Collection, Sequence

import numpy as np

from regenrail_adapters.formats.records.visits import Account, Codes, Mask, Records
from regenrail_adapters.formats.tabular.names import same_name

OTHER_ROUTES = "on other routes"


def other_routes(names: Sequence[str], wanted: Collection[str]) -> Mask:
    """For each of a log's routes, whether it is unwanted.

    None is, unless the log has a wanted one: it may call its routes by other names. A blank is not.
    """
    is_wanted = np.array([any(same_name(name, each) for each in wanted) for name in names])
    is_wanted[0] = False
    return np.asarray(~is_wanted & is_wanted.any() & (np.arange(len(names)) > 0))


def has_route(names: Sequence[str], wanted: Collection[str]) -> bool:
    """Whether any of a log's routes is one of those wanted."""
    return any(same_name(name, each) for name in names[1:] for each in wanted)


def keep_routes(records: Records, is_other: Mask) -> Mask:
    """Drop the visits of the routes that are marked, and say which visits were kept."""
    visits = records.visits
    dropped: Mask = is_other[visits.route]
    count_out(records.account, visits.row[dropped], visits.route[dropped], records.routes)
    if dropped.any():
        visits.keep(~dropped)
    return ~dropped


def count_out(account: Account, rows: Codes, routes: Codes, names: Sequence[str]) -> None:
    """Count rows as those of other routes, and note which routes those are."""
    account.leave_out(rows, OTHER_ROUTES)
    account.other_routes |= {names[route] for route in np.unique(routes).tolist()}
