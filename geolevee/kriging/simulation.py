"""Draws of the error of a kriged estimate, and of short-range scatter.

An unconditional field is drawn at targets and stations together, and what kriging
would make of its station values is taken away. That correction uses every station.
"""

import itertools

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geolevee.arrays import Floats, Integers
from geolevee.kriging.covariance import Structure
from geolevee.kriging.solver import Kriging
from geolevee.sphere import cartesian_km

NEIGHBOURS = 30
EXACT_POINTS = 600
# As a share of the sill. It lets points coincide, and is too small to see.
_JITTER = 1e-9
_CHUNK = 500
_HALVINGS = 24

# (1 + r)·exp(−r) is 1/e at this r.
_MATERN_LENGTHS = 2.146193
_BLOCK_NUMBERS = 500_000


class SequentialField:
    """Unconditional draws of one structure's field, in time linear in the points.

    These are Earth-centred, of shape (3, n). They are visited from coarse to fine, and
    each is drawn given its nearest predecessors (Vecchia's approximation). The coarsest
    are drawn jointly and exactly.
    """

    def __init__(self, structure: Structure, points_km: Floats) -> None:
        positions = structure.positions(points_km)
        self._order = _coarse_to_fine(positions)
        positions = positions[self._order]
        head = positions[:EXACT_POINTS]
        matrix = structure.at(cdist(head, head))
        matrix[np.diag_indices_from(matrix)] *= 1 + _JITTER
        self._head = np.linalg.cholesky(matrix).astype(np.float32)
        neighbours = _earlier_neighbours(positions)
        weights, sd = _conditionals(structure, positions, neighbours)
        self._steps = [
            (
                self._order[rows + EXACT_POINTS],
                _sparse(weights[rows], self._order[neighbours[rows]], len(positions)),
                sd[rows, None],
            )
            for rows in _generations(neighbours)
        ]

    def draw(self, count: int, generator: np.random.Generator) -> Floats:
        """A row a point, a column a realisation."""
        values = generator.standard_normal((len(self._order), count), np.float32)
        head = self._order[:EXACT_POINTS]
        values[head] = self._head @ values[head]
        for rows, weights, sd in self._steps:
            values[rows] = weights @ values + sd * values[rows]
        return values


def _coarse_to_fine(positions: Floats) -> Integers:
    """One point from each cell that has none yet, in ever smaller cells."""
    count = len(positions)
    shuffled = np.random.default_rng(0).permutation(count)
    if count <= EXACT_POINTS:
        return shuffled
    unit = (positions[shuffled] - positions.min(axis=0)) / (
        np.ptp(positions, axis=0).max() or 1.0
    )
    # Cells that share a key by chance only put a point later in the order.
    mixer = np.random.default_rng(0).integers(2**62, size=unit.shape[1])
    stage = np.full(count, _HALVINGS)
    for halving in range(_HALVINGS):
        keys = (unit * 2**halving).astype(np.int64) @ mixer
        first = np.unique(keys, return_index=True)[1]
        stage[first] = np.minimum(stage[first], halving)
        if len(first) == count:
            break
    return shuffled[np.argsort(stage, kind="stable")]


def _earlier_neighbours(positions: Floats) -> Integers:
    """For each point after the exact ones, the rows of its nearest predecessors."""
    found = [np.empty((0, NEIGHBOURS), np.intp)]
    start = EXACT_POINTS
    while start < len(positions):
        stop = min(start + start // 2, len(positions))
        batch = positions[start:stop]
        before, before_rows = KDTree(positions[:start]).query(batch, NEIGHBOURS)
        among, among_rows = KDTree(batch).query(batch, NEIGHBOURS)
        among[among_rows >= np.arange(len(batch))[:, None]] = np.inf
        nearest = np.argsort(np.hstack([before, among]), axis=1)[:, :NEIGHBOURS]
        rows = np.hstack([before_rows, among_rows + start])
        found.append(np.take_along_axis(rows, nearest, axis=1))
        start = stop
    return np.vstack(found)


def _conditionals(
    structure: Structure, positions: Floats, neighbours: Integers
) -> tuple[Floats, Floats]:
    """The neighbours' weights in each point's mean, and its standard deviation."""
    weights = np.empty(neighbours.shape, np.float32)
    sd = np.empty(len(neighbours), np.float32)
    variance, diagonal = structure.sill * (1 + _JITTER), np.arange(NEIGHBOURS)
    for start in range(0, len(neighbours), _CHUNK):
        rows = slice(start, start + _CHUNK)
        offsets = positions[neighbours[rows]] - positions[EXACT_POINTS:][rows, None]
        squared = np.square(offsets).sum(axis=2)
        apart = squared[:, :, None] + squared[:, None] - 2 * offsets @ offsets.mT
        matrix = structure.at(np.sqrt(np.maximum(apart, 0)))
        matrix[:, diagonal, diagonal] = variance
        shared = structure.at(np.sqrt(squared))
        weights[rows] = solved = np.linalg.solve(matrix, shared[..., None])[..., 0]
        sd[rows] = np.sqrt(np.maximum(variance - np.vecdot(solved, shared), 0))
    return weights, sd


def _generations(neighbours: Integers) -> list[Integers]:
    """Sets of points that depend only on earlier sets, and so are drawn at once."""
    depth = np.zeros(EXACT_POINTS + len(neighbours), np.intp)
    for row, earlier in enumerate(neighbours, start=EXACT_POINTS):
        depth[row] = max(depth[earlier].tolist()) + 1
    order = np.argsort(depth[EXACT_POINTS:], kind="stable")
    ends = np.cumsum(np.bincount(depth[EXACT_POINTS:]))
    return [order[start:stop] for start, stop in itertools.pairwise(ends)]


def _sparse(weights: Floats, columns: Integers, width: int) -> csr_array:
    starts = np.arange(0, weights.size + 1, NEIGHBOURS)
    return csr_array((weights.ravel(), columns.ravel(), starts), (len(weights), width))


class KrigingError:
    """The true field less its estimate, without the nugget, at Earth-centred points.

    `drift` and `scale` are the targets' own, as for `Kriging.predict`.
    """

    def __init__(
        self, kriging: Kriging, points_km: Floats, *, drift: Floats, scale: Floats
    ) -> None:
        self._kriging, self._points_km = kriging, points_km
        self._drift, self._scale = drift, scale[:, None].astype(np.float32)
        self._stations_km = cartesian_km(kriging.observed.lon, kriging.observed.lat)
        everywhere_km = np.hstack([points_km, self._stations_km])
        self._fields = [
            SequentialField(structure, everywhere_km)
            for structure in kriging.covariance.structures
            if structure.sill > 0
        ]
        self._errors = [
            (part, SequentialField(part.structure, self._stations_km[:, part.members]))
            for part in kriging.observed.shared_errors
        ]

    def draw(self, count: int, generator: np.random.Generator) -> Floats:
        """A row a target, a column a realisation."""
        targets, stations = self._points_km.shape[1], self._stations_km.shape[1]
        field = np.zeros((targets + stations, count), np.float32)
        for part in self._fields:
            field += part.draw(count, generator)
        weights = self._weights(field[targets:], generator)
        error, step = field[:targets], max(_BLOCK_NUMBERS // max(stations, count), 1)
        for start in range(0, targets, step):
            rows = slice(start, start + step)
            shared = self._kriging.covariance.between(
                self._points_km[:, rows], self._stations_km
            )
            error[rows] -= shared @ weights[:stations]
            error[rows] *= self._scale[rows]
            error[rows] -= self._drift[:, rows].T @ weights[stations:]
        return error

    def _weights(self, at_stations: Floats, generator: np.random.Generator) -> Floats:
        """The solution for simulated recordings, with their scatter and error.

        A drift coefficient drawn from its prior enters the equations divided by its
        prior variance, so a free coefficient needs no draw at all.
        """
        kriging, observed = self._kriging, self._kriging.observed
        noise = kriging.covariance.nugget + observed.error_variance / observed.scale**2
        sd = np.concatenate([np.sqrt(noise), 1 / kriging.drift_sd])
        values = sd[:, None] * generator.normal(size=(len(sd), at_stations.shape[1]))
        values[: len(noise)] += at_stations
        for part, field in self._errors:
            rows, count = np.flatnonzero(part.members), at_stations.shape[1]
            slopes = generator.normal(size=(len(part.terms), count))
            error = field.draw(count, generator) + part.terms[:, rows].T @ slopes
            values[rows] += error / observed.scale[rows, None]
        return np.asarray(kriging.solution.inverse @ values)


class Scatter:
    """A field of unit variance whose correlation falls to 1/e at `length_km`.

    It is Matérn 3/2, which is smooth, so its extremes along a line settle as the
    points get closer. A length of 0 makes the points independent, and infinity equal.
    """

    def __init__(self, points_km: Floats, length_km: float) -> None:
        self._count = points_km.shape[1]
        self._distinct = 1 if length_km == np.inf else self._count
        self._field = None
        if 0 < length_km < np.inf:
            structure = Structure(1.0, length_km / _MATERN_LENGTHS, "matern")
            self._field = SequentialField(structure, points_km)

    def draw(self, count: int, generator: np.random.Generator) -> Floats:
        """A row a point, a column a realisation."""
        if self._field:
            return self._field.draw(count, generator)
        values = generator.standard_normal((self._distinct, count), np.float32)
        return np.broadcast_to(values, (self._count, count))
