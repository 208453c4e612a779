"""Units as people write them in headers, and their factors to ours."""

import re
import unicodedata

from geolevee.measures import GAL_PER_G

# Keys are as `unit_key` spells them.
ACCELERATION_G = {
    "g": 1.0,
    "%g": 0.01,
    "mg": 0.001,
    "gal": 1 / GAL_PER_G,
    "cm/s2": 1 / GAL_PER_G,
    "mm/s2": 0.1 / GAL_PER_G,
    "m/s2": 100 / GAL_PER_G,
    "in/s2": 2.54 / GAL_PER_G,
    "ft/s2": 30.48 / GAL_PER_G,
}
SPEED_CM_S = {
    "cm/s": 1.0,
    "kine": 1.0,
    "mm/s": 0.1,
    "m/s": 100.0,
    "km/s": 1e5,
    "in/s": 2.54,
    "ft/s": 30.48,
}
SPEED_M_S = {unit: factor / 100 for unit, factor in SPEED_CM_S.items()}
LENGTH_M = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048}
DEGREES = {"deg": 1.0}
_GRAVITY = GAL_PER_G / 100
_PSF_KPA = 0.45359237 * _GRAVITY / 0.3048**2 / 1000
PRESSURE_KPA = {
    **{"kpa": 1.0, "mpa": 1000.0, "kn/m2": 1.0, "mn/m2": 1000.0, "n/mm2": 1000.0},
    **{"bar": 100.0, "kg/cm2": 10 * _GRAVITY, "t/m2": _GRAVITY, "psi": 144 * _PSF_KPA},
    **{"psf": _PSF_KPA, "ksf": 1000 * _PSF_KPA, "tsf": 2000 * _PSF_KPA},
}
# A density counts as its weight.
WEIGHT_KN_M3 = {
    **{"kn/m3": 1.0, "pcf": _PSF_KPA / 0.3048, "kg/m3": _GRAVITY / 1000},
    **dict.fromkeys(["t/m3", "g/cm3", "mg/m3"], _GRAVITY),
}
KNOWN_UNITS = {*ACCELERATION_G, *SPEED_CM_S, *LENGTH_M, *DEGREES, "s", "hz", "%"}
KNOWN_UNITS |= {*PRESSURE_KPA, *WEIGHT_KN_M3, "in", "um"}

_SPELLINGS = [
    (re.compile(pattern), key)
    for pattern, key in (
        (r"[\s^*·]", ""),
        (r"sec(onds?)?|秒", "s"),
        (r"met(er|re)s?", "m"),
        (r"feet|foot|^ft\.$", "ft"),
        (r"^(pct|percent|pc|%)_?(of)?g$|^g%$", "%g"),
        (r"^(gals|ガル)$", "gal"),
        (r"^カイン$", "kine"),
        (r"^((decimal)?deg(rees?)?|°|度|dd)_?[en]?$", "deg"),
        (r"^fps$", "ft/s"),
        (r"^(pct|percent)$", "%"),
        (r"^inch(es)?$", "in"),
        (r"^(μm|microns?)$", "um"),
        (r"^(lbf?s?[_/]ft3)$", "pcf"),
        (r"^(tons?[_/]ft2)$", "tsf"),
        (r"^g/cc$", "g/cm3"),
        (r"^([km]?n|[km]?g|t)f?[_/]?([cm]?m)-?([23])$", r"\1/\2\3"),
        (r"^([cmk]?m|in|ft)(?:_?per_?|[_p/.])?s(?:[_/p]?s|-?2)$", r"\1/s2"),
        (r"^([cmk]?m|in|ft)(?:_?per_?|[_p/.])?s(?:-1)?$", r"\1/s"),
    )
]


def unit_key(text: str) -> str:
    """One spelling for each unit: `cm/sec/sec`, `cm/s²` and `cm_s2` give `cm/s2`."""
    key = unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
    for pattern, replacement in _SPELLINGS:
        key = pattern.sub(replacement, key)
    return key
