"""Calls into ObsPy, which is optional and not safe in threads."""

import threading
import warnings
from collections.abc import Callable
from typing import Any

from geolevee.errors import InputError

# ObsPy's miniSEED library keeps global state.
_ONE_READER = threading.Lock()


def through_obspy(read: Callable[[Any], Any], what: str) -> Any:
    """What `read` makes of the `obspy` module; any failure is an `InputError`."""
    with _ONE_READER, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            import obspy
            from obspy.io.mseed import InternalMSEEDWarning
        except ImportError as error:
            raise InputError(
                f"Reading {what} needs ObsPy. In geolevee's source folder, run: "
                'pip install ".[obspy]"'
            ) from error
        # ObsPy only warns of a damaged block, and returns the rest.
        warnings.simplefilter("error", InternalMSEEDWarning)
        try:
            return read(obspy)
        except MemoryError:
            raise
        except Exception as error:  # ObsPy raises many kinds, even bare Exception.
            reason = " ".join(str(error).split())[:160]
            raise InputError(
                f"It is cut short, damaged or not {what} ({reason}); fetch it again."
            ) from error
