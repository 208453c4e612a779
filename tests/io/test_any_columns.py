"""Adding, renaming and reordering columns never gives another number. All invented."""

import random

import numpy as np
import pytest

from geolevee.errors import InputError
from geolevee.io.borings.reader import read_borings
from geolevee.io.levees import read_levees
from geolevee.io.records.station_list import read_station_list
from geolevee.io.site_table import read_site_table
from geolevee.io.stations.reader import read_stations
from geolevee.io.survey import read_survey
from geolevee.io.vectors.reader import read_points
from geolevee.io.vs30.points import own_vs30
from geolevee.io.vs30.reader import open_vs30

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")

# Each column's spellings, and its cells.
LON = {"lon|Longitude|経度|LONG (deg)|Longitude (WGS84)": [138.51, 138.5101, 138.5102]}
LAT = {"lat|Latitude|緯度|LAT (deg)|Latitude (WGS84)": [36.01, 36.0118, 36.0136]}
DMS = {
    "lon_deg|経度(度)|LonD": [138, 138, 138],
    "lon_min|経度(分)|LonM|Longitude minutes": [30, 31, 32],
    "lon_sec|経度(秒)|LonS": [10.5, 20, 30],
    "lat_deg|緯度(度)|LatD": [36, 36, 36],
    "lat_min|緯度(分)|LatM": [1, 2, 3],
    "lat_sec|緯度(秒)|LatS|Latitude seconds": [40, 50, 5],
    "datum|測地系|Geodetic Datum|CRS": ["Tokyo"] * 3,
}
NAME = {"station|観測点名|Station Code": ["A", "B", "C"]}
VS30 = {"vs30|AVS30|Vs30 (m/s)|ＶＳ３０": [180, 250, 400]}
DAMAGE = {"damage|被害|Damage Level": [1, 2, 0]}
LEVEE = {"levee_id|堤防|Levee": ["A", "A", "B"]}


def points(path):
    layer = read_points(path)
    return [layer.geometry.x, layer.geometry.y, own_vs30(layer)[0]]


def stations(path):
    return read_stations(path)[["lon", "lat", "pga", "pgv", "vs30"]].to_numpy().T


def vs30(path):
    return [open_vs30(path).at([138.51, 138.5102], [36.01, 36.0136]).vs30]


def survey(path):
    found = read_survey(path)
    if found.ends is None:
        places = found.places[1:]
    else:
        places = [getattr(e, axis) for e in (found.places, found.ends) for axis in "xy"]
    return [*places, found.damage().numbers()]


def borings(path):
    found = read_borings(path, for_velocity=True)
    if found.failures:
        raise InputError(found.failures[0])
    (boring,) = found.borings
    return [[boring.lon, boring.lat], *boring.blow_counts]


def posts(path):
    samples = read_levees(path, spacing_m=100)
    # A field that changes along the levee repeats the sample where it does.
    chainage_m, first = np.unique(samples.chainage_m.round(6), return_index=True)
    return [samples.lon[first], samples.lat[first], chainage_m]


def site_table(path):
    table = read_site_table(path)
    return [
        [table.reference_vs30],
        table.reference_pga_g,
        np.ravel(table.amplification["pga"]),
    ]


KINDS = {
    "stations": (stations, NAME | LON | LAT | VS30 | {
        "PGA (gal)|最大加速度(gal)|pga_cm/s2": [200, 310, 150],
        "PGV (cm/s)|最大速度(kine)|pgv": [20, 35, 12],
    }),
    "stations with units": (stations, NAME | DMS | VS30 | {
        "pga|最大加速度": [2.0, 3.1, 1.5],
        "pga_unit|PGA Units|加速度単位": ["m/s2"] * 3,
        "pgv|最大速度": [20, 35, 12],
    }),
    "sites": (points, LON | LAT | VS30),
    "sites in minutes": (points, DMS | VS30),
    "vs30": (vs30, LON | LAT | VS30),
    "coordinates": (lambda path: [*read_station_list(path).values()], NAME | DMS),
    "survey": (survey, LEVEE | DAMAGE | {
        "from_km|始点(km)|FromKm|kp_start|起点距離標(km)": [1.2, 2.0, 0.4],
        "to_km|終点(km)|ToKm|kp_end|終点距離標(km)": [1.4, 2.1, 0.9],
    }),
    "survey with lengths": (survey, LEVEE | DAMAGE | {
        "chainage|距離標|Station": ["1.2k", "2k000", "0.4k"],
        "length_m|延長(m)|被災延長(m)|Damage Length (m)": [200, 100, 500],
    }),
    "survey with ends": (survey, LON | LAT | DAMAGE | {
        "lon_end|終点経度|End Longitude|lon2": [138.52, 138.53, 138.54],
        "lat_end|終点緯度|End Latitude|lat2": [36.02, 36.03, 36.04],
    }),
    "borings": (borings, {
        "boring|孔名|Borehole ID": ["B"] * 3,
        "lon|経度|Longitude (WGS84)": [138.51] * 3,
        "lat|緯度|Latitude (WGS84)": [36.01] * 3,
        "bottom_m|下端深度(m)|深度(GL-m)": [5, 12, 30],
        "n_value|N値|N|Field N": [3, 12, 25],
        "soil|土質": ["clay", "sand", "gravel"],
    }),
    "levee posts": (posts, LON | LAT | {
        "river|河川名": ["A"] * 3,
        "距離標|chainage_km|KP": [12.0, 12.2, 12.4],
    }),
    "site table": (site_table, {
        "reference_vs30|Reference Vs30 (m/s)": [300] * 3,
        "reference_pga|Reference PGA (g)": [0.05, 0.2, 0.5],
        "pga|PGA": [1.5, 1.1, 0.8],
    }),
}  # fmt: skip

# Some mean nothing to any reader, and others are a second candidate for some role.
EXTRAS = {
    **dict.fromkeys(["remarks", "備考", "owner", "photo", "区分"], ("a", "b", "c")),
    **dict.fromkeys(["OBJECTID", "No.", "width_m", "crest (m)", "year"], (7, 8, 9)),
    **dict.fromkeys(["N", "E", "X", "Y", "northing"], (5183600, 5183600, 5183600)),
    **dict.fromkeys(["longitude", "東経", "POINT_X"], (139.1, 139.2, 139.3)),
    **dict.fromkeys(["latitude", "北緯", "POINT_Y"], (35.1, 35.2, 35.3)),
    **dict.fromkeys(["AVS30", "vs30", "peak acceleration"], (210, 220, 230)),
    **dict.fromkeys(["date", "start date", "end date"], ("2024-01-01",) * 3),
    "vertical datum": ("NAVD88",) * 3,
    "unit": ("Qal", "Qal", "Tm"),
}


def write(path, columns):
    rows = zip(*([header, *cells] for header, cells in columns), strict=True)
    path.write_text(
        "".join(",".join(map(str, r)) + "\n" for r in rows), encoding="utf-8"
    )
    return path


def numbers(read, path):
    return np.concatenate([np.ravel(part).astype(float) for part in read(path)])


@pytest.mark.parametrize("kind", KINDS)
def test_the_result_is_unchanged_or_the_column_is_named(kind, tmp_path):
    (read, own), path = KINDS[kind], tmp_path / "table.csv"
    plain = [(names.split("|")[0], cells) for names, cells in own.items()]
    expected, unchanged = numbers(read, write(path, plain)), 0
    assert np.isfinite(expected).all()
    for seed in range(20):
        draw = random.Random(f"{kind}{seed}")
        columns = [
            (draw.choice(names.split("|")), cells) for names, cells in own.items()
        ]
        added = draw.sample(sorted(EXTRAS.keys() - dict(columns).keys()), seed % 4)
        columns += [(header, EXTRAS[header]) for header in added]
        draw.shuffle(columns)
        try:
            found = numbers(read, write(path, columns))
        except InputError as error:
            named = [header for header in added if repr(header) in str(error)]
            if not named:
                pytest.fail(f"{[h for h, _ in columns]} gave: {error}")
        else:
            np.testing.assert_allclose(
                found, expected, rtol=1e-10, err_msg=str(columns)
            )
            unchanged += 1
    assert unchanged >= 8
