"""The program: `geolevee`, or `python -m geolevee`."""

import ctypes
import gc
import io
import os
import sys

from geolevee.cli.deferring import Deferring
from geolevee.cli.main import main

_M_ARENA_MAX = -8


def run() -> None:
    """Run the command line in a process that is ours to tune."""
    # Before NumPy loads: our own tasks are the parallelism, and --jobs governs them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the libraries' objects for garbage, as they load and again at exit,
    # would take most of a second.
    gc.set_threshold(500_000)
    _reuse_freed_memory()
    sys.meta_path.insert(0, Deferring())
    _print_any_text()
    try:
        main(prog_name="geolevee")
    finally:
        gc.freeze()


def _reuse_freed_memory() -> None:
    """Left alone, glibc keeps what a thread has freed for that thread, and hands each
    of the fit's matrices back to the system, to be faulted in again."""
    if sys.platform == "linux" and (
        tune := getattr(ctypes.CDLL(None), "mallopt", None)
    ):
        tune(_M_ARENA_MAX, 1)
    bytes(8 * 2**20)  # Once it has seen so large a block freed, it keeps smaller ones.


def _print_any_text() -> None:
    """Redirected on Windows, output is in a code page that may lack a levee's name.

    The encoding stays, since it is what the reader expects; the rest is escaped.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


if __name__ == "__main__":
    run()
