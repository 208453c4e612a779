"""Advice to glibc's memory allocator. Other systems are left as they are."""

import ctypes
import sys

_M_ARENA_MAX = -8


def reuse_freed_memory() -> None:
    """For a process that is ours. Left alone, glibc keeps what a thread has freed for
    that thread, and hands back each of the fit's matrices, to be faulted in again."""
    _call("mallopt", _M_ARENA_MAX, 1)
    bytes(8 * 2**20)  # Once it has seen so large a block freed, it keeps smaller ones.


def return_freed_memory() -> None:
    """Between stages of work, since the gaps that one leaves seldom suit the next."""
    _call("malloc_trim", 0)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
