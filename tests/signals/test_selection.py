"""The choice among one station's channels."""

from dataclasses import replace
from itertools import permutations

import pytest

from geolevee.signals import selection
from geolevee.signals.selection import Candidate, select, sensor_kind


def channel(name, peak, **more):
    return Candidate(name, name[:-1], peak, name[-1] == "Z", sensor_kind(name), **more)


def decide(*channels):
    used, reasons = select(channels)
    names = [one.name for one in channels]
    return {names[row] for row in used}, {names[r]: why for r, why in reasons.items()}


def test_every_channel_is_used_or_has_a_reason_whatever_the_order():
    channels = [
        channel("HHE", 8),
        channel("HNE", 30),
        channel("HNN", 0.9),
        channel("HNZ", 12),
        channel("10.HNE", 9, depth_m=60),
    ]
    reasons = {
        "HHE": selection.SEISMOMETER,
        "HNN": "dead",
        "HNZ": "vertical",
        "10.HNE": "downhole",
    }
    for order in permutations(channels):
        assert decide(*order) == ({"HNE"}, reasons)


def test_a_spiked_channel_does_not_make_its_twin_look_dead():
    spiked = channel("HNE", 108, faults=(selection.SPIKED,))
    assert decide(spiked, channel("HNN", 9)) == ({"HNN"}, {"HNE": "spiked"})


def test_a_seismometer_serves_when_the_accelerometer_is_dead():
    peaks = {"HNE": 0.01, "HNN": 0.01, "HHE": 2, "HHN": 3}
    used, reasons = decide(*(channel(*pair) for pair in peaks.items()))
    assert (used, set(reasons.values())) == ({"HHE", "HHN"}, {"dead"})


def test_keeping_overrides_faults_but_not_direction():
    channels = [channel("HNE", 30, faults=("clipped",)), channel("HNZ", 9)]
    assert decide(*channels)[0] == set()
    assert decide(*(replace(one, kept=True) for one in channels))[0] == {"HNE"}


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        *((code, "accelerometer") for code in ("HNE", "--.HLN", "hg1")),
        *((code, "seismometer") for code in ("HHE", "00.BH2", "EHZ")),
        *((code, "unknown") for code in ("NS", "UNK", "090", "H1")),
    ],
)
def test_sensor_kind(code, kind):
    assert sensor_kind(code) == kind
