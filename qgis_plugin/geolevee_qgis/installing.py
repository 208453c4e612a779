"""Make an environment for the package, and install it there."""

from __future__ import annotations

import re
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback

from .child import ask_python, run_python
from .interpreter import FINGERPRINT, SOURCE
from .language import tr
from .pythons import Computer, library_hook

# The libraries have no wheels for 32 bits, and few for free-threaded builds.
_VERSION_IF_SUITABLE = (
    "import ensurepip, sqlite3, ssl, sys, sysconfig, venv\n"
    "assert sys.version_info >= (3, 11) and sys.maxsize > 2**32\n"
    "assert not sysconfig.get_config_var('Py_GIL_DISABLED')\n"
    "print('%d.%d' % sys.version_info[:2])"
)
_PACKAGES_FOLDER = "import sysconfig; print(sysconfig.get_path('purelib'))"
# This also compiles what a first run needs, which pip is told to leave.
_TRIAL = "import ssl, sqlite3, geolevee.jobs.shake, geolevee.jobs.damage"
_FETCHED = re.compile(
    r"(?:Downloading|Using cached|Processing) .*?(\w+)-\d\S*\.whl(?!\.)"
)
_UNPACKING = "Installing collected packages: "
# pip does not know the number until it has them all.
_USUAL_LIBRARIES = 50


def requirement(package: str, *, obspy: bool) -> str:
    """Always with an address: on an index, the bare name may be someone else's."""
    name = "geolevee[obspy]" if obspy else "geolevee"
    if re.match(r"(git\+)?(https|ssh)://|git\+file://", package):
        is_ready = package.startswith("git+") or package.endswith(".whl")
        return f"{name} @ {package if is_ready else 'git+' + package}"
    path = Path(package).expanduser()
    if (path.suffix == ".whl" and path.is_file()) or (
        path / "pyproject.toml"
    ).is_file():
        return f"{name} @ {path.resolve().as_uri()}"
    raise QgsProcessingException(
        tr(
            "{package} is not a wheel (.whl), a folder with pyproject.toml, or a git "
            "URL that starts with https:// or ssh://. geolevee is not on PyPI, so its "
            "name alone will not do.",
            package=package,
        )
    )


def usual_environment() -> Path:
    return Computer().environment_folder(Path(QgsApplication.qgisSettingsDirPath()))


@dataclass(frozen=True)
class Installer:
    """`base` makes the environment, or else one is sought. `wheels` replaces PyPI."""

    folder: Path
    base: str
    wheels: str
    feedback: QgsProcessingFeedback

    @property
    def python(self) -> str:
        inside = "Scripts/python.exe" if sys.platform == "win32" else "bin/python"
        return str(self.folder / inside)

    def install(self, package: str, *, obspy: bool) -> str:
        """The environment's Python. With no `package`, ours is installed."""
        wanted = requirement(package or str(SOURCE), obspy=obspy)
        versions = self._versions_of_wheels()
        version = ask_python(self.python, f"import pip\n{_VERSION_IF_SUITABLE}")
        if not version or (versions and version not in versions):
            self._make_environment(versions)
        is_update = bool(ask_python(self.python, "import geolevee; print('yes')"))
        self._pip(wanted)
        if is_update:  # pip may keep what it has if the version number is the same
            self._pip("--force-reinstall", "--no-deps", wanted)
        self._step(tr("Trying the installation"), 92, self.python, ["-c", _TRIAL])
        (self.folder / FINGERPRINT).unlink(missing_ok=True)
        if not package and (SOURCE / FINGERPRINT).is_file():
            shutil.copyfile(SOURCE / FINGERPRINT, self.folder / FINGERPRINT)
        return self.python

    def _versions_of_wheels(self) -> list[str]:
        if not self.wheels:
            return []
        names = " ".join(path.name for path in Path(self.wheels).glob("numpy-*.whl"))
        if minors := sorted(set(re.findall(r"-cp3(\d+)-", names))):
            return [f"3.{minor}" for minor in minors]
        raise QgsProcessingException(
            tr(
                "{folder} does not hold geolevee's libraries. Help says how to "
                "prepare a folder of wheels.",
                folder=self.wheels,
            )
        )

    def _make_environment(self, versions: list[str]) -> None:
        folder, is_ours = self.folder, self.folder == usual_environment()
        is_used = folder.is_dir() and any(folder.iterdir())
        if is_used and not is_ours:
            raise QgsProcessingException(
                tr(
                    "{folder} holds other files, or an environment that cannot be "
                    "used. Choose an empty or new environment folder.",
                    folder=folder,
                )
            )
        base = self._base_python(versions)
        self.feedback.pushInfo(tr("Using {python}.", python=base))
        making = ["-m", "venv", "--clear", "--without-pip", str(folder)]
        self._step(tr("Making the environment"), 2, base, making)
        # Before pip, which needs ssl.
        if hook := library_hook(base):
            packages = Path(ask_python(self.python, _PACKAGES_FOLDER) or folder)
            (packages / "osgeo4w.pth").write_text(hook, encoding="ascii")
        self._step(tr("Adding pip"), 4, self.python, ["-m", "ensurepip"])

    def _base_python(self, versions: list[str]) -> str:
        self.feedback.setProgressText(tr("Looking for Python"))
        for python in [self.base] if self.base else Computer().pythons():
            version = ask_python(python, library_hook(python) + _VERSION_IF_SUITABLE)
            if version and (not versions or version in versions):
                return python
        if versions:
            problem = tr(
                "The wheels are for 64-bit Python {versions}, which was not found. "
                "Install it, or prepare wheels for the Python that this computer has.",
                versions=", ".join(versions),
            )
        elif self.base:
            problem = tr(
                "{python} is not Python 3.11 or later, of 64 bits and with venv.",
                python=self.base,
            )
        else:
            problem = tr(
                "No Python 3.11 or later was found. Install one from python.org (on "
                "Debian and Ubuntu, the package python3-venv), and run this again."
            )
        raise QgsProcessingException(problem)

    def _pip(self, *wanted: str) -> None:
        options = ["--no-input", "--disable-pip-version-check", "--no-compile"]
        options += ["--progress-bar=off", "--only-binary=:all:"]
        if self.wheels:
            options += [
                "--no-index",
                f"--find-links={Path(self.wheels).absolute().as_uri()}",
            ]
        packages = Path(ask_python(self.python, _PACKAGES_FOLDER))
        progress = _PipProgress(self.feedback, packages)
        arguments = ["-m", "pip", "install", *options, *wanted]
        try:
            self._step(tr("Installing geolevee"), 8, self.python, arguments, progress)
        except QgsProcessingException as failure:
            if self.wheels or self.feedback.isCanceled():
                raise
            remedy = tr(
                "If PyPI cannot be reached, enter your proxy under Settings > Options "
                "> Network, or give “Folder of wheels”."
            )
            raise QgsProcessingException(f"{failure}\n{remedy}") from failure

    def _step(
        self,
        title: str,
        percent: int,
        python: str,
        arguments: list[str],
        watch: Callable[[str], None] = lambda _: None,
    ) -> None:
        lines: list[str] = []

        def show(line: str) -> None:
            lines.append(line)
            self.feedback.pushConsoleInfo(line)
            watch(line)

        self.feedback.setProgressText(title)
        _advance(self.feedback, percent)
        status, _ = run_python(
            python,
            arguments,
            self.feedback,
            show,
            stream_stdout=True,
            on_silence=lambda: watch(""),
        )
        if status:
            failure = tr("This step failed: {step}.", step=title)
            raise QgsProcessingException("\n".join([failure, *lines[-5:]]))


class _PipProgress:
    """Counts the wheels that pip names, then those that it silently unpacks."""

    def __init__(self, feedback: QgsProcessingFeedback, packages: Path) -> None:
        self.feedback, self.packages = feedback, packages
        self.before = self._unpacked()
        self.fetched: set[str] = set()
        self.total = 0

    def __call__(self, line: str) -> None:
        if wheel := _FETCHED.search(line):
            self.fetched.add(wheel[1])
            share = min(len(self.fetched) / _USUAL_LIBRARIES, 1)
            _advance(self.feedback, 10 + 45 * share)
        elif line.startswith(_UNPACKING):
            self.total = line.count(",") + 1
            text = tr("Unpacking {count} libraries", count=self.total)
            self.feedback.setProgressText(text)
        elif self.total:
            share = min(len(self._unpacked() - self.before) / self.total, 1)
            _advance(self.feedback, 55 + 35 * share)

    def _unpacked(self) -> set[Path]:
        return set(self.packages.glob("*.dist-info"))


def _advance(feedback: QgsProcessingFeedback, percent: float) -> None:
    feedback.setProgress(max(percent, feedback.progress()))
