"""The agencies, on this computer."""

import pytest
from replay_server import Replay

from geolevee.io.services import client


@pytest.fixture
def server(monkeypatch, tmp_path):
    replay = Replay()
    monkeypatch.setenv("GEOLEVEE_USGS_URL", replay.url)
    monkeypatch.setenv("GEOLEVEE_JMA_URL", replay.url)
    monkeypatch.setenv("GEOLEVEE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(client, "PAUSE_S", 0)
    yield replay
    replay.stop()


@pytest.fixture
def other_server():
    replay = Replay()
    yield replay
    replay.stop()
