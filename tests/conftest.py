"""Fixtures for the whole suite."""

import os
import socket
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from geolevee.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session", autouse=True)
def no_other_host(tmp_path_factory):
    """Point the services at a loopback port that refuses, and move the cache."""
    with socket.socket() as refusing, pytest.MonkeyPatch.context() as patch:
        refusing.bind(("127.0.0.1", 0))
        for name in ("GEOLEVEE_USGS_URL", "GEOLEVEE_JMA_URL"):
            patch.setenv(name, f"http://127.0.0.1:{refusing.getsockname()[1]}")
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setenv("GEOLEVEE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data, which may not be redistributed."""
    folder = Path(os.environ.get("GEOLEVEE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("the real data are absent; set GEOLEVEE_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def run_geolevee():
    """Run the command line in this process; `exit_code` is what it must return."""

    def run(*arguments, exit_code=0):
        words = [str(argument) for argument in arguments]
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        assert result.exit_code == exit_code, result.output
        return result

    return run
