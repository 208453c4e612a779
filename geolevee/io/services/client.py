"""Downloads from one service, bounded in time, size and attempts."""

import base64
import hashlib
import os
import time
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

import requests

from geolevee import __version__
from geolevee.errors import InputError

ATTEMPTS = 3
PAUSE_S = 1.0
LONGEST_PAUSE_S = 15.0
# To connect, and between two pieces of a reply.
TIMEOUTS_S = (10.0, 30.0)
LONGEST_DOWNLOAD_S = 600.0
MOST_BYTES = 20 * 2**20
MOST_REDIRECTS = 4

_PASSING = (408, 429, 500, 502, 503, 504)


class UnavailableError(InputError):
    """The service cannot be reached, or is too busy."""


class MissingError(InputError):
    """The service answers that it has no such thing."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class _SetbackError(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, what: str, *, damaged: bool = False, wait_s: float = 0) -> None:
        super().__init__(what)
        self.damaged, self.wait_s = damaged, wait_s


class Expected(NamedTuple):
    """What is known of a file beforehand. `sha256` is in base64, as USGS lists it."""

    most_bytes: int = MOST_BYTES
    length: int | None = None
    sha256: str | None = None

    def fault(self, data: bytes) -> str:
        if self.length is not None and len(data) != self.length:
            return f"it has {len(data):,} bytes in place of {self.length:,}"
        digest = base64.b64encode(hashlib.sha256(data).digest()).decode()
        return "" if self.sha256 in (None, digest) else "its checksum is wrong"


ANY_FILE = Expected()


class Reply(NamedTuple):
    """`data` is None if the file still has the tag that the request named."""

    data: bytes | None
    tag: str


@dataclass(frozen=True)
class Service:
    """`variable` names the environment variable that may replace its `home`."""

    name: str
    home: str
    variable: str

    @property
    def base(self) -> str:
        given = os.environ.get(self.variable, "").strip() or self.home
        scheme, host, port = _origin(given)
        if scheme not in ("http", "https") or not host or port is None:
            raise InputError(
                f"{self.variable} must be a scheme and a host, such as {self.home}."
            )
        return given.rstrip("/")

    @cached_property
    def _session(self) -> requests.Session:
        """One connection serves JMA's many small messages."""
        return _Session()

    def address(self, link: str) -> str:
        """Where to ask for a path, or for a link that a reply holds."""
        base = self.base
        if link.startswith("/") and not link.startswith("//"):
            return base + link
        if _origin(link) == _origin(base):
            return link
        own_host = _origin(self.home)[1]
        if _origin(link) not in (("https", own_host, 443), ("http", own_host, 80)):
            raise InputError(
                f"{self.name} points to {link[:100]!r}, which is not on its own host, "
                "so it was not followed. Download the files yourself, and give them."
            )
        parts = urlsplit(link)
        query = f"?{parts.query}" if parts.query else ""
        return f"{base}/{parts.path.lstrip('/')}{query}"

    def download(self, link: str, expected: Expected = ANY_FILE) -> bytes:
        return self.request(link, expected).data or b""

    def request(self, link: str, expected: Expected = ANY_FILE, tag: str = "") -> Reply:
        address, attempt = self.address(link), 1
        while True:
            try:
                return self._attempt(address, expected, tag)
            except _SetbackError as setback:
                if attempt == ATTEMPTS or setback.wait_s > LONGEST_PAUSE_S:
                    raise self._failure(address, setback) from setback
                time.sleep(max(setback.wait_s, PAUSE_S * attempt))
            attempt += 1

    def _failure(self, address: str, setback: _SetbackError) -> InputError:
        if setback.damaged:
            return InputError(
                f"{self.name}'s {urlsplit(address).path} arrived damaged ({setback}), "
                "and was not kept. Try again."
            )
        return UnavailableError(
            f"{self.name} cannot be reached at {_origin(address)[1]}: {setback}. Check "
            "the connection and any proxy (HTTPS_PROXY) and try again, or give the "
            "earthquake as a file."
        )

    def _attempt(self, address: str, expected: Expected, tag: str) -> Reply:
        headers = {"User-Agent": f"geolevee/{__version__}"}
        headers |= {"If-None-Match": tag} if tag else {}
        for _ in range(MOST_REDIRECTS + 1):
            try:
                with self._session.get(
                    address, headers=headers, timeout=TIMEOUTS_S, stream=True
                ) as response:
                    if not response.is_redirect:
                        return self._reply(response, expected, tag)
                    location = response.headers["Location"]
                address = self.address(urljoin(address, location))
            except requests.RequestException as error:
                raise _setback(error) from error
        raise InputError(f"{self.name} redirects without end; try again later.")

    def _reply(
        self, response: requests.Response, expected: Expected, tag: str
    ) -> Reply:
        status, path = response.status_code, urlsplit(response.url).path
        if status == 304 and tag:
            return Reply(None, tag)
        if status in _PASSING:
            wait = response.headers.get("Retry-After", "")
            wait_s = float(wait) if wait.isdecimal() else 0
            raise _SetbackError(f"it is busy or down (HTTP {status})", wait_s=wait_s)
        if status in (204, 404, 409, 410):
            raise MissingError(f"{self.name} has no {path} (HTTP {status}).", status)
        if status != 200:
            raise InputError(
                f"{self.name} refused to give {path} (HTTP {status}). Check the id, "
                "and any proxy."
            )
        data = _body(response, expected.most_bytes, f"{self.name}'s {path}")
        if fault := expected.fault(data):
            raise _SetbackError(fault, damaged=True)
        return Reply(data, response.headers.get("ETag", ""))


class _Session(requests.Session):
    """Leaves redirects to the caller, who checks where they lead."""

    def get_redirect_target(self, resp: requests.Response) -> None:  # noqa: ARG002
        return None


def _body(response: requests.Response, most_bytes: int, what: str) -> bytes:
    """The limit holds after unpacking, whatever length the reply announces."""
    data, deadline = bytearray(), time.monotonic() + LONGEST_DOWNLOAD_S
    for piece in response.iter_content(2**14):
        data += piece
        if len(data) > most_bytes:
            raise InputError(
                f"{what} is over the limit of {most_bytes / 2**20:.3g} MB. If it is "
                "right, download it yourself and give the file."
            )
        if time.monotonic() > deadline:
            raise _SetbackError("the download is too slow", wait_s=LONGEST_DOWNLOAD_S)
    return bytes(data)


def _setback(error: requests.RequestException) -> _SetbackError:
    """Our own words, since the library's can show a proxy's password."""
    errors = requests.exceptions
    if isinstance(error, errors.ChunkedEncodingError | errors.ContentDecodingError):
        return _SetbackError("the download was cut short", damaged=True)
    if isinstance(error, errors.SSLError):
        return _SetbackError("its certificate is not trusted (see REQUESTS_CA_BUNDLE)")
    if isinstance(error, errors.ProxyError):
        return _SetbackError("the proxy does not let the request through")
    if isinstance(error, errors.Timeout):
        return _SetbackError("it does not answer in time")
    return _SetbackError("there is no connection")


def _origin(address: str) -> tuple[str, str, int | None]:
    """Scheme, host and port; blank for an address that parsers could disagree on."""
    try:
        parts = urlsplit(address)
        port = parts.port or {"http": 80, "https": 443}.get(parts.scheme)
    except ValueError:
        return "", "", None
    if "\\" in parts.netloc or "@" in parts.netloc:
        return "", "", None
    return parts.scheme, parts.hostname or "", port
