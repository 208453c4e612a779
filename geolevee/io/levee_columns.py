"""The roles of a levee's columns, and the unit of a chainage that states none."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from geolevee.errors import InputError, holding_warnings, warn
from geolevee.io.tables.cells import CHAINAGE_M, chainage_unit, parse_chainage
from geolevee.io.tables.columns import Table, name_key
from geolevee.io.tables.headers import header_keys
from geolevee.io.tables.roles import END, Doubt, Form, Role, find_header, has_role
from geolevee.io.tables.uses import Use

KIND = "levees"
# How far the ground may differ from a chainage whose unit it is to show. Miles and
# kilometres are the nearest pair, a factor of 1.6 apart.
_FITTING_RATIO = 1.15
_POST_RATIO = 2.0

_OWN_NAMES = ("levee name", "堤防名", "堤防名称", "levee", "堤防")
_RIVERS = (
    *("河川名", "河川名称", "河川", "川名", "river name", "river", "stream name"),
    *("stream", "waterway", "watercourse", "W05_004"),
)
# With the forms that a shapefile cuts to ten letters or fewer.
_SYSTEMS = (
    *("segment name", "segment na", "system name", "system nam", "system na"),
    *("reach name", "route name", "施設名", "施設名称", "路線名"),
)
NAMES = (*_OWN_NAMES, "name", "名称", "名前", *_SYSTEMS, *_RIVERS)

_POSTS = (
    *("距離標", "kp", "kilopost", "km post", "kilometre post", "kilometer post"),
    *("キロポスト", "キロ程", "粁標", "距離標名", "距離標値", "距離標番号"),
    *("キロ杭", "距離杭", "kilometre", "kilometer"),
)
_CHAINAGES = (
    *(*_POSTS, "chainage", "stationing", "river mile", "levee mile", "mile post"),
    *("river km", "rkm", "河口からの距離"),
)
_WEAK = (
    *("station", "sta", "ch", "測点", "追加距離", "累加距離", "distance", "距離"),
    *("post", "measure", "meas", "km", "mile", "dist", "rm", "lm"),
)


def _ends(*words: str) -> list[str]:
    # A shapefile cuts a name to ten bytes.
    stems = (*_CHAINAGES, *_WEAK, "chai", "chain", "chaina", "stat", "stati", "距")
    return [one for w in words for s in stems for one in (f"{w} {s}", f"{s} {w}")]


_FROM = (
    *("start", "from", "begin", "beg", "起点", "始点", "自", "開始"),
    *("下流", "下流端"),
)
_TO = ("end", "to", "終点", "至", "終了", "上流", "上流端")

START, STOP = (
    Role(
        name,
        [*_ends(*words), f"{words[1][0]} meas"],
        words,
        form=Form.CHAINAGE,
        family=("chainage",),
    )
    for name, words in (("start", _FROM), ("end", _TO))
)

LINE = Role(
    "id",
    ("levee_id", "line id", "route id", "orig fid", "堤防id", "堤防番号"),
    is_ranked=True,
)
RIVER = Role(
    "river", (*_OWN_NAMES, *_SYSTEMS, *_RIVERS, "河川コード", "水系名"), is_ranked=True
)
PART = Role("part", ("part", "part id", "vertex part", "区間番号"), is_ranked=True)
_OFFSET = Doubt("an added distance", ("plus", "プラス", "端数", "加算距離"))
CHAINAGE = Role(
    "chainage", _CHAINAGES, _WEAK, form=Form.CHAINAGE, doubts=(END, _OFFSET)
)
ORDER = Role(
    "order",
    (
        *("vertex index", "vertex ind", "vertex", "vertex no", "vertex id", "order"),
        *("point order", "seq", "sequence", "順序", "順番", "頂点番号", "点番号"),
        "連番",
    ),
    is_ranked=True,
)


def label_role(table: Table, role: Role) -> Role:
    """The role for just the first column that has text: a label is worth no refusal."""
    filled = [(c.header, header_keys(c.header)) for c in table.columns if any(c.texts)]
    found = [h for name in role.aliases for h, keys in filled if name_key(name) in keys]
    found += [header for header, _ in filled if role.matches and role.matches(header)]
    best = next(iter(found), None)
    return replace(role, aliases=(), matches=lambda header: header == best)


def chainage_role(table: Table) -> Role:
    """`CHAINAGE`; failing its names, one in km or miles, or of cells like 12k400."""
    # The `distance` that a GIS gives each vertex is in the units of its CRS.
    is_extracted = any(find_header(table, h) for h in ("vertex index", "vertex ind"))
    role = replace(CHAINAGE, weak=()) if is_extracted else CHAINAGE
    if has_role(table, KIND, role):
        return role
    marked = [
        column.header
        for column in table.columns
        if chainage_unit(column.header) in ("km", "mi")
        or all(
            "k" in name_key(t) and parse_chainage(t) is not None for t in column.texts
        )
    ]
    return replace(role, matches=lambda header: header in marked)


def is_kilometre_post(use: Use) -> bool:
    return any(name_key(post) in name_key(use.column.header) for post in _POSTS)


def lacks_unit(use: Use) -> bool:
    """Whether some cell can be read only once a unit is given."""
    with holding_warnings():
        try:
            bare = use.numbers(lenient=True)
            marked = replace(use, given_unit=use.given_unit or "m").numbers(
                lenient=True
            )
        except InputError:
            return not use.stated_unit
    return bool((np.isnan(bare) & ~np.isnan(marked)).any())


def settle_unit(uses: Sequence[Use], ground_ratio: Callable[[], float]) -> None:
    """Give columns the unit that the ground shows, if they state none and it shows one.

    `ground_ratio` is length on the ground over length in chainage, as now read.
    """
    if not (uses := [use for use in uses if lacks_unit(use)]):
        return
    for unit in CHAINAGE_M:
        for use in uses:
            use.given_unit = unit
        try:
            with holding_warnings():
                ratio = ground_ratio()
        except InputError:
            continue
        is_post = unit == "km" and all(map(is_kilometre_post, uses))
        limit = _POST_RATIO if is_post else _FITTING_RATIO
        if 1 / limit < ratio < limit:
            if not is_post:
                warn(
                    f"{uses[0].column.table.name}: {uses[0].column.label} states no "
                    f"unit. It is read in {unit}, as the distances on the ground show."
                )
            return
    for use in uses:
        use.given_unit = ""
