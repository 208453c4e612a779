"""What QGIS makes of the styles that the GeoPackages carry."""

import json
import os
import subprocess
from pathlib import Path

import geopandas as gpd
import lxml.html
import pytest
from scipy.stats import lognorm, norm

from geolevee.io.output.aliases import aliases_of
from geolevee.io.output.geopackage import layer_names
from geolevee.io.output.styles import RING, SOFT_BAND

PYTHON = "/usr/bin/python3"
SCRIPT = """
import json, sys
from qgis.core import *
from qgis.PyQt.QtCore import QSize

def describe(source):
    layer = QgsVectorLayer(source, "", "ogr")
    context = layer.createExpressionContext()
    tips = []
    for feature in layer.getFeatures():
        context.setFeature(feature)
        template = layer.mapTipTemplate()
        tips.append(QgsExpression.replaceExpressionText(template, context))
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setExtent(layer.extent().scaled(1.2))
    settings.setOutputSize(QSize(300, 300))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image, placed = job.renderedImage(), job.takeLabelingResults()
    labels = placed.labelsWithinRect(settings.extent()) if placed else []
    pixels = {image.pixel(x, y) for x in range(300) for y in range(300)}
    return {
        "aliases": {field.name(): field.alias() for field in layer.fields()},
        "tips": tips,
        "colours": [f"#{pixel & 0xFFFFFF:06x}" for pixel in pixels],
        "labels": [one.labelText for one in labels],
        "legend": [item.label() for item in layer.renderer().legendSymbolItems()],
    }

application = QgsApplication([], False)
application.initQgis()
print(json.dumps([describe(source) for source in sys.argv[1:]]))
application.exitQgis()
"""


@pytest.fixture(scope="module")
def seen(results, tmp_path_factory):
    if not Path("/usr/lib/python3/dist-packages/qgis").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("QGIS is absent; install Debian's package python3-qgis")
    home = str(tmp_path_factory.mktemp("home"))
    variables = {
        "PATH": os.defpath,
        "HOME": home,
        "XDG_RUNTIME_DIR": home,
        "QT_QPA_PLATFORM": "offscreen",
    }
    sources = {
        (path.stem, name): f"{path}|layername={name}"
        for path in results.glob("*/*.gpkg")
        for name in layer_names(path)
    }
    command = [PYTHON, "-c", SCRIPT, *sources.values()]
    printed = subprocess.check_output(command, env=variables, timeout=300)
    return dict(zip(sources, json.loads(printed), strict=True))


def facts(tip):
    return {
        row[0].text.strip(): row[1].text for row in lxml.html.fromstring(tip).iter("tr")
    }


def test_every_field_but_the_users_has_an_alias_of_its_own(seen):
    for key, layer in seen.items():
        bare = {name for name, alias in layer["aliases"].items() if not alias}
        assert bare <= {"fid", "name", "rsn"}, key
        given = list(filter(None, layer["aliases"].values()))
        assert len(given) == len(set(given)), key
        assert not any("[%" in tip for tip in layer["tips"]), key
    aliases = seen["damage", "stretches"]["aliases"]
    assert aliases["recorded"] == "PGV as recorded (cm/s)"


def test_a_tip_has_the_name_as_text_and_the_values(seen, results):
    row = gpd.read_file(results / "out/shaking.gpkg", layer="segments").iloc[0]
    tips = seen["shaking", "segments"]["tips"]
    assert lxml.html.fromstring(tips[0]).findtext(".//b") == "</script><b>"
    low, high = lognorm(row.pga_sigma, scale=row.pga).interval(0.9)
    assert facts(tips[0])["PGA (g)"] == f"{row.pga:.3f}"
    assert facts(tips[0])["90% interval of PGA (g)"] == f"{low:.3f} – {high:.3f}"
    low, high = norm(row.mmi, row.mmi_sigma).interval(0.9)
    assert facts(tips[0])["90% interval of MMI"] == f"{low:.2f} – {high:.2f}"
    assert facts(tips[-1])["PGA (g)"] == "No value"


def test_ranks_are_labelled_and_soft_and_recorded_segments_marked(seen):
    assert "1" in [label.strip() for label in seen["damage", "stretches"]["labels"]]
    for kind in ("shaking", "damage"):
        segments = seen[kind, "segments"]
        assert {SOFT_BAND[0][0], RING[0][0]} <= set(segments["colours"])
        assert segments["legend"][-2:] == [
            "Vs30 below the model's range",
            "Recorded here",
        ]


def test_a_users_field_takes_no_alias_meant_for_another_layer():
    fields = ["rank", "name", "level", "status", "pga_note", "sa_0p3_max"]
    found = aliases_of(fields, kind="shaking", layer="segments")
    assert found == {"sa_0p3_max": "Highest SA(0.3 s) (g)"}
