"""Soils: their class from a name in Japanese or English, and their curves.

The word lists are model-labelled; they follow no classification standard.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from geolevee.arrays import Floats

SoilClass = Literal["gravel", "sand", "silt", "clay", "peat", "rock", "fill", "unknown"]

_WORDS: dict[SoilClass, str] = {
    "gravel": "礫質土|礫|れき|レキ|砂利|玉石|転石|砕石|岩塊|岩片|岩砕|岩屑"
    "|軽石|スコリア"
    r"|\b(?:gravel|cobble|boulder|pebble|crushed (?:stone|rock))s?\b",
    "sand": r"砂質土|砂|まさ土?|マサ土?|しらす|シラス|\bsands?\b",
    "silt": r"シルト質土|シルト|火山灰|\b(?:silts?|loess|ash)\b",
    "clay": r"粘性土|粘土|ローム|ヘドロ|へどろ|\b(?:clays?|mud|loam|cohesive)\b",
    "peat": "有機質土|腐[植食]土|泥炭|ピート|黒泥|黒ボク"
    r"|\b(?:peat|muck|organic soils?)\b",
    "rock": "岩|チャート|ホルンフェルス|土丹|デイサイト|stones?\\b"
    r"|\b(?:bedrock|rock|shale|granite|basalt|andesite|tuff|chert|schist|slate"
    r"|gneiss|conglomerate|serpentinite|greywacke)s?\b",
}
_MATERIAL = re.compile("|".join(f"(?P<{k}>{words})" for k, words in _WORDS.items()))
_FILL = re.compile(
    "盛り?土|埋め?立?戻?し?土|表土|耕作?土|客土|改良土|アスファルト|コンクリート|舗装"
    r"|\b(?:fill|topsoil|top soil|embankment|made ground|asphalt|concrete|pavement)\b"
)
# 砂質 is "sandy" and 礫混じり "with gravel": neither names the main material.
_JAPANESE_QUALIFIER = re.compile("質|混|まじり")
_ENGLISH_QUALIFIER = re.compile(
    r"\b(?:with|w/|trace|some|little|few|occasional|containing)[^;:()]*"
)
_UNIFIED_SYMBOL = re.compile(r"(?:(g|s)[wpmc]|(m|c|o)[lh]|(pt))(?:[-/][a-z]{2})?")
_BY_SYMBOL: dict[str, SoilClass] = {
    "g": "gravel",
    "s": "sand",
    "m": "silt",
    "c": "clay",
    "o": "clay",
    "pt": "peat",
}


# How a soil softens and damps with strain. Strain and damping are plain ratios.


@dataclass(frozen=True)
class PowerCurves:
    """G/Gmax = 1/(1 + a·γ^b), and damping in percent = c·γ^d."""

    a: float
    b: float
    c: float
    d: float

    def at(self, ln_strain: Floats) -> tuple[Floats, Floats]:
        """G/Gmax and the damping ratio."""
        modulus_ratio = 1 / (1 + self.a * np.exp(self.b * ln_strain))
        return modulus_ratio, (self.c / 100) * np.exp(self.d * ln_strain)


@dataclass(frozen=True)
class TabulatedCurves:
    """Linear in ln strain between the rows, and constant beyond them."""

    strain: tuple[float, ...]
    modulus_ratio: tuple[float, ...]
    damping: tuple[float, ...]

    def at(self, ln_strain: Floats) -> tuple[Floats, Floats]:
        """G/Gmax and the damping ratio."""
        # As one complex curve, the two share the search for the row.
        pairs = np.array(self.modulus_ratio) + 1j * np.array(self.damping)
        both = np.interp(ln_strain, np.log(self.strain), pairs)
        return both.real.astype(ln_strain.dtype), both.imag.astype(ln_strain.dtype)


Curves = PowerCurves | TabulatedCurves

# Imazu and Fukutake (1986), from Table 1 of the Owari-asahi paper (ICASP13, 2019).
IMAZU_FUKUTAKE = {
    "sand": PowerCurves(729.7, 0.89, 338.0, 0.47),
    "cohesive": PowerCurves(179.1, 0.79, 46.84, 0.27),
    "gravel": PowerCurves(392.8, 0.75, 75.36, 0.30),
}

# No softening, and no damping beyond the analysis's minimum.
ELASTIC = PowerCurves(0.0, 1.0, 0.0, 1.0)


@lru_cache(maxsize=4096)
def soil_class(name: str) -> SoilClass:
    """The last word for a material governs; "fill" is fill of unnamed material.

    >>> [soil_class(name) for name in ("砂質シルト", "砂礫", "Sand with gravel", "CL")]
    ['silt', 'gravel', 'sand', 'clay']
    """
    text = unicodedata.normalize("NFKC", name).casefold().strip()
    if symbol := _UNIFIED_SYMBOL.fullmatch(text):
        return _BY_SYMBOL[symbol[symbol.lastindex or 0]]
    text = _ENGLISH_QUALIFIER.sub("", text)
    materials = [
        found.lastgroup
        for found in _MATERIAL.finditer(text)
        if not _JAPANESE_QUALIFIER.match(text, found.end())
    ]
    if materials:
        return next(kind for kind in _WORDS if kind == materials[-1])
    return "fill" if _FILL.search(text) else "unknown"
