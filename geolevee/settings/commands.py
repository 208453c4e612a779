"""Every command, in the order of the manual."""

from geolevee.settings import (
    damage,
    fetching,
    ground,
    history,
    inspecting,
    liquefaction,
    shaking,
)
from geolevee.settings.declaration import Command

_IN_ORDER: tuple[type[Command], ...] = (
    shaking.Demo,
    shaking.Shake,
    damage.Damage,
    liquefaction.Liquefaction,
    fetching.Fetch,
    inspecting.Inspect,
    ground.Records,
    ground.Vs30Points,
    shaking.Validate,
    shaking.SiteTable,
    history.LearnHistory,
    damage.FitFragility,
    damage.Simulate,
    ground.Transfer,
    ground.Spectra,
)
COMMANDS = {settings.command: settings for settings in _IN_ORDER}
