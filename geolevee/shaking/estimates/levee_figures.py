"""Each levee's highest and mean shaking, as columns with a row a levee."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geolevee.arrays import Floats, Integers


class OnLevees(NamedTuple):
    """Samples or segments, each with the row of its levee and its middle's chainage."""

    fields: pd.DataFrame
    levee_row: Integers
    chainage_m: Floats

    def totals(self, values: Floats, count: int) -> Floats:
        return np.bincount(self.levee_row, np.nan_to_num(values), count).astype(float)

    def peaks(self, names: list[str]) -> pd.DataFrame:
        """By levee, the first row with the highest `names[0]`, if it has any value."""
        values, levee = self.fields[names[0]].to_numpy(), self.levee_row
        highest = np.full(levee.max(initial=0) + 1, np.nan)
        np.fmax.at(highest, levee, values)
        rows = np.flatnonzero(values == highest[levee])
        rows = rows[np.unique(levee[rows], return_index=True)[1]]
        found = self.fields[names].iloc[rows].assign(chainage_m=self.chainage_m[rows])
        return found.set_axis(levee[rows])


def highest_and_mean(
    name: str, parts: Sequence[OnLevees], length_m: Floats, count: int
) -> dict[str, Any]:
    """The last of the `parts` is the segments, whose lengths weight the mean."""
    segments, peaks = parts[-1], _peaks([name], parts, count)
    values = segments.fields[name].to_numpy()
    covered_m = segments.totals(length_m * np.isfinite(values), count)
    return {
        f"{name}_max": peaks[name].to_numpy(),
        f"{name}_mean": segments.totals(length_m * values, count)
        / np.where(covered_m > 0, covered_m, np.nan),
        f"{name}_max_chainage_m": peaks["chainage_m"].to_numpy(),
    }


def highest_intensity(
    name: str, parts: Sequence[OnLevees], count: int
) -> dict[str, Any]:
    """With its sigma, class and chainage."""
    peaks = _peaks([name, f"{name}_sigma", f"{name}_class"], parts, count)
    peaks = peaks.rename(columns={"chainage_m": f"{name}_chainage_m"})
    return {column: values.to_numpy() for column, values in peaks.items()}


def _peaks(names: list[str], parts: Sequence[OnLevees], count: int) -> pd.DataFrame:
    """The earlier part wins a tie. A segment tops its samples only with a recording
    or a station's term."""
    every = pd.concat([part.peaks(names) for part in parts])
    every = every.sort_values(names[0], ascending=False, kind="stable")
    return every[~every.index.duplicated()].reindex(range(count))
