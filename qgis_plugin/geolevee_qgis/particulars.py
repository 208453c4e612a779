"""What is the plugin's own: layers, the typed earthquake, and ids that models use."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .declarations import Input, Kind, Layer

_SHAKING, _GROUND, _DAMAGE = "Shaking", "Borings and spectra", "Damage"
_SEGMENTS = Layer("segments", "Levee segments")
_LEVEES = Layer("levees", "Whole levees", visible=False)
_POINTS = Layer("points", "Levee samples", visible=False)
_PLACES = (Layer("sites", "Sites"), Layer("stations", "Stations"), _POINTS, _SEGMENTS)
_SOURCE = (Layer("rupture", "Rupture"), Layer("contours", "Contours"))
_SHAKE = {
    "group": _SHAKING,
    "files": ("shaking.gpkg",),
    "layers": (*_PLACES, _LEVEES, *_SOURCE),
    "rasters": True,
}
RESULTS: dict[str, dict[str, Any]] = {
    "demo": _SHAKE,
    "shake": _SHAKE,
    "fetch": {"group": _SHAKING},
    "records": {"group": _SHAKING},
    "validate": {
        "group": _SHAKING,
        "files": ("validation.csv", "validation_stations.csv"),
    },
    "site-table": {"group": _SHAKING},
    "vs30": {"group": _GROUND, "layers": (Layer("vs30", "Borings"),)},
    "transfer": {"group": _GROUND, "layers": (Layer("borings", "Borings"),)},
    "spectra": {"group": _GROUND, "layers": _PLACES},
    "fragility": {
        "group": _DAMAGE,
        "files": ("survey.gpkg",),
        "layers": (Layer("segments", "Surveyed segments"),),
    },
    "damage": {
        "group": _DAMAGE,
        "files": ("damage.gpkg", "inspection.csv"),
        "layers": (
            Layer("stretches", "Stretches to inspect"),
            _SEGMENTS,
            Layer("reaches", "Reaches", visible=False),
            _LEVEES,
        ),
    },
    "liquefaction": {
        "group": _DAMAGE,
        "files": ("liquefaction.gpkg",),
        "layers": (
            Layer("borings", "Borings"),
            Layer("stretches", "Stretches to inspect"),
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


def _also(name: str, kind: Kind, label: str, **changes: Any) -> dict[str, Any]:
    return {"name": name, "kind": kind, "label": label, "choices": (), **changes}


# By id, or by command and id: the widgets in its place, each as its changes.
_WIDGETS: dict[str, list[dict[str, Any]]] = {
    "COLUMN": [{"name": "COLUMNS"}],
    "UNIT": [{"name": "UNITS"}],
    "MORE_SURVEY": [{"name": "MORE_SURVEYS"}],
    "MORE_STUDY": [{"name": "STUDIES"}],
    "MORE_STATIONS": [{"kind": Kind.FILE, "help": "A second station file."}],
    "FOLDS": [{"kind": Kind.INTEGER}],
    "DAMAGE_FIELD": [{"kind": Kind.FIELD, "parent": "SURVEY"}],
    "BOUNDS": [{"label": "Grid extent [around the inputs]", "help": "In any CRS."}],
    "MODEL": [{}, _also("OTHER_MODEL", Kind.TEXT, "Or a model by name", advanced=True)],
    "validate MODEL": [{}],
    # The first with a value wins, so the single value must come last.
    "VS30": [
        _also("VS30_POINTS", Kind.FEATURES, "Vs30 points, m/s", advanced=True),
        {"label": "Vs30 map, m/s"},
        _also("VS30_FOLDER", Kind.FOLDER, "Folder of J-SHIS files", advanced=True),
    ],
    "MORE_VS30": [
        {},
        _also(
            "VS30_VALUE",
            Kind.NUMBER,
            "Vs30 where there is no other, m/s",
            help="Without it, places with no Vs30 get no estimate.",
            advanced=False,
        ),
    ],
}
_TYPED = (
    Input(
        "EPICENTRE",
        None,
        Kind.POINT,
        "Or type the earthquake in: epicentre",
        "Pick it on the map, or type longitude,latitude [EPSG:4326]. With no rupture "
        "file the source is a point, which is poor near a large earthquake.",
    ),
    Input("DEPTH", None, Kind.NUMBER, "Depth, km", "Of a typed earthquake's focus."),
)


def adjusted(command: str, item: Input) -> list[Input]:
    widgets = _WIDGETS.get(f"{command} {item.name}") or _WIDGETS.get(item.name, [{}])
    return [replace(item, **changes) for changes in widgets]


def with_typed_earthquake(inputs: list[Input]) -> list[Input]:
    """All that describes an earthquake follows its file, in plain view."""
    named = {item.name: item for item in inputs}
    moved = ("EVENT", "RUPTURE", "MAGNITUDE", "TECTONIC_TYPE")
    if not named.keys() >= set(moved):
        return inputs
    event, rupture, *rest = (replace(named[name], advanced=False) for name in moved)
    others = [item for item in inputs if item.name not in moved]
    return [event, rupture, *_TYPED, *rest, *others]
