"""Layers whose shapes are made only when wanted: a million take 300 MB."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geolevee.arrays import Floats, Integers


class Vertices(NamedTuple):
    """Shape `i` has `counts[i]` rows of `xy`, following those of the shape before."""

    xy: Floats
    counts: Integers


@dataclass(frozen=True, eq=False)
class LightLayer:
    """`vertices` gives the shapes of any rows of `fields`. In a frame, they are the
    column numbered `geometry_at`."""

    fields: pd.DataFrame
    geometry_type: Literal["Point", "LineString"]
    crs: CRS
    vertices: Callable[[Integers | slice], Vertices]
    geometry_at: int

    def shapes(self, rows: Integers | slice = slice(None)) -> gpd.GeoSeries:
        xy, counts = self.vertices(rows)
        if self.geometry_type == "Point":
            return gpd.GeoSeries(shapely.points(xy), crs=self.crs)
        owner = np.repeat(np.arange(len(counts)), counts)
        return gpd.GeoSeries(shapely.linestrings(xy, indices=owner), crs=self.crs)

    def frame(self) -> gpd.GeoDataFrame:
        table = self.fields.copy(deep=False)
        table.insert(self.geometry_at, "geometry", self.shapes().array)
        return gpd.GeoDataFrame(table, geometry="geometry")


class Layers(Mapping[str, gpd.GeoDataFrame]):
    """A light layer becomes a frame at its first use, and stays one, with any edits."""

    def __init__(self, held: Mapping[str, gpd.GeoDataFrame | LightLayer]) -> None:
        self.held = dict(held)

    def __getitem__(self, name: str) -> gpd.GeoDataFrame:
        if isinstance(layer := self.held[name], LightLayer):
            self.held[name] = layer.frame()
        return self.held[name]

    def __contains__(self, name: object) -> bool:
        return name in self.held

    def __iter__(self) -> Iterator[str]:
        return iter(self.held)

    def __len__(self) -> int:
        return len(self.held)


def tables_of(
    layers: Mapping[str, pd.DataFrame | LightLayer],
) -> dict[str, pd.DataFrame]:
    """The layers' fields, with no shape made for their sake."""
    held = layers.held if isinstance(layers, Layers) else layers
    return {
        name: layer.fields if isinstance(layer, LightLayer) else layer
        for name, layer in held.items()
    }
