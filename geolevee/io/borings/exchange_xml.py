"""Japan's boring exchange XML (ボーリング交換用データ), DTD 1.10 to 4.00."""

import math
import re
import statistics
import unicodedata
from functools import cache
from itertools import pairwise
from pathlib import PurePath
from typing import Any

from pyproj import Transformer

from geolevee.errors import InputError
from geolevee.ground.boring import BlowCount, Boring, Layer, Sample
from geolevee.ground.velocity import intervals_below, join_intervals
from geolevee.io.xml import parse_xml
from geolevee.language import phrase
from geolevee.measures import GAL_PER_G

# Layer element: its children for bottom and name. Some files mix versions' tags.
_LAYER_TAGS = {
    "工学的地質区分名現場土質名": ("下端深度", "工学的地質区分名現場土質名"),
    "岩石土区分": ("下端深度", "岩石土名"),
    "土質岩種区分": ("下端深度", "土質岩種区分1"),
    "地質区分": ("深度", "地質名称1"),
}
_PENETRATION_UNIT_M = {1: 0.01, 2: 0.01, 3: 0.01, 4: 0.001}
_LABORATORY = "土質試験結果"
_TOKYO, _JGD2000, _JGD2011 = 0, 1, 2
_MAX_TILT_DEGREES = 60.0
# With fewer blows than this, no penetration is a slip of the pen and not refusal.
_FEWEST_REFUSAL_BLOWS = 10
# -99.99 and 9999.99 stand for "none".
_WATER_RANGE_M = (-50.0, 999.0)
_ELEVATION_RANGE_M = (-99.0, 4000.0)
_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,9}\.?[0-9]*|\.[0-9]+)")


def read_boring_xml(data: bytes, *, name: str) -> Boring:
    """One log, with its position in WGS84 and its depths made vertical."""
    root = parse_xml(data, name=name)
    if root.tag != "ボーリング情報":
        raise InputError(
            f"{name}: the XML root is <{root.tag}>; a boring log has <ボーリング情報>."
        )
    return _Log(root, name).boring()


class _Log:
    """A document being read, and the notes gathered on the way."""

    def __init__(self, root: Any, file: str) -> None:
        self.root, self.file = root, file
        self.notes: list[str] = []
        self.version = self._version()
        self.vertical = self._vertical_share()

    def boring(self) -> Boring:
        lon, lat = self._position()
        intervals = self._vs_intervals()
        measured, notes = join_intervals(intervals, name=self.file)
        deeper, faults = intervals_below(measured, intervals, name=self.file)
        samples = self._samples()
        elevation_m = self._number(self.root, "標題情報//孔口標高")
        known = _ELEVATION_RANGE_M[0] < elevation_m < _ELEVATION_RANGE_M[1]
        return Boring(
            name=_text(self.root, "標題情報//ボーリング名") or PurePath(self.file).stem,
            file=self.file,
            lon=lon,
            lat=lat,
            elevation_m=elevation_m if known else math.nan,
            layers=self._layers(),
            blow_counts=self._blow_counts(),
            measured=measured,
            water_depth_m=self._water_depth_m(),
            notes=tuple(dict.fromkeys(self.notes + notes + faults)),
            vs_below_gap=deeper,
            samples=samples,
        )

    def _number(self, parent: Any, path: str) -> float:
        """NaN for an absent or empty element."""
        text = unicodedata.normalize("NFKC", _text(parent, path))
        if not text.strip("-"):
            return math.nan
        if not _NUMBER.fullmatch(text):
            element = parent.find(path)
            raise InputError(
                f"{self.file}, line {element.sourceline}: <{element.tag}> is "
                f"{text[:40]!r}; give a number or leave it empty."
            )
        return float(text)

    def _rows(self, tag: str, *children: str) -> list[list[float]]:
        """The numbers of each element that is more than an empty placeholder."""
        rows = [
            [self._number(element, f"{tag}_{child}") for child in children]
            for element in self.root.iter(tag)
        ]
        return [row for row in rows if not all(map(math.isnan, row))]

    def _version(self) -> int:
        text = self.root.get("DTD_version", "").strip()
        if not re.fullmatch(r"[1-4]\.[0-9]+", text):
            raise InputError(
                f"{self.file}: DTD_version is {text!r}, so the unit of SPT penetration "
                "is unknown; export the log as version 1.10, 2.10, 3.00 or 4.00."
            )
        return int(text[0])

    def _vertical_share(self) -> float:
        tag = "角度" if self.version == 4 else "掘進角度"
        tilt = self._number(self.root, f"標題情報/ボーリング基本情報/{tag}")
        if tilt == 0 or math.isnan(tilt):
            return 1.0
        if abs(tilt) == 90 and self._was_hammered():
            self.notes.append(
                phrase(
                    "its angle of 90 degrees is taken as vertical, since SPT needs a "
                    "falling hammer"
                )
            )
            return 1.0
        if abs(tilt) > _MAX_TILT_DEGREES:
            raise InputError(
                f"{self.file}: <{tag}> is {tilt:g} degrees from vertical, too flat to "
                "give a profile; if the hole is vertical, set it to 0."
            )
        self.notes.append(
            phrase("the hole is inclined, so its depths were made vertical")
        )
        return math.cos(math.radians(tilt))

    def _was_hammered(self) -> bool:
        tests = self._rows("標準貫入試験", "開始深度", "合計打撃回数")
        return any(depth_m >= 0 and blows >= 0 for depth_m, blows in tests)

    def _position(self) -> tuple[float, float]:
        lon, lat = self._degrees("経度"), self._degrees("緯度")
        if math.isnan(lon + lat) or lon == lat == 0:
            return math.nan, math.nan
        if not (122 <= lon <= 154 and 20 <= lat <= 46):
            raise InputError(
                f"{self.file}: longitude {lon:g}, latitude {lat:g} is outside Japan; "
                "correct <経度緯度情報> (are the two swapped?)."
            )
        if self._datum() == _TOKYO:
            lon, lat = _from_tokyo_datum().transform(lon, lat)
        return lon, lat

    def _degrees(self, axis: str) -> float:
        degrees, minutes, seconds = (
            self._number(self.root, f"標題情報/経度緯度情報/{axis}_{part}")
            for part in "度分秒"
        )
        if any(part < 0 or part > 60 for part in (minutes, seconds)):
            raise InputError(
                f"{self.file}: {axis} has {minutes:g} minutes and {seconds:g} seconds; "
                "each must be from 0 to 60."
            )
        return degrees + minutes / 60 + seconds / 3600

    def _datum(self) -> float:
        code = self._number(self.root, "標題情報/経度緯度情報/測地系")
        if math.isnan(code):
            # Version 1.10 is older than Japan's change of datum.
            code, datum = (_TOKYO, "Tokyo") if self.version == 1 else (_JGD2000, "JGD")
            self.notes.append(
                phrase(
                    f"no datum is stated, so {datum} is assumed; if wrongly, the "
                    "position is about 450 m off"
                )
            )
        if code not in (_TOKYO, _JGD2000, _JGD2011):
            raise InputError(
                f"{self.file}: <測地系> is {code:g}; give 0 (Tokyo), 1 (JGD2000) or "
                "2 (JGD2011)."
            )
        return code

    def _layers(self) -> tuple[Layer, ...]:
        for tag, (bottom, soil) in _LAYER_TAGS.items():
            layers: list[Layer] = []
            for element in self.root.iter(tag):
                bottom_m = self._number(element, f"{tag}_{bottom}") * self.vertical
                soil_name = _text(element, f"{tag}_{soil}")
                top_m = layers[-1].bottom_m if layers else 0.0
                if bottom_m != top_m and not math.isnan(bottom_m):
                    layers.append(Layer(bottom_m, soil_name))
                elif soil_name:
                    self.notes.append(
                        phrase("a soil layer with no thickness is left out")
                    )
            if layers:
                return tuple(layers)
        return ()

    def _blow_counts(self) -> tuple[BlowCount, ...]:
        counts = []
        for start_m, blows, penetration in self._rows(
            "標準貫入試験", "開始深度", "合計打撃回数", "合計貫入量"
        ):
            length_m = penetration * _PENETRATION_UNIT_M[self.version]
            n_value = _n_value(blows, length_m)
            if math.isnan(start_m + n_value):
                self.notes.append(
                    phrase(
                        "an SPT that lacks its depth, blows or penetration is left out"
                    )
                )
                continue
            top_m, bottom_m = start_m, start_m + length_m
            counts.append(
                BlowCount(top_m * self.vertical, bottom_m * self.vertical, n_value)
            )
        return tuple(sorted(counts))

    def _samples(self) -> tuple[Sample, ...]:
        """Only version 1.10 holds laboratory results, and it has no D50."""
        samples = []
        for element in self.root.iter(_LABORATORY):
            top_m, bottom_m, silt, clay, density, plasticity = (
                self._result(element, child)
                for child in (
                    *("上端深度", "下端深度", "粒度_シルト", "粒度_粘土"),
                    *("湿潤密度", "塑性指数"),
                )
            )
            values = (silt + clay, density * GAL_PER_G / 100, plasticity)
            if all(map(math.isnan, values)):
                continue
            bottom_m = top_m if math.isnan(bottom_m) else bottom_m
            sample = Sample(top_m * self.vertical, bottom_m * self.vertical, *values)
            if top_m <= bottom_m and sample.is_plausible:
                samples.append(sample)
            else:
                self.notes.append(phrase("an impossible laboratory result is left out"))
        return tuple(samples)

    def _result(self, sample: Any, child: str) -> float:
        """A negative number stands for "not tested", and NP for non-plastic."""
        path = f"{_LABORATORY}_{child}"
        text = unicodedata.normalize("NFKC", _text(sample, path))
        if child == "塑性指数" and text.replace(".", "").upper() == "NP":
            return 0.0
        if text.strip("-") and not _NUMBER.fullmatch(text):
            self.notes.append(
                phrase("a laboratory result that is no number is left out")
            )
            return math.nan
        number = self._number(sample, path)
        return number if number >= 0 else math.nan

    def _vs_intervals(self) -> list[tuple[float, float, float]]:
        rows = self._rows("S波試験", "上端深度", "下端深度", "速度")
        for row, below in pairwise(rows):
            # Some logs give a bottom only for their last layer.
            if math.isnan(row[1]):
                row[1] = below[0]
        intervals = [
            (top_m * self.vertical, bottom_m * self.vertical, vs)
            for top_m, bottom_m, vs in rows
            if vs > 0 and not math.isnan(top_m + bottom_m)
        ]
        if len(intervals) < len(rows):
            self.notes.append(
                phrase("a Vs layer that lacks a depth or velocity is left out")
            )
        return intervals

    def _water_depth_m(self) -> float:
        """The median reading; artesian water counts as at the surface."""
        readings = [
            max(depth_m, 0.0) * self.vertical
            for (depth_m,) in self._rows("孔内水位", "孔内水位")
            if _WATER_RANGE_M[0] < depth_m < _WATER_RANGE_M[1]
        ]
        return statistics.median(readings) if readings else math.nan


def _text(parent: Any, path: str) -> str:
    return str(parent.findtext(path) or "").strip()


def _n_value(blows: float, penetration_m: float) -> float:
    """Blows per 30 cm; NaN where the record does not tell."""
    if penetration_m > 0 and blows >= 0:
        return blows * 0.3 / penetration_m
    refused = penetration_m == 0 and blows >= _FEWEST_REFUSAL_BLOWS
    return math.inf if refused else math.nan


@cache
def _from_tokyo_datum() -> Transformer:
    """Tokyo to JGD2000, which is WGS84 to well within a boring's own accuracy."""
    return Transformer.from_crs(4301, 4612, always_xy=True, allow_ballpark=False)
