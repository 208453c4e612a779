"""Before an earthquake: borings and scenario motions to a transfer field."""

import os
from collections.abc import Sequence
from dataclasses import asdict

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.arrays import Booleans
from geolevee.errors import InputError, collect_warnings, name_some, warn
from geolevee.ground.columns import ColumnSettings, soil_column
from geolevee.ground.site_response import TRUSTED_STRAIN, Analysis
from geolevee.ground.spt import SptSettings
from geolevee.io.borings.failures import failure_rows
from geolevee.io.borings.reader import read_borings
from geolevee.io.borings.soil_curves import read_soil_curves
from geolevee.io.output.checksums import checksum
from geolevee.io.records.scenario_motions import read_scenarios
from geolevee.io.table_choices import check_choices
from geolevee.kriging.likelihood import MAX_POINTS, MIN_POINTS, fit_by_likelihood
from geolevee.parallel import Workers
from geolevee.settings.ground import Transfer
from geolevee.signals.scenarios import Scenario
from geolevee.spectra.boring_columns import BoringColumn, boring_columns
from geolevee.spectra.plane import Plane, nearest
from geolevee.spectra.ratios import (
    BANDWIDTH_HZ,
    FREQUENCY_HZ,
    Ratios,
    Site,
    spectral_ratios,
)
from geolevee.spectra.transfer_field import TransferField, predominant

_MAX_SPREAD_KM = 500.0


def build_field(settings: Transfer) -> tuple[TransferField, Ratios]:
    """The field, and the ratio under each motion, which is not stored."""
    method = Analysis(settings.analysis, settings.strain_ratio, settings.min_damping)
    workers = Workers(settings.jobs, settings.scheduler)
    spt = SptSettings(settings.spt_relation, settings.energy_ratio_percent)
    with collect_warnings() as messages:
        own_soils = read_soil_curves(settings.curves) if settings.curves else ({}, {})
        ground = ColumnSettings(spt, settings.bedrock_vs, *own_soils)
        logs, skipped = read_borings(
            settings.borings, encoding=settings.encoding, for_velocity=True
        )
        columns = boring_columns(
            logs, ground, short=settings.short_borings, skipped=skipped
        )
        sites = [
            Site(soil_column(one.sublayers, ground), one.boring.lon, one.boring.lat)
            for one in columns
        ]
        _check_sites(sites)
        scenarios = read_scenarios(settings.motions, units=settings.units)
        check_choices()
        _check_meshes(sites, scenarios)
        ratios = spectral_ratios(
            sites,
            scenarios,
            given=settings.motion_type,
            analysis=method,
            workers=workers,
            checkpoint=settings.checkpoint,
        )
        table = _boring_table(columns, ratios)
        _check_runs(table["boring"], ratios)
    provenance = {
        "settings": asdict(spt)
        | {
            "short_borings": settings.short_borings,
            "motion_type": settings.motion_type,
        },
        "inputs": {os.fspath(path): checksum(path) for path in settings.input_paths()},
        "warnings": messages,
        "skipped": failure_rows(skipped),
    }
    plane = Plane(sites[0].lon, sites[0].lat)
    data_km = plane.km(table.geometry.x, table.geometry.y)
    field = TransferField(
        borings=table,
        motions=_motion_table(scenarios, ratios),
        frequency_hz=FREQUENCY_HZ,
        bandwidth_hz=BANDWIDTH_HZ,
        plane=plane,
        kriging=fit_by_likelihood(data_km, ratios.ln_ratio.mean(axis=1)),
        columns=tuple(site.column for site in sites),
        analysis=method,
        provenance=provenance,
    )
    return field, ratios


def _check_sites(sites: Sequence[Site]) -> None:
    places = {(site.lon, site.lat) for site in sites}
    if len(places) < MIN_POINTS or len(sites) > MAX_POINTS:
        raise InputError(
            f"There are {len(sites):,} usable borings at {len(places):,} places; a "
            f"field needs {MIN_POINTS} to {MAX_POINTS:,}. Add more, or divide them."
        )
    lon, lat = np.array([(site.lon, site.lat) for site in sites]).T
    away_km = np.hypot(*Plane(lon[0], lat[0]).km(lon, lat).T)
    if away_km.max() > _MAX_SPREAD_KM:
        far = away_km.argmax()
        raise InputError(
            f"The borings at {lon[0]:.4f}, {lat[0]:.4f} and {lon[far]:.4f}, "
            f"{lat[far]:.4f} are {away_km[far]:,.0f} km apart; a field spans at most "
            f"{_MAX_SPREAD_KM:g} km. Check the positions, or divide the area."
        )


def _check_meshes(sites: Sequence[Site], scenarios: Sequence[Scenario]) -> None:
    plane = Plane(sites[0].lon, sites[0].lat)
    at_km = plane.km([site.lon for site in sites], [site.lat for site in sites])
    outside = np.zeros(len(sites), bool)
    for scenario in (one for one in scenarios if len(one.lon) > 1):
        centres_km = plane.km(scenario.lon, scenario.lat)
        spacing_km = np.ptp(centres_km, axis=0).max() / (len(centres_km) ** 0.5 - 1)
        outside |= nearest(centres_km, at_km)[0] > spacing_km
    if outside.any():
        warn(
            f"{outside.sum():,} of {len(sites):,} borings lie outside the mesh of "
            "scenario motions, and take those of its nearest centres."
        )


def _check_runs(names: pd.Series, ratios: Ratios) -> None:
    broken = ~np.isfinite(ratios.ln_ratio).all(axis=(1, 2))
    if broken.any():
        raise InputError(
            f"Site response has no finite result at {name_some(names[broken])}; check "
            "their velocities and depths, and the motions' unit."
        )
    troubles: dict[str, Booleans] = {
        "did not converge, and count as they stood after the last iteration": (
            ~ratios.converged
        ),
        f"strain the soil beyond {TRUSTED_STRAIN:.1%}, where equivalent-linear "
        "results are doubtful": ratios.peak_strain > TRUSTED_STRAIN,
    }
    for trouble, runs in troubles.items():
        if runs.any():
            warn(
                f"{runs.sum():,} of {runs.size:,} site-response runs {trouble}. "
                f"Borings: {name_some(names[runs.any(axis=1)], most=3)}."
            )


def _boring_table(columns: Sequence[BoringColumn], ratios: Ratios) -> gpd.GeoDataFrame:
    predominant_hz, peak = predominant(FREQUENCY_HZ, ratios.ln_ratio.mean(axis=1))
    table = pd.DataFrame(
        {
            "boring_id": row + 1,
            "boring": one.boring.name,
            "lon": one.boring.lon,
            "lat": one.boring.lat,
            "vs_source": one.ground.vs_source,
            "logged_m": one.ground.depth_m,
            "bedrock_m": one.sublayers[-1].bottom_m if one.sublayers else 0.0,
            "bedrock": one.bedrock,
            "donor": one.donor,
            "predominant_hz": predominant_hz[row],
            "peak_amplification": peak[row],
            "max_strain_percent": 100 * ratios.peak_strain[row].max(),
            "runs_overstrained": (ratios.peak_strain[row] > TRUSTED_STRAIN).sum(),
            "runs_not_converged": (~ratios.converged[row]).sum(),
            "note": "; ".join((*one.boring.notes, *one.ground.notes)),
            "file": one.boring.file,
        }
        for row, one in enumerate(columns)
    )
    points = gpd.points_from_xy(table["lon"], table["lat"], crs=4326)
    return gpd.GeoDataFrame(table, geometry=points)


def _motion_table(scenarios: Sequence[Scenario], ratios: Ratios) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "motion": [one.name for one in scenarios],
            "mesh_centres": [np.isfinite(one.lon).sum() for one in scenarios],
            "bedrock_pga_gal": np.median(ratios.bedrock_pga_gal, axis=0),
            "max_strain_percent": 100 * ratios.peak_strain.max(axis=0),
            "runs_not_converged": (~ratios.converged).sum(axis=0),
        }
    )
