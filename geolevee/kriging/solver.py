"""Simple, ordinary and universal kriging on the globe."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geolevee.arrays import Floats, Integers
from geolevee.kriging.covariance import Covariance
from geolevee.kriging.far_field import SMALL_SYSTEM, Evaluator, Stations, TileSystem
from geolevee.kriging.gridded import Finisher, choose_step
from geolevee.kriging.lattice import Cells
from geolevee.kriging.shared_error import SharedError
from geolevee.kriging.system import Observations, average_coincident, solve
from geolevee.kriging.targets import LEVELS, Targets, Tile
from geolevee.sphere import EARTH_RADIUS_KM, arc_km, cartesian_km

# What one station's approximation may add to a result, in prior standard deviations.
STATION_TOLERANCE = 5e-4
# In half-diagonals from a tile's centre: stations within it are always summed exactly.
NEIGHBOURHOOD_RADIUS = 1.4
# Station-target pairs that cost about as much as splitting a tile.
SPLIT_PAIRS = 250_000
# Numbers in one matrix of features: small enough to stay in the processor's cache.
BATCH_NUMBERS = 160_000

Leaves = Iterable[tuple[TileSystem, Tile]]


class Estimate(NamedTuple):
    """The variance is that of a new site: it includes the nugget."""

    mean: Floats
    variance: Floats


class Kriging:
    """A field conditioned on values at stations.

    With no `drift` this is simple kriging about zero. `drift` holds a row for each
    trend term: one row of ones is ordinary kriging, and more rows are universal
    kriging. `drift_sd` gives each coefficient a normal prior about zero; the default,
    infinity, leaves it free. `scale` multiplies the field's standard deviation at each
    station, and `error_variance` is each station's own measurement error.
    `shared_errors` are those that groups of stations have in common.

    >>> from geolevee.kriging.covariance import Structure
    >>> field = Kriging([138.0], [37.0], [1.0], Covariance(0.2, (Structure(0.8, 10),)))
    >>> field.predict(Targets([138.0, 148.0], [37.0, 37.0])).mean.round(6)
    array([0.8, 0. ])
    """

    def __init__(
        self,
        lon: ArrayLike,
        lat: ArrayLike,
        values: ArrayLike,
        covariance: Covariance,
        *,
        drift: ArrayLike | None = None,
        drift_sd: ArrayLike = np.inf,
        scale: ArrayLike = 1.0,
        error_variance: ArrayLike = 0.0,
        shared_errors: tuple[SharedError, ...] = (),
    ) -> None:
        count = np.size(values)
        observed = Observations(
            lon=_each(lon, count),
            lat=_each(lat, count),
            values=_each(values, count),
            drift=_drift_rows(drift, count),
            scale=_each(scale, count),
            error_variance=_each(error_variance, count),
            shared_errors=shared_errors,
        )
        self.covariance = covariance
        self.drift_sd = _each(drift_sd, len(observed.drift))
        self.observed, self._rows = average_coincident(observed, covariance)
        self.solution = solve(self.observed, covariance, self.drift_sd)

    @property
    def coefficients(self) -> Floats:
        """The estimated coefficient of each drift term."""
        return self.solution.weights[len(self.observed.values) :]

    def predict(
        self,
        targets: Targets | Cells,
        *,
        drift: ArrayLike | None = None,
        scale: ArrayLike = 1.0,
        tiled: bool = True,
    ) -> Estimate:
        """The mean and variance at the targets, given their own drift and scale.

        Targets should number up to a few hundred thousand a call, and calls may run
        in threads. `tiled=False` sums every station at every target, for checking.
        `Cells` are interpolated from a lattice, in single precision, where that pays.
        """
        drift, scale = _drift_rows(drift, len(targets)), np.asarray(scale)
        if isinstance(targets, Cells):
            if tiled and (found := self._on_lattice(targets, drift, scale)):
                return found
            targets = targets.scattered
        leaves = (
            self._leaves(targets, {}) if tiled else [(self._whole_system, targets.root)]
        )
        return self._summed(targets, leaves, drift, scale)

    def leave_one_out(self) -> Estimate:
        """Each station's value as the others predict it, with the same covariance.

        The variance includes the station's own measurement error.
        """
        observed, count = self.observed, len(self.observed.values)
        precision = self.solution.inverse.diagonal()[:count] / observed.scale**2
        surprise = self.solution.weights[:count] / observed.scale / precision
        mean = observed.values - surprise
        return Estimate(mean[self._rows], 1 / precision[self._rows])

    def _summed(
        self, targets: Targets, leaves: Leaves, drift: Floats, scale: Floats
    ) -> Estimate:
        count, largest_drift = len(targets), _largest(drift)
        scales = None if np.all(scale == 1) else targets.sort(_each(scale, count))
        drift = targets.sort(drift)
        mean, explained = np.empty((2, count))
        for system, tile in leaves:
            evaluator = Evaluator(system, largest_drift)
            for batch in _batches(system, tile):
                mean[batch], explained[batch] = evaluator.at(
                    targets.lon[batch],
                    targets.lat[batch],
                    drift[:, batch],
                    None if scales is None else scales[batch],
                )
        variance = self.covariance.variance * np.square(scale, dtype=float)
        variance = variance - targets.unsort(explained)
        return Estimate(targets.unsort(mean), np.maximum(variance, 0.0, out=variance))

    def _on_lattice(
        self, cells: Cells, drift: Floats, scale: Floats
    ) -> Estimate | None:
        """None where no lattice pays. Cells by a cusp or a failed check are summed."""
        cusps = self._cusps(cells)
        lattice = cells.lattice(choose_step(cells, self.covariance, len(cusps)))
        if lattice is None:
            return None
        nodes, largest_drift = Targets(lattice.lon, lattice.lat), _largest(drift)
        systems: dict[Tile, TileSystem] = {}
        parts = _smooth_parts(nodes, self._leaves(nodes, systems), largest_drift)
        parts = lattice.arrange(parts)
        finisher = Finisher(self.solution, self.covariance.variance, drift, scale)
        mean, variance = finisher.at_cells(lattice, parts)
        rough = finisher.rough(lattice, parts, largest_drift)
        if len(cusps):
            rough |= lattice.beside(self.observed.lon[cusps], self.observed.lat[cusps])
        if rough.any():
            rows, lon, lat = lattice.touching(rough)
            exact = Targets(lon, lat, among=nodes)
            own = drift[:, rows], scale[rows] if scale.ndim else scale
            found = self._summed(exact, self._leaves(exact, systems), *own)
            mean[rows], variance[rows] = found
        return Estimate(mean, variance)

    def _cusps(self, cells: Cells) -> Integers:
        """The stations in and around a block, if the field has a cusp at each."""
        count = len(self.observed.values)
        if not (self.covariance.has_cusp and count):
            return np.arange(0)
        height, width = cells.wanted.shape
        marks = np.ix_([0, height // 2, -1], [0, width // 2, -1])
        lon, lat = cells.lon[marks].ravel(), cells.lat[marks].ravel()
        if not np.isfinite(lon).all():
            return np.arange(count)
        marks_km = cartesian_km(lon, lat)
        reach_km = arc_km(np.linalg.norm(marks_km - marks_km[:, [4]], axis=0).max())
        centre = np.radians([[lat[4], lon[4]]])
        (rows,) = self._tree.query_radius(centre, 1.05 * reach_km / EARTH_RADIUS_KM)
        return np.asarray(rows)

    def _leaves(self, targets: Targets, systems: dict[Tile, TileSystem]) -> Leaves:
        """Go down the quadtree a level at a time, with one tree query a level.

        `systems` keeps the small ones, for other targets among these.
        """
        pending = [(self._whole_system, targets.root)]
        if not (systems or _worth_splitting(targets.root, len(self.observed.values))):
            yield pending.pop()
        known = targets.neighbourhoods.setdefault(self._network_key, {})
        while pending:
            if unseen := [tile for _, tile in pending if tile not in known]:
                known.update(zip(unseen, self._neighbours(unseen), strict=True))
            level, pending = pending, []
            for parent, tile in level:
                # A small system can go straight to the tiles that will use it.
                small = len(parent.near) <= SMALL_SYSTEM
                passing = small and _worth_splitting(tile, len(known[tile]))
                system = systems.get(tile) or (
                    parent if passing else parent.narrow(tile, known[tile])
                )
                if len(system.near) <= SMALL_SYSTEM and not passing:
                    systems[tile] = system
                if _worth_splitting(tile, len(system.near)):
                    pending += [(system, quarter) for quarter in targets.quarters(tile)]
                else:
                    yield system, tile

    def _neighbours(self, tiles: list[Tile]) -> list[Integers]:
        centres = np.radians([(tile.lat, tile.lon) for tile in tiles])
        half_lat, half_lon = np.radians([tiles[0].half_lat, tiles[0].half_lon])
        widest = np.cos(np.maximum(np.abs(centres[:, 0]) - half_lat, 0))
        radius = NEIGHBOURHOOD_RADIUS * np.hypot(half_lat, half_lon * widest)
        return list(self._tree.query_radius(centres, np.minimum(radius, np.pi)))

    @cached_property
    def _tree(self) -> Any:
        # From its own module, so that the command need not load all of scikit-learn.
        try:
            from sklearn.neighbors._ball_tree import BallTree
        except ImportError:  # That module is private, and may move.
            from sklearn.neighbors import BallTree

        places = np.column_stack([self.observed.lat, self.observed.lon])
        return BallTree(np.radians(places), metric="haversine")

    @cached_property
    def _network_key(self) -> bytes:
        return self.observed.lon.tobytes() + self.observed.lat.tobytes()

    @cached_property
    def _whole_system(self) -> TileSystem:
        observed, (weights, inverse) = self.observed, self.solution
        count = len(observed.values)
        # How much an error in a station's covariance moves the mean, or the sigma.
        leverage = np.maximum(
            np.abs(weights[:count]), np.sqrt(np.abs(inverse.diagonal()[:count]))
        )
        allowed = STATION_TOLERANCE * np.sqrt(self.covariance.variance)
        points_km = cartesian_km(observed.lon, observed.lat)
        stations = Stations(
            self.covariance,
            [part.positions(points_km) for part in self.covariance.structures],
            allowed / np.maximum(leverage, 1e-12),
        )
        return TileSystem(stations, np.arange(count), weights, inverse)


def _smooth_parts(nodes: Targets, leaves: Leaves, largest_drift: Floats) -> Floats:
    parts = np.empty((2 + len(largest_drift), len(nodes)), np.float32)
    for system, tile in leaves:
        evaluator = Evaluator(system, largest_drift)
        for batch in _batches(system, tile):
            evaluator.smooth_parts(nodes.lon[batch], nodes.lat[batch], parts[:, batch])
    return nodes.unsort(parts)


def _largest(drift: Floats) -> Floats:
    return np.asarray(np.maximum(drift.max(1, initial=0), -drift.min(1, initial=0)))


def _worth_splitting(tile: Tile, near: int) -> bool:
    # The variance costs the square of the neighbourhood, which tells beyond 100.
    pairs = (tile.stop - tile.start) * near * (1 + near / 100)
    return tile.level < LEVELS and pairs > SPLIT_PAIRS


def _batches(system: TileSystem, tile: Tile) -> Iterator[slice]:
    size = max(BATCH_NUMBERS // max(len(system.weights), 1), 256)
    for start in range(tile.start, tile.stop, size):
        yield slice(start, min(start + size, tile.stop))


def _each(values: ArrayLike, count: int) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=float), count)


def _drift_rows(drift: ArrayLike | None, count: int) -> Floats:
    return np.empty((0, count)) if drift is None else np.atleast_2d(drift)
