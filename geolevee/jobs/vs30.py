"""`vs30`: from velocity profiles and borings to Vs30 points."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from geolevee.io.output import styles
from geolevee.io.output.csv_table import write_csv
from geolevee.io.output.geopackage import write_geopackage
from geolevee.io.output.styles import STRONG
from geolevee.jobs.inputs import load_vs30
from geolevee.jobs.job import Destination, Summary, TableResult, door
from geolevee.preparation.vs30_points import vs30_points
from geolevee.settings.ground import Vs30Points

# The NEHRP class boundaries, with more among the soft ground that levees stand on.
_CLASS_BREAKS = (120, 150, 180, 250, 360, 760)


class Vs30Layer(gpd.GeoDataFrame, TableResult):  # type: ignore[misc]
    """A point a boring. It can go to `shake` as a source of Vs30."""

    _metadata = gpd.GeoDataFrame._metadata + TableResult._metadata
    _destination = Destination(suffixes=[".gpkg", ".csv"])

    def _write(self, staged: Path, _output: Path) -> None:
        if staged.suffix.lower() == ".csv":
            table = self.copy()
            table.insert(1, "lon", self.geometry.x)
            table.insert(2, "lat", self.geometry.y)
            write_csv(table, staged)
            return
        layers = {"vs30": self}
        if "coefficients" in self.attrs:
            layers["coefficients"] = pd.DataFrame(self.attrs["coefficients"])
        # Soft ground shakes hardest, so it takes the strong end of the ramp.
        style = styles.graduated(
            "point", "vs30", _CLASS_BREAKS, unit="m/s", ramp=STRONG[::-1]
        )
        metadata = {
            "settings": self._recorded,
            "inputs": self._recorded["paths"],
            "warnings": self.warnings,
            "failures": self.attrs["failures"],
        }
        write_geopackage(
            staged, layers, kind="vs30", styles={"vs30": style}, metadata=metadata
        )

    def _summarise(self) -> Summary:
        counts = self["vs30_source"].value_counts().to_dict()
        skipped = len(self.attrs["failures"])
        read = len(self) - skipped
        missing = read - sum(counts.values())
        lines = [
            f"{read:,} boring(s); {skipped:,} skipped.",
            *(f"{count:7,}  {source}" for source, count in counts.items()),
            *([f"{missing:7,}  no value"] if missing else []),
        ]
        data = {"borings": read, "sources": counts, "without_vs30": missing}
        return Summary("\n".join(lines), data | self.attrs)


def steps(settings: Vs30Points) -> Vs30Layer:
    """The columns are boring, vs30 (m/s), vs30_sigma (ln), vs30_source, depth_m (how
    much of the log was used), vsz (its average Vs), elevation_m, note and file. A
    boring with no value, or a file that was skipped, has a row with the reason in
    `note`. `attrs` holds "failures", a message for each one skipped, "skipped", the
    same with its boring and file, and the "coefficients" of a fit.
    """
    return Vs30Layer.of(vs30_points(settings, load_vs30(settings)))


estimate_vs30 = door("estimate_vs30", Vs30Points, steps)
