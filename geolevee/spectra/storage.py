"""transfer.gpkg: a transfer field as plain tables, which every later release reads.

Names here are the file format, spelt out so that renaming code cannot change them.
Add tables and columns freely, but never rename, remove or reinterpret one.
"""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.ground.site_response import Analysis, SoilColumn
from geolevee.ground.soils import Curves, PowerCurves, TabulatedCurves
from geolevee.io.output.geopackage import read_layer, read_metadata, write_geopackage
from geolevee.io.output.styles import graduated, log_breaks
from geolevee.kriging.likelihood import Estimates, LikelihoodKriging
from geolevee.spectra.plane import Plane
from geolevee.spectra.transfer_field import TransferField

FILE_NAME = "transfer.gpkg"
_KIND = "transfer"
_ESTIMATES = ("sill", "length_km", "error_variance", "aic")
_ANALYSIS = ("method", "strain_ratio", "min_damping", "tolerance", "max_iterations")
_LAYER = ("thickness_m", "vs", "density_t_m3")
_BEDROCK = ("bedrock_vs", "bedrock_density_t_m3", "bedrock_damping")


def write_transfer(field: TransferField, path: Path) -> None:
    curves = list(dict.fromkeys(c for one in field.columns for c in one.curves))
    boring_id, frequency_hz = _keys(field.borings["boring_id"], field.frequency_hz)
    ratios = {"boring_id": boring_id, "frequency_hz": frequency_hz}
    layers = {
        "borings": field.borings,
        "layers": _layer_table(field, curves),
        "motions": field.motions,
        "transfer_functions": pd.DataFrame(
            ratios | {"amplification": np.exp(field.kriging.values).ravel()}
        ),
        "kriging": _kriging_table(field),
    }
    if skipped := field.provenance.get("skipped"):
        layers["skipped"] = pd.DataFrame(skipped)
    metadata = field.provenance | {
        "origin": {"lon": field.plane.lon, "lat": field.plane.lat},
        "bandwidth_hz": field.bandwidth_hz,
        "analysis": {name: getattr(field.analysis, name) for name in _ANALYSIS},
        "half_space": {name: getattr(field.columns[0], name) for name in _BEDROCK},
        "curves": [_curves_to_dict(one) for one in curves],
    }
    breaks = log_breaks(field.borings["predominant_hz"])
    styles = {"borings": graduated("point", "predominant_hz", breaks, unit="Hz")}
    write_geopackage(path, layers, kind=_KIND, styles=styles, metadata=metadata)


def read_transfer(path: str | os.PathLike[str]) -> TransferField:
    """The field in a transfer.gpkg, or in the folder that `geolevee transfer` wrote."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    metadata = read_metadata(file, kind=_KIND)
    try:
        return _assemble(file, metadata)
    except InputError:
        raise
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{file} has been edited or damaged ({error}); run geolevee transfer again."
        ) from error


def _keys(outer: Any, inner: Floats) -> tuple[Any, Floats]:
    return np.repeat(np.asarray(outer), len(inner)), np.tile(inner, len(outer))


def _kriging_table(field: TransferField) -> pd.DataFrame:
    estimates = field.kriging.estimates
    degree, frequency_hz = _keys(range(len(estimates.aic)), field.frequency_hz)
    table = pd.DataFrame({"degree": degree, "frequency_hz": frequency_hz})
    for name, values in zip(_ESTIMATES, estimates, strict=True):
        table[name] = values.ravel()
    return table.assign(chosen=degree == np.tile(field.kriging.degree, degree[-1] + 1))


def _layer_table(field: TransferField, curves: list[Curves]) -> pd.DataFrame:
    rows = [
        (boring_id, number, *layer, curves.index(own))
        for boring_id, one in zip(
            field.borings["boring_id"], field.columns, strict=True
        )
        for number, (own, *layer) in enumerate(
            zip(one.curves, one.thickness_m, one.vs, one.density_t_m3, strict=True), 1
        )
    ]
    return pd.DataFrame(rows, columns=["boring_id", "layer", *_LAYER, "curves"])


def _curves_to_dict(curves: Curves) -> dict[str, Any]:
    if isinstance(curves, PowerCurves):
        return {"power_law": [curves.a, curves.b, curves.c, curves.d]}
    return {"table": [curves.strain, curves.modulus_ratio, curves.damping]}


def _curves_from_dict(data: dict[str, Any]) -> Curves:
    if "power_law" in data:
        return PowerCurves(*data["power_law"])
    return TabulatedCurves(*map(tuple, data["table"]))


def _assemble(file: Path, metadata: dict[str, Any]) -> TransferField:
    borings = read_layer(file, "borings").sort_values("boring_id", ignore_index=True)
    ratios = _matrix(
        read_layer(file, "transfer_functions"), "boring_id", "amplification"
    )
    kriging = read_layer(file, "kriging")
    estimates = [_matrix(kriging, "degree", name) for name in _ESTIMATES]
    columns = _columns(read_layer(file, "layers"), metadata)
    if not list(ratios.index) == list(columns) == list(borings["boring_id"]):
        raise ValueError("its tables list different borings")
    if not ratios.columns.equals(estimates[0].columns):
        raise ValueError("its tables list different frequencies")
    if not all((table > 0).all(axis=None) for table in (ratios, *estimates[:3])):
        raise ValueError("a value that must be positive is not")
    plane = Plane(metadata["origin"]["lon"], metadata["origin"]["lat"])
    return TransferField(
        borings=borings,
        motions=read_layer(file, "motions"),
        frequency_hz=ratios.columns.to_numpy(),
        bandwidth_hz=metadata["bandwidth_hz"],
        plane=plane,
        kriging=LikelihoodKriging(
            plane.km(borings["lon"], borings["lat"]),
            np.log(ratios.to_numpy()),
            Estimates(*(table.to_numpy() for table in estimates)),
        ),
        columns=tuple(columns.values()),
        analysis=Analysis(*(metadata["analysis"][name] for name in _ANALYSIS)),
        provenance={key: metadata[key] for key in ("settings", "inputs", "warnings")}
        | {"skipped": metadata.get("skipped", [])},
    )


def _matrix(table: pd.DataFrame, rows: str, values: str) -> pd.DataFrame:
    matrix = table.pivot(index=rows, columns="frequency_hz", values=values)
    if matrix.empty or matrix.isna().any(axis=None):
        raise ValueError(f"some {values} values are missing")
    return matrix


def _columns(layers: pd.DataFrame, metadata: dict[str, Any]) -> dict[int, SoilColumn]:
    curves = [_curves_from_dict(one) for one in metadata["curves"]]
    half_space = [metadata["half_space"][name] for name in _BEDROCK]
    columns = {}
    for boring_id, own in layers.sort_values("layer").groupby("boring_id"):
        thickness_m, vs, density = own[list(_LAYER)].to_numpy().T
        own_curves = tuple(curves[index] for index in own["curves"])
        columns[boring_id] = SoilColumn(
            thickness_m, vs, density, own_curves, *half_space
        )
    return columns
