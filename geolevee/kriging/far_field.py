"""All-station kriging within one tile, at the cost of its neighbours alone.

Across a tile, the covariance to a distant station is smooth, so a polynomial stands
for it. Every distant station then folds into the same few polynomial terms, in the
mean and in the variance. No station is ever cut off, so tiles leave no seams.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike
from scipy.spatial.distance import cdist

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.kriging.covariance import Covariance
from geolevee.kriging.targets import Tile
from geolevee.sphere import cartesian_km

DEGREE = 4
TERMS = (DEGREE + 1) * (DEGREE + 2) // 2
# Stations in a system whose narrowing costs less in arithmetic than in Python.
SMALL_SYSTEM = 150

# What single precision may add to sigma, in prior standard deviations.
SIGMA_TOLERANCE = 3e-3
# The worst error in a separation strikes one station only, and only metres from it.
PEAK_ALLOWANCE = 10
_ROUNDING = float(np.finfo(np.float32).eps)


def fill_monomials(east: Floats, north: Floats, out: Floats) -> Floats:
    """Write 1, e, n, e², en, n², ... up to `DEGREE` into the rows of `out`."""
    out[0], out[1], out[2] = 1, east, north
    start = 1
    for degree in range(2, DEGREE + 1):
        stop = start + degree
        np.multiply(out[start:stop], out[1], out=out[stop : stop + degree])
        np.multiply(out[stop - 1], out[2], out=out[stop + degree])
        start = stop
    return out


# More nodes than terms, so that a fit's residual measures its own error.
_AXIS = np.cos(np.linspace(0, np.pi, DEGREE + 2))
_NODE_EAST, _NODE_NORTH = (axis.ravel() for axis in np.meshgrid(_AXIS, _AXIS))
_AT_NODES = fill_monomials(_NODE_EAST, _NODE_NORTH, np.empty((TERMS, _AXIS.size**2)))
_FIT = np.linalg.pinv(_AT_NODES)


def fit_polynomials(at_nodes: Floats) -> tuple[Floats, Floats]:
    """For each row of values at a tile's nodes, coefficients and the worst misfit."""
    polynomials = at_nodes @ _FIT
    return polynomials, np.abs(polynomials @ _AT_NODES - at_nodes).max(axis=-1)


@dataclass(frozen=True)
class Stations:
    """`positions` has an array for each structure of the covariance. `tolerance` is
    how far each station's covariance may be approximated."""

    covariance: Covariance
    positions: list[Floats]
    tolerance: Floats

    def squared_lengths(self, rows: Integers, lon: Floats, lat: Floats) -> Floats:
        """Squared separations, in lengths: (structure, station, place)."""
        points_km, structures = cartesian_km(lon, lat), self.covariance.structures
        squares = np.empty((len(structures), len(rows), len(lon)))
        for part, own, out in zip(structures, self.positions, squares, strict=True):
            cdist(own[rows], part.positions(points_km), "sqeuclidean", out=out)
        return squares

    def fill_covariances(self, squares: Floats, out: Floats) -> None:
        pairs = zip(self.covariance.structures, squares, strict=True)
        terms = (part.at(np.sqrt(square)) for part, square in pairs)
        out[:] = next(terms, 0)
        for term in terms:
            out += term


@dataclass(frozen=True)
class TileSystem:
    """A `Solution` over the terms: `near` stations, polynomial, drift.

    With no tile, all stations are near and there is no polynomial. `node_squares` are
    the near stations' `squared_lengths` to the tile's nodes.
    """

    stations: Stations
    near: Integers
    weights: Floats
    inverse: Floats
    tile: Tile | None = None
    node_squares: Floats | None = None

    @property
    def spatial_terms(self) -> int:
        return len(self.near) + (TERMS if self.tile else 0)

    def narrow(self, tile: Tile, neighbours: Integers) -> "TileSystem":
        """The same system within a smaller tile, keeping `neighbours` exact.

        A large system that would hardly shrink is not worth copying, so it stays.
        """
        lon = tile.lon + tile.half_lon * _NODE_EAST
        lat = tile.lat + tile.half_lat * _NODE_NORTH
        squares = self.stations.squared_lengths(self.near, lon, lat)
        spatial = slice(self.spatial_terms)
        polynomials, misfit = fit_polynomials(self.features(lon, lat, squares)[spatial])
        (kept,) = self._must_stay_exact(misfit, neighbours).nonzero()
        if len(kept) > max(SMALL_SYSTEM, 0.6 * len(self.near)):
            return self
        polynomials[kept] = 0

        drift = np.arange(self.spatial_terms, len(self.weights))
        # The polynomial terms borrow term 0's place, and are filled in below.
        terms = np.concatenate([kept, np.zeros(TERMS, int), drift])
        folded = slice(len(kept), len(kept) + TERMS)
        weights = self.weights[terms]
        weights[folded] = self.weights[spatial] @ polynomials
        inverse = self.inverse.take(terms, axis=0).take(terms, axis=1)
        mixed = polynomials.T @ self.inverse[spatial]
        inverse[folded] = mixed.take(terms, axis=1)
        inverse[:, folded] = inverse[folded].T
        inverse[folded, folded] = mixed[:, spatial] @ polynomials
        near, squares = self.near[kept], squares[:, kept]
        return TileSystem(self.stations, near, weights, inverse, tile, squares)

    def features(self, lon: Floats, lat: Floats, squares: Floats) -> Floats:
        """A row for every term at these places; the drift's are left to the caller."""
        features = np.empty((len(self.weights), len(lon)))
        self.stations.fill_covariances(squares, features[: len(self.near)])
        if self.tile:
            fill_monomials(*self.tile.local(lon, lat), features[len(self.near) :])
        return features

    def _must_stay_exact(self, misfit: Floats, neighbours: Integers) -> Booleans:
        # A peak inside the tile could hide between the nodes.
        is_neighbour = np.zeros(len(self.stations.tolerance), bool)
        is_neighbour[neighbours] = True
        rough = misfit[: len(self.near)] > self.stations.tolerance[self.near]
        return np.asarray(is_neighbour[self.near] | rough)


class Evaluator:
    """A tile's system at its targets, in single precision wherever that is safe.

    Squared separations are smooth even at a station, so in single precision they too
    come from polynomials, by one matrix product.
    """

    def __init__(self, system: TileSystem, largest_drift: Floats) -> None:
        self.system = system
        self.squares = _square_polynomials(system, largest_drift)
        dtype = np.dtype("f8" if self.squares is None else "f4")
        self.matrix = np.vstack([system.inverse, system.weights], dtype=dtype)

    def at(
        self, lon: Floats, lat: Floats, drift: Floats, scale: Floats | None
    ) -> tuple[Floats, Floats]:
        """The mean, and the variance that the stations explain."""
        features, spatial = self._features(lon, lat), self.system.spatial_terms
        if scale is not None:
            features[:spatial] *= scale.astype(features.dtype)
        features[spatial:] = drift
        products = _padded(len(self.matrix), len(lon), features.dtype)
        np.matmul(self.matrix, features, out=products)
        return products[-1], np.einsum("ij,ij->j", features, products[:-1])

    def smooth_parts(self, lon: Floats, lat: Floats, out: Floats) -> None:
        """Write the rows that no drift or scale enters: see `gridded`."""
        spatial = self.system.spatial_terms
        features = self._features(lon, lat)[:spatial]
        products = self.matrix[:, :spatial] @ features
        out[0], out[2:] = products[-1], products[spatial:-1]
        out[1] = np.einsum("ij,ij->j", features, products[:spatial])

    def _features(self, lon: Floats, lat: Floats) -> Floats:
        system, count = self.system, len(self.system.near)
        if self.squares is None or system.tile is None:
            squares = system.stations.squared_lengths(system.near, lon, lat)
            return system.features(lon, lat, squares)
        features = _padded(len(system.weights), len(lon), self.matrix.dtype)
        monomials = features[count : system.spatial_terms]
        squares = self.squares @ fill_monomials(*system.tile.local(lon, lat), monomials)
        system.stations.fill_covariances(np.abs(squares, out=squares), features[:count])
        return features


def _padded(rows: int, columns: int, dtype: DTypeLike) -> Floats:
    """Rows a power of two apart, as in a grid's tile, evict each other from cache."""
    return np.empty((rows, (columns + 15) // 32 * 32 + 16), dtype)[:, :columns]


def _square_polynomials(system: TileSystem, largest_drift: Floats) -> Floats | None:
    """None where they would be too coarse, as beside a station with no nugget."""
    if system.node_squares is None:
        return None
    covariance, count = system.stations.covariance, len(system.near)
    polynomials, misfit = fit_polynomials(system.node_squares)
    size = np.abs(polynomials).sum(axis=-1)
    nearest = np.maximum(2 * polynomials[..., 0] - size, 0)
    blurred = nearest + misfit + _ROUNDING * size
    error = np.zeros(count)
    for part, *squares in zip(covariance.structures, nearest, blurred, strict=True):
        error += np.subtract(*part.at(np.sqrt(squares)))
    if (error > PEAK_ALLOWANCE * system.stations.tolerance[system.near]).any():
        return None
    largest = np.ones(len(system.weights))
    largest[:count], largest[system.spatial_terms :] = covariance.sill, largest_drift
    cancellation = _ROUNDING * (largest @ np.abs(system.inverse) @ largest)
    # Sigma feels an error in variance most where the nugget is all that is left.
    least = covariance.nugget
    change = (least + cancellation + 2 * error.max(initial=0)) ** 0.5 - least**0.5
    safe = change < SIGMA_TOLERANCE * covariance.variance**0.5
    return polynomials.astype(np.float32) if safe else None
