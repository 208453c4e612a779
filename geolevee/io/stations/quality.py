"""Columns in which a table's author says that a recording is faulty."""

import re
from collections.abc import Collection

from geolevee.errors import InputError
from geolevee.io.stations.columns import header_measure
from geolevee.io.tables.columns import Column, name_key
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.readings import Reading
from geolevee.measures import Measure

_FAULT = (
    r"clip(ped|ping)?|saturat(ed|ion)|spike[ds]?|glitch|dead|bad|poor|faulty?|invalid"
    r"|fail(ed)?|reject(ed)?|exclude[d]?|unusable|suspect|noisy|ng|offscale"
    r"|飽和|クリップ|振り?切れ|不良|異常|故障|障害|除外|無効|不可"
)
_MERIT = r"ok|good|valid|usable|pass(ed)?|正常|良好?|有効|可"
# An agency's outliers are left to our own test, as in ShakeMap's files. That a station
# has since closed is nothing against its recording.
_SOUND = re.compile(
    rf"{_MERIT}|(not|un)clipped|sound|fine|fair|high|normal|clean|accept(ed)?|used?"
    r"|active|operational|online|reviewed|automatic|manual|final|preliminary|outlier"
    r"|(異常|問題|飽和)(なし|無し?)|稼働中?|運用中"
    r"|open|closed|decommissioned|removed|retired|廃止|撤去"
)
_YES = re.compile(r"1(\.0)?|true|t|yes|y|あり|有り?|はい")
_NO = re.compile(r"0(\.0)?|false|f|no|n|なし|無し?|いいえ")
_OWNER = r"(?:data|record(?:ing)?|station|channel|sensor|データ|記録|波形)?"
_FLAG = r"(?:flag(?:s|ged)?|フラグ)"
# What "yes" means under each kind of header, if anything.
_HEADERS = (
    (rf"(?:is)?(?:{_FAULT})(?:{_FLAG}|有無|の有無)?", _YES, _NO),
    (rf"(?:is)?(?:{_MERIT}){_FLAG}?", _NO, _YES),
    (rf"(?:quality|qc|qa|status|品質)?{_FLAG}", None, _NO),
    (r"(?:quality|qc|qa|status|品質|状態)(?:code|class|grade|判定|区分)?", None, None),
)


def flagged(
    reading: Reading, measures: Collection[Measure]
) -> dict[Measure, list[str]]:
    """What the table has against each value, else "". `pga_flag` is PGA's alone."""
    faults = {measure: [""] * len(reading.table) for measure in measures}
    for column in sorted(reading.spare(), key=lambda column: column.header):
        first, *rest = re.split(r"[ _](?=\D+$)", column.header, maxsplit=1)
        own = header_measure(first) if rest else None
        if (
            found := _faults(reading, column, rest[0] if own else column.header)
        ) is None:
            continue
        reading.note(column, "quality")
        for measure in (one for one in measures if own in (None, one)):
            faults[measure] = [
                earlier or (fault and f"{measure.label} is flagged {fault}")
                for earlier, fault in zip(faults[measure], found, strict=True)
            ]
    return faults


def _faults(reading: Reading, column: Column, header: str) -> list[str] | None:
    """None if the column does not judge the recordings."""
    kinds = [k for k in _HEADERS if re.fullmatch(_OWNER + k[0], name_key(header))]
    if not kinds:
        return None
    _, bad, good = kinds[0]
    verdicts = {}
    for text in set(column.texts):
        key = name_key(text)
        if is_missing(text) or _SOUND.fullmatch(key) or (good and good.fullmatch(key)):
            verdicts[text] = ""
        elif re.fullmatch(f"(?:{_FAULT}|error)+(あり|有り?)?", key):
            verdicts[text] = text
        elif bad and bad.fullmatch(key):
            verdicts[text] = f"{column.header}: {text}"
    # One grade for all, such as A, sets no recording apart.
    if not (verdicts or good) and len(set(column.texts)) == 1:
        return None
    for row, text in enumerate(column.texts):
        if text not in verdicts:
            raise InputError(
                f"{reading.table.where(row)}: {column.header} is {text[:40]!r}, which "
                "may mark a faulty recording. Write ok, clipped or bad; or, to use "
                f"every row, add {reading.ignoring(column)}."
            )
    return [verdicts[text] for text in column.texts]
