"""Make data/damage/synthetic_survey.csv: invented damage on the example's levees.

Run: python scripts/make_damage_example.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from geolevee.cli.main import main
from geolevee.kriging.simulation import Scatter
from geolevee.shaking.results.stored import open_result

SURVEY = Path(__file__).parents[1] / "data" / "damage" / "synthetic_survey.csv"
# Invented for the example. They describe no real levee.
MEDIANS_CM_S, DISPERSION, CAPACITY_LENGTH_KM = (90.0, 170.0), 0.7, 0.2


def draw_levels(stored):
    """Of 101 draws, the one with the median count of damaged segments."""
    generator = np.random.default_rng(1989)
    simulator = stored.simulator(stored.segments, nugget_length_m=300)
    ln_shaking = next(simulator.batches(101, generator))
    strength = Scatter(simulator.points_km, CAPACITY_LENGTH_KM).draw(101, generator)
    levels = np.digitize(ln_shaking - DISPERSION * strength, np.log(MEDIANS_CM_S))
    return levels[:, np.argsort((levels > 0).sum(axis=0))[50]]


def as_ranges(segments):
    """One row for each run of equal damage."""
    keys = segments[["levee_id", "damage"]]
    runs = segments.groupby(keys.ne(keys.shift()).any(axis=1).cumsum())
    table = runs.agg(
        {"levee_id": "first", "from_m": "min", "to_m": "max", "damage": "first"}
    )
    return pd.DataFrame(table[table["damage"] > 0]).round(1)


def make():
    with tempfile.TemporaryDirectory() as folder:
        main(["demo", folder, "--no-report", "-q"], standalone_mode=False)
        stored = open_result(folder, "pgv")
        table = as_ranges(stored.segments.assign(damage=draw_levels(stored)))
    table.assign(source="synthetic").to_csv(SURVEY, index=False, lineterminator="\n")
    print(f"Wrote {len(table)} ranges to {SURVEY}")


if __name__ == "__main__":
    make()
