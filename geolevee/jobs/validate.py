"""`validate`: the errors of models and methods at stations that they did not see."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from geolevee.errors import InputError, warn, warning_once
from geolevee.io.output.csv_table import write_csv
from geolevee.io.output.staging import staged_file
from geolevee.io.table_choices import check_choices
from geolevee.jobs import inputs
from geolevee.jobs.job import Destination, Summary, TableResult, door
from geolevee.measures import parse_measure, parse_measures
from geolevee.settings.shaking import Validate
from geolevee.shaking.network_fit import FitChoices
from geolevee.shaking.validation.ranking import Scheme, compare

_FORMATS = {
    "model": "",
    "method": "",
    "bias_ln": "+.3f",
    "rmse_ln": ".3f",
    "coverage_90": ".1%",
    "error_mean": "+.3f",
    "error_sd": ".3f",
}


class _TwoTables(Destination):
    """The scores, and beside them each station's errors."""

    def files(self, _staged: Any, output: Path) -> list[Path]:
        if output.suffix.lower() == ".csv":
            return [output, output.with_stem(f"{output.stem}_stations")]
        return [output / "validation.csv", output / "validation_stations.csv"]

    @contextmanager
    def staged(
        self, output: Path, *, overwrite: bool, inputs: Sequence[Path]
    ) -> Iterator[Any]:
        one, other = (
            staged_file(path, overwrite=overwrite, inputs=inputs)
            for path in self.files(None, output)
        )
        with one as scores, other as stations:
            yield scores, stations


class Scores(TableResult):
    """A row for each measure, model and method; or for each station."""

    _destination = _TwoTables()

    def _write(self, staged: Any, _output: Path) -> None:
        own = "predictions" if self._settings.by_station else "scores"
        for table, path in zip(
            self._facts._replace(**{own: self}), staged, strict=True
        ):
            write_csv(table, path)

    def _summarise(self) -> Summary:
        scores, lines = self._facts.scores, []
        formatters = {name: f"{{:{spec}}}".format for name, spec in _FORMATS.items()}
        for name, rows in scores.groupby("im", sort=False):
            first = rows.iloc[0]
            lines += [
                f"{parse_measure(name).label} ({first['unit']}): {first['stations']:,} "
                f"stations scored, {first['not_scored']:,} not; {first['scheme']}",
                rows[list(_FORMATS)].to_string(
                    index=False, formatters=formatters, na_rep="-"
                ),
                *_history_lines(first),
                "",
            ]
        lines += [
            "Errors are predicted - recorded, so a positive bias is an overestimate.",
            "error_mean and error_sd are in the measure's unit.",
        ]
        return Summary("\n".join(lines), {"scores": scores.to_dict("records")})


def _history_lines(scores: Any) -> list[str]:
    if "with_history" not in scores:
        return []
    return [f"{scores['with_history']:,} of the scored stations have a history."]


def steps(settings: Validate) -> Scores:
    """It returns a row for each `im`, `model` and `method`, all on the same `stations`:
    `bias_ln` and `rmse_ln`, `error_mean` and `error_sd` in the measure's `unit`, and
    `coverage_90`, the share inside the 90% interval. With `by_station=True` it returns
    each station's `recorded`, `predicted`, `sigma` and `error_ln` instead.

    For over 150 stations, leave-one-out fits the parameters and chooses the outliers
    only once.
    """
    if not settings.stations:
        raise InputError("--stations is missing; give the recordings to score.")
    scheme, methods = _scheme(settings), _methods(settings)
    stations = inputs.load_stations(settings, settings.stations)
    vs30 = inputs.load_vs30(settings)
    event = inputs.load_event(settings, stations, vs30)
    scheme = replace(scheme, history=inputs.load_history(settings, event, stations))
    with warning_once():
        scenarios = [
            inputs.load_scenario(settings, event, model)
            for model in _listed(settings.model)
        ]
    check_choices()
    im = None
    if settings.im is not None:
        im = ",".join(one.column for one in parse_measures(_listed(settings.im)))
    with threadpool_limits(settings.jobs, "blas"):
        found = compare(stations, scenarios, methods, scheme, im=im, vs30=vs30)
    return Scores.of(found.predictions if settings.by_station else found.scores, found)


def _scheme(settings: Validate) -> Scheme:
    folds, column, holdout = settings.folds, settings.fold_column, settings.holdout
    if sum(each is not None for each in (folds, column, holdout)) > 1:
        raise InputError(
            "Give only one of --fold-column, --folds and --holdout, not both."
        )
    if isinstance(folds, str) and folds.lstrip("-").isdecimal():
        folds = int(folds)
    held_out = inputs.load_stations(settings, holdout)
    return Scheme(folds=column or folds, seed=settings.seed, holdout=held_out)


def _methods(settings: Validate) -> list[FitChoices]:
    """A choice of variogram passes over the methods that have no use for it, and is
    refused only if none has."""
    names, forearc = _listed(settings.method), settings.forearc_variogram
    common = inputs.fit_choices(settings, method="auto", forearc_variogram=False)
    unused = set()
    if common.variogram is not None or forearc:
        unused = {"model", "shakemap"} if forearc else {"model"}
    if passed := [name for name in names if name in unused and {*names} - unused]:
        warn(f"The choice of variogram does not apply to {' or '.join(passed)}.")
    return [
        replace(common, method=name, variogram=None)
        if name in passed
        else replace(common, method=name, forearc_variogram=forearc)
        for name in names
    ]


def _listed(choices: Any) -> list[Any]:
    """The distinct choices in one, a list, or text with commas."""
    several = isinstance(choices, Iterable) and not isinstance(choices, str)
    found: list[Any] = []
    for choice in choices if several else [choices]:
        parts = choice.split(",") if isinstance(choice, str) else None
        found += [choice] if parts is None else filter(None, map(str.strip, parts))
    if not found:
        raise InputError("A list of measures, models or methods is empty; name one.")
    return [choice for row, choice in enumerate(found) if choice not in found[:row]]


validate = door("validate", Validate, steps)
