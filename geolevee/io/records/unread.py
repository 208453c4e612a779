"""Record formats that are recognised but not read, and what to give instead."""

import re

UNKNOWN = "Not a K-NET, KiK-net, JMA CSV, PEER AT2, miniSEED or SAC accelerogram."

_CESMD = "the network's data centre or strongmotioncenter.org"
# COSMOS comes first, because its first line begins as CSMIP's does.
_FORMATS = (
    ("COSMOS", r"\A.*\(Format v\d+\.\d+ with +\d+ text lines", _CESMD),
    ("USGS SMC", r"\A\d (?:(?:UN)?CORRECTED ACC|VELOC|DISPL|RESPONSE|FOURIER)", _CESMD),
    (
        "CSMIP (V1, V2 or V3)",
        r"\A(?:(?:Un)?corrected accelerogram|Response and Fourier amplitude)",
        _CESMD,
    ),
    ("ESM (DYNA) ASCII", r"\AEVENT_NAME:.*\nEVENT_ID:", "esm-db.eu"),
)


def why_unread(head: str) -> str:
    """What a file that starts with this text is, and the way round."""
    for name, mark, source in _FORMATS:
        if re.search(mark, head, re.IGNORECASE):
            return (
                f"It is in the {name} format, which is not read. Give the recording as "
                f"miniSEED or SAC with its StationXML (try {source}), or give the "
                "agency's table of peaks to geolevee shake --stations."
            )
    return UNKNOWN
