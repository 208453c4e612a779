"""Measurement error that a group of stations has in common."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.kriging.covariance import Structure

_ROWS_AT_ONCE = 256


@dataclass(frozen=True)
class SharedError:
    """A field and a trend that are in the values of `members`, and at no target.

    `terms` has a column for every station, and a row for each coefficient of unit
    variance.
    """

    members: Booleans
    structure: Structure
    terms: Floats

    def take(self, rows: Integers) -> "SharedError":
        return replace(self, members=self.members[rows], terms=self.terms[:, rows])

    def add_to(self, matrix: Floats, points_km: Floats) -> None:
        """Add its covariance to that of the stations at `points_km`, in place."""
        rows = np.flatnonzero(self.members)
        positions = self.structure.positions(points_km[:, rows])
        terms = self.terms[:, rows]
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            some = slice(start, start + _ROWS_AT_ONCE)
            block = self.structure.at(cdist(positions[some], positions))
            matrix[np.ix_(rows[some], rows)] += block + terms[:, some].T @ terms
