"""Running out of memory ends in one line of advice."""

import os

import pytest

from geolevee.parallel import Workers

TOO_MANY_BYTES = 2**60


@pytest.mark.parametrize(
    ("jobs", "processes", "function", "task"),
    [
        pytest.param(1, False, bytearray, TOO_MANY_BYTES, id="main"),
        pytest.param(2, False, bytearray, TOO_MANY_BYTES, id="thread"),
        pytest.param(2, True, bytearray, TOO_MANY_BYTES, id="process"),
        pytest.param(2, True, os._exit, 9, id="killed process"),
    ],
)
def test_one_line_of_advice(
    tmp_path, monkeypatch, run_geolevee, jobs, processes, function, task
):
    def exhaust(*_, **__):
        return list(Workers(jobs).map(function, [task], processes=processes))

    monkeypatch.setattr("geolevee.preparation.vs30_points.read_borings", exhaust)
    run = run_geolevee("vs30", tmp_path, "-o", tmp_path / "vs30.csv", exit_code=1)
    (line,) = run.output.splitlines()
    assert "ran out of memory" in line
    assert "--jobs" in line
    assert not list(tmp_path.iterdir())
