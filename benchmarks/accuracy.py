"""Score every method, with default settings, on earthquakes with a `cv_fold` column.

    python benchmarks/accuracy.py DATA [BASELINES.csv] [--point-source] [--events]

DATA holds events/*/event.json and stations.csv. Each fold is predicted with everything
refitted on the others, and every held-out station is scored, outlier or not. The
baselines have the columns event, im, method, rmse_ln and coverage_90; their method
`trial` is set beside `auto`.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

import geolevee as gl
from geolevee.io.vs30.reader import open_vs30
from geolevee.kriging.solver import Estimate
from geolevee.measures import PGA, PGV
from geolevee.shaking.model_choice import build_scenario
from geolevee.shaking.network_fit import METHODS, FitChoices, find_candidates
from geolevee.shaking.stations.network import Network
from geolevee.shaking.validation.scoring import cross_validate, score

SOFT_VS30 = (250.0, 150.0)
KEYS = ["im", "method"]


def predict_event(
    folder: Path, methods: list[str], *, point_source: bool
) -> Iterator[pd.DataFrame]:
    """For each measure and method, a row a held-out station."""
    stations = gl.read_stations(folder / "stations.csv")
    if "cv_fold" not in stations or stations["cv_fold"].isna().all():
        return
    stations = stations.dropna(subset="cv_fold")
    event = gl.read_event(folder / "event.json")
    if point_source:
        event = replace(event, planes=())
    network = Network.locate(stations, build_scenario(event), open_vs30(None))
    for measure in (PGA, PGV):
        for method in methods:
            settings = FitChoices(method=method)
            candidates = find_candidates(network, measure, settings)
            usable = candidates.usable
            recordings = candidates.recordings.take(usable)
            folds = stations["cv_fold"].to_numpy(int)[usable]
            keep = candidates.keep[usable]
            estimate = cross_validate(recordings, event, settings, folds, keep)
            yield pd.DataFrame(estimate._asdict()).assign(
                event=folder.name,
                im=measure.column,
                method=method,
                vs30=recordings.prior.vs30,
                ln_recorded=recordings.ln_value,
            )


def scores(predictions: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    def of(rows: pd.DataFrame) -> pd.Series:
        estimate = Estimate(rows["mean"].to_numpy(), rows["variance"].to_numpy())
        return pd.Series(score(rows["ln_recorded"].to_numpy(), estimate)._asdict())

    table = predictions.groupby(keys, sort=False).apply(of, include_groups=False)
    return table.astype({"stations": int}).drop(columns=["error_mean", "error_sd"])


def read_baselines(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path).replace({"method": {"trial": "auto"}})
    return table.set_index(["event", *KEYS]).add_prefix("baseline_")


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.4f}'.format)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("baselines", type=Path, nargs="?")
    parser.add_argument("--methods", default=",".join(METHODS), metavar="LIST")
    parser.add_argument("--events", action="store_true", help="a row an earthquake")
    parser.add_argument("--point-source", action="store_true", help="drop the planes")
    options = parser.parse_args()
    warnings.simplefilter("ignore", gl.GeoleveeWarning)
    predictions = pd.concat(
        table
        for path in sorted(options.data.glob("events/*/event.json"))
        for table in predict_event(
            path.parent, options.methods.split(","), point_source=options.point_source
        )
    )
    by_event = scores(predictions, ["event", *KEYS])
    if options.baselines:
        by_event = by_event.join(read_baselines(options.baselines))
    if options.events:
        show("Each earthquake", by_event)
    totals = {name: "sum" if "stations" in name else "mean" for name in by_event}
    means = by_event.groupby(KEYS, sort=False).agg(totals)
    show(f"Mean over {predictions['event'].nunique()} earthquakes", means)
    for limit in SOFT_VS30:
        soft = predictions[predictions["vs30"] < limit]
        show(f"Stations with Vs30 below {limit:g} m/s, pooled", scores(soft, KEYS))


if __name__ == "__main__":
    main()
