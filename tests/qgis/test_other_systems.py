"""Windows and macOS, imitated with folders and a registry of our own. No QGIS."""

import importlib
import os
import runpy
import subprocess
import sys
import zipfile
from contextlib import nullcontext
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(ROOT / "qgis_plugin")
    pythons = importlib.import_module("geolevee_qgis.pythons")


class Registry:
    """`winreg`, over nested dictionaries."""

    KEY_READ, KEY_WOW64_64KEY = 1, 2

    def __init__(self, user, machine):
        self.HKEY_CURRENT_USER = {"Software": {"Python": user}} if user else {}
        self.HKEY_LOCAL_MACHINE = {"Software": {"Python": machine}} if machine else {}

    def OpenKey(self, key, path, *_):
        for name in path.split("\\"):
            key = self.QueryValueEx(key, name)[0]
        return nullcontext(key)

    def QueryInfoKey(self, key):
        return len(key), 0, 0

    def EnumKey(self, key, index):
        return list(key)[index]

    def QueryValueEx(self, key, name):
        if name not in key:
            raise FileNotFoundError(name)
        return key[name], 1


def make(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return [str(root / name) for name in names]


def test_windows_is_searched_from_the_registry_to_qgiss_own(tmp_path, monkeypatch):
    expected = make(
        tmp_path,
        "D/Python313/python.exe",
        "D/conda/python.exe",
        "Local/Python/pythoncore-3.14-64/python.exe",
        "Local/Programs/Python/Python311/python.exe",
        "Local/Programs/Python/Python39/python.exe",
        "QGIS 3.40/apps/Python312/python.exe",
    )
    decoys = make(tmp_path, "Local/WindowsApps/python.exe", "QGIS 3.40/bin/python.exe")
    user = {
        "PyLauncher": {},
        "Conda": {"1": {"InstallPath": {"ExecutablePath": expected[1]}}, "2": {}},
    }
    core = {"3.13": {"InstallPath": {"": tmp_path / "D/Python313"}}}
    core["3.12"] = {"InstallPath": {"": tmp_path / "removed"}}
    monkeypatch.setitem(sys.modules, "winreg", Registry(user, {"PythonCore": core}))
    variables = {
        "LOCALAPPDATA": str(tmp_path / "Local"),
        "OSGEO4W_ROOT": str(tmp_path / "QGIS 3.40"),
        "PATH": os.pathsep.join(str(Path(path).parent) for path in decoys),
    }
    computer = pythons.Computer("win32", variables, prefix=Path(expected[-1]).parent)
    assert computer.pythons() == expected
    monkeypatch.setitem(sys.modules, "winreg", Registry({}, {}))
    assert computer.pythons() == expected[2:]
    roaming = tmp_path / "Roaming/QGIS/QGIS3/profiles/office"
    assert computer.environment_folder(roaming) == tmp_path / "Local/geolevee/office"


def test_macos_is_searched_without_the_shells_path_or_apples_stub(tmp_path):
    expected = make(
        tmp_path,
        "Library/Frameworks/Python.framework/Versions/3.12/bin/python3",
        "Library/Frameworks/Python.framework/Versions/3.9/bin/python3",
        "opt/homebrew/bin/python3.13",
        "usr/local/opt/python@3.11/bin/python3.11",
        "QGIS.app/Contents/MacOS/bin/python3",
    )
    make(tmp_path, "usr/bin/python3", "opt/homebrew/bin/python3.13-config")
    variables, own = {"PATH": str(tmp_path / "usr/bin")}, Path(expected[-1]).parents[1]
    assert pythons.Computer("darwin", variables, tmp_path, own).pythons() == expected


def test_only_osgeo4ws_python_and_its_environments_get_its_libraries(
    tmp_path, monkeypatch
):
    root = tmp_path / "地図 QGIS"
    own, _ = make(root, "apps/Python312/python.exe", "bin/sqlite3.dll")
    made, other = make(tmp_path, "env/Scripts/python.exe", "Python312/python.exe")
    (tmp_path / "env/pyvenv.cfg").write_text(f"home = {Path(own).parent}\n", "utf-8")
    path = os.pathsep.join([str(root / "apps/qgis/bin"), str(root / "bin"), "/Windows"])
    variables = {"OSGEO4W_ROOT": str(root), "PATH": path, "PYTHONHOME": "x"}
    assert pythons.variables_for(other, variables) == {"PATH": "/Windows"}
    assert pythons.library_hook(other) == ""
    added = []
    monkeypatch.setattr(os, "add_dll_directory", added.append, raising=False)
    for python in (own, made):
        wanted = {"PATH": f"/Windows{os.pathsep}{root / 'bin'}"}
        assert pythons.variables_for(python, variables) == wanted
        exec(pythons.library_hook(python).encode("ascii"))
    assert added == [str(root / "bin")] * 2


def test_wheels_for_windows_include_what_only_windows_needs(tmp_path, monkeypatch):
    """Real pip, on a folder of synthetic wheels."""
    index, folder = tmp_path / "index", tmp_path / "wheels"
    index.mkdir()
    for name, tag, needs in [
        ("a", "cp312-cp312-win_amd64", ['b; os_name == "nt"', 'x; extra == "all"']),
        ("a", "cp312-cp312-manylinux2014_x86_64", []),
        ("b", "py3-none-any", ['c; sys_platform == "win32"']),
        ("c", "py3-none-any", []),
    ]:
        with zipfile.ZipFile(index / f"{name}-1-{tag}.whl", "w") as wheel:
            lines = ["Metadata-Version: 2.1", f"Name: {name}", "Version: 1"]
            lines += [f"Requires-Dist: {need}" for need in needs]
            wheel.writestr(f"{name}-1.dist-info/METADATA", "\n".join(lines))
            wheel.writestr(f"{name}-1.dist-info/WHEEL", "Wheel-Version: 1.0")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(index))
    prepare = runpy.run_path(ROOT / "scripts" / "prepare_wheels.py")["prepare"]
    prepare(folder, ["a", 'x; python_version < "3.12"'], "windows", "3.12")
    assert sorted(path.name for path in folder.iterdir()) == [
        "a-1-cp312-cp312-win_amd64.whl",
        "b-1-py3-none-any.whl",
        "c-1-py3-none-any.whl",
    ]
    with pytest.raises(subprocess.CalledProcessError):
        prepare(tmp_path / "other", ["a"], "macos", "3.12")
