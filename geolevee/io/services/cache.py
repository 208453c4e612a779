"""Where downloads are kept, so that no file is fetched twice."""

import hashlib
import os
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from platformdirs import user_cache_path

from geolevee.io.services.client import ANY_FILE, Expected, Service

Parsed = TypeVar("Parsed")


def cache_folder() -> Path:
    given = os.environ.get("GEOLEVEE_CACHE")
    return Path(given).absolute() if given else user_cache_path("geolevee", False)


def download_once(
    service: Service,
    link: str,
    parse: Callable[[bytes], Parsed],
    expected: Expected = ANY_FILE,
) -> Parsed:
    """A file that never changes at its address. It is kept only if it parses."""
    path = _place(service, link)
    data, _ = _recall(path)
    if data is not None and not expected.fault(data):
        return parse(data)
    data = service.download(link, expected)
    parsed = parse(data)
    _remember(path, data)
    return parsed


def download_if_changed(service: Service, link: str) -> bytes:
    """The service is always asked, but need not send again what we hold."""
    path = _place(service, link)
    held, tag = _recall(path)
    reply = service.request(link, tag=tag)
    if reply.data is None:
        return held or b""
    if reply.tag:
        _remember(path, reply.data, reply.tag)
    return reply.data


def _place(service: Service, link: str) -> Path:
    return cache_folder() / "downloads" / _digest(service.address(link).encode())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _remember(path: Path, data: bytes, tag: str = "") -> None:
    """A line of checksum and tag comes first, so that a damaged copy is known."""
    path.parent.mkdir(parents=True, exist_ok=True)
    staged = path.with_name(f".{uuid.uuid4().hex}")
    staged.write_bytes(f"{_digest(data)} {tag}\n".encode() + data)
    staged.replace(path)


def _recall(path: Path) -> tuple[bytes | None, str]:
    line, _, data = (path.read_bytes() if path.is_file() else b"").partition(b"\n")
    digest, _, tag = line.decode(errors="replace").partition(" ")
    return (data, tag) if digest == _digest(data) else (None, "")
