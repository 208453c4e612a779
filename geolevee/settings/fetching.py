"""The command that downloads an earthquake."""

from geolevee.settings.declaration import Command, Kind, argument, option


class Fetch(Command):
    """Download an earthquake's files from USGS or JMA, or list recent earthquakes.

    The folder receives the agency's files unchanged, their version and checksums, and a
    study.toml for shake. The variables GEOLEVEE_USGS_URL and GEOLEVEE_JMA_URL replace a
    service's scheme and host, for a mirror or a test. HTTPS_PROXY names a proxy, and
    GEOLEVEE_CACHE the folder where downloads are kept.
    """

    command = "fetch"
    title = "Download an earthquake"
    output_help = "The folder for the files, or for the list."
    needs_output = False

    event_id: str | None = argument(
        option(
            Kind.TEXT,
            "Earthquake's id",
            "Such as usgs:us7000abcd, jma:20240101161010 or jma:latest.",
            flag="ID",
            essential=True,
        ),
        kw_only=False,
        default=None,
    )
    list: str | None = option(
        Kind.CHOICE,
        "Or list recent earthquakes",
        "With their ids: JMA's last days, or USGS's ShakeMaps of M4.5 in 30 days.",
        choices=("jma", "usgs"),
        essential=True,
        default=None,
    )
