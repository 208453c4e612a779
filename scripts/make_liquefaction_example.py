"""Write data/liquefaction: synthetic borings and soundings beside the example's levees.

Run from the repository's root. No real log went into them.
"""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

FOLDER = Path("data/liquefaction")
UTM = 32610
# By the start of a levee's name: chainages in km, and how loose the sand is there.
BORINGS = {
    "Pajaro River, right": {9.0: 0.1, 9.4: 0.3, 9.8: 0.9, 10.2: 1.0, 10.6: 0.5},
    "Salsipuedes": {0.5: 0.9, 0.9: 0.7, 1.3: 0.4, 2.0: 0.0, 2.8: 0.6},
    "Coyote": {2.0: None, 6.0: 0.9},
}
SOUNDINGS = {"Salsipuedes": {1.65: 0.5}, "Pajaro River, left": {4.0: 0.8}}


def places(chainages):
    levees = gpd.read_file("data/levees.geojson").to_crs(UTM)
    for start, own in chainages.items():
        (line,) = levees.geometry[levees["name"].str.startswith(start)]
        for km, looseness in own.items():
            toe = shapely.offset_curve(line, 15).interpolate(1000 * km)
            (point,) = gpd.GeoSeries([toe], crs=UTM).to_crs(4326)
            yield {"lon": round(point.x, 5), "lat": round(point.y, 5)}, looseness


def stratum(depth_m, looseness):
    """Soil, mean N, fines, plasticity and unit weight. None is a bay-mud site."""
    if depth_m < 2:
        return "sandy clay", 5, 70, 20, 17.5
    if looseness is None:
        return "clay", 2 + depth_m / 5, 95, 40, 16.0
    if depth_m < 5 + round(4 * looseness):
        return "silty sand", 22 - 17 * looseness + depth_m / 2, 18, 0, 18.5
    if depth_m < 12:
        return "clay", 6, 90, 28, 17.0
    return "sand", 42 - 10 * looseness, 6, 0, 19.5


def borings(generator):
    for number, (place, looseness) in enumerate(places(BORINGS), 1):
        water_m = round(generator.uniform(1.5, 3), 1)
        for top_m in range(20):
            soil, n_value, fines, plasticity, weight = stratum(top_m, looseness)
            yield {
                "boring": f"Synthetic B{number}",
                **place,
                "water_depth_m": water_m,
                "top_m": top_m,
                "bottom_m": top_m + 1,
                "soil": soil,
                "n_value": round(n_value * generator.lognormal(0, 0.18)),
                "fines_pct": fines,
                "plasticity_index": plasticity,
                "unit_weight_kn_m3": weight,
            }


def soundings(generator):
    for number, (place, looseness) in enumerate(places(SOUNDINGS), 1):
        for depth_m in np.arange(1, 101) / 5:
            soil, n_value, *_ = stratum(depth_m, looseness)
            is_clay = soil.endswith("clay")
            qc_mpa = (
                n_value * (0.13 if is_clay else 0.45) * generator.lognormal(0, 0.12)
            )
            yield {
                "boring": f"Synthetic C{number}",
                **place,
                "water_depth_m": 2.0,
                "depth_m": depth_m,
                "qc_mpa": round(qc_mpa, 2),
                "fs_kpa": round(qc_mpa * (45 if is_clay else 7), 1),
            }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    generator = np.random.default_rng(1989)
    for make in (borings, soundings):
        path = FOLDER / f"synthetic_{make.__name__}.csv"
        pd.DataFrame(make(generator)).to_csv(path, index=False, lineterminator="\n")
