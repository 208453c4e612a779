"""A result of `shake`, as later steps see it: with neither its inputs nor its model."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.geo.coordinates import to_lon_lat
from geolevee.io.output.geopackage import StoredLayers, as_stored, read_metadata
from geolevee.measures import PGV, Measure, parse_measure
from geolevee.models.intensity import SCALES
from geolevee.shaking.estimates.prior_columns import read_prior
from geolevee.shaking.estimates.simulation import Simulator, simulate_places
from geolevee.shaking.methods.conditioning import Conditioned, Estimator, Recordings
from geolevee.shaking.results.writing import GEOPACKAGE, KIND, Study

IN_MEMORY = "the shaking result"
_PLACE_KEYS = {
    "segments": ["levee_id", "from_m", "to_m"],
    "levees": ["levee_id", "length_m"],
}


class Shaking:
    """The layers of a result, and how they were made."""

    _study: Study | None = None

    def __init__(
        self,
        layers: Mapping[str, gpd.GeoDataFrame],
        metadata: Mapping[str, Any],
        path: Path | None = None,
    ) -> None:
        self._layers, self._metadata, self._path = layers, dict(metadata), path

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """From the folder or its GeoPackage. Each layer is read when first used."""
        file = Path(path) / GEOPACKAGE if Path(path).is_dir() else Path(path)
        metadata = read_metadata(file, kind=KIND)
        return cls(StoredLayers(file), metadata, file.absolute())

    @property
    def metadata(self) -> dict[str, Any]:
        return self._metadata


@dataclass(frozen=True, eq=False)
class Stored:
    """One measure of a result. `name` is its file, if it has one. A fresh result has
    its `study`, which stands in for the grid that only saving makes."""

    name: str
    layers: Mapping[str, gpd.GeoDataFrame]
    metadata: dict[str, Any]
    measure: Measure
    study: Study | None = None

    @property
    def spacing_m(self) -> float:
        return float(self.metadata["settings"]["spacing"])

    def has(self, name: str) -> bool:
        return name in self.layers

    def layer(self, name: str) -> gpd.GeoDataFrame:
        """A layer, which may have been edited, checked for the fields that we need."""
        if not self.has(name):
            raise InputError(f"There is no layer {name!r} in {self.name}.")
        layer, column = self.layers[name].copy(), self._source.column
        needed = list(_PLACE_KEYS.get(name, []))
        if name != "levees":
            needed += ["vs30", "rrup_km", column, f"{column}_prior"]
            needed += [f"{column}_phi"] if self._estimator.scaled_by_phi else []
            needed += [f"{column}_tau"] * (self._estimator.offset_variance is None)
        if name == "stations":
            needed += [f"{self._kriged}_used"]
            needed += [f"{self._kriged}_kind"] if self._estimator.departures else []
        elif name != "levees":
            needed += [self.measure.column, f"{self.measure.column}_sigma"]
        if missing := [field for field in needed if field not in layer]:
            raise InputError(
                f"Layer {name} of {self.name} has lost the field {missing[0]}; run "
                "geolevee shake again."
            )
        return layer

    @cached_property
    def segments(self) -> gpd.GeoDataFrame:
        """In order of levee, then of chainage."""
        if not self.has("segments"):
            raise InputError(f"{self.name} has no levees; run shake with --levees.")
        layer = self.layer("segments")
        order = np.lexsort((layer["from_m"], layer["levee_id"].factorize()[0]))
        return layer.iloc[order].reset_index(drop=True)

    @cached_property
    def field(self) -> Conditioned:
        name, stations = self._kriged, self.layer("stations")
        used = stations[stations[f"{name}_used"].to_numpy(bool)]
        if len(used) != self._facts["stations_used"]:
            raise InputError(
                f"The stations of {self.name} have been edited; run geolevee shake "
                "again, with --reject to leave some out."
            )
        error = used.get(f"{name}_sigma_recording", np.zeros(len(used)))
        recordings = Recordings(
            self._source,
            used["lon"].to_numpy(float),
            used["lat"].to_numpy(float),
            np.log(used.get(f"{name}_converted", used.get(name)).to_numpy(float)),
            np.asarray(error, dtype=float) ** 2,
            np.ones(len(used), bool),
            read_prior(used, self._source.column),
            _kinds(used, name) if self._estimator.departures else None,
        )
        return Conditioned(self._estimator, recordings)

    def simulator(
        self, places: gpd.GeoDataFrame, *, nugget_length_m: float
    ) -> Simulator:
        """For rows of one layer, all of which have an estimate."""
        lon, lat = middles(places)
        return Simulator(
            self.field,
            places,
            lon,
            lat,
            nugget_length_m=nugget_length_m,
            scale=SCALES.get(self.measure.column),
        )

    def realisations(self, **settings: Any) -> pd.DataFrame:
        """A row for each segment, then each site, drawn by `simulate_places`."""
        tables = [self.segments] if self.has("segments") else []
        if self.has("sites"):
            sites = self.layer("sites").drop(
                columns=_PLACE_KEYS["segments"], errors="ignore"
            )
            tables.append(sites.assign(site_row=pd.array(range(1, len(sites) + 1))))
        if not tables:
            raise InputError(f"{self.name} has no levees or sites to simulate at.")
        lon, lat = np.hstack([middles(table) for table in tables])
        places = pd.concat([pd.DataFrame(one) for one in tables], ignore_index=True)
        values = simulate_places(self.field, places, lon, lat, **settings)
        name = self.measure.column
        names = [f"{name}_{number + 1}" for number in range(values.shape[1])]
        keys = places.filter([*_PLACE_KEYS["segments"], "site_row"])
        keys = keys.assign(lon=lon.round(7), lat=lat.round(7))
        return pd.concat([keys, pd.DataFrame(values, columns=names)], axis=1)

    @cached_property
    def _estimator(self) -> Estimator:
        return Estimator.from_dict(self._facts)

    @property
    def _source(self) -> Measure:
        """The measure whose model stands behind this one."""
        if self.measure.is_intensity:
            return parse_measure(self.metadata["intensity"]["source"])
        return self.measure

    @property
    def _kriged(self) -> str:
        """An intensity that nobody observed has only its source's field."""
        is_own = self.measure.is_intensity and "method" in self.metadata["intensity"]
        return (self.measure if is_own else self._source).column

    @property
    def _facts(self) -> dict[str, Any]:
        measures = self.metadata["measures"]
        return dict(measures.get(self._kriged) or self.metadata["intensity"])


def open_result(
    result: str | os.PathLike[str] | Shaking, im: str | Measure | None = None
) -> Stored:
    """From a result, its folder or GeoPackage. The measure is PGV, or the only one."""
    if not isinstance(result, str | os.PathLike | Shaking):
        raise InputError(
            "Give what shake returns, or the folder that it was saved in, not a "
            f"{type(result).__name__}."
        )
    shaking = result if isinstance(result, Shaking) else Shaking.read(result)
    name = str(shaking._path.absolute() if shaking._path else IN_MEMORY)
    metadata = as_stored(shaking.metadata)
    names = list(metadata["measures"])
    measure = parse_measure(im or (names[0] if len(names) == 1 else PGV))
    if measure.is_intensity:
        if (metadata.get("intensity") or {}).get("scale") != measure.column:
            raise InputError(
                f"There is no {measure.label} in {name}; run geolevee shake with "
                f"--intensity {measure.column}."
            )
    elif measure.column not in names:
        raise InputError(
            f"There is no {measure.column} in {name}, only {', '.join(names)}. Choose "
            f"one of those, or run geolevee shake with --im {measure.column}."
        )
    return Stored(name, shaking._layers, metadata, measure, shaking._study)


def _kinds(stations: pd.DataFrame, name: str) -> NDArray[np.object_]:
    return np.asarray(stations[f"{name}_kind"].fillna(""), dtype=object)


def middles(layer: gpd.GeoDataFrame) -> tuple[Floats, Floats]:
    """Longitude and latitude of points, or of half-way along lines."""
    shapes = np.asarray(layer.geometry.array)
    if not (shapely.get_dimensions(shapes) == 0).all():
        shapes = shapely.line_interpolate_point(shapes, 0.5, normalized=True)
    x, y = shapely.get_coordinates(shapely.centroid(shapes)).T
    return to_lon_lat(layer.crs, x, y, name="The result")
