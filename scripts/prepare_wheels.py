"""Fill a folder with all that “Set up geolevee” needs on a computer without PyPI.

    python scripts/prepare_wheels.py wheels --platform windows --python 3.12

It needs only Python 3.11 or later with pip, on a computer of any kind that has PyPI.
"""

import argparse
import email
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

try:
    from packaging.requirements import Requirement
except ImportError:
    from pip._vendor.packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
_LINUX = ["manylinux2014_x86_64", *(f"manylinux_2_{n}_x86_64" for n in range(17, 29))]
# pip's tags, then sys_platform, platform_system, os_name and platform_machine.
PLATFORMS = {
    "windows": (["win_amd64"], "win32", "Windows", "nt", "AMD64"),
    "macos": (["macosx_14_0_arm64"], "darwin", "Darwin", "posix", "arm64"),
    "macos-intel": (["macosx_14_0_x86_64"], "darwin", "Darwin", "posix", "x86_64"),
    "linux": (_LINUX, "linux", "Linux", "posix", "x86_64"),
}


def prepare(folder, wanted, platform, python):
    """pip judges conditions such as “on Windows” by the computer that it runs on.

    So the wheels' own requirements are read for the other one, until none is new.
    """
    tags, *facts = PLATFORMS[platform] if platform else [[]]
    names = ("sys_platform", "platform_system", "os_name", "platform_machine")
    target = dict(zip(names, facts, strict=False)) | {"extra": ""}
    target |= {"python_version": python, "python_full_version": f"{python}.0"}
    command = [sys.executable, "-m", "pip", "download", "--only-binary=:all:"]
    command += [f"--dest={folder}", f"--python-version={python}"]
    command += [f"--platform={tag}" for tag in tags]
    asked, new = set(), applying(wanted, target)
    while new:
        asked |= new
        subprocess.run([*command, *sorted(asked)], check=True)
        needs = [line for wheel in folder.glob("*.whl") for line in requires(wheel)]
        new = applying(needs, target) - applying(needs, {"extra": ""}) - asked


def applying(lines, target):
    """The requirements that hold on the target, without their conditions."""
    return {
        line.partition(";")[0].strip()
        for line in lines
        if not (marker := Requirement(line).marker) or marker.evaluate(target)
    }


def requires(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if name.count("/") == 1]
        name = next(name for name in names if name.endswith(".dist-info/METADATA"))
        return email.message_from_bytes(archive.read(name)).get_all("Requires-Dist", [])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--platform", choices=PLATFORMS, help="by default, this one")
    parser.add_argument(
        "--python",
        nargs="+",
        default=["{}.{}".format(*sys.version_info)],
        help="the other computer's version, or several; by default, this one",
    )
    parser.add_argument("--obspy", action="store_true", help="for miniSEED and SAC")
    options = parser.parse_args()
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    project = settings["project"]
    wanted = [*settings["build-system"]["requires"], *project["dependencies"]]
    wanted += project["optional-dependencies"]["obspy"] * options.obspy
    try:
        for python in options.python:
            prepare(options.folder, wanted, options.platform, python)
    except subprocess.CalledProcessError:
        sys.exit(f"pip failed, as it says above. {options.folder} is not complete.")
    print(f"Give {options.folder} to “Set up geolevee”, as its folder of wheels.")


if __name__ == "__main__":
    main()
