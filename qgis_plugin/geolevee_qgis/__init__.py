"""geolevee for QGIS: a Processing provider that runs the package as a child process."""

from __future__ import annotations


def classFactory(interface: object) -> object:
    from .provider import Plugin

    return Plugin(interface)
