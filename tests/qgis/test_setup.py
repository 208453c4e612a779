"""First use, through QGIS's own command line where a new process matters."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geolevee

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def unset(new_profile):
    """QGIS before any set-up has succeeded."""
    with new_profile().session() as call:
        yield call


def results_of(process):
    assert process.returncode == 0, process.stdout + process.stderr
    return json.loads(process.stdout)["results"]


def test_before_set_up_the_provider_loads_and_says_what_to_do(unset, out):
    assert "Set up geolevee" in unset("algorithms")["shake"]["help"]
    assert "Set up geolevee" in unset("run", "demo", OUTPUT=out)["error"]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"PACKAGE": ROOT, "INTERPRETER": "python"}, "not both"),
        ({"WHEELS": ROOT / "docs"}, "does not hold geolevee's libraries"),
        ({"PACKAGE": "geolevee==0.1"}, "not on PyPI"),
        ({"INTERPRETER": "/usr/bin/python3"}, "not a Python that has geolevee"),
        ({"PACKAGE": ROOT, "ENVIRONMENT": ROOT / "docs"}, "holds other files"),
        ({"PACKAGE": ROOT, "BASE_PYTHON": ROOT / "LICENSE"}, "is not Python 3.11"),
    ],
)
def test_a_bad_set_up_is_refused_and_not_saved(unset, parameters, message):
    assert message in unset("run", "setup", **parameters)["error"]
    assert "not set up" in unset("algorithms")["shake"]["help"]


def test_an_older_package_is_refused(unset, tmp_path):
    python = tmp_path / "python"
    python.write_text("#!/bin/sh\necho 0.0.9\n")
    python.chmod(0o755)
    assert "has geolevee 0.0.9" in unset("run", "setup", INTERPRETER=python)["error"]


def test_wheels_for_a_python_that_is_absent_say_so(unset, tmp_path):
    (tmp_path / "numpy-9.0-cp399-cp399-win_amd64.whl").touch()
    assert "Python 3.99" in unset("run", "setup", WHEELS=tmp_path)["error"]


def test_pip_gets_wheels_only_and_qgiss_proxy(unset, tmp_path):
    """A stand-in for an environment's Python notes how pip is started."""
    python, noted = tmp_path / "bin" / "python", tmp_path / "noted"
    python.parent.mkdir()
    python.write_text(
        f'#!/bin/sh\ncase "$*" in *"pip install"*) echo "$https_proxy $*" > {noted}\n'
        "exit 1;; esac\necho 3.12\n"
    )
    python.chmod(0o755)
    proxy = {"proxyHost": "proxy.invalid", "proxyPort": "8080", "proxyUser": "a@b"}
    unset(
        "set_proxy",
        proxyEnabled=True,
        proxyType="HttpProxy",
        **proxy,
        proxyPassword="c/d",
    )
    run = unset("run", "setup", ENVIRONMENT=tmp_path)
    unset("set_proxy", proxyEnabled=False)
    assert "“Folder of wheels”" in run["error"]
    address, *arguments = noted.read_text().split()
    assert address == "http://a%40b:c%2Fd@proxy.invalid:8080"
    assert "--only-binary=:all:" in arguments
    assert "c%2Fd" not in " ".join([*arguments, run["log"]])


def test_from_a_fresh_profile_and_the_zip_alone_to_a_ranked_list(
    new_profile, run_geolevee, example, tmp_path, out
):
    """This downloads the libraries with pip's own settings, and installs offline."""
    wheels, profile = tmp_path / "配布 物", new_profile()
    script = next(profile.folder.rglob("prepare_wheels.py"))
    asking = ["/usr/bin/python3", "-c", "import sys; print(sys.version_info[1])"]
    version = f"--python=3.{int(subprocess.check_output(asking))}"
    subprocess.run(
        [sys.executable, script, wheels, version], check=True, capture_output=True
    )
    profile.variables = {
        name: value for name, value in profile.variables.items() if name[:4] != "PIP_"
    } | {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1"}
    with profile.session() as qgis:
        assert qgis("messages")[0]["buttons"] == ["Set up geolevee"]
        # With no route to an index, the one button fails and names the remedy.
        assert "“Folder of wheels”" in qgis("press", "Set up geolevee")[0]
        setup = qgis("run", "setup", WHEELS=wheels)
        assert setup["error"] is None, setup["error"]
        assert qgis("messages") == []
    assert setup["results"]["VERSION"] == geolevee.__version__
    assert Path(setup["results"]["PYTHON"]).is_relative_to(profile.folder)
    shown = setup["percentages"]
    assert shown == sorted(shown)
    assert sum(10 < x < 55 for x in shown) > 10
    assert sum(55 < x < 90 for x in shown) > 3

    files = {"event": "event.json", "levees": "levees.geojson", "vs30": "vs30.tif"}
    given = {name: example / file for name, file in files.items()} | {"spacing": 500}
    quake = ["run", "geolevee:earthquake", "--json", "--", "THRESHOLD=pgv=20"]
    quake += [f"{name.upper()}={value}" for name, value in given.items()]
    quake += [f"OUTPUT={out}", "NO_RASTER=true"]
    found = pd.read_csv(results_of(profile.qgis_process(*quake))["TABLE"])
    flags = [f"--{name}={value}" for name, value in given.items()]
    run_geolevee("shake", *flags, "--no-raster", "--no-report", "-o", tmp_path / "a")
    ranking = ("--threshold=pgv=20", "--no-report", "-o", tmp_path / "b")
    run_geolevee("damage", tmp_path / "a", *ranking)
    expected = pd.read_csv(tmp_path / "b" / "inspection.csv")
    assert list(found["rank"][:3]) == [1, 2, 3]
    # The new environment may have other versions of numpy and scipy.
    np.testing.assert_allclose(found["p_mean"], expected["p_mean"], rtol=1e-4)

    overridden = profile.qgis_process(*quake, GEOLEVEE_PYTHON="/usr/bin/python3")
    assert overridden.returncode == 1
    assert "/usr/bin/python3 is not a Python that has geolevee" in overridden.stderr

    next(script.parents[1].glob("*.sha256")).write_text("another edition")
    with profile.session() as qgis:
        assert "set up again" in qgis("messages")[0]["text"]
