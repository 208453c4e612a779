"""Intensity measures: their names, columns and units."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist

from geolevee.errors import InputError
from geolevee.language import GAL_PER_G as GAL_PER_G

# Half the width of a 90% interval, in standard deviations.
HALF_WIDTH_90 = NormalDist().inv_cdf(0.95)

_SPECTRAL = re.compile(r"p?sa[_ (]*(\d+(?:[.p]\d*)?|\.\d+) ?s?\)?")


@dataclass(frozen=True, order=True)
class Measure:
    """PGA (g), PGV (cm/s), or 5%-damped SA (g) at `period_s`.

    The seismic intensities `jma` and `mmi` are results only, and have no unit.
    """

    kind: str
    period_s: float = 0.0

    @property
    def is_intensity(self) -> bool:
        """Whether its sigma is in its own units, and not in ln units."""
        return self.kind in ("jma", "mmi")

    @property
    def column(self) -> str:
        """The name in tables and of files: `pga`, `pgv`, `sa_0p3`, `sa_1p0`."""
        if self.kind != "sa":
            return self.kind
        return f"sa_{float(self.period_s)}".replace(".", "p")

    @property
    def label(self) -> str:
        """The name for people: `PGA`, `SA(0.3 s)`."""
        if self.kind == "jma":
            return "JMA intensity"
        return f"SA({self.period_s:g} s)" if self.kind == "sa" else self.kind.upper()

    @property
    def unit(self) -> str:
        if self.is_intensity:
            return ""
        return "cm/s" if self.kind == "pgv" else "g"


PGA = Measure("pga")
PGV = Measure("pgv")


def match_measure(name: str) -> Measure | None:
    """The measure spelt `pga`, `sa0.3`, `SA(0.3)`, `sa_0p3` and so on, else None."""
    text = name.strip().lower()
    if text in ("pga", "pgv"):
        return Measure(text)
    match = _SPECTRAL.fullmatch(text)
    period_s = float(match[1].replace("p", ".")) if match else 0.0
    # A leading zero with no point is ShakeMap's psa03, which is not 3 s.
    if not match or period_s <= 0 or re.fullmatch(r"0\d+", match[1]):
        return None
    return Measure("sa", period_s)


def parse_measure(name: str | Measure) -> Measure:
    """As `match_measure`, but an unknown name is an `InputError`."""
    measure = name if isinstance(name, Measure) else match_measure(str(name))
    if measure is None:
        raise InputError(
            f"Unknown intensity measure {name!r}; use pga, pgv, or sa with a period "
            "in seconds, such as sa0.3."
        )
    return measure


def parse_measures(names: str | Measure | Iterable[str | Measure]) -> list[Measure]:
    """The distinct measures of a list, or of text such as `pga,pgv,sa0.3`."""
    names = [names] if isinstance(names, Measure) else names
    parts = names.split(",") if isinstance(names, str) else names
    return list(dict.fromkeys(parse_measure(part) for part in parts))
