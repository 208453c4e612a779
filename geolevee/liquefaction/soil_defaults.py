"""What is assumed of a soil that was named but not measured.

The values are those of masamasace's program for FL, a personal project and their only
source. Which row a name takes is our own, model-labelled choice.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from geolevee.ground.soils import SoilClass, soil_class


class Typical(NamedTuple):
    wet_kn_m3: float
    dry_kn_m3: float
    d50_mm: float
    fines_pct: float


TYPICAL = {
    "topsoil": Typical(17.0, 15.0, 0.02, 80),
    "silt": Typical(17.5, 15.5, 0.025, 75),
    "sandy silt": Typical(18.0, 16.0, 0.04, 65),
    "silty fine sand": Typical(18.0, 16.0, 0.07, 50),
    "fine sand": Typical(19.5, 17.5, 0.15, 30),
    "medium sand": Typical(20.0, 18.0, 0.35, 10),
    "coarse sand": Typical(20.0, 18.0, 0.6, 0),
    "sand and gravel": Typical(21.0, 19.0, 2.0, 0),
}
_SILTY = r"シルト質|粘土質|silty|clayey|^s[mc]\b|\(s[mc]\)"
_FINE = r"[細微]砂|\bfine\b(?!\W*(to|and)?\W*(medium|coarse|gravel))"
# These say that there are few fines, or are about another part of the soil.
_LESSER = re.compile(
    r"slightly (silty|clayey)|\b(with|trace|some|little|occasional)\b[^,;.()]*"
)
# The first match wins. Fines raise resistance, so a vague name takes the cleaner row.
_ROWS: dict[SoilClass, list[tuple[str, str]]] = {
    "sand": [
        (r"\bclean\b|(^|\()s[pw](?![\w/-])", "coarse sand"),
        (r"\bs[pw][/-]s[mc]\b", "medium sand"),
        (f"(?=.*({_SILTY}))(?=.*({_FINE}))", "silty fine sand"),
        (f"{_SILTY}|{_FINE}", "fine sand"),
        ("粗砂|coarse", "coarse sand"),
        ("", "medium sand"),
    ],
    "silt": [("砂質|sandy", "sandy silt"), ("", "silt")],
    "clay": [("", "silt")],
    "peat": [("", "topsoil")],
    "gravel": [("", "sand and gravel")],
    "rock": [("", "sand and gravel")],
    "fill": [(r"^(表土|top ?soil)$", "topsoil"), ("", "medium sand")],
    "unknown": [("", "medium sand")],
}
_PLASTIC_SILT = re.compile(r"粘土質|clayey|elastic|^mh$")
_ROCK_FILL = re.compile(r"\bfill\b|made ground|[盛埋]|ズリ|ずり")


@lru_cache(maxsize=4096)
def described(name: str) -> tuple[SoilClass, Typical]:
    """A soil's class and typical values. Plastic silt is clay, and rock fill gravel.

    >>> [described(name)[1].fines_pct for name in ("シルト質細砂", "SM", "砂", "SP")]
    [50, 30, 10, 0]
    """
    text = unicodedata.normalize("NFKC", name).casefold().strip()
    kind = soil_class(name)
    if kind == "silt" and _PLASTIC_SILT.search(text):
        kind = "clay"
    elif kind == "rock" and _ROCK_FILL.search(text):
        kind = "gravel"
    text = _LESSER.sub("", text)
    row = next(row for words, row in _ROWS[kind] if re.search(words, text))
    return kind, TYPICAL[row]
