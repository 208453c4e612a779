import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geolevee as gl
from geolevee.errors import collect_warnings
from geolevee.io.earthquakes.event_json import event_to_dict
from geolevee.source.slabs import slab_tops_km
from geolevee.source.tectonics import infer_tectonic_type

CASES = Path(__file__).parents[1] / "cases/recordings"


def point(lon, lat, depth_km, magnitude, rake=None, kind="crustal"):
    place = {"lon": lon, "lat": lat, "depth_km": depth_km}
    return gl.Event(magnitude=magnitude, rake=rake, tectonic_type=kind, **place)


def untyped(event, folder):
    path = folder / "event.json"
    path.write_text(json.dumps(event_to_dict(event) | {"tectonic_type": None}))
    return path


# Positions are rounded, and the types are model-labelled.
@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        pytest.param((137.3, 37.5, 10, 7.5), "crustal", id="Noto"),
        pytest.param((43.5, 38.7, 18, 7.1, 70), "crustal", id="Van"),
        pytest.param((141.9, 42.7, 35, 6.6), "crustal", id="Iburi"),
        pytest.param((144.4, 42.9, 103, 7.6), "slab", id="Kushiro-oki"),
        pytest.param((141.7, 37.7, 60, 7.3), "slab", id="Fukushima-oki"),
        pytest.param((-98.5, 18.5, 48, 7.1, -90), "slab", id="Puebla"),
        pytest.param((-122.7, 47.15, 52, 6.8), "slab", id="Nisqually"),
        pytest.param((143.3, 38.4, 10, 7.3), "interface", id="Japan Trench"),
        pytest.param((139.2, 35.3, 15, 7.9, 140), "interface", id="Sagami Trough"),
        pytest.param((135.6, 33.0, 20, 7.9, 90), "interface", id="Nankai Trough"),
        pytest.param((-178, 51.3, 25, 7.9, 90), "interface", id="Aleutians"),
    ],
)
def test_the_likeliest_type(origin, expected):
    inference = infer_tectonic_type(point(*origin))
    assert (inference.types[0], inference.is_open) == (expected, False)


@pytest.mark.parametrize(
    ("origin", "types"),
    [
        pytest.param((173.05, -42.74, 15, 7.8, 128), "interface crustal", id="oblique"),
        pytest.param((173.05, -42.74, 15, 7.8, 90), "interface", id="dip slip"),
        pytest.param((-124.42, 40.53, 18, 6.4, 0), "crustal slab", id="Ferndale"),
        pytest.param((-72.6, -36.1, 60, 8.5), "interface slab", id="Maule, too deep"),
        pytest.param((141.6, 38.2, 10, 9.0), "interface crustal", id="too shallow"),
    ],
)
def test_a_type_that_is_possible_is_named(origin, types):
    assert infer_tectonic_type(point(*origin)).types == tuple(types.split())


def test_the_coarse_slab_agrees_with_usgss_own_look_up():
    """The depths that ShakeMap states for Tohoku and Kumamoto; a node is 11 km wide."""
    assert slab_tops_km(142.373, 38.297) == pytest.approx([32.8], abs=2)
    assert slab_tops_km(130.7543, 32.7906) == pytest.approx([187.4], abs=12)
    assert slab_tops_km(-118.537, 34.213) == []


def test_every_real_earthquake_gets_its_type_unaided(real_data, tmp_path):
    paths = [*real_data.glob("events/*/event.json")]
    paths += real_data.glob("japan/events/*/event.json")
    assert len(paths) == 32
    for event in map(gl.read_event, paths):
        for known in (event, replace(event, planes=(), rake=None)):
            assert gl.read_event(untyped(known, tmp_path)) == known


def test_the_cases_that_were_refused():
    assert (
        gl.read_event(CASES / "type-refused/megathrust.json").tectonic_type
        == "interface"
    )
    assert gl.read_event(CASES / "type-refused/italy.json").tectonic_type == "crustal"


@pytest.mark.parametrize(
    ("case", "sites", "kind", "pgv"),
    [
        ("continental-thrust", "near.csv", "crustal", 81),
        ("steep-nodal-plane", "site.csv", "interface", 29),
    ],
)
def test_the_cases_that_were_wrong(case, sites, kind, pgv):
    folder = CASES / case
    result = gl.shake(event=folder / "event.json", sites=folder / sites, raster=False)
    assert result.metadata["event"]["tectonic_type"] == kind
    assert result.sites["pgv"][0] == pytest.approx(pgv, abs=0.5)


def recordings_of(event):
    """Synthetic: the model's medians, with seeded scatter."""
    random = np.random.default_rng(1)
    lat = event.lat + np.geomspace(0.05, 2.5, 40) * random.choice([-1, 1], 40)
    sites = pd.DataFrame({"lon": event.lon, "lat": lat, "vs30": 400.0})
    peaks = gl.shake(event=event, sites=sites, raster=False).sites[["pga", "pgv"]]
    return sites.join(peaks * random.lognormal(0, 0.3, (40, 1)))


def chosen(event, folder, stations):
    result = gl.shake(
        event=untyped(event, folder),
        stations=stations,
        vs30=400,
        raster=False,
        method="model",
    )
    return result.metadata["event"]["tectonic_type"], "\n".join(result.warnings)


@pytest.mark.parametrize(("kind", "other"), [("crustal", "slab"), ("slab", "crustal")])
def test_recordings_settle_what_the_place_leaves_open(tmp_path, kind, other):
    event = point(26.5, 45.7, 50, 7.0, kind=kind)
    found, said = chosen(event, tmp_path, recordings_of(event))
    assert found == kind
    assert f"favour {kind}" in said
    assert f"With --tectonic-type {other}" in said
    with pytest.raises(gl.InputError, match="Give --tectonic-type, or --stations"):
        chosen(event, tmp_path, None)


def test_only_strong_evidence_overrules_the_place(tmp_path):
    event = point(141.9, 38.2, 42, 7.2, kind="slab")
    stations = recordings_of(event)
    assert chosen(event, tmp_path, stations[:4])[0] == "interface"
    stations[["pga", "pgv"]] *= 2
    assert chosen(event, tmp_path, stations)[0] == "slab"


def test_a_rake_settles_anchorage_as_the_warning_suggests(tmp_path):
    event = point(-149.96, 61.35, 47, 7.1)
    assert "--rake may settle it" in chosen(event, tmp_path, None)[1]
    found, said = chosen(replace(event, rake=-90), tmp_path, None)
    assert (found, "in doubt" in said) == ("slab", False)


def test_the_other_types_effect_is_what_a_run_with_it_gives(tmp_path):
    event = point(141.9, 38.2, 42, 7.2)
    site = pd.DataFrame({"lon": [141.9], "lat": [38.11], "vs30": [400]})
    with collect_warnings() as messages:
        ours, other = (
            gl.shake(event=untyped(event, tmp_path), sites=site, raster=False, **given)
            for given in ({}, {"tectonic_type": "slab"})
        )
    stated = "\n".join(messages).split("would be ")[1].split()[0]
    ratio = other.sites["pgv"][0] / ours.sites["pgv"][0]
    assert float(stated) == pytest.approx(ratio, rel=0.05)
