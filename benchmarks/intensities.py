"""Score what is made from intensities, and the intensity map, on real earthquakes.

    python benchmarks/intensities.py DATA [PART ...]

DATA holds events/ (recordings, with `cv_fold`), japan/events/ (JMA's bulletin and its
aftershocks) and formats/ (ShakeMap's lists). The parts are classes, aftershocks, added,
felt and map. Figures are means over earthquakes; docs/intensity.md has their meaning.
"""

import argparse
import warnings
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import geolevee as gl
from geolevee.measures import HALF_WIDTH_90, PGA, parse_measure
from geolevee.models.components import ln_component_ratio
from geolevee.models.intensity import JMA
from geolevee.sphere import cartesian_km

FIVE = (
    *("2000-tottori", "2003-tokachi-oki", "2007-chuetsu-oki", "2011-tohoku"),
    "2016-kumamoto",
)
FELT = {
    "1994-northridge": "formats/shakemap-dat-xml/northridge_dyfi_dat.xml",
    "1995-kobe": "formats/shakemap-stationlist-json/kobe_stationlist.json",
    "2010-darfield": "formats/shakemap-stationlist-json/darfield_stationlist.json",
    "2011-tohoku": "services/comcat/tohoku/stationlist.json",
    "2023-turkey-pazarcik": (
        "formats/shakemap-stationlist-json/turkey2023_stationlist.json"
    ),
}
# A nearer report may be the scored instrument itself; a farther one says little.
APART_KM, WITHIN_KM = 1.5, 15.0
FOLDS = 10
PLACE = ["station", "lon", "lat", "vs30"]
Rows = Iterator[dict[str, Any]]


def figures(error: Any, sigma: Any) -> dict[str, float]:
    return {
        "n": len(error),
        "rms": np.sqrt(np.mean(error**2)),
        "bias": np.mean(error),
        "coverage_90": np.mean(np.abs(error) <= HALF_WIDTH_90 * sigma),
    }


def nearest_km(places: pd.DataFrame, others: pd.DataFrame) -> Any:
    ours, theirs = (cartesian_km(one["lon"], one["lat"]).T for one in (places, others))
    return KDTree(theirs).query(ours)[0]


def as_classes(bulletin: pd.DataFrame) -> pd.DataFrame:
    return bulletin[PLACE].assign(jma_class=JMA.class_of(bulletin["jma_intensity"]))


def earthquake(data: Path, name: str) -> tuple[Any, pd.DataFrame]:
    folder = data / "events" / name
    instruments = pd.read_csv(folder / "stations.csv", dtype={"station": str})
    if "cv_fold" not in instruments:
        instruments["cv_fold"] = instruments.index % FOLDS
    return gl.read_event(folder / "event.json"), instruments.dropna(subset="cv_fold")


def bulletin_of(data: Path, name: str) -> pd.DataFrame:
    path = data / "japan" / "events" / name / "stations.csv"
    return pd.read_csv(path, dtype={"station": str}).dropna(subset="jma_intensity")


def apart(bulletin: pd.DataFrame) -> pd.DataFrame:
    return bulletin[bulletin["km_to_instrument"] > APART_KM]


def held_out(event: Any, seen: pd.DataFrame, unseen: pd.DataFrame, im: str) -> Any:
    """ln errors and sigmas at the unseen stations, in the model's component."""
    unseen = unseen.dropna(subset=[im, "vs30"])
    field = gl.fit(event, seen, im)
    points = gpd.points_from_xy(unseen["lon"], unseen["lat"], crs=4326)
    found = field.at(gpd.GeoDataFrame(unseen[["vs30"]], geometry=points))
    ln_ratio = ln_component_ratio(
        event.component or field.component,
        field.component,
        parse_measure(im),
        event.magnitude,
        found["rrup_km"],
    )
    error = np.log(found[im] / unseen[im]) - ln_ratio
    return error.to_numpy(), found[f"{im}_sigma"].to_numpy()


def classes(data: Path, only: Collection[str] = ()) -> Rows:
    """From classes alone, at the instruments near a report; `only` some cases."""
    for name in FIVE:
        event, instruments = earthquake(data, name)
        reports = as_classes(apart(bulletin_of(data, name)))
        near = instruments[nearest_km(instruments, reports) <= WITHIN_KM]
        cases = {"classes": reports, "no Vs30": reports.drop(columns="vs30")}
        for case, seen in (cases | {"model alone": None}).items():
            for im in ("pga", "pgv") if not only or case in only else ():
                scores = figures(*held_out(event, seen, near, im))
                yield {"event": name, "im": im, "case": case} | scores


def aftershocks(data: Path) -> Rows:
    """Of Mj 5 to 6: the PGA of a third of the stations, from the others' classes."""
    for path in sorted((data / "japan" / "events").glob("*/aftershocks.csv")):
        main, name = gl.read_event(path.with_name("event.json")), path.parent.name
        records = pd.read_csv(
            path.with_name("aftershock_records.csv"), dtype={"station": str}
        )
        records = records.merge(bulletin_of(data, name)[PLACE], on="station")
        records = records.rename(columns={"intensity": "jma_intensity"})
        for shock in pd.read_csv(path).query("5 <= mj <= 6").itertuples():
            rows = records[records["event"] == shock.event]
            if len(rows) < 30:
                continue
            event = replace(
                main,
                **{key: getattr(shock, key) for key in ("lon", "lat", "depth_km")},
                magnitude=shock.mj,
                planes=(),
                component="geometric_mean",
            )
            unseen = rows.sample(frac=1 / 3, random_state=0)
            seen = as_classes(rows[nearest_km(rows, unseen) > APART_KM])
            unseen = unseen[nearest_km(unseen, seen) <= WITHIN_KM]
            side = "unseen" if name in FIVE else "in the regression"
            recorded = rows.loc[seen.index, [*PLACE, "pga"]]
            cases = {"classes": seen, "their PGA": recorded, "model alone": None}
            for case, stations in cases.items():
                scores = figures(*held_out(event, stations, unseen, PGA.column))
                yield {
                    "event": shock.event,
                    "im": "pga",
                    "case": f"{case}, {side}",
                } | scores


def folded(event: Any, instruments: pd.DataFrame, cases: dict[str, Any]) -> Rows:
    """The instruments in folds, with each case's table added to those seen."""
    fold = instruments["cv_fold"]
    for case, extra in cases.items():
        for im in ("pga", "pgv"):
            parts = [
                held_out(event, pd.concat([instruments[fold != k], extra]), rows, im)
                for k, rows in instruments.groupby(fold)
            ]
            yield {"im": im, "case": case} | figures(*np.hstack(parts))


def added(data: Path) -> Rows:
    for name in FIVE:
        event, instruments = earthquake(data, name)
        bulletin = apart(bulletin_of(data, name))
        whole = bulletin[[*PLACE, "pga", "jma_intensity"]]
        cases = {
            "instruments": None,
            "with classes": as_classes(bulletin),
            "with bulletin": whole.assign(component="geometric_mean"),
        }
        # Five folds, since each fit has up to 1,800 rows.
        instruments["cv_fold"] %= 5
        for row in folded(event, instruments, cases):
            yield {"event": name} | row


def felt(data: Path) -> Rows:
    for name, file in FELT.items():
        event, instruments = earthquake(data, name)
        reports = pd.DataFrame(gl.read_stations(data / file)[[*PLACE, "mmi"]])
        reports = reports.dropna(subset="mmi")
        cases = {"instruments": None, "with felt reports": reports}
        for row in folded(event, instruments, cases):
            yield {"event": name} | row
        for case, seen in {"felt reports alone": reports, "model alone": None}.items():
            for im in ("pga", "pgv"):
                scores = figures(*held_out(event, seen, instruments, im))
                yield {"event": name, "im": im, "case": case} | scores


def intensity_map(data: Path) -> Rows:
    """At a fifth of JMA's stations, apart from any instrument."""
    for name in FIVE:
        event, instruments = earthquake(data, name)
        bulletin = bulletin_of(data, name)
        unseen = apart(bulletin).dropna(subset="vs30").query("cv_fold % 5 == 0")
        others = bulletin.drop(index=unseen.index)
        points = gpd.points_from_xy(unseen["lon"], unseen["lat"], crs=4326)
        sites = gpd.GeoDataFrame(unseen[["vs30"]], geometry=points)
        cases = {
            "classes": as_classes(others),
            "decimals": others[[*PLACE, "jma_intensity"]],
            "instruments": instruments,
            "instruments and classes": pd.concat([instruments, as_classes(others)]),
        }
        for case, seen in cases.items():
            found = gl.shake(
                event=event, stations=seen, sites=sites, im="pgv", raster=False
            ).sites
            error = found["jma"] - unseen["jma_intensity"]
            same = found["jma_class"] == JMA.class_of(unseen["jma_intensity"])
            strong = found["jma"] + unseen["jma_intensity"] >= 9
            yield (
                {"event": name, "im": "jma", "case": case}
                | figures(error, found["jma_sigma"])
                | {"same_class": same.mean(), "bias_from_4.5": error[strong].mean()}
            )


PARTS = {
    "classes": classes,
    "aftershocks": aftershocks,
    "added": added,
    "felt": felt,
    "map": intensity_map,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    options = parser.parse_args()
    warnings.simplefilter("ignore", gl.GeoleveeWarning)
    for part in options.parts:
        table = pd.DataFrame(PARTS[part](options.data))
        groups = table.drop(columns="event").groupby(["im", "case"])
        means = groups.mean().assign(n=groups["n"].sum(), events=groups.size())
        print(f"\n{part}\n{means.round(3).to_string()}")
        if part != "aftershocks":
            each = table.pivot_table("rms", ["im", "case"], "event")
            print(each.round(3).to_string())


if __name__ == "__main__":
    main()
