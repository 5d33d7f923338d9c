"""The windows that a problem gives explicitly, as arrays of robust bounds."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from cscpp.v1.problem_pb2 import Problem
from cscpp.v1.rules_pb2 import Window
from regenrail.arrays import BoolArray, FloatArray, IntArray
from regenrail.control import checkpoint


def robust_bounds(windows: Iterable[Window]) -> FloatArray:
    """A row (lower, upper) for each window, NaN for a side that is not set.

    Each bound is the tightest of its box: l_ub <= x - y <= u_lb in the paper.
    """
    rows = []
    for window in windows:
        checkpoint()
        lower = window.min_s + window.min_uncertainty_s if window.HasField("min_s") else np.nan
        upper = window.max_s - window.max_uncertainty_s if window.HasField("max_s") else np.nan
        rows.append((lower, upper))
    return np.array(rows, dtype=np.float64).reshape(-1, 2)


def given_dwells(problem: Problem, call_train: IntArray, call_platform: IntArray) -> FloatArray:
    """The dwell window that the problem states for each call: the train's, else the platform's."""
    bounds = robust_bounds(platform.dwell_window for platform in problem.platforms)[call_platform]
    own = [train.dwell_windows[:] for train in problem.trains]
    _overlay(bounds, np.array([bool(windows) for windows in own])[call_train], own)
    return bounds


def given_runs(problem: Problem, first_call: IntArray, run_track: IntArray) -> FloatArray:
    """The window stated for each run: the train's or the turn-back's own, else the track's."""
    bounds = robust_bounds(track.run_window for track in problem.tracks)[run_track]
    own = [train.run_windows[:] for train in problem.trains]
    own.append([turn.window for turn in problem.turn_backs if turn.crossing_track_id])
    counts = np.append(np.diff(first_call) - 1, len(own[-1]))
    _overlay(bounds, np.repeat([bool(windows) for windows in own], counts), own)
    return bounds


def completed(
    given: FloatArray, lower: FloatArray | float, upper: FloatArray | float
) -> tuple[FloatArray, FloatArray]:
    """Fill the open sides from the policy, which gives way where it contradicts a given side."""
    given_lower, given_upper = given.T
    return (
        np.where(np.isnan(given_lower), np.fmin(lower, np.floor(given_upper)), given_lower),
        np.where(np.isnan(given_upper), np.fmax(upper, np.ceil(given_lower)), given_upper),
    )


def _overlay(bounds: FloatArray, rows: BoolArray, windows: list[list[Window]]) -> None:
    own = robust_bounds(chain.from_iterable(windows))
    bounds[rows] = np.where(np.isnan(own), bounds[rows], own)
