"""Join pieces of line whose ends touch into continuous runs."""

from dataclasses import replace

import numpy as np

from geolevee.arrays import Floats, Integers
from geolevee.geo.lines import Lines
from geolevee.sphere import cartesian_km

TOUCH_M = 0.5
# A piece's heading is taken over this length, so a kink at its end does not decide.
HEADING_M = 100.0
_MOST_ENDS_AT_A_JUNCTION = 8


def merge_touching(pieces: Lines, group: Integers) -> Lines:
    """One line for each run of touching pieces of one group; longest first in each.

    Where three or more ends meet, the straightest pair joins first; a lone end stops.
    A run points the way that most of its length was drawn. Groups are kept in order.
    """
    runs = _walk(_pair_ends(pieces, group))
    length_m = pieces.length_m.tolist()
    for run in runs:
        if sum(length_m[end // 2] * (-1 if end % 2 else 1) for end in run) < 0:
            run[:] = [end ^ 1 for end in reversed(run)]
    runs.sort(key=lambda run: (group[run[0] // 2], -sum(length_m[e // 2] for e in run)))
    entries = np.array([end for run in runs for end in run])
    ordered = pieces.take(entries // 2, entries % 2 == 1)
    sizes = np.array([len(run) for run in runs])
    counts = np.add.reduceat(ordered.counts, np.cumsum(sizes) - sizes)
    return replace(ordered, counts=counts)


def _pair_ends(pieces: Lines, group: Integers) -> list[int]:
    """The end that each end joins, or -1. Piece `i` has the ends 2i and 2i + 1."""
    from scipy.spatial import KDTree

    vertex = np.column_stack([pieces.first, pieces.last]).ravel()
    place_m = 1000 * cartesian_km(pieces.lon[vertex], pieces.lat[vertex]).T
    # A fourth axis holds the groups apart, and gives each closed ring its own place.
    is_ring = np.linalg.norm(place_m[::2] - place_m[1::2], axis=1) <= TOUCH_M
    apart = np.where(is_ring, -1 - np.arange(len(group)), group).repeat(2)
    ends = np.column_stack([place_m, 4 * TOUCH_M * apart])
    _, near = KDTree(ends).query(
        ends, k=_MOST_ENDS_AT_A_JUNCTION, distance_upper_bound=TOUCH_M
    )
    one, rank = np.nonzero((near < len(ends)) & (near > np.arange(len(ends))[:, None]))
    other = near[one, rank]
    heading = _headings(pieces, place_m)
    straightest = np.argsort((heading[one] * heading[other]).sum(axis=1), kind="stable")
    partner = [-1] * len(ends)
    for a, b in np.column_stack([one, other])[straightest].tolist():
        if partner[a] < 0 and partner[b] < 0 and a // 2 != b // 2:
            partner[a], partner[b] = b, a
    return partner


def _headings(pieces: Lines, place_m: Floats) -> Floats:
    """Unit vectors from each end into its piece."""
    reach_m = np.minimum(HEADING_M, pieces.length_m / 2)
    distance_m = np.column_stack([reach_m, pieces.length_m - reach_m]).ravel()
    lon, lat, _ = pieces.locate(np.arange(len(place_m)) // 2, distance_m)
    step_m = 1000 * cartesian_km(lon, lat).T - place_m
    size_m = np.linalg.norm(step_m, axis=1, keepdims=True)
    return np.asarray(step_m / np.maximum(size_m, 1e-9))


def _walk(partner: list[int]) -> list[list[int]]:
    """Each run, as the ends by which its pieces are entered."""
    free_ends = [end for end, other in enumerate(partner) if other < 0]
    seen: set[int] = set()
    runs = []
    # What remains after the runs with a free end are rings of several pieces.
    for end in (*free_ends, *range(0, len(partner), 2)):
        run = []
        while end >= 0 and end // 2 not in seen:
            seen.add(end // 2)
            run.append(end)
            end = partner[end ^ 1]
        if run:
            runs.append(run)
    return runs
