"""From a USGS id to a result, on synthetic replies and then on recorded ones."""

import json
import shutil
from urllib.parse import urlsplit

import pandas as pd
import pytest
from synthetic_services import QUERY, grid, serve_usgs, shakemap_files

import geolevee as gl
from geolevee.errors import collect_warnings
from geolevee.io.earthquakes.comcat import ranked_products
from geolevee.io.example import example_path

QUICK = {"raster": False, "report": False, "im": "pga"}


@pytest.fixture
def sites(tmp_path):
    (tmp_path / "sites.csv").write_text("name,lon,lat\na,135.24,35.01\n")
    return tmp_path / "sites.csv"


def said(result):
    return "\n".join(result.warnings)


def test_fetch_keeps_the_files_unchanged_for_a_run_offline(
    server, run_geolevee, tmp_path, sites
):
    serve_usgs(server, version=7)
    folder = tmp_path / "quake"
    assert "xx version 7" in run_geolevee("fetch", "usgs:xx1", "-o", folder).output
    for name, data in shakemap_files().items():
        assert (folder / name).read_bytes() == data
    server.asked.clear()
    result = gl.shake(study=folder / "study.toml", sites=sites, **QUICK)
    assert (len(result.stations), server.asked) == (5, [])
    (folder / "stationlist.json").write_text("{}")
    with pytest.raises(gl.InputError, match=r"stationlist\.json.*has changed"):
        gl.shake(event=folder, sites=sites, **QUICK)


def test_an_id_brings_stations_rupture_rake_type_and_vs30(server, sites):
    serve_usgs(server)
    result = gl.shake(event="usgs:xx1", sites=sites, **QUICK)
    event = result.metadata["event"]
    assert (event["rake"], event["tectonic_type"]) == (170, "crustal")
    assert (len(event["planes"]), len(result.stations)) == (1, 5)
    assert result.sites["vs30"].tolist() == [223]
    assert "is coarse" in said(result)
    assert "inferred" not in said(result)


def test_a_grid_given_as_the_earthquake_brings_its_vs30(tmp_path, sites):
    origin = b'<event lon="135" lat="35" depth="10" magnitude="6.5"/><grid_spec'
    (path := tmp_path / "grid.xml").write_bytes(grid().replace(b"<grid_spec", origin))
    assert gl.shake(event=path, sites=sites, **QUICK).sites["vs30"].tolist() == [223]


def test_a_lost_rupture_leaves_a_point_source(server, sites):
    del server.replies[serve_usgs(server)["rupture.json"]]
    result = gl.shake(event="usgs:xx1", sites=sites, **QUICK)
    assert (result.metadata["event"]["planes"], len(result.stations)) == ([], 5)
    assert "used without its rupture" in said(result)


def test_info_json_has_the_origin_time(real_data):
    event = gl.read_event(real_data / "services/comcat/tohoku/info.json")
    assert event.time == "2011-03-11T05:46:24Z"


def test_the_grid_is_not_fetched_for_one_who_has_vs30(server, sites):
    paths = serve_usgs(server)
    result = gl.shake(event="usgs:xx1", sites=sites, vs30=180, **QUICK)
    assert result.sites["vs30"].tolist() == [180]
    assert paths["grid.xml"] not in server.asked


def test_every_door_with_an_event_takes_an_id(server, run_geolevee):
    paths = serve_usgs(server)
    assert gl.read_event("usgs:xx1").magnitude == 6.5
    assert gl.fit("usgs:xx1") is not None
    scores = run_geolevee("validate", "--event=USGS:xx1", "--method=model").output
    assert "5 stations scored" in scores
    assert server.asked.count(paths["stationlist.json"]) == 1


def test_a_result_repeats_with_no_server_and_no_cache(
    server, run_geolevee, tmp_path, sites
):
    serve_usgs(server)
    first = gl.shake(event="usgs:xx1", sites=sites, **QUICK)
    first.save(tmp_path / "out")
    server.replies.clear()
    shutil.rmtree(tmp_path / "cache")
    gl.read_shaking(tmp_path / "out").save(moved := tmp_path / "moved")
    shutil.rmtree(tmp_path / "out")
    run_geolevee("shake", "--study", moved / "study.toml", "--overwrite")
    assert gl.read_shaking(moved).sites["pga"][0] == first.sites["pga"][0]
    assert len(list(moved.glob("usgs-*"))) == 1


def test_offline_the_last_copy_serves_with_a_warning(server):
    for version in (1, 2):
        serve_usgs(server, {"grid.xml": bytes([version])}, version=version)
        gl.fetch("usgs:xx1")
    server.stop()
    assert "version 2" in said(gl.fetch("usgs:xx1"))
    with pytest.raises(gl.InputError, match=r"cannot be reached.*no connection"):
        gl.fetch("usgs:xx2")


def test_offline_an_earthquake_is_found_by_its_other_id(server):
    serve_usgs(server)
    fetched = gl.fetch("usgs:yy22")
    server.replies[QUERY] = 503
    assert gl.fetch("usgs:yy22").event == fetched.event
    with pytest.raises(gl.InputError, match="cannot be reached"):
        gl.fetch("usgs:yy2")


def test_a_deleted_earthquake_is_not_served_from_the_cache(server):
    serve_usgs(server)
    gl.fetch("usgs:xx1")
    server.replies[QUERY] = 409
    with pytest.raises(gl.InputError, match="deleted"):
        gl.fetch("usgs:xx1")


def test_before_the_first_shakemap_the_model_stands_alone(server, sites):
    serve_usgs(server, {})
    result = gl.shake(event="usgs:xx1", sites=sites, vs30=300, **QUICK)
    assert "no ShakeMap yet" in said(result)
    assert "with no station" in said(result)


@pytest.mark.parametrize("event", ["", f"event = '{example_path('event.json')}'"])
def test_a_study_lends_nothing_of_its_earlier_earthquake(
    server, run_geolevee, tmp_path, sites, event
):
    serve_usgs(server)
    study = tmp_path / "river.toml"
    study.write_text(
        f"{event}\nstations = '{example_path('stations.csv')}'\nrupture = 'old.json'\n"
        f"magnitude = 8\nreject = ['old']\nsites = '{sites.name}'\nvs30 = 190\n"
        "raster = false\nreport = false\n"
    )
    words = "shake", "--study", study, "--event=usgs:xx1", "-o", tmp_path / "out"
    output = run_geolevee(*words).output
    assert "not used: magnitude, reject, rupture, stations" in output
    typed = gl.read_shaking(tmp_path / "out")
    for result in (typed, gl.shake(study=study, event="usgs:xx1")):
        assert (len(result.stations), result.metadata["event"]["magnitude"]) == (5, 6.5)
        assert result.sites["vs30"].tolist() == [190]


def test_a_studys_stations_are_not_silently_given_to_another_file(tmp_path):
    study, other = tmp_path / "study.toml", tmp_path / "other.json"
    shutil.copy(example_path("event.json"), other)
    study.write_text(f"event = 'old.json'\nstations = '{example_path('stations.csv')}'")
    with pytest.warns(gl.GeoleveeWarning, match=r"stations were for .*old\.json"):
        gl.validate(study=study, event=other, method="model", im="pga")


def test_what_replaces_the_agencys_is_named(server):
    serve_usgs(server)
    with collect_warnings() as messages:
        gl.fit("usgs:xx1", magnitude=6.4, method="model")
    assert "Yours are used in place of the agency's: magnitude." in messages


def test_site_table_takes_an_id(server):
    serve_usgs(server)
    crest = pd.DataFrame({"lon": [135.1, 135.2], "lat": 35.02, "pga": 0.3, "vs30": 150})
    table = gl.fit_site_table(
        event="usgs:xx1", on_levee=crest, im="pga", vs30_limit=200
    )
    assert "2 records" in repr(table)


def test_files_connect_to_nothing(server):
    gl.fit(example_path("event.json"), example_path("stations.csv"), method="model")
    assert server.asked == []


def serve_recorded(server, detail, files):
    """The files stand at the addresses of the detail's first ShakeMap."""
    server.replies[QUERY] = detail.read_bytes()
    shakemap = json.loads(detail.read_bytes())["properties"]["products"]["shakemap"][0]
    for name, path in files.items():
        address = shakemap["contents"][f"download/{name}"]["url"]
        server.replies[urlsplit(address).path] = path.read_bytes()


def test_tohoku_runs_from_its_id(server, real_data):
    folder = real_data / "services/comcat/tohoku"
    names = "info.json", "rupture.json", "stationlist.json"
    serve_recorded(
        server, folder / "detail_superseded.json", {n: folder / n for n in names}
    )
    sendai = pd.DataFrame({"lon": [140.93], "lat": [38.26], "vs30": [250]})
    result = gl.shake(event="usgs:official20110311054624120_30", sites=sendai, **QUICK)
    event = result.metadata["event"]
    assert (event["magnitude"], event["tectonic_type"]) == (9.1, "interface")
    assert (event["rake"], len(event["planes"])) == (78, 1)
    assert len(result.stations) > 1200
    assert 0.3 < result.sites["pga"][0] < 1.5
    assert "used without its Vs30" in said(result)


@pytest.mark.parametrize(
    ("name", "source", "version"),
    [
        ("napa/detail_2021.json", "atlas", "2"),
        ("puebla/detail.json", "atlas", "1"),
        ("nc72852151/detail_superseded.json", "nc", "8"),
    ],
)
def test_the_preferred_shakemap(real_data, name, source, version):
    detail = json.loads((real_data / "services/comcat" / name).read_bytes())
    first = ranked_products(detail, "shakemap")[0]
    assert (first["source"], first["properties"]["version"]) == (source, version)


def test_the_list_of_usgs(server, run_geolevee, real_data):
    folder = real_data / "services/comcat/search"
    server.replies[QUERY] = (folder / "tohoku.json").read_bytes()
    line = "usgs:official20110311054624120_30  2011-03-11 05:46 UTC  mww 9.1"
    assert line in run_geolevee("fetch", "--list", "usgs").output
    server.replies[QUERY] = (folder / "empty.json").read_bytes()
    with collect_warnings() as messages:
        assert (len(gl.fetch(list="usgs").earthquakes), messages) == (0, [])
