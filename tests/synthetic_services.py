"""Synthetic replies in the agencies' formats, for a loopback server to give."""

import base64
import hashlib
import json
from datetime import datetime, timedelta

QUERY = "/fdsnws/event/1/query"
FEED, LONG_FEED = "/developer/xml/feed/eqvol.xml", "/developer/xml/feed/eqvol_l.xml"
ORIGIN = {"lon": 135.0, "lat": 35.0, "depth": 10.0, "mag": 6.5}
# A vertical fault that runs north.
RING = [[135, 34.9, 1], [135, 35.1, 1], [135, 35.1, 15], [135, 34.9, 15]]
# Three stations of JMA's list, at Itoigawa.
ITOIGAWA = {
    "1521620": "糸魚川市大野＊",
    "1521632": "糸魚川市青海＊",
    "1521600": "糸魚川市一の宮",
}


def encoded(document):
    return json.dumps(document).encode()


def grid(west=134.5, values=None):
    """Five by five nodes, a quarter of a degree apart. Vs30 names row and column."""
    rows = [
        f"{west + column / 4} {35.5 - row / 4} "
        f"{(values or {}).get((row, column), 200 + 10 * row + column)} 9"
        for row in range(5)
        for column in range(5)
    ]
    fields = enumerate(["LON", "LAT", "SVEL", "PGA"], start=1)
    return (
        '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap">'
        f'<grid_specification lon_min="{west}" lon_max="{west + 1}" lat_min="34.5" '
        'lat_max="35.5" nominal_lon_spacing="0.3" nlon="5" nlat="5"/>'
        + "".join(f'<grid_field index="{i}" name="{name}"/>' for i, name in fields)
        + "<grid_data>\n"
        + "\n".join(rows)
        + "\n</grid_data></shakemap_grid>"
    ).encode()


def info(weights, **others):
    names = [{"name": name} for name in weights]
    origin = {"longitude": "135", "latitude": "35", "depth": "10", "magnitude": "6.5"}
    return {
        "input": {"event_information": origin | {"src_mech": "RS"}},
        "multigmpe": {"PGA": {"gmpes": names, "weights": list(weights.values())}},
        **others,
    }


def station(count):
    peaks = [{"name": "pga", "value": 30 - 3 * count, "units": "%g", "flag": "0"}]
    channels = [{"name": name, "amplitudes": peaks} for name in ("HNE", "HNN")]
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [135.05 + count / 25, 35]},
        "properties": {"network": "XX", "code": f"S{count}", "channels": channels},
    }


def shakemap_files():
    shape = {"type": "Polygon", "coordinates": [RING + RING[:1]]}
    return {
        "info.json": encoded(info({"subduction_crustal": 0.9, "x_interface": 0.1})),
        "rupture.json": encoded({"metadata": ORIGIN, "features": [shape]}),
        "stationlist.json": encoded({"features": [station(n) for n in range(5)]}),
        "grid.xml": grid(),
    }


def serve_usgs(server, files=None, *, host="https://earthquake.usgs.gov", version=1):
    """The earthquake xx1. The result is the path of each file, by name."""
    files = shakemap_files() if files is None else files
    paths = {name: f"/product/{version}/file{n}" for n, name in enumerate(files)}
    contents = {
        f"download/{name}": {
            "url": host + paths[name],
            "length": len(data),
            "sha256": base64.b64encode(hashlib.sha256(data).digest()).decode(),
        }
        for name, data in files.items()
    }
    shakemap = {"source": "xx", "preferredWeight": 9, "updateTime": 0}
    shakemap |= {"properties": {"version": version}, "contents": contents}
    planes = {"1-strike": 91, "1-dip": 80, "1-rake": 5}
    planes |= {"2-strike": 0, "2-dip": 85, "2-rake": 170}
    tensor = {"properties": {f"nodal-plane-{k}": str(v) for k, v in planes.items()}}
    products = {"shakemap": [shakemap] * bool(files), "moment-tensor": [tensor]}
    facts = {"mag": 6.5, "magType": "mww", "place": "Synthetic", "products": products}
    facts["ids"] = ",xx1,yy22,"
    point = {"type": "Point", "coordinates": [135, 35, 10]}
    detail = {"id": "xx1", "properties": facts, "geometry": point}
    server.replies[QUERY] = encoded(detail)
    server.replies |= {paths[name]: data for name, data in files.items()}
    return paths


def jma_message(
    event_id="20240101120000",
    minutes=3,
    *,
    status="通常",
    kind="発表",
    level="4",
    magnitude="5.5",
    place="+37.1+137.7-10000/",
    stations=ITOIGAWA,
):
    origin = datetime.strptime(event_id + "+0900", "%Y%m%d%H%M%S%z")
    listed = "".join(
        f"<IntensityStation><Name>{name}</Name><Code>{code}</Code><Int>{level}</Int>"
        "</IntensityStation>"
        for code, name in stations.items()
    )
    body = (
        f"<Earthquake><OriginTime>{origin.isoformat()}</OriginTime><Hypocenter><Area>"
        f"<Name>合成</Name><Coordinate>{place}</Coordinate></Area></Hypocenter>"
        f'<Magnitude type="Mj">{magnitude}</Magnitude></Earthquake><Intensity>'
        f"<Observation><MaxInt>{level}</MaxInt>{listed}</Observation></Intensity>"
    )
    return (
        '<Report xmlns="http://xml.kishou.go.jp/jmaxml1/"><Control><DateTime>'
        f"{(origin + timedelta(minutes=minutes)).isoformat()}</DateTime>"
        f"<Status>{status}</Status></Control><Head><EventID>{event_id}</EventID>"
        f"<InfoType>{kind}</InfoType></Head><Body>{body * (kind != '取消')}</Body>"
        "</Report>"
    ).encode()


def serve_jma(server, *messages, feed=FEED):
    entries = ""
    for data in messages:
        issued = data.split(b"DateTime>")[1].decode().removesuffix("</")
        kind = "VXSE61" if "震源要素更新".encode() in data else "VXSE53"
        path = f"/developer/xml/data/{hashlib.sha256(data).hexdigest()}_{kind}.xml"
        server.replies[path] = data
        entries += (
            f"<entry><updated>{issued}</updated>"
            f'<link href="https://www.data.jma.go.jp{path}"/></entry>'
        )
    page = '<feed xmlns="http://www.w3.org/2005/Atom">{}</feed>'
    server.replies[feed] = page.format(entries).encode()
    for other in (FEED, LONG_FEED):
        server.replies.setdefault(other, page.format("").encode())
