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
    r"|gneiss|conglomerate|serpentinite|gr[ea]ywacke|chalk|dolomite|diorite"
    r"|gabbro|rhyolite|quartzite|breccia|mudrock)s?\b",
}
_MATERIAL = re.compile(
    "|".join(f"(?P<{k}>{words})" for k, words in _WORDS.items()), re.IGNORECASE
)
_FILL = re.compile(
    "盛り?土|埋め?立?戻?し?土|表土|耕作?土|客土|改良土|アスファルト|コンクリート|舗装"
    r"|\b(?:fill|topsoil|top soil|embankment|made ground|asphalt|concrete|pavement)\b",
    re.IGNORECASE,
)
_LONGEST = 1000
_JAPANESE = re.compile("[ぁ-ヿ一-鿿]")
_ANY = f"[細中粗]?(?:{'|'.join(_WORDS.values())})"
# 砂質 is "sandy", 礫混じり "with gravel" and 砂を挟む "with sand seams".
_JAPANESE_ADJECTIVE = re.compile("質|混|まじり|状")
_JAPANESE_ADMIXTURE = re.compile(
    rf"{_ANY}(?:[・やと]?{_ANY}){{0,5}}[分片]?"
    "(?:混|まじり|(?:[をがもの]|少量|多量)[^、。,()をで]{0,8}?(?:含|混|挟|伴|[点散介]在|薄層|あり)"
    "|含|[点散介]在|薄層|少量|多量)"
)
_JAPANESE_MAIN = re.compile(rf"({_ANY})[をが]?主[体と]")
_JAPANESE_SENTENCE = re.compile(r"[。;\n]|\.(?!\d)|[、, ](?=[礫砂][は種径])")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")

_SENTENCE = re.compile(r"[;\n]|\.(?!\d)")
_PHRASE = re.compile(r"[,:()\[\]]| [-–] ")
# What follows these words is a lesser part of the soil.
_LESSER = (
    r"\b(?:with|traces?|tr|some|little|few|minor|rare|occasional|frequent|scattered"
    r"|contain(?:s|ing)|including)\b|\bw/"
)
_LESSER_IN_SENTENCE = re.compile(f"(?:{_LESSER})[^:()]*", re.IGNORECASE)
_LESSER_IN_PHRASE = re.compile(f"(?:{_LESSER})[^,:()]*", re.IGNORECASE)
# After the principal soil, these start an account of its parts or its changes.
_AFTERTHOUGHT = re.compile(
    r"\b(?:of|in|on|over|overlying|becom\w+|grad(?:ing|es)|recovered|composed"
    r"|comprising|derived|inter(?:bedded|layered)|locally)\b",
    re.IGNORECASE,
)
_ABOUT_A_PART = re.compile(
    r"\b(?:sand|gravel|cobble|boulder|clast)s? (?:is|are|comprises?|consists?)\b.*",
    re.IGNORECASE,
)
_A_PART = re.compile(
    r"[ -]+(?:rich|bearing|like|content|fraction|matrix|(?:lens(?:es)?"
    r"|(?:seam|parting|pocket|band|stringer|fragment|clast|nodule|interbed)s?"
    r"|lamina(?:e|tions)?|layers))\b",
    re.IGNORECASE,
)
_SYMBOL = r"(?:([GS])[WPMC]|([MCO])[LHI]|(P[Tt]))(?:[-/][A-Z]{2})?"
_ONLY_SYMBOL = re.compile(
    rf"\(?{_SYMBOL}(?: ?(?:[-/,+ ]|to) ?[GSMCO][A-Z])?\)?", re.IGNORECASE
)
# OL and OH may be silt or clay, so any words say more.
_SYMBOL_IN_TEXT = re.compile(rf"(?:^|[(\[])(?!O){_SYMBOL}(?![\w/-])")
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
    """The principal soil of a name or description; "fill" is of unnamed material.

    >>> [soil_class(name) for name in ("砂質シルト", "砂礫", "Sand with gravel", "CL")]
    ['silt', 'gravel', 'sand', 'clay']
    >>> soil_class("Soft grey sandy CLAY. Gravel is fine sandstone")
    'clay'
    """
    text = unicodedata.normalize("NFKC", name[:_LONGEST]).replace("_", " ").strip()
    if symbol := _ONLY_SYMBOL.fullmatch(text) or _SYMBOL_IN_TEXT.search(text):
        return _BY_SYMBOL[symbol[symbol.lastindex or 0].lower()]
    found = _japanese(text) if _JAPANESE.search(text) else _english(text)
    return found or ("fill" if _FILL.search(text) else "unknown")


def _japanese(text: str) -> SoilClass | None:
    """The last material of the first sentence that has one, admixtures apart."""
    for sentence in _JAPANESE_SENTENCE.split(text):
        if main := _JAPANESE_MAIN.search(sentence):
            return _last_noun(main[1])
        bare = _JAPANESE_ADMIXTURE.sub(" ", sentence)
        outside = _last_noun(_BRACKETS.sub("", bare))
        # Brackets after a rock say what it has weathered to.
        if found := _last_noun(bare) if outside in (None, "rock") else outside:
            return found
    return _last_noun(text)


def _last_noun(text: str) -> SoilClass | None:
    nouns = [
        found
        for found in _MATERIAL.finditer(text)
        if not _JAPANESE_ADJECTIVE.match(text, found.end())
    ]
    return _kind(nouns[-1]) if nouns else None


def _english(text: str) -> SoilClass | None:
    """The soil in capitals, as in BS 5930, else that of the first phrase with one."""
    # Brackets may name the formation, as in "Dense sand (LONDON CLAY)".
    for part in (_BRACKETS.sub(",", text), text):
        sentences = [_ABOUT_A_PART.sub("", one) for one in _SENTENCE.split(part)]
        main = [_LESSER_IN_SENTENCE.sub("", sentence) for sentence in sentences]
        # "Grey with brown mottling, sandy clay" has its soil after a qualifier.
        late = _LESSER_IN_PHRASE.sub("", sentences[0])
        found = (
            (None if part.isupper() else _in_capitals([main[0], sentences[0], *main]))
            or _first_phrase(main)
            or (None if _FILL.search(text) else _first_phrase([late]))
        )
        if found:
            return found
    return None


def _in_capitals(sentences: list[str]) -> SoilClass | None:
    # A colon may follow the formation's name, so it ends no phrase here.
    return _first_phrase([one.replace(":", " ") for one in sentences], capitals=True)


def _first_phrase(sentences: list[str], *, capitals: bool = False) -> SoilClass | None:
    """The last noun governs a phrase: sandstone gravel is gravel."""
    for phrase in (part for one in sentences for part in _PHRASE.split(one)):
        nouns = [
            found
            for found in _MATERIAL.finditer(phrase)
            if not _A_PART.match(phrase, found.end())
            and (found[0].isupper() or not capitals)
        ]
        if nouns:
            rest = _AFTERTHOUGHT.search(phrase, nouns[0].end())
            end = rest.start() if rest else len(phrase)
            return _kind([noun for noun in nouns if noun.start() < end][-1])
    return None


def _kind(material: re.Match[str]) -> SoilClass:
    return next(kind for kind in _WORDS if kind == material.lastgroup)
