"""Files and borings that a run leaves out, each with its reason."""

from collections.abc import Iterable
from pathlib import PurePath


class Failure(str):
    """The reason, which also knows its file, and its boring if that has a name."""

    file: str
    boring: str

    @classmethod
    def of(cls, reason: object, file: str, boring: str = "") -> "Failure":
        failure = cls(reason)
        failure.file, failure.boring = file, boring or PurePath(file).stem
        return failure


def failure_rows(failures: Iterable[Failure]) -> list[dict[str, str]]:
    """For a table or JSON."""
    return [
        {"boring": one.boring, "file": one.file, "reason": str(one)} for one in failures
    ]
