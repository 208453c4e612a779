"""Bias of fitted fragility curves, and how often their 90% intervals hold the truth.

All surveys are synthetic: on six straight rivers, and on the example's levees with
its own field of PGV. Run: python benchmarks/fragility_coverage.py [SURVEYS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from synthetic_surveys import DISPERSION, MEDIANS, Rivers, covers, values

from geolevee.cli.main import main
from geolevee.damage.confidence import square_blocks
from geolevee.errors import InputError
from geolevee.kriging.simulation import Scatter
from geolevee.shaking.results.stored import middles, open_result


class Example(Rivers):
    """Two clusters of levees, each of which shares much of its error."""

    def __init__(self):
        with tempfile.TemporaryDirectory() as folder:
            main(["demo", folder, "--no-report", "-q"], standalone_mode=False)
            stored = open_result(folder, "pgv")
            self._simulator = stored.simulator(stored.segments, nugget_length_m=300)
        self._capacity = Scatter(self._simulator.points_km, 0.2)
        self.ln_median, self.sigma = self._simulator.ln_median, self._simulator.sigma
        self.block = square_blocks(*middles(stored.segments), 2000)

    def shaking(self, count, generator):
        return np.hstack(list(self._simulator.batches(count, generator)))

    def survey(self, generator):
        strength = self._capacity.draw(1, generator)
        demand = self.shaking(1, generator) - DISPERSION * strength
        return (demand > np.log(MEDIANS)).sum(axis=1)


def study(name, levees, surveys):
    generator, rows = np.random.default_rng(0), []
    shaking = [levees.shaking(250, generator)]
    alone = np.arange(len(levees.block))
    for _ in range(surveys):
        level = levees.survey(generator)
        probit, exact = levees.probit(level), levees.probit(level, exact=True)
        try:
            fitted = probit.fit()
            covered = covers(probit, fitted, levees.block, shaking, generator)
        except InputError:
            continue
        independent = covers(probit, fitted, alone, [], generator)
        rows.append(
            [values(probit, fitted), values(exact, exact.fit()), covered, independent]
        )
    fitted, ignoring, covered, independent = np.moveaxis(rows, 1, 0)
    print(
        f"{name}: {len(alone):,} segments, {surveys - len(rows)} of {surveys} refused"
    )
    for label, row in {
        "truth (two medians, dispersion)": [*MEDIANS, DISPERSION],
        "median of the fits": np.median(fitted, axis=0),
        "the same, taking shaking as exact": np.median(ignoring, axis=0),
        "coverage": covered.mean(axis=0),
        "the same, taking segments as independent": independent.mean(axis=0),
    }.items():
        print(f"  {label:42}" + "".join(f"{value:9.3f}" for value in row))


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    study("Rivers, capacity correlated over 200 m", Rivers(0.2), count)
    study("Rivers, capacity correlated over 1 km", Rivers(1.0), count)
    study("The example", Example(), count)
