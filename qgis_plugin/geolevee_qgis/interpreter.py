"""Which Python holds the package."""

from __future__ import annotations

import configparser
import os
import re
import shutil
from pathlib import Path

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException

from .child import ask_python
from .language import tr

# The name of the Processing setting, and of the variable that overrides it.
SETTING = "GEOLEVEE_PYTHON"
NOT_SET_UP = tr(
    "geolevee is not set up yet. Run “Set up geolevee” (geolevee:setup), in the "
    "Plugins menu or the Processing Toolbox."
)
_PLUGIN = Path(__file__).parent
# The package's source: inside the installed plugin, or around it in a checkout.
SOURCE = _PLUGIN / "package" if (_PLUGIN / "package").is_dir() else _PLUGIN.parents[1]
# Beside that source, and copied into an environment that was made from it.
FINGERPRINT = "geolevee-source.sha256"


def configured_python() -> str:
    """Empty if there is none. Links stay: an environment's `python` is usually one."""
    return os.environ.get(SETTING) or str(ProcessingConfig.getSetting(SETTING) or "")


def is_set_up() -> bool:
    """A roaming profile may name an environment that is on another computer."""
    return bool(shutil.which(configured_python()))


def is_outdated() -> bool:
    """Whether the environment was made from another edition of the plugin."""
    installed = Path(configured_python()).parent.parent / FINGERPRINT
    both = [path for path in (installed, SOURCE / FINGERPRINT) if path.is_file()]
    return len({path.read_bytes() for path in both}) > 1


def save_python(python: str) -> None:
    ProcessingConfig.setSettingValue(SETTING, python)


def package_version(python: str) -> str:
    """The version of the package in that Python, which must not be behind ours."""
    version = ask_python(python, "import geolevee; print(geolevee.__version__)")
    if not version:
        raise QgsProcessingException(
            tr(
                "{python} is not a Python that has geolevee. Run “Set up geolevee”.",
                python=python,
            )
        )
    if _numbers(version) < _numbers(plugin_version()):
        raise QgsProcessingException(
            tr(
                "{python} has geolevee {version}, but this plugin needs {needed} or "
                "later. Run “Set up geolevee”.",
                python=python,
                version=version,
                needed=plugin_version(),
            )
        )
    return version


def plugin_version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(Path(__file__).with_name("metadata.txt"), encoding="utf-8")
    return metadata["general"]["version"]


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]
