"""Score station histories on real earthquakes, and time their learning.

    python benchmarks/history.py DATA [PART ...]

DATA holds japan/events/ and ridgecrest/. The parts are accuracy, peaks and scale. Each
station is left out of its main shock in turn; docs/history.md has the figures' meaning.
"""

import argparse
import resource
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import geolevee as gl
from geolevee.io.history import read_history
from geolevee.measures import HALF_WIDTH_90
from geolevee.shaking.stations import history_terms
from geolevee.shaking.stations.history import PEAK_CORRELATION

AFTERSHOCKS = 3
RIDGECREST = {"ci38443183": "Ridgecrest 6.4", "ci38457511": "Ridgecrest 7.1"}
PLACE = ["station", "lon", "lat", "vs30"]
PGA_BINS_G = [0, 0.02, 0.05, 0.1, 0.2, 3]
Case = tuple[str, Any, pd.DataFrame, dict[str, Any]]


def widest(records: pd.DataFrame, among: Any) -> pd.DataFrame:
    """The records of the aftershocks that most stations recorded."""
    records = records[records["event"].isin(among)]
    counts = records.groupby("event").size().sort_values(kind="stable")
    return records[records["event"].isin(counts.index[-AFTERSHOCKS:])]


def japan(data: Path) -> Iterator[Case]:
    for folder in sorted((data / "japan/events").iterdir()):
        if not (folder / "aftershocks.csv").exists():
            continue
        earthquakes = pd.read_csv(folder / "aftershocks.csv")
        if len(earthquakes) >= AFTERSHOCKS:
            stations = pd.read_csv(folder / "stations.csv")[[*PLACE, "pga"]].dropna()
            records = pd.read_csv(folder / "aftershock_records.csv")
            records = records[records["station"].isin(stations["station"])]
            records = widest(records[["event", "station", "pga"]], earthquakes["event"])
            sources = {"flatfile": records, "earthquakes": earthquakes}
            yield folder.name, gl.read_event(folder / "event.json"), stations, sources


def ridgecrest(data: Path) -> Iterator[Case]:
    earthquakes, records, places = (
        pd.read_csv(data / "ridgecrest" / f"{name}.csv")
        for name in ("earthquakes", "records", "stations")
    )
    records = records[["event", "station", "pga", "pgv"]]
    times = pd.to_datetime(earthquakes["time"]).set_axis(earthquakes["event"])
    for key, name in RIDGECREST.items():
        row = earthquakes.set_index("event").loc[key]
        facts = row[["magnitude", "lon", "lat", "depth_km", "time"]].to_dict()
        event = gl.Event(**facts, tectonic_type="crustal", rake=180, component="rotd50")
        later = times.index[times > times[key] + pd.Timedelta(days=1)]
        own = records[records["event"] == key].drop(columns="event")
        sources = {
            "flatfile": widest(records, later.difference(list(RIDGECREST))),
            "earthquakes": earthquakes,
            "stations": places[PLACE],
        }
        yield name, event, own.merge(places[PLACE]), sources


def scored(case: Case, **changes: Any) -> pd.DataFrame:
    """A row for each station and measure: its error and sigma, without and with."""
    name, event, stations, sources = case
    history = gl.learn_history(**{"stations": stations[PLACE]} | sources | changes)
    plain, helped = (
        gl.validate(event, stations, method="auto", by_station=True, history=given)
        for given in (None, history)
    )
    terms = read_history(history).terms[["station", "im", "records", "sigma"]]
    return (
        plain[["station", "im", "recorded", "vs30", "error_ln", "sigma"]]
        .assign(earthquake=name, error=helped["error_ln"], new_sigma=helped["sigma"])
        .assign(has_history=helped["has_history"], predicted=plain["predicted"])
        .merge(terms, how="left", on=["station", "im"], suffixes=("", "_term"))
    )


def figures(rows: pd.DataFrame) -> pd.Series:
    before, after = (np.sqrt(np.mean(rows[c] ** 2)) for c in ("error_ln", "error"))
    inside = rows["error"].abs() <= HALF_WIDTH_90 * rows["new_sigma"]
    values = len(rows), before, after, 1 - after / before, inside.mean()
    return pd.Series(values, ["n", "before", "after", "gain", "coverage_90"])


def fitted_constants(rows: pd.DataFrame) -> tuple[float, float]:
    """The weight by least squares, and then the share of variance by its moments."""
    missed = (rows["error"] - rows["error_ln"]) / history_terms.WEIGHT
    weight = -(missed @ rows["error_ln"]) / (missed @ missed)
    left = (rows["error_ln"] + weight * missed) ** 2 - (
        weight * rows["sigma_term"]
    ) ** 2
    local = (rows["sigma"] ** 2).clip(upper=history_terms.MOST_LOCAL_VARIANCE)
    return weight, (rows["sigma"] ** 2 - left).sum() / local.sum()


def show(title: str, rows: pd.DataFrame, by: Any) -> None:
    table = rows.groupby(by, observed=True)[list(rows)].apply(figures)
    print(f"\n{title}\n{table.round(3).to_string()}")


def accuracy(data: Path) -> None:
    every = pd.concat(
        [
            scored(c).assign(set=s.__name__)
            for s in (japan, ridgecrest)
            for c in s(data)
        ],
        ignore_index=True,
    )
    rows = every[every["records"] == AFTERSHOCKS]
    show("Three aftershocks, with the package's constants", rows, ["set", "im"])
    for own, other in ((japan, ridgecrest), (ridgecrest, japan)):
        weight, explained = fitted_constants(rows[rows["set"] == own.__name__])
        with patch.multiple(history_terms, WEIGHT=weight, EXPLAINED=explained):
            unseen = pd.concat(map(scored, other(data))).assign(set=other.__name__)
        title = f"Fitted on {own.__name__}: weight {weight:.2f}, share {explained:.2f}"
        show(title, unseen[unseen["records"] == AFTERSHOCKS], ["set", "im"])
    show("By earthquake", rows, ["earthquake", "im"])
    show("By the number of aftershocks", every, ["set", "im", "records"])
    show("At stations with no history", every[~every["has_history"]], ["set", "im"])
    pga = rows[rows["im"] == "pga"]
    pga = pga.assign(pga_g=pd.cut(pga["predicted"], PGA_BINS_G), soft=pga["vs30"] < 300)
    show("By the main shock's estimated PGA", pga, "pga_g")
    show("The same, where Vs30 is under 300 m/s", pga[pga["soft"]], "pga_g")
    bare = [scored(c, stations=c[3]["stations"][PLACE[:3]]) for c in ridgecrest(data)]
    show("Ridgecrest, learnt with no Vs30", pd.concat(bare).query("records == 3"), "im")


def peaks(data: Path) -> None:
    """PGV at Ridgecrest from PGA alone: the aftershocks', and the main shock's."""
    derived, own = [], []
    for case in ridgecrest(data):
        rows = scored(case, flatfile=case[3]["flatfile"].drop(columns="pgv"))
        derived.append(rows[(rows["im"] == "pgv") & rows["has_history"]])
        pga, pgv = (
            rows[rows["im"] == im].set_index("station") for im in ("pga", "pgv")
        )
        term = PEAK_CORRELATION * pgv["sigma"] * pga["error_ln"] / pga["sigma"]
        sigma = np.sqrt(1 - PEAK_CORRELATION**2) * pgv["sigma"]
        own.append(pgv.assign(error=pgv["error_ln"] - term, new_sigma=sigma))
    show("PGV from a history of PGA", pd.concat(derived), "im")
    show("PGV from the main shock's own PGA", pd.concat(own), "im")


def scale(_data: Path) -> None:
    """Synthetic earthquakes at 1,000 stations, as one flatfile."""
    random = np.random.default_rng(0)
    lon, lat = random.uniform(-1, 1, (2, 1000)) + np.array([[-118], [36]])
    places = pd.DataFrame({"station": range(1000), "lon": lon, "lat": lat, "vs30": 400})
    for count in (20, 200):
        facts = {"magnitude": 4.5, "event_lon": -118, "event_depth": 8}
        flatfile = pd.concat(
            places.assign(event=n, event_lat=36 + n / 1000, **facts).assign(
                pga=random.lognormal(-6, 0.3, 1000)
            )
            for n in range(count)
        )
        start = time.process_time()
        gl.learn_history(flatfile=flatfile)
        each_s = (time.process_time() - start) / count
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{count} earthquakes: {each_s:.2f} s each; at most {peak_mb:.0f} MB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, peaks, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", gl.GeoleveeWarning)
    for chosen in arguments.parts:
        parts[chosen](arguments.data)
