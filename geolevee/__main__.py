"""The program: `geolevee`, or `python -m geolevee`."""

import gc
import io
import os
import signal
import sys

from geolevee.allocator import reuse_freed_memory
from geolevee.cli.deferring import Deferring
from geolevee.cli.main import main


def run() -> None:
    """Run the command line in a process that is ours to tune."""
    # Before NumPy loads: our own tasks are the parallelism, and --jobs governs them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the libraries' objects for garbage, as they load and again at exit,
    # would take most of a second.
    gc.set_threshold(500_000)
    reuse_freed_memory()
    sys.meta_path.insert(0, Deferring())
    _print_any_text()
    # Asked to stop, it clears away its unfinished files, as after Ctrl+C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        main(prog_name="geolevee")
    finally:
        gc.freeze()


def _print_any_text() -> None:
    """Redirected on Windows, output is in a code page that may lack a levee's name.

    The encoding stays, since it is what the reader expects; the rest is escaped.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


if __name__ == "__main__":
    run()
