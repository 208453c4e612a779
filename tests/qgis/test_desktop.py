"""The dialogs, the message bar and the layout, as a river office meets them."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from synthetic_services import jma_message, serve_jma

COARSE = {"SPACING": 500, "NO_RASTER": True}


def visible(group):
    return [
        layer["name"].partition(":")[0] for layer in group["layers"] if layer["visible"]
    ]


def test_after_an_earthquake_from_the_dialog_to_the_printed_list(qgis, example, out):
    levees = qgis("add_layer", example / "levees.geojson", name="堤防")
    vs30 = qgis("add_layer", example / "vs30.tif", name="AVS30")
    stations = qgis("add_layer", example / "stations.csv", name="観測点")
    form = qgis("dialog", "earthquake", choose={"THRESHOLD": ["pgv=40"]})
    chosen = {"LEVEES": levees, "VS30": vs30, "THRESHOLD": "pgv=40"}
    assert form["values"].items() >= chosen.items()
    assert "STATIONS" not in form["values"]  # they may be another earthquake's
    needed = [name for name, text in form["labels"].items() if "required" in text]
    assert needed == ["EVENT", "LEVEES", "THRESHOLD"]

    log = qgis(
        "run_dialog",
        "earthquake",
        EVENT=example / "event.json",
        STATIONS=stations,
        THRESHOLD="ｐｇｖ＝２０",
        LEVEE_ID="name",
        SPACING=500,
        OUTPUT=out,
    )
    listed = pd.read_csv(out / "inspection" / "inspection.csv")
    ending = log.partition("finished")[2]
    assert "expected on" in ending
    assert f"1. {listed['levee_id'][0]}" in ending
    assert qgis("complaints") == []
    group = qgis("tree")[0]
    assert visible(group)[:2] == ["Stretches to inspect", "Levee segments"]
    assert visible(group).count("Levee segments") == 1
    assert qgis("rows", "=stretches", "rank") == [[rank] for rank in listed["rank"]]
    assert qgis("painted", -122.2, 37, -121.7, 37.4)["pgv.tif"] > 20_000
    buttons = qgis("messages")[0]["buttons"]
    assert buttons[-3:] == ["Report", "Inspection list", "Print layout"]

    layer, pdf = qgis("layer_id", "damage.gpkg|layername=segments"), out / "map.pdf"
    layout = qgis("print_layout", STRETCHES=layer, OUTPUT=pdf)
    assert layout["shows_all"]
    assert pdf.read_bytes().startswith(b"%PDF")
    assert [row[0] for row in layout["rows"]] == list(listed["rank"])
    _, name, _, end_m, chance, _, start, *_ = layout["rows"][0]
    assert (name, end_m) == (listed["levee_id"][0], f"{listed['to_m'][0]:,.0f}")
    assert float(chance) == pytest.approx(listed["p_mean"][0], abs=0.005)
    lines = gpd.read_file(out / "inspection" / "damage.gpkg", layer="stretches")
    lon, lat = shapely.get_coordinates(lines.to_crs(4326).geometry[0])[0]
    assert [*map(float, start.split(","))] == pytest.approx([lat, lon], abs=1e-5)


def test_an_id_and_an_intensity_give_a_list(qgis, agency, tmp_path, out):
    serve_jma(agency, jma_message())
    lines = [
        shapely.LineString([(x, 37.04), (x + 0.01, 37.04)]) for x in (137.86, 138.4)
    ]
    levees = gpd.GeoDataFrame({"name": ["近い堤", "遠い堤"]}, geometry=lines, crs=4326)
    levees.to_file(tmp_path / "levees.gpkg")
    given = {"LEVEES": tmp_path / "levees.gpkg", "VS30_VALUE": 200, "OUTPUT": out}
    run = qgis("run", "earthquake", EVENT="jma：latest", THRESHOLD="jma=4", **given)
    assert run["error"] is None, run["error"]
    assert qgis("rows", "=stretches", "rank", "levee_name")[0] == [1, "近い堤"]
    assert visible(run["tree"][0])[-1] == "jma"
    assert "is Mj" in " ".join(run["warnings"])
    assert "Contours" not in visible(run["tree"][0])
    printed = qgis("print_layout", STRETCHES=qgis("layer_id", "=stretches"))["labels"]
    assert f"warnings ({len(run['warnings'])})" in " ".join(printed)
    listing = qgis("run", "fetch", LIST="jma", OUTPUT=tmp_path / "list")
    assert "jma:2024" in listing["log"]


def test_a_result_on_the_map_is_the_next_steps_input(qgis, example, out):
    given = {"EVENT": example / "event.json", "LEVEES": example / "levees.geojson"}
    given |= {"VS30_VALUE": "３００", "IM": "ｐｇａ、ｐｇｖ", "NO_REPORT": True}
    shake = qgis("run", "shake", **given, **COARSE, OUTPUT=out)
    assert "highest on a levee" in shake["log"]
    assert shake["log"].strip().splitlines()[-1].startswith("Wrote ")
    (message,) = qgis("messages")
    assert message["is_warning"]
    assert message["text"][:20] in shake["warnings"][0]

    segments = qgis("layer_id", "=segments")
    assert qgis("dialog", "damage")["values"]["SHAKING_LAYER"] == segments
    assert "LEVEES" not in qgis("dialog", "shake")["values"]
    ranking = {"THRESHOLD": "pgv=20", "NO_REPORT": True, "OUTPUT": out / "ranked"}
    both = qgis("run", "damage", SHAKING_LAYER=segments, SHAKING=out, **ranking)
    assert "clear the other" in both["error"]
    damage = qgis("run", "damage", SHAKING_LAYER=segments, **ranking)
    assert damage["error"] is None
    assert set(damage["warnings"]) > set(shake["warnings"])
    assert "“Sample spacing” of the algorithm “Estimate" in damage["warnings"][0]
    assert "Levee segments" in visible(damage["tree"][0])
    assert "Levee segments" not in visible(damage["tree"][1])


def test_a_layer_is_never_chosen_for_being_the_only_one(qgis, example):
    qgis("add_layer", example / "stations.csv", name="Gauges")
    assert "LEVEES" not in qgis("dialog", "earthquake")["values"]


def test_a_refused_table_can_be_put_right_in_the_dialog(qgis, tmp_path):
    table = tmp_path / "peaks.csv"
    table.write_text("station,lon,lat,<b>x\nA,138.1,37.2,490.3325\n")
    given = {"FILE": qgis("add_layer", table), "KIND": "stations"}
    assert "--column" not in qgis("run", "inspect", **given)["error"]
    log = qgis("run_dialog", "inspect", **given, COLUMNS="pga=<b>x", UNITS="pga=gal")
    ending = log.partition("finished")[2].replace("\xa0", " ")
    assert "<b>x     pga      gal" in ending
    assert "0.5" in ending.split()


def test_the_full_dialog_leads_with_what_is_needed(qgis):
    form = qgis("dialog", "shake", choose={"IM": ["pgv", "sa1.0"]})
    first = ["EVENT", "STATIONS", "LEVEES", "LEVEE_ID", "VS30", "VS30_VALUE"]
    assert list(form["labels"])[:6] == first
    assert form["labels"]["EVENT"].endswith("(required, unless a study file gives it)")
    assert form["values"]["IM"] == "pgv,sa1.0"
    assert {" m", " m/s", " km"} <= set(form["suffixes"])
    assert "Between samples along levees." in form["help"]
    assert "Use it from QGIS" in form["help"]


def test_errors_name_fields_and_never_flags(qgis, example, tmp_path, out):
    levees = gpd.read_file(example / "levees.geojson").to_crs(32610)
    levees.to_file(tmp_path / "levees.shp")
    (tmp_path / "levees.prj").unlink()
    given = {"EVENT": example / "event.json", "LEVEES": tmp_path / "levees.shp"}
    given |= {"VS30_VALUE": 300, "OUTPUT": out}
    for name, more in {"shake": {}, "earthquake": {"THRESHOLD": "pgv=40"}}.items():
        error = qgis("run", name, **given, **more)["error"]
        assert "“Levees' CRS”" in error
        assert "--" not in error
        assert "of the algorithm" not in error
    for threshold in ("40", "pgv", "pgv=4,0"):
        run = qgis("run", "earthquake", **given, THRESHOLD=threshold)
        assert "such as pgv=40" in run["error"]
    assert not out.exists()


@pytest.mark.parametrize("load", [False, True])
def test_a_batch_loads_layers_only_if_its_box_is_ticked(qgis, example, out, load):
    borings, result = example / "spectra" / "borings.csv", out / "vs30.gpkg"
    tree = qgis("run_batch", "vs30", load=load, BORINGS=borings, OUTPUT=result)
    assert result.exists()
    assert len(tree) == load


def test_a_liquefaction_screen_is_listed_and_printed(qgis, example, out):
    given = {"BORINGS": example / "spectra" / "borings.csv", "PGA": 0.4}
    given |= {"LEVEES": example / "spectra" / "levee.geojson", "MAGNITUDE": 7}
    given |= {"TECTONIC_TYPE": "crustal", "SPACING": 200, "NO_REPORT": True}
    run = qgis("run", "liquefaction", **given, OUTPUT=out)
    assert run["error"] is None, run["error"]
    listed = pd.read_csv(run["results"]["TABLE"])
    layout = qgis("print_layout", STRETCHES=qgis("layer_id", "=stretches"))
    assert len(layout["rows"]) == len(listed) > 0
    assert [row[0] for row in layout["rows"] if row[0]] == list(listed["rank"].dropna())
