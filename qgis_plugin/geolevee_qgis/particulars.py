"""What is the plugin's own: layers, the typed earthquake, and ids that models use."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .declarations import Input, Kind, Layer, Need
from .language import tr

_SHAKING, _GROUND, _DAMAGE = "shaking", "borings_and_spectra", "damage"
GROUPS = {
    _SHAKING: tr("Shaking"),
    _GROUND: tr("Borings and spectra"),
    _DAMAGE: tr("Damage"),
    "other": tr("Other"),
}
_SEGMENTS = Layer("segments", tr("Levee segments"))
_LEVEES = Layer("levees", tr("Whole levees"), visible=False)
_POINTS = Layer("points", tr("Levee samples"), visible=False)
_PLACES = (
    Layer("sites", tr("Sites")),
    Layer("stations", tr("Stations")),
    _POINTS,
    _SEGMENTS,
)
_SOURCE = (Layer("rupture", tr("Rupture")), Layer("contours", tr("Contours")))
_SHAKE = {
    "group": _SHAKING,
    "files": ("shaking.gpkg",),
    "layers": (*_PLACES, _LEVEES, *_SOURCE),
    "rasters": True,
}
RESULTS: dict[str, dict[str, Any]] = {
    "demo": _SHAKE,
    "shake": _SHAKE,
    "fetch": {"group": _SHAKING, "files": ("earthquakes.csv",)},
    "records": {"group": _SHAKING},
    "validate": {
        "group": _SHAKING,
        "files": ("validation.csv", "validation_stations.csv"),
    },
    "history": {"group": _SHAKING},
    "site-table": {"group": _SHAKING},
    "vs30": {"group": _GROUND, "layers": (Layer("vs30", tr("Borings")),)},
    "transfer": {"group": _GROUND, "layers": (Layer("borings", tr("Borings")),)},
    "spectra": {"group": _GROUND, "layers": _PLACES},
    "fragility": {
        "group": _DAMAGE,
        "files": ("survey.gpkg",),
        "layers": (Layer("segments", tr("Surveyed segments")),),
    },
    "damage": {
        "group": _DAMAGE,
        "files": ("damage.gpkg", "inspection.csv"),
        "layers": (
            Layer("stretches", tr("Stretches to inspect"), table="inspection.csv"),
            _SEGMENTS,
            Layer("reaches", tr("Reaches"), visible=False),
            _LEVEES,
        ),
    },
    "liquefaction": {
        "group": _DAMAGE,
        "files": ("liquefaction.gpkg", "inspection.csv"),
        "layers": (
            Layer("borings", tr("Borings")),
            Layer("stretches", tr("Stretches to inspect"), table="inspection.csv"),
            _SEGMENTS,
        ),
    },
    "simulate": {"group": _DAMAGE},
}
# An id is otherwise its flag, in capitals.
RENAMED = {
    "records PATHS": "RECORDS",
    "vs30 PATHS": "BORINGS",
    "damage RESULT": "SHAKING",
    "liquefaction RESULT": "SHAKING",
    "simulate RESULT": "SHAKING",
    "fragility RESULTS": "SHAKING",
}
# Listed beside a text field. They are examples: each office has its own criterion.
OFFERS = {
    "THRESHOLD": (
        *("pgv=20", "pgv=40", "pgv=60", "pga=0.1", "pga=0.2", "pga=0.3"),
        *("jma=4", "jma=5-", "jma=5+", "jma=6-", "mmi=6", "mmi=7"),
    ),
    "EVENT": ("jma:latest",),
    "ID": ("jma:latest",),
    "IM": ("pga", "pgv", "sa0.3", "sa1.0", "sa3.0"),
}


def _also(name: str, kind: Kind, label: str, **changes: Any) -> dict[str, Any]:
    plain = {"choices": (), "default": "", "need": Need.OPTIONAL, "advanced": True}
    return {"name": name, "kind": kind, "label": label, **plain, **changes}


_WITH_STATIONS = ("shake", "validate", "site-table")
# By id, or by command and id: the widgets in its place, each as its changes.
_WIDGETS: dict[str, list[dict[str, Any]]] = {
    "COLUMN": [{"name": "COLUMNS"}],
    **{f"{name} UNIT": [{"name": "UNITS"}] for name in _WITH_STATIONS},
    "inspect FILE": [{"kind": Kind.FEATURES, "need": Need.ALWAYS, "advanced": False}],
    "inspect COLUMN": [{"name": "COLUMNS", "advanced": False}],
    "inspect UNIT": [{"name": "UNITS", "advanced": False}],
    "MORE_SURVEY": [{"name": "MORE_SURVEYS"}],
    "MORE_STUDY": [{"name": "STUDIES"}],
    "MORE_STATIONS": [{"kind": Kind.FILE, "help": tr("A second station file.")}],
    "LANGUAGE": [{"default": tr("that of QGIS")}],
    "FOLDS": [{"kind": Kind.INTEGER}],
    "DAMAGE_FIELD": [{"kind": Kind.FIELD, "parent": "SURVEY"}],
    "BOUNDS": [{"unit": "", "help": tr("In any CRS.")}],
    "MODEL": [{}, _also("OTHER_MODEL", Kind.TEXT, tr("Or a model by name"))],
    "validate MODEL": [{}],
    # They go with a design PGA; a result of shake has its own.
    "liquefaction LEVEES": [{"advanced": True}],
    "liquefaction LEVEE_ID": [{"advanced": True}],
    # The first with a value wins, so the single value must come last.
    "VS30": [
        _also("VS30_POINTS", Kind.FEATURES, tr("Vs30 points")),
        {"label": tr("Vs30 map")},
        _also("VS30_FOLDER", Kind.FOLDER, tr("Folder of J-SHIS files"), unit=""),
    ],
    "MORE_VS30": [
        {},
        _also(
            "VS30_VALUE",
            Kind.NUMBER,
            tr("Vs30 where there is no other"),
            unit="m/s",
            help=tr("Without it, places with no Vs30 get no estimate."),
            advanced=False,
        ),
    ],
}
_TYPED = (
    Input(
        "EPICENTRE",
        None,
        Kind.POINT,
        tr("Epicentre, in place of an earthquake file"),
        tr(
            "Pick it on the map, or type longitude,latitude [EPSG:4326]. With no "
            "rupture file the source is a point, which is poor near a large earthquake."
        ),
        advanced=True,
    ),
    Input(
        "DEPTH",
        None,
        Kind.NUMBER,
        tr("Depth"),
        tr("Of a typed earthquake's focus."),
        unit="km",
        advanced=True,
    ),
)
# The earthquake leads; what many runs do without stands below what nearly all need.
_ORDER = {"ON_LEVEE": -3, "EVENT": -2, "STATIONS": -1, "SITES": 1, "IM": 1}


def adjusted(command: str, item: Input) -> list[Input]:
    widgets = _WIDGETS.get(f"{command} {item.name}") or _WIDGETS.get(item.name, [{}])
    return [replace(item, **changes) for changes in widgets]


def _place(item: Input) -> int:
    return 0 if item.advanced else _ORDER.get(item.name, 0)


def arranged(inputs: list[Input]) -> list[Input]:
    """In the dialog's order. A typed earthquake heads the advanced parameters."""
    inputs = sorted(inputs, key=_place)
    named = {item.name: item for item in inputs}
    moved = ("MAGNITUDE", "TECTONIC_TYPE", "RUPTURE")
    if not named.keys() >= {"EVENT", *moved}:
        return inputs
    others = [item for item in inputs if item.name not in ("EVENT", *moved)]
    return [named["EVENT"], *_TYPED, *(named[name] for name in moved), *others]
