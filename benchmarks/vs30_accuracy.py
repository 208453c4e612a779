"""Bias and scatter of each step of the Vs30 protocol, against measured profiles.

    python benchmarks/vs30_accuracy.py DATA_FOLDER

Errors are ln(estimate / measured): their mean, then their standard deviation.
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.distance import squareform

from geolevee import estimate_vs30
from geolevee.errors import GeoleveeWarning
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.geo.vs30_points import Vs30Points
from geolevee.ground.spt import RELATIONS, SptSettings, spt_profile
from geolevee.ground.velocity import VelocityProfile
from geolevee.ground.vs30 import (
    PUBLISHED,
    boring_vs30,
    fit_extrapolation,
    published_extrapolation,
)
from geolevee.io.borings.reader import read_borings
from geolevee.io.vs30.reader import open_vs30
from geolevee.kriging.variogram import separations_km

DEPTHS_M = (10, 20)
SOFT_VS = 180
SOFT_N = 15
REACHES_KM = (0.5, 1, 2, 5)


def cut(profile, depth_m):
    count = np.searchsorted(profile.bottom_m, depth_m)
    bottom_m = np.append(profile.bottom_m[:count], depth_m)
    return VelocityProfile(bottom_m, profile.vs[: count + 1])


def score(errors):
    return f"{np.mean(errors):+.2f} ± {np.std(errors, ddof=1):.2f}"


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(cells), "|")
    print()


def extrapolation_errors(borings, models, depth_m):
    return np.log(
        [
            model.apply(cut(boring.measured, depth_m)).vs30
            / boring.measured.average_vs(30)
            for boring, model in zip(borings, models, strict=True)
        ]
    )


def fit_without(boring, borings):
    """Leave out every profile within about 100 m: some sites were surveyed twice."""
    return fit_extrapolation(
        other.measured
        for other in borings
        if np.hypot(other.lon - boring.lon, other.lat - boring.lat) > 0.001
    )


def score_extrapolations(regions):
    columns = {}
    for region, borings in regions.items():
        deep = [b for b in borings if b.measured.depth_m >= 30]
        soft = np.array([b.measured.average_vs(10) < SOFT_VS for b in deep])
        models = {n: [published_extrapolation(n)] * len(deep) for n in PUBLISHED}
        models["fit"] = [fit_without(boring, deep) for boring in deep]
        groups = {region: np.full(len(deep), True), f"{region}, soft": soft}
        for group, chosen in groups.items():
            if chosen.sum() >= 10:
                columns[f"{group} ({chosen.sum()})"] = [
                    score(extrapolation_errors(deep, models[name], depth_m)[chosen])
                    for depth_m in DEPTHS_M
                    for name in models
                ]
    labels = [(f"{z} m", f"`{name}`") for z in DEPTHS_M for name in models]
    rows = zip(labels, *columns.values(), strict=True)
    print_table(
        ["Cut to", "Extrapolation", *columns],
        [[*label, *cells] for label, *cells in rows],
    )


def spt_error(boring, settings):
    """In the average Vs down to where either log ends, or 30 m."""
    inferred = spt_profile(boring, settings).velocity
    depth_m = min(inferred.depth_m, boring.measured.depth_m, 30)
    return np.log(inferred.average_vs(depth_m) / boring.measured.average_vs(depth_m))


def score_spt(borings):
    both = [boring for boring in borings if boring.blow_counts]
    logs = [spt_profile(boring, SptSettings(), max_depth_m=30) for boring in both]
    rock = np.array(["rock" in log.soil_classes for log in logs])
    soft = np.array([np.median(log.n_values) < SOFT_N for log in logs]) & ~rock
    groups = {"All": rock | ~rock, "With rock": rock, "No rock": ~rock, "Soft": soft}
    rows = []
    for relation in RELATIONS:
        errors = np.array([spt_error(b, SptSettings(relation)) for b in both])
        worst = max(np.sqrt(np.mean(errors[g] ** 2)) for g in (groups["All"], ~rock))
        scores = [score(errors[chosen]) for chosen in groups.values()]
        rows.append([f"`{relation}`", *scores, f"{worst:.2f}"])
    header = [f"{group} ({chosen.sum()})" for group, chosen in groups.items()]
    print_table(["Relation", *header, "Sigma"], rows)


def score_continuation(borings):
    """Logs measured to 30 m, cut short, then extrapolated or continued from N."""
    model, settings = published_extrapolation("boore11"), SptSettings()
    deep = [b for b in borings if b.measured.depth_m >= 30 and b.blow_counts]
    true = np.array([boring.measured.average_vs(30) for boring in deep])
    rows = []
    for depth_m in (5, *DEPTHS_M):
        short = [replace(b, measured=cut(b.measured, depth_m)) for b in deep]
        row = [f"{depth_m} m ({len(deep)})"]
        for logs in ([replace(b, blow_counts=()) for b in short], short):
            vs30 = [boring_vs30(boring, model, settings).vs30 for boring in logs]
            row.append(score(np.log(vs30 / true)))
        rows.append(row)
    print_table(["Cut to", "Extrapolated", "Continued"], rows)


def as_inferred(borings):
    """Logs with their Vs from SPT in place of a measured profile."""
    return [
        replace(boring, measured=spt_profile(boring, SptSettings()).velocity)
        for boring in borings
    ]


def left_out_errors(points, behind, reach_km):
    """Each point as the map and the points more than 20 m from it predict it."""
    lon, lat = points.geometry.x.to_numpy(), points.geometry.y.to_numpy()
    vs30, sigma = points["vs30"].to_numpy(), points["vs30_sigma"].to_numpy()
    apart_km = squareform(separations_km(lon, lat))
    predicted = []
    for row, others in enumerate(apart_km > 0.02):
        source = Vs30Points(
            "others",
            lon=lon[others],
            lat=lat[others],
            vs30=vs30[others],
            sigma=sigma[others],
            behind=behind,
            reach_km=reach_km,
        )
        lookup = Vs30Lookup((source, *behind.sources))
        predicted.append(lookup.at(lon[row], lat[row]).vs30)
    return np.log(predicted / vs30)


def score_points(data):
    """Root-mean-square error of a map, alone and adjusted by neighbouring points."""
    bay_area = estimate_vs30(data / "profiles" / "sfba").dropna(subset="vs30")
    fukui = estimate_vs30(data / "borings" / "fukui_city")
    usgs = open_vs30(data / "vs30" / "napa_nc72282711_vs30.grd", water_value=600)
    uniform = open_vs30(np.exp(np.log(fukui["vs30"]).mean()))
    rows = []
    for name, points, behind in (
        ("Bay Area, USGS grid", bay_area, usgs),
        ("Fukui, its own mean", fukui, uniform),
    ):
        ratio = behind.at(points.geometry.x, points.geometry.y).vs30 / points["vs30"]
        mapped = points[ratio.notna()]
        errors = [np.log(ratio.dropna())]
        errors += [left_out_errors(mapped, behind, km) for km in REACHES_KM]
        scores = [f"{np.sqrt(np.mean(one**2)):.3f}" for one in errors]
        rows.append([f"{name} ({len(mapped)})", *scores])
    print_table(["Points and map", "Map alone", *(f"{k} km" for k in REACHES_KM)], rows)


def main(data):
    warnings.simplefilter("ignore", GeoleveeWarning)
    japan = read_borings(data / "profiles" / "ps_logs_xml").borings
    bay_area = read_borings(data / "profiles" / "sfba").borings
    fukui = as_inferred(read_borings(data / "borings" / "fukui_city").borings)
    score_extrapolations({"Japan": japan, "Bay Area": bay_area, "Fukui SPT": fukui})
    score_spt(japan)
    score_continuation(japan)
    score_points(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
