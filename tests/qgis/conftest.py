"""Real QGIS, headless, with the built zip installed in a fresh profile."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from replay_server import Replay

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SYSTEM_PYTHON = "/usr/bin/python3"
# As QGIS sets them on Windows and macOS.
QGIS_VARIABLES = {
    "PROJ_LIB": "/usr/share/proj",
    "PROJ_DATA": "/usr/share/proj",
    "PYTHONHOME": "/usr",
    "PYTHONPATH": "/usr/lib/python3/dist-packages",
}


class Profile:
    def __init__(self, folder, plugin_zip, program, agency):
        self.folder, self.program = folder, program
        with zipfile.ZipFile(plugin_zip) as archive:
            archive.extractall(folder / "profiles" / "default" / "python" / "plugins")
        own = ("GEOLEVEE_PYTHON", "VIRTUAL_ENV", "DISPLAY")
        self.variables = {k: v for k, v in os.environ.items() if k not in own}
        self.variables |= QGIS_VARIABLES | {
            "PATH": os.defpath,  # a virtual environment in front can crash QGIS
            "LC_ALL": "C.UTF-8",
            # No test may reach the real agencies.
            "GEOLEVEE_USGS_URL": agency,
            "GEOLEVEE_JMA_URL": agency,
            "GEOLEVEE_CACHE": str(folder / "downloads"),
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
        }
        enabled = self.qgis_process("plugins", "enable", "geolevee_qgis")
        assert enabled.returncode == 0, enabled.stderr

    def qgis_process(self, *arguments, **variables):
        return subprocess.run(
            [self.program, *map(str, arguments)],
            env=self.variables | variables,
            capture_output=True,
            encoding="utf-8",
            timeout=1200,
        )

    @contextmanager
    def session(self, locale="en"):
        """Yield a caller of the functions in `inside_qgis.py`, in one QGIS process."""
        log = self.folder / "stderr.txt"
        with (
            log.open("w") as stderr,
            subprocess.Popen(
                [SYSTEM_PYTHON, HERE / "inside_qgis.py", locale],
                env=self.variables,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stderr,
                encoding="utf-8",
            ) as process,
        ):

            def call(function, *arguments, **options):
                request = json.dumps([function, arguments, options], default=str)
                process.stdin.write(f"{request}\n")
                process.stdin.flush()
                reply = process.stdout.readline()
                assert reply, f"QGIS crashed:\n{log.read_text('utf-8')}"
                value, traceback = json.loads(reply)
                assert not traceback, traceback
                return value

            yield call


@pytest.fixture(scope="session")
def build_plugin(tmp_path_factory):
    def build(*options):
        folder = tmp_path_factory.mktemp("dist")
        script = ROOT / "qgis_plugin" / "build_zip.py"
        # -S: it must not need the virtual environment.
        command = [sys.executable, "-S", script, "--output", folder, *options]
        subprocess.run(command, check=True, capture_output=True)
        return next(folder.glob("*.zip"))

    return build


@pytest.fixture(scope="session")
def agency():
    """A loopback server that stands in for USGS and JMA."""
    server = Replay()
    yield server
    server.stop()


@pytest.fixture(scope="session")
def new_profile(tmp_path_factory, build_plugin, agency):
    # Debian 12's wrapper passes an option that the program refuses.
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    if not program or not Path(QGIS_VARIABLES["PYTHONPATH"], "qgis").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("QGIS is absent; install Debian's packages qgis and python3-qgis")
    plugin_zip = build_plugin()
    return lambda: Profile(
        tmp_path_factory.mktemp("profile") / "私の QGIS",
        plugin_zip,
        program,
        agency.url,
    )


@pytest.fixture(scope="session")
def qgis_session(new_profile):
    with new_profile().session() as call:
        assert call("run", "setup", INTERPRETER=sys.executable)["error"] is None
        yield call


@pytest.fixture
def qgis(qgis_session):
    """QGIS with geolevee set up, and an empty project."""
    qgis_session("clear")
    return qgis_session


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The bundled data, under a name with a space and kanji."""
    return shutil.copytree(ROOT / "data", tmp_path_factory.mktemp("in") / "堤防 資料")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "地震 結果"
