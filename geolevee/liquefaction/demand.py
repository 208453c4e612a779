"""The shaking at borings and along levees: from a result of `shake`, or by design."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from geolevee.arrays import Floats
from geolevee.errors import holding_warnings, warn
from geolevee.geo.coordinates import WGS84, lon_lat, transformer
from geolevee.io.rasters import sample_raster
from geolevee.liquefaction.nearness import earth_centred_m, near_pairs
from geolevee.measures import PGA, Measure
from geolevee.models.components import ln_component_ratio
from geolevee.parallel import Workers
from geolevee.shaking.results.stored import Stored
from geolevee.shaking.results.writing import GEOPACKAGE, Study
from geolevee.shaking.scenario import look_up_ground

# Case histories and JRA's kh are taken to mean the average horizontal motion, so that
# the choice of a ground-motion model does not move FL by its component alone.
COMPONENT = "rotd50"
_SAME_PLACE_M = 10.0
# Further off, the grid has the boring's own Vs30 and a segment does not.
_BESIDE_LEVEE_M = 200.0
_COLUMNS = ["pga", "pga_sigma", "rrup_km"]


@dataclass(frozen=True)
class Design:
    """One PGA everywhere. The `segments`, if any, have no shaking of their own."""

    pga: float
    sigma: float
    magnitude: float | None
    tectonic_type: str | None
    segments: gpd.GeoDataFrame | None = None

    def along_levees(self) -> tuple[Floats, Floats]:
        count = 0 if self.segments is None else len(self.segments)
        return np.full(count, self.pga), np.full(count, self.sigma)

    def at(self, lon: Floats, _lat: Floats, _within_m: float) -> pd.DataFrame:
        columns = {"pga": self.pga, "pga_sigma": self.sigma, "pga_from": "design"}
        return pd.DataFrame(columns, index=range(len(lon)))


@dataclass(frozen=True)
class Estimated:
    """A result's PGA."""

    stored: Stored
    magnitude: float
    tectonic_type: str

    @property
    def segments(self) -> gpd.GeoDataFrame | None:
        return self.stored.segments if self.stored.has("segments") else None

    def along_levees(self) -> tuple[Floats, Floats]:
        """The median and its ln sigma for each segment."""
        pga, sigma, rrup_km = self.stored.segments[_COLUMNS].to_numpy(float).T
        return pga * self.to_component(COMPONENT, PGA, rrup_km), sigma

    def at(self, lon: Floats, lat: Floats, within_m: float) -> pd.DataFrame:
        """`pga`, `pga_sigma`, and in `pga_from` the first source that has a value."""
        values, source = np.full((len(lon), 3), np.nan), np.full(len(lon), None)
        beside_m = min(within_m, _BESIDE_LEVEE_M)
        sources: list[tuple[str, Callable[[Floats, Floats], Any]]] = [
            ("site", partial(self._at_sites, within_m=_SAME_PLACE_M)),
            ("levee", partial(self._at_segments, within_m=beside_m)),
            ("grid", self._on_grid),
            ("levee", partial(self._at_segments, within_m=within_m)),
            ("nearby site", partial(self._at_sites, within_m=within_m)),
        ]
        for name, look_up in sources:
            rows = np.flatnonzero(np.isnan(values[:, 0]) & np.isfinite(lon + lat))
            if rows.size:
                values[rows] = look_up(lon[rows], lat[rows])
                source[rows[np.isfinite(values[rows, 0])]] = name
        if (component := self.stored.metadata["component"]) != COMPONENT:
            warn(
                f"The result's PGA is the {component} component. It is converted to "
                f"{COMPONENT} for the screen, so it differs from that in the result."
            )
        pga = values[:, 0] * self.to_component(COMPONENT, PGA, values[:, 2])
        return pd.DataFrame({"pga": pga, "pga_sigma": values[:, 1], "pga_from": source})

    def to_component(self, target: str, measure: Measure, rrup_km: ArrayLike) -> Floats:
        """The factor from the result's horizontal component to `target`."""
        source = self.stored.metadata["component"]
        ratio = ln_component_ratio(source, target, measure, self.magnitude, rrup_km)
        return np.asarray(np.exp(ratio))

    def _at_sites(self, lon: Floats, lat: Floats, within_m: float) -> Any:
        if not self.stored.has("sites"):
            return np.nan
        sites = self.stored.layer("sites").dropna(subset="pga")
        tree = KDTree(earth_centred_m(*lon_lat(sites, name="The sites")))
        _, rows = tree.query(earth_centred_m(lon, lat), distance_upper_bound=within_m)
        return sites[_COLUMNS].reset_index(drop=True).reindex(rows).to_numpy(float)

    def _at_segments(self, lon: Floats, lat: Floats, within_m: float) -> Any:
        if (segments := self.segments) is None:
            return np.nan
        pairs = near_pairs(segments, lon, lat, within_m)
        near = pd.DataFrame(segments).iloc[pairs["segment"]].set_axis(pairs.index)
        usable = (pairs["distance_m"] <= within_m) & near["pga"].notna()
        if "pga_station_m" in near:
            # A recording, with its small sigma, speaks only for the ground beside it.
            reach_m = self.stored.metadata["settings"].get("recording_within", 0)
            usable &= ~(near["pga_station_m"] + pairs["distance_m"] > reach_m)
        nearest = pairs["boring"][usable].drop_duplicates()
        found = near.loc[nearest.index, _COLUMNS].set_axis(nearest.to_numpy())
        return found.reindex(range(len(lon))).to_numpy(float)

    def _on_grid(self, lon: Floats, lat: Floats) -> Any:
        file = Path(self.stored.name)
        if self.stored.study is not None:
            pga, sigma = _unwritten_cells(self.stored.study, lon, lat)
        elif file.name == GEOPACKAGE and file.with_name("pga.tif").is_file():
            pga, sigma = sample_raster(file.with_name("pga.tif"), lon, lat)[:2]
        else:
            return np.nan
        # Only the component's conversion needs a distance, and it barely feels it.
        focus = self.stored.metadata["event"]["hypocentre"]
        centre = earth_centred_m(np.array([focus["lon"]]), np.array([focus["lat"]]))
        away_km = np.linalg.norm(earth_centred_m(lon, lat) - centre, axis=1) / 1000
        return np.column_stack([pga, sigma, np.hypot(away_km, focus["depth_km"])])


Demand = Design | Estimated


def _unwritten_cells(study: Study, lon: Floats, lat: Floats) -> Floats:
    """The median and sigma that the grid would hold there, had it been saved."""
    values = np.full((2, len(lon)), np.nan)
    if (grid := study.grid) is None:
        return values
    x, y = transformer(WGS84, grid.crs).transform(lon, lat)
    to_map = grid.transform
    cells = np.floor([(y - to_map.f) / to_map.e, (x - to_map.c) / to_map.a])
    inside = ((cells.T >= 0) & (grid.shape > cells.T)).all(axis=1)
    if inside.any():
        centres = transformer(grid.crs, WGS84).transform(*grid.xy(*cells[:, inside]))
        fields = pd.DataFrame(index=range(inside.sum()))
        with holding_warnings():
            ground, _ = look_up_ground(*centres, fields, study.vs30, what="borings")
            found = study.predictor.estimate(ground, what="borings", workers=Workers(1))
        values[:, inside] = found["pga"], found["pga_sigma"]
    return values
