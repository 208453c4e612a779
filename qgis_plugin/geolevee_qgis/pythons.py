"""Where each system keeps its Pythons, and what they need to start. It needs no QGIS.

The Windows and macOS rules follow their installers' documents, and have been tested
only on imitated folders.
"""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

# They would lead the child to QGIS's Python, PROJ database and shared libraries.
_FOREIGN = ("PYTHON", "PROJ_", "GDAL_", "OGR_", "QT_", "DYLD_", "LD_LIBRARY_PATH")
_ON_MACOS = (
    "Library/Frameworks/Python.framework/Versions/3.*/bin",
    "opt/homebrew/bin",
    "opt/homebrew/opt/python@3.*/bin",
    "usr/local/opt/python@3.*/bin",
    "opt/local/bin",
)
_ON_WINDOWS = (
    ("LOCALAPPDATA", "Python/pythoncore-3*"),
    ("LOCALAPPDATA", "Programs/Python/Python3*"),
    ("PROGRAMFILES", "Python3*"),
)


@dataclass(frozen=True)
class Computer:
    """This one, unless a test describes another."""

    platform: str = sys.platform
    variables: Mapping[str, str] = field(default_factory=lambda: os.environ)
    root: Path = Path("/")
    # Of QGIS's own Python. On Windows and macOS, `sys.executable` is QGIS itself.
    prefix: Path = Path(sys.base_prefix)

    def pythons(self) -> list[str]:
        """The likeliest first. QGIS's own is last: upgrading QGIS may remove it."""
        found = self._on_windows() if self.platform == "win32" else self._on_unix()
        return list(dict.fromkeys(str(path) for path in found if os.path.isfile(path)))  # noqa: PTH113

    def environment_folder(self, profile: Path) -> Path:
        """On Windows a profile roams, and would be copied at every log-in."""
        if self.platform == "win32" and (local := self.variables.get("LOCALAPPDATA")):
            return Path(local, "geolevee", profile.name)
        return profile / "geolevee-environment"

    def _path(self) -> list[Path]:
        folders = self.variables.get("PATH", "").split(os.pathsep)
        return [Path(folder) for folder in folders if Path(folder).is_absolute()]

    def _on_windows(self) -> Iterator[Path]:
        yield from _newest_first(_registered(import_module("winreg")))
        folders: list[Path] = []
        for variable, pattern in _ON_WINDOWS:
            if root := self.variables.get(variable):
                folders += _newest_first(Path(root).glob(pattern))
        osgeo = self.variables.get("OSGEO4W_ROOT")
        # The Store's stand-in opens a shop, and OSGeo4W's launcher needs PYTHONHOME.
        folders += [
            folder
            for folder in self._path()
            if folder.name != "WindowsApps"
            and not (osgeo and folder.is_relative_to(osgeo))
        ]
        folders += _newest_first(Path(osgeo).glob("apps/Python3*")) if osgeo else []
        yield from (folder / "python.exe" for folder in [*folders, self.prefix])

    def _on_unix(self) -> Iterator[Path]:
        # Started from an icon, QGIS does not have the PATH of the user's shell.
        folders = [*self._path(), self.root / "usr/local/bin", self.prefix / "bin"]
        if self.platform == "darwin":
            usual = [f for one in _ON_MACOS for f in _newest_first(self.root.glob(one))]
            # Apple's is too old, and opens a dialog that offers Xcode.
            folders = [f for f in [*usual, *folders] if f != self.root / "usr/bin"]
        for folder in folders:
            named = folder.glob("python3*")
            yield from _newest_first(
                path for path in named if re.fullmatch(r"python3(\.\d+)?", path.name)
            )


def variables_for(python: str, variables: Mapping[str, str]) -> dict[str, str]:
    """QGIS's variables, less those that would mislead this Python."""
    kept = {k: v for k, v in variables.items() if not k.upper().startswith(_FOREIGN)}
    folders = kept.get("PATH", os.defpath).split(os.pathsep)
    # While this is set, OSGeo4W's Python does not look for its own libraries.
    if root := kept.pop("OSGEO4W_ROOT", ""):
        folders = [one for one in folders if not Path(one).is_relative_to(root)]
    if libraries := osgeo_libraries(python):
        folders.append(str(libraries))
    return kept | {"PATH": os.pathsep.join(folders)}


def osgeo_libraries(python: str) -> Path | None:
    """OSGeo4W keeps ssl and sqlite3 in `bin`, for its Python and those made from it."""
    home = Path(python).parent
    with suppress(OSError):
        settings = (home.parent / "pyvenv.cfg").read_text("utf-8", "replace")
        if base := re.search(r"^home = (.*)$", settings, re.MULTILINE):
            home = Path(base[1])
    libraries = home.parent.parent / "bin"
    is_osgeo = home.parent.name == "apps" and home.name.startswith("Python3")
    return libraries if is_osgeo and libraries.is_dir() else None


def library_hook(python: str) -> str:
    """A line of code that lets this Python find those libraries, if it needs one.

    Extension modules ignore PATH, and an environment does not run OSGeo4W's own hook.
    """
    if (libraries := osgeo_libraries(python)) is None:
        return ""
    folder = ascii(str(libraries))
    return (
        f"import os; hasattr(os, 'add_dll_directory') and os.path.isdir({folder}) "
        f"and os.add_dll_directory({folder})\n"
    )


def _newest_first(paths: Iterable[Path]) -> list[Path]:
    def version(path: Path) -> int:
        minors = re.findall(r"(?<!\d)3\.?(\d\d?)(?!\d)", path.as_posix())
        return int(minors[-1]) if minors else 0

    return sorted(sorted(paths), key=version, reverse=True)


def _registered(registry: Any) -> Iterator[Path]:
    """The Pythons that installers have recorded, as PEP 514 lays down."""
    access = registry.KEY_READ | registry.KEY_WOW64_64KEY

    def children(hive: Any, name: str) -> list[str]:
        with suppress(OSError), registry.OpenKey(hive, name, 0, access) as key:
            count = registry.QueryInfoKey(key)[0]
            return [f"{name}\\{registry.EnumKey(key, i)}" for i in range(count)]
        return []

    def value(hive: Any, tag: str, name: str) -> str:
        place = f"{tag}\\InstallPath"
        with suppress(OSError), registry.OpenKey(hive, place, 0, access) as key:
            return str(registry.QueryValueEx(key, name)[0])
        return ""

    for hive in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        for company in children(hive, "Software\\Python"):
            for tag in children(hive, company):
                if program := value(hive, tag, "ExecutablePath"):
                    yield Path(program)
                elif folder := value(hive, tag, ""):
                    yield Path(folder, "python.exe")
