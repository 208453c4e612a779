"""An accelerogram: what one sensor recorded of one earthquake."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from geolevee.arrays import Floats

Sensor = Literal["surface", "borehole"]


@dataclass(frozen=True, eq=False)
class Record:
    """Components in gal (cm/s²), of one length and sampled at the same instants.

    `horizontals_gal` holds one component, or two at right angles. `lon` and `lat`
    are NaN if unknown. `earthquake` is a label that the records of one earthquake
    share. `start` is None where the format has no clock. `notes` say what was assumed
    or cut in reading. A record with `faults` must not be used. `kept` is the user's
    word that it is sound.
    """

    station: str
    lon: float
    lat: float
    sensor: Sensor
    time_step_s: float
    horizontals_gal: tuple[Floats, ...]
    vertical_gal: Floats | None = None
    earthquake: str = ""
    start: datetime | None = None
    files: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()
    kept: bool = False

    @property
    def components_gal(self) -> tuple[Floats, ...]:
        """The horizontals, then the vertical if there is one."""
        if self.vertical_gal is None:
            return self.horizontals_gal
        return (*self.horizontals_gal, self.vertical_gal)

    @property
    def with_faults(self) -> str:
        """The station and what is wrong with it, for a message."""
        return f"{self.station} ({' and '.join(self.faults)})"
