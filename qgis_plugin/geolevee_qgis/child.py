"""Another Python as a child process, shielded from QGIS's libraries."""

from __future__ import annotations

import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, urlsplit

from qgis.core import (
    QgsNetworkAccessManager,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtNetwork import QNetworkProxy

from .language import tr
from .pythons import variables_for

_ISOLATED = ("-I", "-u", "-X", "utf8")
_POLL_S = 0.1
_GRACE_S = 2
_ANSWER_S = 60


def ask_python(python: str, code: str) -> str:
    """What a short program prints; empty if that Python cannot run it."""
    try:
        done = subprocess.run(
            [python, *_ISOLATED, "-c", code],
            capture_output=True,
            timeout=_ANSWER_S,
            check=True,
            **_process_options(python),
        )
    except (OSError, subprocess.SubprocessError):
        return ""
    return str(done.stdout).strip()


def run_python(
    python: str,
    arguments: Sequence[str],
    feedback: QgsProcessingFeedback,
    on_line: Callable[[str], None],
    *,
    stream_stdout: bool = False,
    on_silence: Callable[[], None] = lambda: None,
) -> tuple[int, str]:
    """The exit status and stdout. Each line of stderr goes to `on_line` as it comes."""
    with tempfile.TemporaryFile() as stdout:
        child = subprocess.Popen(
            [python, *_ISOLATED, *arguments],
            stdout=subprocess.PIPE if stream_stdout else stdout,
            stderr=subprocess.STDOUT if stream_stdout else subprocess.PIPE,
            **_process_options(python),
        )
        try:
            for line in _lines(child, feedback, on_silence):
                on_line(line.rstrip())
        except BaseException:
            _stop(child)
            raise
        stdout.seek(0)
        return child.wait(), stdout.read().decode("utf-8", "replace")


def _process_options(python: str) -> dict[str, Any]:
    return {
        "env": variables_for(python, os.environ) | _proxy_variables(),
        "stdin": subprocess.DEVNULL,
        "encoding": "utf-8",
        "errors": "replace",
        "creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0),
        "start_new_session": sys.platform != "win32",
    }


def _proxy_variables() -> dict[str, str]:
    """QGIS's HTTP proxy. As variables, since arguments would show its password."""
    network, kinds = QgsNetworkAccessManager.instance(), QNetworkProxy.ProxyType
    proxy = network.fallbackProxy()
    is_http = proxy.type() in (kinds.HttpProxy, kinds.HttpCachingProxy)
    if not is_http or not proxy.hostName():
        return {}
    user, password = quote(proxy.user(), safe=""), quote(proxy.password(), safe="")
    login = f"{user}:{password}@" if user else ""
    address = f"http://{login}{proxy.hostName()}:{proxy.port()}"
    variables = {"HTTP_PROXY": address, "HTTPS_PROXY": address}
    if direct := [
        urlsplit(url).hostname or url for url in network.noProxyList() if url
    ]:
        variables["NO_PROXY"] = ",".join(direct)
    # Windows ignores the case of a name; elsewhere the lower case wins.
    case = str.upper if sys.platform == "win32" else str.lower
    return {case(name): value for name, value in variables.items()}


def _lines(
    child: subprocess.Popen[str],
    feedback: QgsProcessingFeedback,
    on_silence: Callable[[], None],
) -> Iterator[str]:
    """A thread does the reading, so that Cancel is heard while the child is silent."""
    lines: queue.Queue[str] = queue.Queue()

    def read(stream: IO[str]) -> None:
        with stream:
            for line in stream:
                lines.put(line)

    reader = threading.Thread(target=read, args=[child.stdout or child.stderr])
    reader.start()
    while reader.is_alive() or not lines.empty() or child.poll() is None:
        # Batch mode runs on the window's thread, where the Cancel button needs this.
        QCoreApplication.processEvents()
        if feedback.isCanceled():
            raise QgsProcessingException(tr("Cancelled."))
        try:
            yield lines.get(timeout=_POLL_S)
        except queue.Empty:
            on_silence()


def _stop(child: subprocess.Popen[str]) -> None:
    """End the child and the workers that it started."""
    if sys.platform == "win32":
        taskkill = Path(os.environ["SYSTEMROOT"], "System32", "taskkill.exe")
        command = [str(taskkill), "/F", "/T", "/PID", str(child.pid)]
        subprocess.run(
            command, capture_output=True, check=False, **_process_options("")
        )
        child.kill()
    else:
        # A request first, so that it can clear away its unfinished files. It is not
        # an interrupt, which is ignored if QGIS was started in the background.
        for request in (signal.SIGTERM, signal.SIGKILL):
            with suppress(OSError, subprocess.TimeoutExpired):
                os.killpg(child.pid, request)
                child.wait(_GRACE_S)
    child.wait()
