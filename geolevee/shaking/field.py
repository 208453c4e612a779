"""A fitted field of shaking, which can be asked for estimates at any place."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.geo.coordinates import lon_lat
from geolevee.geo.grid import plan_grid
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.io.levees import sample_layer
from geolevee.io.output.geotiff import read_overview
from geolevee.io.output.staging import staged_file
from geolevee.io.vs30.reader import open_vs30
from geolevee.models.base import GroundMotionModel
from geolevee.parallel import Workers
from geolevee.settings.damage import Draws
from geolevee.settings.inputs import Places
from geolevee.settings.running import Gridded
from geolevee.settings.shaking import Shake
from geolevee.shaking.estimates.layers import point_table, site_layer, station_layer
from geolevee.shaking.estimates.local_terms import LocalTerms
from geolevee.shaking.estimates.predictor import Predictor
from geolevee.shaking.estimates.rasters import write_rasters
from geolevee.shaking.estimates.recorded import instruments_in_use, on_levees
from geolevee.shaking.estimates.simulation import simulate_places
from geolevee.shaking.network_fit import Fit
from geolevee.shaking.results.writing import Study, raster_style
from geolevee.shaking.stations.network import Network


class Field:
    """One measure of one earthquake's shaking, everywhere. `fit` makes it.

    Estimates are in the columns `pga` (the median), `pga_sigma` (ln), `pga_prior`
    (the model alone) and `pga_residual` (ln), and likewise for `pgv` or `sa_0p3`:
    ln `pga` = ln `pga_prior` + `event_term` + `pga_residual`. They are NaN where
    there is no Vs30. A feature's own `vs30` field comes before any `vs30=`.
    """

    def __init__(
        self,
        network: Network,
        fitted: Fit,
        vs30: Vs30Lookup,
        workers: Workers,
        local: Sequence[LocalTerms] = (),
    ) -> None:
        self._network, self._fit = network, fitted
        self._vs30, self._workers = vs30, workers
        self._local = local
        self._predictor = Predictor(network.located.scenario, [fitted.conditioned])

    def __repr__(self) -> str:
        return (
            f"<Field of {self.im} by {self.method} on {self.model.name}: "
            f"{len(self._fit.conditioned.observations)} stations, "
            f"event term {self.event_term:+.3f}>"
        )

    @property
    def im(self) -> str:
        """The name of the column of medians."""
        return self._fit.recordings.measure.column

    @property
    def method(self) -> str:
        return self._fit.conditioned.estimator.method

    @property
    def model(self) -> GroundMotionModel:
        return self._predictor.scenario.model

    @property
    def component(self) -> str:
        """The horizontal component of the estimates, which is the model's."""
        return self.model.component

    @property
    def event_term(self) -> float:
        """How far the whole earthquake lies above its model, in ln units."""
        return self._fit.conditioned.event_term

    @property
    def parameters(self) -> dict[str, Any]:
        """All that was fitted, such as the `covariance`, as plain values."""
        return self._fit.conditioned.estimator.to_dict()

    @cached_property
    def stations(self) -> gpd.GeoDataFrame:
        """Every station, with its residual, `<im>_used`, and a `note` if not used."""
        return station_layer(self._network, [self._fit])

    def at(
        self,
        sites: gpd.GeoDataFrame,
        *,
        vs30: Any = None,
        recording_within_m: float = Shake.recording_within_m,
    ) -> gpd.GeoDataFrame:
        """The points with their estimates, in the same order, index and CRS.

        One within `recording_within_m` of a station in use has `pga_station` and
        `pga_recorded` beside its estimate, which stays as it is. One at another
        station of the `history` takes its term, and names it in `pga_term_station`.
        """
        used = [instruments_in_use(self._network, self._fit, recording_within_m)]
        return site_layer(
            self._predictor, sites, self._lookup(vs30), self._workers, used, self._local
        )

    def along(
        self,
        levees: gpd.GeoDataFrame,
        *,
        spacing_m: float = Places.spacing_m,
        vs30: Any = None,
        levee_id: str | None = None,
        start_m: float | str | None = None,
        reverse: bool = False,
        merge: bool = False,
        m_values: str | None = None,
        polygons: str | None = None,
        recording_within_m: float = Shake.recording_within_m,
    ) -> gpd.GeoDataFrame:
        """Points every `spacing_m` along lines and at their ends, with estimates.

        `levee_id` names the field that identifies levees, and `merge` joins touching
        pieces with one id. Chainage starts at `start_m`, a number or a field, from
        the first vertex, or from the last with `reverse`; by default it is the
        owner's, if the layer gives it. `m_values` and `polygons` are as in `shake`.
        Where a levee passes
        within `recording_within_m` of a station in use, the nearest point takes the
        recording in place of its estimate, and names it in `pga_station`.
        """
        used = instruments_in_use(self._network, self._fit, recording_within_m)
        samples = sample_layer(
            levees,
            spacing_m=spacing_m,
            levee_id=levee_id,
            start_m=start_m,
            reverse=reverse,
            merge=merge,
            m_values=m_values,
            polygons=polygons,
        )
        points = point_table(
            self._predictor, samples, self._lookup(vs30), self._workers
        )
        for each in self._local:
            points = each.on_points(points, samples, recording_within_m)
        points = on_levees(points, samples.segment_fields(), samples, used)[0]
        return samples.light_points(points).frame()

    def simulate(
        self,
        points: gpd.GeoDataFrame,
        realisations: int = 100,
        *,
        seed: int = 0,
        nugget_length_m: float = Draws.nugget_length_m,
    ) -> Floats:
        """Correlated draws of shaking at points that `at` or `along` returned.

        A row a point and a column a realisation, in the measure's unit; NaN where
        there is no estimate. The scatter between neighbouring sites is shared within
        `nugget_length_m`, and 0 makes it independent.
        """
        if not {self.im, f"{self.im}_sigma", f"{self.im}_prior"} <= set(points):
            raise InputError("Give simulate the points that at or along returned.")
        return simulate_places(
            self._fit.conditioned,
            points,
            *lon_lat(points),
            realisations=realisations,
            seed=seed,
            nugget_length_m=nugget_length_m,
        )

    def to_geotiff(
        self,
        path: str | os.PathLike[str],
        *,
        cell_m: float = Gridded.cell_m,
        vs30: Any = None,
        bounds: Sequence[float] | None = None,
        crs: Any = None,
        overwrite: bool = False,
    ) -> Path:
        """Write the bands `median`, `sigma` and `residual`, and a QGIS style beside.

        `bounds` is west, south, east, north in degrees; by default the grid lies
        around the stations. The default `crs` is a local metric one.
        """
        lon, lat = Study(self._network, [self._fit], self._vs30).extent()
        grid = plan_grid(lon, lat, cell_m=cell_m, bounds=bounds, crs=crs)
        lookup, (measure,) = self._lookup(vs30), self._predictor.measures
        with (
            staged_file(Path(path).with_suffix(".qml"), overwrite=overwrite) as style,
            staged_file(path, overwrite=overwrite) as raster,
        ):
            write_rasters(self._predictor, [raster], grid, lookup, self._workers)
            style.write_text(raster_style(read_overview(raster), measure), "utf-8")
        return Path(path)

    def _lookup(self, vs30: Any) -> Vs30Lookup:
        return self._vs30 if vs30 is None else open_vs30(vs30)


def unpack(field: Field) -> tuple[Network, Fit]:
    """What the figures need of a field. It is no part of the public interface."""
    return field._network, field._fit
